// Package effects estimates the effects of a few columns by double selection (Belloni, Chernozhukov
// and Hansen 2014). Selecting for y alone drops controls that predict such a column well and y weakly,
// and they then bias its coefficient. So controls are selected for y and for each effect's column,
// all with g removed, and least squares is fitted on their union.
package effects

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	selection "github.com/plsfit/plsfit/select"
)

// A Problem is least squares with g removed, and the columns whose effects are wanted.
type Problem struct {
	Rows     loss.Rows
	Profiled *profile.Problem
	Effects  []int
	Weights  []float64 // the lasso's
	KeepAll  bool      // the controls that are not excluded
	Solver   plan.Solver
}

// Y stands for the response among the columns of X.
const Y = -1

// Controls are the selection for one response.
type Controls struct {
	Column int // of X, or Y
	// Refit is least squares on the selected controls, and Lasso the solve that selected them.
	Refit, Lasso selection.Point
}

// Select returns least squares on the effects and all the selected controls, and the selection for y
// and for each effect.
func Select(ctx context.Context, p Problem) (point selection.Point, controls []Controls, err error) {
	weights := slices.Clone(p.Weights)
	for j, weight := range weights {
		if p.KeepAll && !math.IsInf(weight, 1) {
			weights[j] = 0
		}
	}
	for _, j := range p.Effects {
		if p.Profiled.Norms[j] == 0 {
			return point, nil, fmt.Errorf("%w: %s is constant, or a function of T, so it has no effect to estimate",
				fault.ErrData, p.Rows.Sample.Describe(j))
		}
		weights[j] = math.Inf(1)
	}
	selector := newPlugIn(p, weights)
	for k, column := range append([]int{Y}, p.Effects...) {
		p.Solver.Report(plan.StageControls, k, 1+len(p.Effects))
		refit, lasso, err := selector.choose(ctx, Response(p.Profiled, column))
		if err != nil {
			return point, nil, err
		}
		controls = append(controls, Controls{column, refit, lasso})
	}
	point, err = fitUnion(ctx, p, controls)
	return point, controls, err
}

// Response returns a column of X̃, or ỹ for [Y].
func Response(profiled *profile.Problem, column int) []float64 {
	y := slices.Clone(profiled.Y)
	if column != Y {
		profiled.X.Column(y, column)
	}
	return y
}

// fitUnion returns least squares on the effects and all the controls, with the worst of their solves' figures.
func fitUnion(ctx context.Context, p Problem, controls []Controls) (selection.Point, error) {
	var cols []int
	for _, c := range controls {
		cols = append(cols, c.Refit.Index...)
	}
	slices.Sort(cols)
	// The effects come last, so that it is one of them that is aliased if the rest determine it.
	cols = append(slices.Compact(cols), p.Effects...)
	point, aliased, err := loss.LeastSquares(ctx, p.Profiled.X, p.Profiled.Y, cols)
	if err != nil {
		return point, err
	}
	for _, j := range p.Effects {
		if slices.Contains(aliased, j) {
			const why = "so its effect cannot be told from theirs"
			return point, fmt.Errorf("%w: the other predictors and T determine %s exactly, %s",
				fault.ErrData, p.Rows.Sample.Describe(j), why)
		}
	}
	for _, c := range controls {
		point.Lambda = max(point.Lambda, c.Lasso.Lambda/p.Rows.Data.Unit)
		point.Converged = point.Converged && c.Lasso.Converged
		point.Residual = max(point.Residual, c.Lasso.Residual)
		point.Iterations = max(point.Iterations, c.Lasso.Iterations)
	}
	return point, nil
}

// Partials returns each effect's column less its controls' part. The smoother must remove T from these too.
func Partials(data *profile.Data, controls []Controls) (partials []smooth.Variable) {
	for _, c := range controls {
		if c.Column == Y {
			continue
		}
		partials = append(partials, func() []float64 {
			column := make([]float64, len(data.Y))
			data.Column(column, c.Column)
			data.Subtract(column, c.Refit.Index, c.Refit.Coef)
			return column
		})
	}
	return partials
}
