// Package penalized selects the columns of X at one smoother. [Pose] finds the penalty's weights,
// [Fit.Trace] follows the path of λ, and [Fit.ChooseByCriterion] picks a point on it.
package penalized

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/fit/effects"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	selection "github.com/plsfit/plsfit/select"
)

// A Fit is the problem of estimating β at one smoother, and its solutions, on the standardised scale.
type Fit struct {
	selection.Path // empty until it is traced, unless there is no λ

	Rows   loss.Rows
	Plan   plan.Penalty
	Solver plan.Solver

	Problem  loss.Problem
	Profiled *profile.Problem // under the rows' own weights
	Shape    selection.Shape
	Penalty  loss.Penalty

	// Restrained tells that the criterion alone would have kept more terms than a response of 0 or 1 can support.
	Restrained bool

	First    First
	Controls []effects.Controls // for y and then for each effect, if there are any
	Doubt    effects.Doubt
}

// Chosen returns the point that the path has chosen.
func (f *Fit) Chosen() selection.Point { return f.Points[f.Best] }

// Working returns the least-squares problem at a point of the fit.
func (f *Fit) Working(ctx context.Context, at selection.Point) (loss.Working, error) {
	return f.Problem.Working(ctx, f.Penalty, at)
}

// Pose removes g with one smoother, and finds the penalty's weights. Where there is no λ to choose,
// it also solves the problem.
func Pose(ctx context.Context, rows loss.Rows, w smooth.Smoother, pen plan.Penalty, solver plan.Solver) (*Fit, error) {
	f, err := WithPath(ctx, rows, w, pen, solver, selection.Path{})
	if err != nil {
		return nil, err
	}
	if len(pen.Effects) > 0 {
		return f, f.selectControls(ctx)
	}
	if f.First, err = firstEstimate(ctx, f); err != nil {
		return nil, err
	}
	switch pen.Kind {
	case plan.None:
		f.Points = []selection.Point{*f.First.Point}
	case plan.Adaptive:
		f.Penalty.Weights, err = adaptiveWeights(rows.Data, pen, *f.First.Point, f.Penalty.Weights)
	}
	return f, err
}

// WithPath poses the problem of a path that has been traced elsewhere. The penalty must need no first estimate.
func WithPath(
	ctx context.Context, rows loss.Rows, w smooth.Smoother, pen plan.Penalty, solver plan.Solver, path selection.Path,
) (*Fit, error) {
	rows.Bounds = pen.Bounds
	problem, profiled, err := loss.New(ctx, rows, w, pen.Excludes, solver)
	if err != nil {
		return nil, err
	}
	f := &Fit{
		Path:     path,
		Rows:     rows,
		Plan:     pen,
		Solver:   solver,
		Problem:  problem,
		Profiled: profiled,
		Shape:    selection.Shape{N: effectiveRows(rows.Basis, profiled.P.W), P: profiled.Predictors},
		Penalty:  loss.Penalty{Weights: lassoWeights(rows.Data, profiled, pen), Variant: variant(rows, profiled, pen)},
	}
	if err := checkSize(rows.Data.N, profiled, pen, f.Penalty.Weights); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *Fit) selectControls(ctx context.Context) error {
	chosen, err := effects.Select(ctx, effects.Problem{
		Rows:     f.Rows,
		Loss:     f.Problem,
		N:        f.Shape.N,
		Profiled: f.Profiled,
		Effects:  f.Plan.Effects,
		Weights:  f.Penalty.Weights,
		KeepAll:  f.Plan.Kind == plan.None,
		Solver:   f.Solver,
	})
	f.Points, f.Controls, f.Doubt = []selection.Point{chosen.Point}, chosen.Controls, chosen.Doubt
	return err
}

// effectiveRows returns the n of the criteria, the size cap and the line between tall and wide data.
// It is the number of observations, less those that are copies, and then less the degrees of freedom
// that profiling takes beyond a mean's.
func effectiveRows(basis *smooth.Basis, w smooth.Smoother) int {
	const ordinary = 0.9 // a correction that leaves more is not made, so that an ordinary fit has the paper's n
	n := basis.Observations()
	distinct := n - float64(basis.N-basis.Distinct)
	for _, left := range []float64{distinct, w.IndependentDF + 1} {
		if left < ordinary*n {
			n = left
		}
	}
	return int(min(max(sample.MinRows, math.Round(n)), math.MaxInt32))
}

// checkSize refuses a problem of n rows that has too little left in it to estimate β from.
func checkSize(n int, profiled *profile.Problem, pen plan.Penalty, weights []float64) error {
	free := 0
	for _, w := range weights {
		if w == 0 {
			free++
		}
	}
	switch p := profiled.Predictors; {
	case p == 0 && len(profiled.Explained) > 0 && blas.Nrm2(profiled.Y) == 0:
		const cure = "give a larger bandwidth, or fewer columns of T"
		return fmt.Errorf("%w: smoothing in T reproduces y and every predictor, so nothing is left to fit: %s",
			fault.ErrData, cure)
	case pen.Kind == plan.None && p >= n:
		return fmt.Errorf("%w: too few rows: least squares on %d predictors needs more than %d rows; use a penalty",
			fault.ErrData, p, n)
	case free >= n:
		return fmt.Errorf("%w: too few rows: %d unpenalised predictors need more than %d rows; penalise some of them",
			fault.ErrData, free, n)
	}
	return nil
}

// Converged reports whether the first estimate and every point of the path met the tolerance.
func (f *Fit) Converged() bool {
	failed := func(point selection.Point) bool { return !point.Converged }
	return !slices.ContainsFunc(f.Points, failed) && (f.First.Point == nil || f.First.Point.Converged)
}
