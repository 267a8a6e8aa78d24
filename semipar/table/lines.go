package table

import (
	"cmp"
	"fmt"
	"slices"
)

// A lineIndex gives the line of the file on which each row starts. It has an entry
// only where a row's line is not the one after the last row's.
type lineIndex []lineEntry

type lineEntry struct{ row, line int }

// add records the line of the next row.
func (x *lineIndex) add(row, line int) {
	if n := len(*x); n == 0 || line-(*x)[n-1].line != row-(*x)[n-1].row {
		*x = append(*x, lineEntry{row, line})
	}
}

func (x lineIndex) line(row int) int {
	k, found := slices.BinarySearchFunc(x, row, func(e lineEntry, row int) int { return cmp.Compare(e.row, row) })
	if !found {
		k--
	}
	return x[k].line + row - x[k].row
}

// name serves as [semipar.Data.RowName].
func (x lineIndex) name(row int) string { return fmt.Sprint("line ", x.line(row)) }
