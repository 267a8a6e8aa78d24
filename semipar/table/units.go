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
	const mostRows = 3
	for range mostRows {
		head, _, err := r.file.Head()
		if err != nil {
			return err
		}
		line, next, example := r.findUnits(record.NewCursor(head, r.file.Delimiter))
		if line == 0 {
			break
		}
		r.warn(NoticeFormat, fmt.Sprintf("skipped line %d as a row of units: it has text such as %.40q above the numbers", line, example))
		if err := r.file.SkipTo(next); err != nil {
			return err
		}
	}
	return nil
}

// findUnits returns the line of the cursor's first row and the line after it, if that row
// has no number and has text above at least two columns of numbers. Otherwise line is 0.
func (r *reader) findUnits(cursor record.Cursor) (line, next int, example string) {
	const sampleRows = 20
	plain := &column{reader: r}
	texts := make(map[int]string) // of the first row, by position
	below := make(map[int]*evidence)
	for rows := 0; rows <= sampleRows && cursor.More(); {
		if skipped, err := r.skipNonRow(&cursor); err != nil {
			break
		} else if skipped {
			continue
		}
		var first evidence
		start := cursor.Line
		_, err := cursor.Record(func(j int, text []byte) {
			if text = cell.Trim(text); rows > 0 && below[j] != nil {
				below[j].add(text, plain)
			} else if rows == 0 && first.numbers+first.dates == 0 && !plain.isMissing(text) {
				if first.add(text, plain); len(texts) < 100 {
					texts[j], below[j] = string(text), new(evidence)
				}
			}
		})
		if rows++; err != nil || first.numbers+first.dates > 0 {
			return 0, 0, ""
		} else if rows == 1 {
			line, next = start, cursor.Line
		}
	}
	// Signs such as "-" or ".." alone are more likely to mean missing.
	isUnit := func(r rune) bool { return unicode.In(r, unicode.L, unicode.Sc) || r == '%' || r == '°' }
	numeric, leftmost := 0, r.width
	for j, e := range below {
		if 3*(e.numbers+e.dates) > 2*e.present {
			if numeric++; strings.ContainsFunc(texts[j], isUnit) {
				leftmost = min(leftmost, j)
			}
		}
	}
	if numeric < 2 || leftmost == r.width {
		return 0, 0, ""
	}
	return line, next, texts[leftmost]
}
