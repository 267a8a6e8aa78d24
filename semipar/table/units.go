package table

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/record"
)

// skipUnits passes over the rows under the header that give units, or the like.
func (r *reader) skipUnits() error {
	const mostRows = 3 // such as a long name, a unit and a code
	for range mostRows {
		head, _, err := r.file.Head()
		if err != nil {
			return err
		}
		line, next, example := r.findUnits(record.NewCursor(head, r.file.Delimiter))
		if line == 0 {
			break
		}
		r.warn(NoticeFormat, fmt.Sprintf("skipped line %d as a row of units: it has text such as %.40q above the numbers",
			line, example))
		if err := r.file.SkipTo(next); err != nil {
			return err
		}
	}
	return nil
}

// findUnits returns the line of the cursor's first row and the line after it, if that row
// has no number and has text above at least two columns of numbers. Otherwise line is 0.
func (r *reader) findUnits(cursor record.Cursor) (line, next int, example string) {
	const (
		sampleRows  = 20  // show well enough which columns hold numbers
		mostColumns = 100 // likewise, however wide the file
	)
	if !r.nextRow(&cursor) {
		return 0, 0, ""
	}
	plain := &column{reader: r}
	texts := make(map[int]string) // of the first row, by position
	below := make(map[int]*evidence)
	var first evidence
	line = cursor.Line
	_, err := cursor.Record(func(j int, text []byte) {
		text = cell.Trim(text)
		if first.numbers+first.dates > 0 || plain.isMissing(text) {
			return
		}
		first.add(text, plain)
		if len(texts) < mostColumns {
			texts[j] = string(text)
			below[j] = new(evidence)
		}
	})
	if err != nil || first.numbers+first.dates > 0 {
		return 0, 0, ""
	}
	next = cursor.Line
	for rows := 0; rows < sampleRows && r.nextRow(&cursor); rows++ {
		_, err := cursor.Record(func(j int, text []byte) {
			if below[j] != nil {
				below[j].add(cell.Trim(text), plain)
			}
		})
		if err != nil {
			return 0, 0, ""
		}
	}
	// Signs such as "-" or ".." alone are more likely to mean missing.
	isUnit := func(r rune) bool { return unicode.In(r, unicode.L, unicode.Sc) || r == '%' || r == '°' }
	numeric, leftmost := 0, r.width
	for j, e := range below {
		if 3*(e.numbers+e.dates) > 2*e.present {
			numeric++
			if strings.ContainsFunc(texts[j], isUnit) {
				leftmost = min(leftmost, j)
			}
		}
	}
	if numeric < 2 || leftmost == r.width {
		return 0, 0, ""
	}
	return line, next, texts[leftmost]
}

// nextRow moves the cursor to a row, and reports whether there is one that can be read.
func (r *reader) nextRow(cursor *record.Cursor) bool {
	for cursor.More() {
		skipped, err := r.skipNonRow(cursor)
		if !skipped {
			return err == nil
		}
	}
	return false
}
