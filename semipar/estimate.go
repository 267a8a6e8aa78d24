package semipar

import (
	"context"
	"fmt"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/fit/profile"
	selection "github.com/plsfit/plsfit/select"
)

// An estimate is the β̂ that is reported, on the standardised scale.
type estimate struct {
	selection.Point
	refitted  bool
	notices   []Notice  // about the refit
	partial   []float64 // y − Xβ̂, less its mean
	inference infer.Result
}

// estimate returns the chosen point, or its refit if the options ask for that, with its
// standard errors. null is the null space of the point's columns, if they have one.
func (f *fitter) estimate(ctx context.Context, fit linearFit, null blas.Matrix) (estimate, error) {
	e := estimate{Point: fit.chosen(), refitted: f.opts.Refit || len(f.opts.Effects) > 0}
	var err error
	if fit.final != nil {
		e.Point = *fit.final
	} else if f.opts.Refit && !f.isLeastSquares() {
		if e, err = f.refit(ctx, fit.profiled, e.Point); err != nil {
			return e, err
		}
	}
	if fit.relaxation > 0 && fit.final == nil {
		if e.Point, err = f.relax(ctx, fit); err != nil {
			return e, err
		}
	}
	if point, changed := f.fromFirstLevels(e.Point); changed {
		e.Point, null = point, blas.Matrix{}
	}
	e.partial = f.PartialResidual(e.Index, e.Coef)
	e.inference, err = infer.Fit{
		Data: f.Data, Profiled: fit.profiled, Basis: f.basis, Columns: e.Index, Null: null, Partial: e.partial, Robust: f.opts.Robust,
		Leverage: len(f.opts.Effects) > 0 && f.opts.Penalty != None, Exact: len(f.opts.Lambda) > 0 || f.isLeastSquares(),
		MaxBytes: f.opts.memory.errors,
	}.Errors(ctx)
	return e, err
}

// refit returns least squares on the chosen columns, or the chosen point if they are too many.
func (f *fitter) refit(ctx context.Context, data *profile.Problem, chosen selection.Point) (estimate, error) {
	if !f.hasGram() && len(chosen.Index) > maxSparseGram {
		text := fmt.Sprintf("not refitted: %d sparse predictors were selected, and the limit is %d", len(chosen.Index), maxSparseGram)
		return estimate{Point: chosen, notices: []Notice{{Kind: NoticeNotRefitted, Text: text}}}, nil
	}
	point, aliased, err := leastSquaresOn(ctx, data.X, data.Y, chosen.Index)
	return estimate{Point: point, refitted: true, notices: f.data.aboutColumns(NoticeLeftOut, "left out of the refit as collinear with earlier columns", aliased)}, err
}
