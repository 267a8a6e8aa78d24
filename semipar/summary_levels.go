package semipar

import (
	"slices"

	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/parse/levels"
	selection "github.com/plsfit/plsfit/select"
	"github.com/plsfit/plsfit/semipar/summary"
)

// A summary's own Moments have no indicator for the first level of a factor. A fit to
// those would depend on which level sorts first. So FitSummary selects with an indicator
// for every level, and this file then states the result in the columns of those Moments.

// An indicatorSet is the columns first ≤ j < end, which mark all the levels of a factor.
type indicatorSet struct{ first, end int }

// withEveryLevel returns the view of a that FitSummary selects from, and the sets of
// indicators whose first is not among a's own columns.
func withEveryLevel(a *summary.Accumulator, opts Options) (view *summary.Accumulator, sets []indicatorSet, err error) {
	if a.Recoded() || len(opts.Lambda) > 0 || opts.Penalty == None || opts.PenaltyWeights != nil {
		return a, nil, nil
	}
	var references []int
	p := 0
	for _, names := range a.Levels() {
		reference := levels.AutoReference(len(names))
		references = append(references, reference)
		switch {
		case reference == levels.NoReference:
			sets = append(sets, indicatorSet{p, p + len(names)})
			p += len(names)
		case len(names) != 1:
			p++
		}
	}
	view, err = a.Recode(references)
	return view, sets, err
}

// factorColumns says which columns of X are such sets.
type factorColumns struct {
	sets   []indicatorSet
	scales []profile.Scale // of all the columns
}

// fromFirstLevels returns a point with the same fitted values, up to a constant, in which
// the first indicator of each set is zero: its coefficient is taken from all of the set's.
func (f factorColumns) fromFirstLevels(point selection.Point) (_ selection.Point, changed bool) {
	for _, set := range f.sets {
		from, selected := slices.BinarySearch(point.Index, set.first)
		if !selected {
			continue
		}
		to, _ := slices.BinarySearch(point.Index, set.end)
		shift := point.Coef[from] / f.scales[set.first].SD
		coef := make([]float64, set.end-set.first)
		for k := from; k < to; k++ {
			coef[point.Index[k]-set.first] = point.Coef[k]
		}
		index, values := slices.Clone(point.Index[:from]), slices.Clone(point.Coef[:from])
		for j := set.first + 1; j < set.end; j++ {
			if v := coef[j-set.first] - shift*f.scales[j].SD; v != 0 {
				index, values = append(index, j), append(values, v)
			}
		}
		point.Index, point.Coef = append(index, point.Index[to:]...), append(values, point.Coef[to:]...)
		changed = true
	}
	return point, changed
}

// dropFirstLevels numbers m's columns without the first of each set, none of which is a term.
func (f factorColumns) dropFirstLevels(m *Model) {
	renumber := func(j int) int {
		before, _ := slices.BinarySearchFunc(f.sets, j, func(set indicatorSet, j int) int { return set.first - j })
		return j - before
	}
	m.Columns = renumber(m.Columns)
	for k := range m.Terms {
		m.Terms[k].Column = renumber(m.Terms[k].Column)
	}
	for k := range m.Path {
		step := &m.Path[k]
		point, _ := f.fromFirstLevels(selection.Point{Index: step.Index, Coef: step.Standardized})
		step.Index, step.Coef, step.Standardized = nil, nil, point.Coef
		for i, j := range point.Index {
			step.Index, step.Coef = append(step.Index, renumber(j)), append(step.Coef, point.Coef[i]/f.scales[j].SD)
		}
	}
}
