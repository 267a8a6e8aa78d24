package table

import (
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/record"
)

// nameColumns returns the names of the columns, and the line of the first row.
func (r *reader) nameColumns(head record.Chunk, l record.Layout, sought []string) (names []string, start int) {
	header := r.dialect.Header
	names, start = l.First, l.Next
	numbers, words := 0, 0
	numbered := slices.ContainsFunc(sought, func(name string) bool { return numberedIndex(unnamedPrefix, name) >= 0 })
	for _, name := range names {
		if words > 0 && !numbered { // the rest can change nothing
			break
		}
		var e evidence
		e.add([]byte(name), &column{reader: r})
		numbers = numbers + e.numbers + e.dates
		words = words + e.present - e.numbers - e.dates
	}
	r.unnamed = header == noHeader
	if header == "" && l.Matches == 0 {
		r.unnamed = numbers > 0 && words == 0 || numbered && (numbers > 0 || recursBelow(head, l))
	}
	switch {
	case r.unnamed:
		names = make([]string, len(names))
		start = l.Line
		for j := range names {
			names[j] = numberedName(unnamedPrefix, j)
		}
	case l.Surplus > 0:
		names = append([]string{""}, names...)
	case l.Surplus < 0:
		names = append(names, "")
	}
	if header == "" && !r.unnamed && words == 0 {
		r.warn(NoticeFormat, fmt.Sprintf("line %d holds only numbers, and is taken for the header; %s says whether it is",
			l.Line, r.name(headerField)))
	}
	r.width = len(names)
	for r.spare < r.width-1 && names[r.width-1-r.spare] == "" {
		r.spare++
	}
	return names, start
}

// recursBelow reports whether most cells of a table's first record are found again in their columns,
// as levels are and names are not.
func recursBelow(head record.Chunk, l record.Layout) bool {
	found := make(map[int]bool)
	for cursor := record.NewCursor(head, l.Delimiter); cursor.More(); {
		if cursor.Line < l.Next {
			cursor.NextLine()
			continue
		}
		_, err := cursor.Record(func(j int, text []byte) {
			if j < len(l.First) && string(cell.Trim(text)) == l.First[j] {
				found[j] = true
			}
		})
		if err != nil { // which is reported when its row is read
			break
		}
	}
	return 2*len(found) > len(l.First)
}
