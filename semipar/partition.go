package semipar

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// defaultFolds returns 10, but for Auto on so many rows that fewer serve as well.
func (f *fitter) defaultFolds() int {
	switch {
	case f.opts.Auto && f.N > min(20_000, max(1000, 100*len(f.XScale))):
		return 3
	case f.opts.Auto && f.N > 1000:
		return 5
	}
	return 10
}

// folds returns the rows that each fold holds out, ascending, or nil if the
// criterion is not cross-validation.
func (f *fitter) folds() ([][]int, error) {
	if !f.opts.crossValidates() {
		return nil, nil
	}
	foldOf, count := numberLabels(f.data.Folds)
	if foldOf == nil {
		unitOf, units, name := f.units()
		if count = cmp.Or(f.opts.Folds, min(units, f.defaultFolds())); count > units {
			return nil, fmt.Errorf("%w: %d folds for %d %s", ErrOption, count, units, name)
		}
		places := rand.New(rand.NewPCG(f.opts.Seed, 0)).Perm(units)
		if f.opts.Family == Binomial {
			f.stratify(places, unitOf)
		}
		foldOf = vec.Pick(places, unitOf)
	}
	if count == 1 {
		return nil, fmt.Errorf("%w: all rows are in one fold, and cross-validation needs at least two", ErrData)
	}
	folds := make([][]int, count)
	for i, place := range foldOf {
		folds[place%count] = append(folds[place%count], i)
	}
	for _, heldOut := range folds {
		if left := f.N - len(heldOut); left < minRows {
			return nil, fmt.Errorf("%w: too few rows: %d folds leave %d to fit, and a fit needs at least %d", ErrData, count, left, minRows)
		}
	}
	return folds, nil
}

// units numbers the sets of rows that must share a fold, and says what they are.
func (f *fitter) units() (unitOf []int, count int, name string) {
	switch b := f.basis; {
	case b.ClusterOf != nil:
		return b.ClusterOf, b.Clusters, "clusters"
	case b.Serial:
		// Long enough that few rows have a neighbour in another block, and short enough that ĝ can bridge it.
		length := max(1, min(int(2*math.Sqrt(float64(f.N))), f.N/cmp.Or(f.opts.Folds, f.defaultFolds()), f.N/len(b.Series())/4))
		unitOf = make([]int, f.N)
		for _, rows := range b.Series() {
			for at, i := range rows {
				unitOf[i] = count + at/length
			}
			count += (len(rows) + length - 1) / length
		}
		return unitOf, count, "blocks"
	case b.CopyOf != nil:
		return b.CopyOf, b.Distinct, "rows"
	}
	return vec.Range(0, f.N), f.N, "rows"
}

// stratify reorders the units' places by their totals of y, so that each fold gets its share of the events.
func (f *fitter) stratify(places, unitOf []int) {
	events, order := make([]float64, len(places)), make([]int, len(places))
	for i, unit := range unitOf {
		events[unit] += f.Y[i]
	}
	for unit, place := range places {
		order[place] = unit
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(events[a], events[b]) })
	for place, unit := range order {
		places[unit] = place
	}
}
