package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"sync/atomic"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// A column is a SourceColumn being read. Parsers share it, so only its tally and hasNA
// change once they have started.
type column struct {
	semipar.SourceColumn
	position    int  // in the file
	order       int  // of its first mention in the Spec
	slot        int  // in a block, among the columns of levels or among the others
	required    bool // named for its role, so never left out
	categorical bool
	mayBeText   bool // of a response
	isEffect    bool
	unique      bool      // nearly every row in the first part of the file has its own text
	labels      []setting // those of labelFields that name it, whatever its role
	trained     bool      // described by a model
	// mark is the decimal mark of the cells that need no closer look, or 0.
	mark byte
	// ambiguousPoint is set where the point in 1.234 may well separate thousands.
	ambiguousPoint bool
	reader         *reader
	// synonyms gives, by key, the one spelling of false and of true in a logical column.
	synonyms map[string]string
	hasNA    atomic.Bool // a level that is spelled NA has been read as missing

	tally
}

// A tally is what the rows so far have shown of a column.
type tally struct {
	missing      int
	firstMissing int // a line
	levels       dictionary
	repeats      bool // its levels have several rows each, unlike identifiers
	extremes     extremes
	exclusion    string // why it is to be left out, or empty
}

func (c *column) isPredictor() bool { return c.Role == semipar.RolePredictor }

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

func (c *column) decimalMark() byte {
	if c.Decimal == decimalComma {
		return ','
	}
	return '.'
}

// value reads a trimmed cell of a column of numbers or dates. It is NaN if missing.
func (c *column) value(text []byte) (float64, error) {
	switch {
	case c.isMissing(text):
		return math.NaN(), nil
	case c.Kind == semipar.KindDate:
		return c.date(text)
	}
	mark := c.decimalMark()
	other := decimalComma
	if c.Decimal == decimalComma {
		other = decimalPoint
	}
	v, unit, ok := cell.Number(text, mark)
	if !ok || c.Decimal == "" {
		w, _, otherOK := cell.Number(text, mark^'.'^',')
		switch {
		case !ok && !otherOK:
			return 0, errors.New("is not a number; " + c.cure(text))
		case !ok && c.trained:
			return 0, fmt.Errorf("is not written like the numbers that the model was fitted to; "+
				"if this file has a decimal %s, give %s", other, c.reader.with(decimalField, other))
		case !ok:
			return 0, fmt.Errorf("is not written like the other numbers; mend the cell, or give %s",
				c.reader.with(decimalField, other))
		case otherOK && v != w && (c.ambiguousPoint || bytes.IndexByte(text, ',') >= 0):
			return 0, fmt.Errorf("could be %v or %v; give %s or %s",
				v, w, c.reader.with(decimalField, decimalPoint), c.reader.with(decimalField, decimalComma))
		}
	}
	switch {
	case math.IsInf(v, -1) && c.Role == semipar.RoleOffset: // no exposure
		return v, nil
	case math.IsInf(v, 0):
		return 0, errors.New("is infinite, or too large for a 64-bit number")
	case c.Role == semipar.RoleWeight && v < 0:
		return 0, errNegativeWeight
	case unit == c.Unit || v == 0 || unit == "" && c.Unit != cell.Percent:
		return v, nil
	case c.Unit == "":
		return 0, fmt.Errorf("has a %s sign, unlike %s; write them all alike", unit, c.otherCells())
	}
	return 0, fmt.Errorf("lacks the %s sign of %s; write them all alike", c.Unit, c.otherCells())
}

// isMeasure reports whether the column says how much a row stands for, and so can hold only numbers.
func (c *column) isMeasure() bool {
	return c.Role == semipar.RoleWeight || c.Role == semipar.RoleOffset || c.Role == semipar.RoleTrials
}

func (c *column) otherCells() string {
	if c.trained {
		return "the cells that the model was fitted to"
	}
	return "other cells of the column"
}

// cure says what to do about text in a column of numbers or dates.
func (c *column) cure(text []byte) string {
	if c.Other != "" {
		return fmt.Sprintf("in training the response was spelled %q and %q", c.Other, c.Event)
	}
	if footerText.Match(text) {
		return "if it starts a footer, give " + c.reader.name(skipFooterField) + "; otherwise " + c.otherCure()
	}
	return "if it means missing, give " + c.reader.with(naField, string(text)) + "; otherwise " + c.otherCure()
}

var footerText = regexp.MustCompile(`(?i)^(grand |sub)?(total|sum|mean|average|source|note)s?\b|^\S+ \S+ \S+ `)

func (c *column) otherCure() string {
	switch {
	case c.trained || c.isMeasure() || c.mayBeText:
		return "mend the cell"
	case c.Role == semipar.RoleResponse && c.reader.planned.couldBeBinomial:
		binomial := c.reader.with(familyField, string(semipar.Binomial))
		return "the response must be numeric, or have two levels with " + binomial
	case c.Role == semipar.RoleResponse:
		return "the response must be numeric"
	case c.Role == semipar.RoleT:
		return "mend the cell, or give the column to " + c.reader.name(categoricalField) + " to make groups of it"
	}
	return "mend the cell, or give the column to " + c.reader.name(dropField) + " or " + c.reader.name(categoricalField)
}

var dateOrders = []string{cell.DMY, cell.MDY, cell.YMD}

func (c *column) date(text []byte) (float64, error) {
	v, unit, ok := cell.Date(text, c.DateOrder)
	if c.Unit == cell.Clock {
		if fraction, dotted := cell.DottedTime(text); dotted {
			return fraction, nil
		}
	} else if !ok {
		v, ok = cell.Period(text)
	}
	switch {
	case ok && unit != c.Unit:
		return 0, fmt.Errorf("and %s mix dates with bare times of day; write them all alike", c.otherCells())
	case ok:
		return v, nil
	}
	for _, order := range dateOrders {
		if _, _, ok := cell.Date(text, order); !ok {
			continue
		}
		if c.DateOrder == "" {
			return 0, fmt.Errorf("does not show which number is the day and which the month; give %s dmy, mdy or ymd",
				c.reader.name(dateOrderField))
		}
		return 0, fmt.Errorf("is not a date in the order %s, as %s are; mend the cell, or give %s",
			c.DateOrder, c.otherCells(), c.reader.name(dateOrderField))
	}
	return 0, errors.New("is not a date; " + c.cure(text))
}
