package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// warnOfSuspects points out numbers that are probably not data.
func (l *loader) warnOfSuspects() {
	for _, c := range l.columns {
		switch {
		case c.Role == semipar.RoleResponse && l.endsInTotal(c):
			l.warn(NoticeSuspectRow, fmt.Sprintf("line %d holds the sum of the responses above it; if it is a row of totals, remove it", l.lines.line(l.rows-1)), c.Name)
		case c.Role == semipar.RolePredictor && c.Kind == semipar.KindNumber && !c.required && l.numbersRows(c):
			l.warn(NoticeSuspectColumn, fmt.Sprintf("%s looks like a row number or an identifier, but is used as a predictor; %s leaves it out", c, l.name(dropField)), c.Name)
		}
	}
}

// warnOfSimilarLevels warns of two levels in a column that differ only in a final full
// stop or in the width of their letters. They may be distinct, so they are kept apart.
func (r *reader) warnOfSimilarLevels() {
	narrow := func(r rune) rune {
		if '！' <= r && r <= '～' {
			return r - '！' + '!'
		}
		return r
	}
	for _, c := range r.columns {
		first := make(map[string]string, len(c.levels.names))
		for _, level := range c.levels.names {
			key := strings.TrimRight(cell.Key(strings.Map(narrow, level)), ".")
			if other, ok := first[key]; ok {
				r.warn(NoticeSpelling, fmt.Sprintf("%s has the separate levels %.40q and %.40q; if they are one, spell them alike", c, other, level), c.Name)
				break
			}
			first[key] = level
		}
	}
}

// endsInTotal reports whether the last value is the sum of the others.
// It takes several terms for that to be more than chance.
func (l *loader) endsInTotal(c *column) bool {
	sum, last, terms := 0.0, 0.0, 0
	for _, b := range l.blocks {
		for _, v := range b.numbersOf(c) {
			if last != 0 && !math.IsNaN(last) {
				sum += last
				terms++
			}
			last = v
		}
	}
	return terms >= 5 && math.Abs(sum-last) < 1e-6*math.Abs(last)
}

var identifierName = regexp.MustCompile(`(?i:(^|[^a-z])(id|index|row|obs|key))$|[a-z]I[Dd]$`)

// numbersRows reports whether c holds a different whole number in each row, and
// either they count the rows or its name is an identifier's.
func (l *loader) numbersRows(c *column) bool {
	if l.rows < 10 {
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
