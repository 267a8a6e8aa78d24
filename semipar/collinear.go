package semipar

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/collinear"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// leastL1 moves coef, along the dependencies among the columns of a regression, to the
// least weighted ℓ1 norm. Where that leaves a choice, as the median of an even number of
// equally common levels does, the columns that are more correlated with y stay. So the
// choice rests on the data, and never on the columns' order.
func leastL1(ctx context.Context, dependencies *collinear.Tableau, fit mat.Regression, coef, weights []float64) error {
	const nudge = 1e-4
	if dependencies.Len() == 0 {
		return nil
	}
	rank, p := fit.Factor.Dims()
	fitted, xty := make([]float64, rank), make([]float64, p)
	blas.Gemv(fitted, 1, blas.NoTrans, fit.Factor.Matrix(), fit.Coef, 0)
	fit.Factor.MulTrans(xty, fitted)
	weights = slices.Clone(weights)
	for j, product := range xty {
		if product != 0 {
			correlation := product / fit.Factor.Norm(j) / blas.Nrm2(fitted)
			weights[j] *= 1 - nudge*correlation*correlation
		}
	}
	return dependencies.LeastL1(ctx, coef, weights)
}

// resolveCollinear deals with a chosen point whose columns depend on each other exactly.
// The lasso, SCAD and MCP then have equally good solutions on fewer columns, and it moves
// the point to one. The elastic net's solution is unique, and shares each effect within
// its set: for its standard errors it returns the null space of the columns.
func (f *fitter) resolveCollinear(ctx context.Context, fit *linearFit) (null blas.Matrix, found bool, err error) {
	point := fit.chosen()
	regression, err := mat.LeastSquares(ctx, design.Columns(fit.profiled.X, point.Index), fit.profiled.Y)
	dependencies := collinear.New(regression)
	switch {
	case err != nil || dependencies.Len() == 0:
		return null, false, err
	case 0 < f.opts.Alpha && f.opts.Alpha < 1:
		return dependencies.NullSpace(len(point.Index)), true, nil
	}
	slopes := vec.Pick(fit.problem.Penalty.Weights, point.Index)
	for k, j := range point.Index {
		if t := point.Lambda * slopes[k]; fit.variant != nil && t > 0 {
			slope, _ := fit.variant.Local(j, t, math.Abs(point.Coef[k]))
			slopes[k] = slope + 1e-6*t // which decides among coefficients that are too large to be penalised
		}
	}
	if err := leastL1(ctx, dependencies, regression, point.Coef, slopes); err != nil {
		return null, false, err
	}
	kept := prox.Active(nil, point.Coef)
	point.Index, point.Coef = vec.Pick(point.Index, kept), vec.Pick(point.Coef, kept)
	// A concave penalty's slopes have changed with the point, so it must be solved and certified again.
	fit.Points[fit.Best], err = f.refine(ctx, fit, point)
	return null, err == nil, err
}

// collinearSets returns the columns of the collinear sets that have a selected member.
// It passes over full sets of indicators, which are ordinary, and over the pairs that
// are known to be proportional.
func (f *fitter) collinearSets(fit linearFit, proportional [][]int) (cols []int) {
	notIndicator := func(j int) bool { return !f.hasTwoValues(f.XScale[j], 0, 1) }
	selected := func(j int) bool {
		_, in := slices.BinarySearch(fit.chosen().Index, j)
		return in
	}
	for _, set := range fit.collinearSets {
		named := len(set) == 2 && slices.ContainsFunc(proportional, func(known []int) bool { return slices.Contains(known, set[0]) })
		if !named && slices.ContainsFunc(set, notIndicator) && slices.ContainsFunc(set, selected) {
			cols = append(cols, set...)
		}
	}
	slices.Sort(cols)
	return slices.Compact(cols)
}

// hasTwoValues reports whether a column that lies between lo and hi takes only those
// values. Only then is its variance as large as (mean − lo)(hi − mean).
func (f *fitter) hasTwoValues(s profile.Scale, lo, hi float64) bool {
	mean, variance := s.Mean+s.MeanLow, s.SD*s.SD*f.Divisor/float64(f.N)
	return s.SD > 0 && math.Abs(variance-(mean-lo)*(hi-mean)) <= 1e-9*variance
}
