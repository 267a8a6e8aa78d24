// Package display makes text safe and short enough to show to a person.
package display

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/plsfit/plsfit/internal/base/parallel"
)

// isUnsafe reports whether r could drive a terminal or reorder its text.
func isUnsafe(r rune) bool {
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Printable spells out, as Go would, invalid bytes, control characters, and what XML
// forbids. All text that a user supplied goes through it on its way to a person.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 || isUnsafe(r) || unicode.Is(unicode.Noncharacter_Code_Point, r) {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:size]), `"`))
		} else {
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

// JSON escapes the control characters that encoding/json lets through.
func JSON(text string) string {
	var b strings.Builder
	for _, r := range text {
		if r != '\n' && isUnsafe(r) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// CSV makes a user's text printable, and keeps a spreadsheet from taking it
// for a formula.
func CSV(s string) string {
	s = Printable(s)
	if s != "" && strings.IndexByte("=+-@", s[0]) >= 0 {
		return "'" + s
	}
	return s
}

// List joins as many names as fit a line, and counts the rest.
func List(names []string) string { return ListWithin(52, names) }

// ListWithin is List for about so many bytes.
func ListWithin(limit int, names []string) string {
	shown, width := 0, 0
	for ; shown < len(names) && (shown == 0 || width+len(names[shown]) <= limit); shown++ {
		width += len(names[shown]) + len(", ")
	}
	if shown+1 >= len(names) {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}

// Exact returns the shortest text that reads back as v.
func Exact(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// A RowWriter formats rows of text on all cores, and writes them in order.
type RowWriter struct {
	io.Writer
	texts [][]byte // one for each task
}

// WriteRows writes what format appends for rows 0 to n−1, so many to a task.
func (w *RowWriter) WriteRows(n, perTask int, format func(text []byte, row int) []byte) error {
	tasks := (n + perTask - 1) / perTask
	w.texts = append(w.texts, make([][]byte, max(0, tasks-len(w.texts)))...)
	parallel.Ranges(n, perTask, func(lo, hi int) {
		text := w.texts[lo/perTask][:0]
		for i := lo; i < hi; i++ {
			text = format(text, i)
		}
		w.texts[lo/perTask] = text
	})
	for _, text := range w.texts[:tasks] {
		if _, err := w.Write(text); err != nil {
			return err
		}
	}
	return nil
}
