package semipar

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	selection "github.com/plsfit/plsfit/select"
)

// Double selection (Belloni, Chernozhukov and Hansen 2014) estimates the effects of a few
// columns. Selecting for y alone drops controls that predict such a column well and y
// weakly, and they then bias its coefficient. So controls are selected for y and for each
// effect's column, all with g removed, and least squares is fitted on their union.

// An Effect is a column of [Options.Effects].
type Effect struct {
	Column int `json:"column"`
	// Controls counts the columns that were selected to predict it.
	Controls int `json:"controls"`
}

// A controlSet is the selection for one response: y, or the column of an effect.
type controlSet struct {
	column int // of X, or −1 for y
	// refit is least squares on the selected controls, and lasso the solve that selected them.
	refit, lasso selection.Point
}

// checkEffects refuses the options that would spoil an effect's interval.
func (o Options) checkEffects() error {
	switch {
	case len(o.Effects) == 0:
		return nil
	case o.Penalty != "" && o.Penalty != Lasso && o.Penalty != None:
		return fmt.Errorf("an effect's controls are selected by the lasso, or all kept by the penalty none; %q cannot be used", string(o.Penalty))
	case len(o.Lambda) > 0 || o.Criterion != "" || o.NoStandardize || o.Gamma != 0 || o.FirstEstimate != "":
		return errors.New("an effect's controls are selected at the plug-in lambda: it takes no lambda, criterion, gamma or first estimate, and standardises the columns")
	}
	return nil
}

// selectControls selects for y and for each effect.
func (f *fitter) selectControls(ctx context.Context, fit *linearFit) (err error) {
	weights := slices.Clone(fit.problem.Penalty.Weights)
	for j, weight := range weights {
		if f.opts.Penalty == None && !math.IsInf(weight, 1) {
			weights[j] = 0
		}
	}
	for _, j := range f.opts.Effects {
		if weights[j] = math.Inf(1); fit.profiled.Norms[j] == 0 {
			return fmt.Errorf("%w: %s is constant, or a function of T, so it has no effect to estimate", ErrData, f.data.describe(j))
		}
	}
	selector := f.newPlugIn(fit.profiled.X, weights)
	for k, column := range append([]int{-1}, f.opts.Effects...) {
		f.report(StageControls, k, 1+len(f.opts.Effects))
		set := controlSet{column: column}
		if set.refit, set.lasso, err = selector.choose(ctx, fit.response(column)); err != nil {
			return err
		}
		fit.controls = append(fit.controls, set)
	}
	return f.fitControls(ctx, fit)
}

// response returns a column of X̃, or ỹ for −1.
func (l linearFit) response(column int) []float64 {
	y := slices.Clone(l.profiled.Y)
	if column >= 0 {
		l.profiled.X.Column(y, column)
	}
	return y
}

// fitControls solves fit by least squares on the effects and all the selected controls.
func (f *fitter) fitControls(ctx context.Context, fit *linearFit) error {
	var cols []int
	for _, set := range fit.controls {
		cols = append(cols, set.refit.Index...)
	}
	slices.Sort(cols)
	// The effects come last, so that it is one of them that is aliased if the rest determine it.
	point, aliased, err := leastSquaresOn(ctx, fit.profiled.X, fit.profiled.Y, append(slices.Compact(cols), f.opts.Effects...))
	if err != nil {
		return err
	}
	for _, j := range f.opts.Effects {
		if slices.Contains(aliased, j) {
			return fmt.Errorf("%w: the other predictors and T determine %s exactly, so its effect cannot be told from theirs", ErrData, f.data.describe(j))
		}
	}
	point.Converged = true
	for _, set := range fit.controls {
		point.Lambda, point.Converged = max(point.Lambda, set.lasso.Lambda/f.Unit), point.Converged && set.lasso.Converged
		point.Residual, point.Iterations = max(point.Residual, set.lasso.Residual), max(point.Iterations, set.lasso.Iterations)
	}
	fit.Points = []selection.Point{point}
	return nil
}

// effectResiduals returns each effect's column less its controls' part. The smoother must remove T from these too.
func (f *fitter) effectResiduals(fit linearFit) (residuals [][]float64) {
	for _, set := range fit.controls {
		if set.column >= 0 {
			column := make([]float64, len(f.Y))
			f.Column(column, set.column)
			f.Subtract(column, set.refit.Index, set.refit.Coef)
			residuals = append(residuals, column)
		}
	}
	return residuals
}

// effectNotices names the effects whose columns have next to no variation of their own, or have
// it in only a few rows or clusters.
func (f *fitter) effectNotices(fit linearFit) []Notice {
	const unexplained, few = 0.02, 6
	var determined, narrow []int
	for _, set := range fit.controls {
		switch {
		case set.column < 0:
		case set.refit.RSS < unexplained*f.Divisor:
			determined = append(determined, set.column)
		case f.effectiveUnits(residualsOf(fit.profiled.X, fit.response(set.column), set.refit)) < few:
			narrow = append(narrow, set.column)
		}
	}
	return slices.Concat(
		f.data.aboutColumns(NoticeDetermined, "over 98% determined by the controls and T, so the effect rests on what little is left, and on the model's form", determined),
		f.data.aboutColumns(NoticeFewClusters, "estimated from only a handful of rows or clusters, so the interval may be far too narrow", narrow))
}

// effectiveUnits returns Kish's count of the clusters, or else the rows, that share the sum of squares of v.
func (f *fitter) effectiveUnits(v []float64) float64 {
	vec.Multiply(v, v)
	if f.basis.ClusterOf != nil {
		sums := make([]float64, f.basis.Clusters)
		for i, c := range f.basis.ClusterOf {
			sums[c] += v[i]
		}
		v = sums
	}
	return vec.Sum(v) * vec.Sum(v) / blas.Dot(v, v)
}
