// Package estimate takes the chosen point of a path to the estimate that is reported: refined to full
// precision, relaxed or refitted if that was asked for, and with its standard errors.
package estimate

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/plan"
	selection "github.com/plsfit/plsfit/select"
)

// Settings control [Finish].
type Settings struct {
	Relaxation float64
	MaxBytes   float64 // for the standard errors
	// Directions, unless it is nil, has 1 for each term of g that must not fall, and −1 if it must not rise.
	Directions []float64
	// Restate, if not nil, may return a point with the same fitted values in other columns, and true.
	Restate func(selection.Point) (selection.Point, bool)
}

// A Result is the estimate, on the standardised scale, with the working problem there.
type Result struct {
	loss.Working
	Errors infer.Result
	Noise  loss.Dispersion
	// Refitted tells that the estimate has no penalty on its columns, and TooManyToRefit that it
	// should have had none.
	Refitted, TooManyToRefit bool
	// Aliased lists the columns that a refit left out, as they depend on earlier ones.
	Aliased  []int
	Monotone Monotone

	inferred infer.Fit
}

// Finish refines the chosen point of fit, in place, and returns the estimate that it leads to.
func Finish(ctx context.Context, fit *penalized.Fit, set Settings) (Result, error) {
	if fit.Plan.HasPath() {
		if err := refine(ctx, fit, fit.Chosen()); err != nil {
			return Result{}, err
		}
	}
	r, err := relax(ctx, fit, set.Relaxation)
	if err != nil {
		return r, err
	}
	if err := r.moveTo(ctx, fit, set, r.Point, blas.Matrix{}); err != nil {
		return r, err
	}
	if r.Errors.Collinear && !r.Refitted && fit.Plan.HasPath() {
		if err := r.resolveCollinear(ctx, fit, set); err != nil {
			return r, err
		}
	}
	if set.Directions != nil {
		if err := r.makeMonotone(ctx, fit, set.Directions); err != nil {
			return r, err
		}
		if r.Monotone.Coef != nil && r.Eta != nil { // which has other weights
			if err := r.setErrors(ctx, fit, set, r.inferred.Null); err != nil {
				return r, err
			}
		}
	}
	r.Noise = r.Dispersion(r.Errors.DF)
	return r, nil
}

// refine makes the solution near a point the chosen one.
func refine(ctx context.Context, fit *penalized.Fit, near selection.Point) (err error) {
	fit.Points[fit.Best], err = fit.Problem.Refine(ctx, fit.Penalty, near)
	return err
}

// relax moves the chosen point towards the fit with no penalty on its columns. Of the working
// problem, the result has only the Point.
func relax(ctx context.Context, fit *penalized.Fit, share float64) (r Result, err error) {
	r.Point = fit.Chosen()
	r.Refitted = fit.Plan.Refit || len(fit.Plan.Effects) > 0
	switch {
	case !fit.Plan.HasPath():
	case fit.Plan.Refit && !loss.HasGram(fit.Rows.Data.X, len(r.Point.Index)):
		r.Refitted, r.TooManyToRefit = false, true
	case fit.Plan.Refit:
		r.Point, r.Aliased, err = fit.Problem.Relax(ctx, r.Point, 1)
	case share > 0 && fit.Rows.CanRelax(r.Point):
		r.Point, _, err = fit.Problem.Relax(ctx, r.Point, share)
	}
	return r, err
}

// moveTo sets the working problem and the standard errors at a point. null is the null space of the
// point's columns, if they have one.
func (r *Result) moveTo(
	ctx context.Context, fit *penalized.Fit, set Settings, at selection.Point, null blas.Matrix,
) (err error) {
	if set.Restate != nil {
		if restated, changed := set.Restate(at); changed {
			at, null = restated, blas.Matrix{}
		}
	}
	if r.Working, err = fit.Working(ctx, at); err != nil {
		return err
	}
	if null.Rows == 0 {
		if err := r.restoreZeros(ctx, fit); err != nil {
			return err
		}
	}
	return r.setErrors(ctx, fit, set, null)
}

// restoreZeros makes a term of each column with no penalty whose estimate is exactly zero, as in a balanced
// design it can be. It was estimated all the same, and the others' standard errors must allow for that.
func (r *Result) restoreZeros(ctx context.Context, fit *penalized.Fit) error {
	var zeros []int
	for j, norm := range r.Profiled.Norms {
		_, isTerm := slices.BinarySearch(r.Point.Index, j)
		isFree := fit.Penalty.Weights[j] == 0 || fit.Plan.Kind == plan.None
		if isFree && norm > 0 && !isTerm && !slices.Contains(fit.First.Aliased, j) && !slices.Contains(r.Aliased, j) {
			zeros = append(zeros, j)
		}
	}
	cols := slices.Concat(r.Point.Index, zeros)
	if zeros == nil || !loss.HasGram(fit.Rows.Data.X, len(cols)) || len(cols) >= fit.Shape.N {
		return nil
	}
	_, aliased, err := loss.LeastSquares(ctx, r.Profiled.X, r.Profiled.Y, cols)
	if err != nil {
		return err
	}
	for _, j := range zeros {
		if !slices.Contains(aliased, j) {
			at, _ := slices.BinarySearch(r.Point.Index, j)
			r.Point.Index = slices.Insert(slices.Clip(r.Point.Index), at, j)
			r.Point.Coef = slices.Insert(slices.Clip(r.Point.Coef), at, 0)
		}
	}
	return nil
}

func (r *Result) setErrors(ctx context.Context, fit *penalized.Fit, set Settings, null blas.Matrix) (err error) {
	r.inferred = infer.Fit{
		Data:     r.Data,
		Profiled: r.Profiled,
		Basis:    r.Basis,
		Columns:  r.Point.Index,
		Null:     null,
		Partial:  r.Partial,
		Robust:   fit.Rows.Sample.Robust,
		Leverage: len(fit.Plan.Effects) > 0 && fit.Plan.Kind != plan.None,
		Selected: fit.Chosen().Lambda > 0,
		Exact:    len(fit.Plan.Lambda) > 0 || !fit.Plan.HasPath(),
		MaxBytes: set.MaxBytes,
	}
	r.Errors, err = r.inferred.Errors(ctx)
	return err
}

// Leverages estimates the weight of each row in its own fit.
func (r Result) Leverages(ctx context.Context) []float64 { return r.inferred.Leverages(ctx, r.Errors) }

// Misfits returns each row's response less its fit, for a loss with no link. y is the response as it was given.
func (r Result) Misfits(y []float64) []float64 {
	if r.Eta != nil {
		misfits := slices.Clone(y)
		blas.Axpy(misfits, -1, r.Eta)
		return misfits
	}
	if r.Monotone.Coef != nil {
		return slices.Clone(r.Monotone.misfits)
	}
	misfits := slices.Clone(r.Partial)
	r.Profiled.P.W.Profile(vec.Columns(misfits, len(misfits)))
	return misfits
}
