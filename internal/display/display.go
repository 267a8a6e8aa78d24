// Package display makes text safe and short enough to show to a person.
package display

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// isUnsafe reports whether r could drive a terminal or reorder its text.
func isUnsafe(r rune) bool {
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Printable escapes the control characters in s. All text that a user supplied
// goes through it on its way to a terminal.
func Printable(s string) string {
	var b strings.Builder
	for _, r := range s { // a byte that is not UTF-8 becomes U+FFFD
		if isUnsafe(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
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
	if s = Printable(s); s != "" && strings.IndexByte("=+-@", s[0]) >= 0 {
		return "'" + s
	}
	return s
}

// List joins as many names as fit a line, and counts the rest.
func List(names []string) string {
	shown, width := 0, 0
	for ; shown < len(names) && (shown == 0 || width+len(names[shown]) <= 52); shown++ {
		width += len(names[shown]) + len(", ")
	}
	if shown+1 >= len(names) {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}

// Exact returns the shortest text that reads back as v.
func Exact(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
