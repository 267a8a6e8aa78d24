package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/table/cell"
)

// A column is a Column being read. Parsers share it, so only tally changes
// once they have started.
type column struct {
	Column
	position    int  // in the file
	order       int  // of its first mention in the Spec
	slot        int  // in a block, among the columns of levels or among the others
	required    bool // named for its role, so never left out
	categorical bool
	unpenalized bool
	trained     bool // described by a Schema
	// mark is the decimal mark of the cells that need no closer look, or 0.
	mark byte
	// wary is set where 1.234 may well be a thousand and more.
	wary bool

	tally
}

// A tally is what the rows so far have shown of a column.
type tally struct {
	missing      int
	firstMissing int // a line
	levels       dictionary
	unfit        string // why it is to be left out
}

func (c *column) String() string {
	if c.Name == "" {
		return fmt.Sprintf("column %d", c.position+1)
	}
	return fmt.Sprintf("column %.60q", c.Name)
}

func (c *column) cellError(line int, text []byte, fault error) error {
	return fmt.Errorf("line %d, %s: %.40q %w", line, c, text, fault)
}

var errNegativeWeight = errors.New("is negative, which a weight cannot be")

// value reads a trimmed cell of a column of numbers or dates. It is NaN if missing.
func (c *column) value(text []byte) (float64, error) {
	switch {
	case cell.Missing(text):
		return math.NaN(), nil
	case c.Kind == Date:
		return c.date(text)
	}
	mark, other := byte('.'), Comma
	if c.Decimal == Comma {
		mark, other = ',', Point
	}
	v, unit, ok := cell.Number(text, mark)
	if !ok || c.Decimal == "" {
		w, _, otherOK := cell.Number(text, mark^'.'^',')
		switch {
		case !ok && !otherOK:
			return 0, errors.New("is not a number; " + c.cure())
		case !ok && c.trained:
			return 0, fmt.Errorf("is not written like the numbers that the model was fitted to; if this file has a decimal %s, give --decimal %[1]s", other)
		case !ok:
			return 0, fmt.Errorf("is not written like the other numbers; mend the cell, or give --decimal %s", other)
		case otherOK && v != w && (c.wary || bytes.IndexByte(text, ',') >= 0):
			return 0, fmt.Errorf("could be %v or %v; give --decimal point or --decimal comma", v, w)
		}
	}
	switch {
	case math.IsInf(v, 0):
		return 0, errors.New("is infinite, or too large for a 64-bit number")
	case c.Role == Weight && v < 0:
		return 0, errNegativeWeight
	case unit == c.Unit || v == 0 || unit == "" && c.Unit != cell.Percent:
		return v, nil
	case c.Unit == "":
		return 0, fmt.Errorf("has a %s sign, unlike %s; write them all alike", unit, c.peers())
	}
	return 0, fmt.Errorf("lacks the %s sign of %s; write them all alike", c.Unit, c.peers())
}

func (c *column) peers() string {
	if c.trained {
		return "the cells that the model was fitted to"
	}
	return "other cells of the column"
}

// cure says what to do about text in a column of numbers or dates.
func (c *column) cure() string {
	switch {
	case c.trained || c.Role == Weight:
		return "mend the cell, or write NA"
	case c.Role == Response:
		return "the response must be numeric, or NA"
	case c.Role == Smooth:
		return "mend the cell, or give the column to --categorical to make groups of it"
	}
	return "mend the cell, or give the column to --drop or --categorical"
}

var dateOrders = []cell.Order{cell.DMY, cell.MDY, cell.YMD}

func (c *column) date(text []byte) (float64, error) {
	v, unit, ok := cell.Date(text, c.DateOrder)
	switch {
	case ok && unit != c.Unit:
		return 0, fmt.Errorf("and %s mix dates with bare times of day; write them all alike", c.peers())
	case ok:
		return v, nil
	}
	for _, order := range dateOrders {
		if _, _, ok := cell.Date(text, order); !ok {
			continue
		}
		if c.DateOrder == "" {
			return 0, errors.New("does not show which number is the day and which the month; give --date-order dmy, mdy or ymd")
		}
		return 0, fmt.Errorf("is not a date in the order %s, as %s are; mend the cell, or give --date-order", c.DateOrder, c.peers())
	}
	return 0, errors.New("is not a date; " + c.cure())
}
