package table

import (
	"math"
	"regexp"
	"slices"

	"github.com/plsfit/plsfit/semipar"
)

// warnOfCells points out what may have been misread, once every row has been absorbed.
func (r *reader) warnOfCells() {
	r.warnOfTotals()
	r.warnOfCodes()
	r.warnOfSpellings()
	for _, c := range r.columns {
		if text, ok := c.numbersButOne(); ok {
			r.warnOf(c, NoticeMissingCode, "is read as levels, but "+c.describeNumbersButOne(text))
		}
	}
}

func (l *loader) warnOfRowNumbers() {
	for _, c := range l.columns {
		if c.isPredictor() && c.Kind == semipar.KindNumber && !c.required && l.numbersRows(c) {
			cure := l.name(dropField) + " leaves it out"
			l.warnOf(c, NoticeSuspectColumn, "looks like a row number or an identifier, but is used as a predictor; "+cure)
		}
	}
}

var identifierName = regexp.MustCompile(`(?i:(^|[^a-z])(id|index|row|obs|key))$|[a-z]I[Dd]$`)

// numbersRows reports whether c holds a different whole number in each row, and
// either they count the rows or its name is an identifier's.
func (l *loader) numbersRows(c *column) bool {
	const fewestRows = 10 // Fewer may all differ by chance.
	if l.rows < fewestRows {
		return false
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, b := range l.blocks {
		for _, v := range b.numbersOf(c) {
			if v != math.Trunc(v) {
				return false
			}
			low, high = min(low, v), max(high, v)
		}
	}
	counts := (low == 0 || low == 1) && high-low == float64(l.rows-1)
	if !counts && !identifierName.MatchString(c.Name) {
		return false
	}
	values := l.gather(c)
	slices.Sort(values)
	return len(slices.Compact(values)) == l.rows
}
