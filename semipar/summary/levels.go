package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/parse/levels"
)

// maxSpellings is the most spellings of one level that are counted.
const maxSpellings = 16

// A level is one value of a categorical predictor.
type level struct {
	key       string
	variable  int // its indicator
	spellings []spelling
}

type spelling struct {
	text string
	rows int64
}

func (l *level) count(s spelling) {
	if k := slices.IndexFunc(l.spellings, func(t spelling) bool { return t.text == s.text }); k >= 0 {
		l.spellings[k].rows += s.rows
	} else if len(l.spellings) < maxSpellings {
		l.spellings = append(l.spellings, spelling{strings.Clone(s.text), s.rows})
	}
}

// name returns the commonest spelling, or the first in order of those that tie.
func (l *level) name() string {
	return slices.MinFunc(l.spellings, func(s, t spelling) int {
		return cmp.Or(cmp.Compare(t.rows, s.rows), cmp.Compare(s.text, t.text))
	}).text
}

// sorted returns the levels in the order of their indicators.
func (p place) sorted() []*level {
	var all []*level
	for _, l := range p.levels {
		all = append(all, l)
	}
	levels.Sort(all, func(l *level) (name, key string) { return l.name(), l.key })
	return all
}

// Levels returns the levels of each of the header's predictors, as [Moments.Levels] holds them.
func (a *Accumulator) Levels() [][]string {
	names := make([][]string, len(a.places))
	for k, p := range a.places {
		for _, l := range p.sorted() {
			names[k] = append(names[k], l.name())
		}
	}
	return names
}

// Recode returns a view of a whose [Moments] have other reference levels. references
// holds, for each of the header's predictors, the index in [Accumulator.Levels] of the
// level that gets no indicator, or −1 if every level gets one. It is ignored for a
// numeric predictor. The view shares a's memory: add to neither while it is in use.
func (a *Accumulator) Recode(references []int) (*Accumulator, error) {
	if len(references) != len(a.places) {
		return nil, fmt.Errorf("%w: %d references for %d predictors", ErrData, len(references), len(a.places))
	}
	for k, p := range a.places {
		if r := references[k]; len(p.levels) > 0 && (r < levels.NoReference || r >= len(p.levels)) {
			return nil, fmt.Errorf("%w: %q has no level of index %d", ErrData, a.header.Predictors[k].Name, r)
		}
	}
	view := *a
	view.references = append([]int{}, references...)
	return &view, nil
}

// Recoded tells whether a came from [Accumulator.Recode].
func (a *Accumulator) Recoded() bool { return a.references != nil }

// A levelCount is a number of rows that have one spelling of a predictor's level.
type levelCount struct {
	predictor int
	key       string
	spelling
}

// checkRoom refuses more rows and levels than a can take when it has so many cells.
func (a *Accumulator) checkRoom(rows int64, levelCounts []levelCount, cells int) error {
	if rows > maxRows-a.rows {
		return fmt.Errorf("%w: the rows pass the limit of 2^53", ErrLimit)
	}
	fresh := make(map[levelCount]bool)
	for _, s := range levelCounts {
		if a.places[s.predictor].levels[s.key] != nil {
			continue
		}
		fresh[levelCount{predictor: s.predictor, key: s.key}] = true
		if limit := columnLimit(cells); len(a.variables)-1+len(fresh) > limit {
			return fmt.Errorf("%w: with the levels of %q, the predictors pass the limit of %d columns for %d cells",
				ErrLimit, a.header.Predictors[s.predictor].Name, limit, cells)
		}
	}
	return nil
}

// learn counts a levelCount, and returns the variable of its level. The caller
// must then widen the cells.
func (a *Accumulator) learn(s levelCount) int {
	byKey := a.places[s.predictor].levels
	l := byKey[s.key]
	if l == nil {
		l = &level{key: strings.Clone(s.key), variable: len(a.variables)}
		byKey[l.key] = l
		a.variables = append(a.variables, variable{interval: interval{0, 1}})
	}
	l.count(s.spelling)
	return l.variable
}
