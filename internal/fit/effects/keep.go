package effects

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// The levels of the test for dense confounding. TestEffectsCover in bench measures both.
const (
	// keepLevel is high, since a false alarm only widens the interval.
	keepLevel = 0.1
	// noticeLevel is for where a false alarm gives a notice, or a bias.
	noticeLevel = 0.015
)

// keepOrSelect keeps all the controls if that is cheap. Otherwise it selects among them, and keeps them
// all the same if those that were left out prove to confound.
func (p Problem) keepOrSelect(ctx context.Context) (Selection, error) {
	all := p.controls()
	cheap, most := p.room()
	if len(all) <= cheap && !p.crowdsClusters(all) {
		return p.keep(ctx, all)
	}
	canKeep, isBiased := len(all) <= most, p.Rows.Family.Trials && len(all) > cheap
	s, pValue, err := p.selectAndTest(ctx, 1)
	if err != nil || pValue >= keepLevel {
		return s, err
	}
	if canKeep && !isBiased {
		return p.keep(ctx, all)
	}
	// The cause may be a few controls that fell just short of the threshold.
	const lower = 0.7 // which still admits only about one column of noise
	s, pValue, err = p.selectAndTest(ctx, lower)
	if err != nil || pValue >= noticeLevel {
		return s, err
	}
	if !canKeep {
		s.Doubt = Dense
		return s, nil
	}
	s, err = p.keep(ctx, all)
	s.Doubt = Crowded
	return s, err
}

// selectAndTest selects at a share of the usual threshold, and tests the controls that it leaves out.
func (p Problem) selectAndTest(ctx context.Context, share float64) (s Selection, pValue float64, err error) {
	p.Weights = slices.Clone(p.Weights)
	blas.Scal(p.Weights, share)
	if s, err = p.selectWholeFactors(ctx); err != nil {
		return s, 0, err
	}
	s.Point.Lambda *= share
	pValue, err = p.testOmitted(ctx, s.Point)
	return s, pValue, err
}

// room returns how many controls cost next to nothing to keep, and the most that can be kept.
func (p Problem) room() (cheap, most int) {
	const (
		cheapShare = 1.0 / 4 // of the rows, which widens an interval by 15% at most
		mostShare  = 2.0 / 3 // which widens it by 73%
		// Maximum likelihood inflates a log odds ratio by about 0.7 times the controls for each event.
		cheapPerEvent = 1.0 / 25
		mostPerEvent  = 1.0 / 3
		// These leave a fit within what gets standard errors.
		mostTerms      = 900
		mostSparseWork = 1 << 27
	)
	data, f := p.Rows.Data, p.Rows.Family
	n := float64(p.N)
	few, many := cheapShare*n, mostShare*n
	if f.HasLink() {
		var aboveLo, belowHi float64
		for _, y := range data.Y {
			if y > f.Lo {
				aboveLo++
			}
			if y < f.Hi {
				belowHi++
			}
		}
		events := min(aboveLo, belowHi)
		few, many = min(few, cheapShare*events/2), min(many, mostPerEvent*events)
		if f.Trials {
			few = min(few, cheapPerEvent*events)
		}
	}
	limit := float64(mostTerms)
	if design.IsSparse(data.X) && len(p.Rows.Basis.T)+len(p.Rows.Basis.Curves) > 0 || p.Rows.Basis.IsDependent() {
		limit = min(limit, mostSparseWork/float64(data.N))
	}
	return int(min(few, limit)) - len(p.Effects), int(min(many, limit)) - len(p.Effects)
}

// crowdsClusters reports whether many of some columns vary mostly between clusters. Each such column costs
// the interval a cluster, and not just a row.
func (p Problem) crowdsClusters(cols []int) bool {
	const cheapShare = 1.0 / 8 // of the clusters, which are so few that their degrees of freedom count too
	basis := p.Rows.Basis
	if basis.ClusterOf == nil {
		return false
	}
	between := 0
	for _, j := range cols {
		if p.Weights[j] > 0 && shareBetween(basis, Response(p.Profiled, j)) > 0.5 {
			between++
		}
	}
	return float64(between) > cheapShare*float64(basis.Clusters)
}

// shareBetween returns the share of a weighted column's sum of squares that lies between clusters.
func shareBetween(basis *smooth.Basis, column []float64) float64 {
	sums, mass := make([]float64, basis.Clusters), make([]float64, basis.Clusters)
	for i, c := range basis.ClusterOf {
		sums[c] += math.Sqrt(basis.Mass[i]) * column[i]
		mass[c] += basis.Mass[i]
	}
	var between float64
	for c, sum := range sums {
		between += sum * sum / mass[c]
	}
	return between / blas.Dot(column, column)
}

// selectWholeFactors keeps the smallest factors, as far as that is cheap. Of any other it keeps all the
// levels if one is selected, and there is room.
func (p Problem) selectWholeFactors(ctx context.Context) (Selection, error) {
	cheap, most := p.room()
	weights := p.freeing(nil)
	var factors [][]int
	for _, levels := range p.Rows.Sample.Factors {
		factors = append(factors, slices.DeleteFunc(slices.Clone(levels), func(j int) bool { return math.IsInf(weights[j], 1) }))
	}
	slices.SortStableFunc(factors, func(a, b []int) int { return len(a) - len(b) })
	var kept []int
	for len(factors) > 0 {
		equal := 1 // Those of one size go together, so that their order decides nothing.
		for equal < len(factors) && len(factors[equal]) == len(factors[0]) {
			equal++
		}
		more := slices.Concat(kept, slices.Concat(factors[:equal]...))
		if len(more) > cheap || p.crowdsClusters(more) {
			break
		}
		kept, factors = more, factors[equal:]
	}
	s, err := p.keep(ctx, kept)
	if err != nil {
		return s, err
	}
	isSelected := func(j int) bool { return slices.Contains(s.Point.Index, j) }
	size := len(s.Point.Index)
	for _, levels := range factors {
		if slices.ContainsFunc(levels, isSelected) && size+len(levels) <= most {
			kept = append(kept, levels...)
			size += len(levels)
		}
	}
	if size == len(s.Point.Index) {
		return s, nil
	}
	return p.keep(ctx, kept)
}

// keep is double selection with no penalty on some controls. Those of them that earlier ones all but
// determine, as the parts do a rounded total, are left out: they would leave no standard errors.
func (p Problem) keep(ctx context.Context, cols []int) (Selection, error) {
	const leastLeft = 1e-9 // of a column's sum of squares
	weights := p.freeing(cols)
	gram := blas.NewMatrix(len(cols), len(cols))
	if len(cols) > 0 {
		p.Profiled.X.Gram(gram, cols)
	}
	vec.Mirror(gram)
	for _, k := range vec.Dependent(gram, vec.Range(0, len(cols)), func(k int) float64 { return leastLeft * gram.Col(k)[k] }) {
		weights[cols[k]] = math.Inf(1)
	}
	if err := ctx.Err(); err != nil {
		return Selection{}, err
	}
	return p.fit(ctx, weights)
}
