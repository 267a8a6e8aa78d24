package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/collinear"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

// resolveCollinear deals with an estimate whose columns depend on each other exactly. A ridge makes the
// solution unique, and shares each effect within its set, so the errors are those of the least-squares
// solution of least norm. Any other estimate has equally good ones on fewer columns, and moves to one.
func (r *Result) resolveCollinear(ctx context.Context, fit *penalized.Fit, set Settings) error {
	point, isRelaxed := r.Point, set.Relaxation > 0
	if !isRelaxed {
		point = fit.Chosen() // as it was before any Restate
	}
	regression, err := mat.LeastSquares(ctx, design.Columns(r.Profiled.X, point.Index), r.Profiled.Y)
	if err != nil {
		return err
	}
	dependencies := collinear.New(regression)
	if dependencies.Len() == 0 { // they are only nearly collinear
		return nil
	}
	hasRidge := 0 < fit.Plan.Alpha && fit.Plan.Alpha < 1
	if hasRidge && !isRelaxed {
		return r.moveTo(ctx, fit, set, point, dependencies.NullSpace(len(point.Index)))
	}

	coef := slices.Clone(point.Coef)
	if err := dependencies.Sparsest(ctx, regression, coef, slopes(fit.Penalty, point)); err != nil {
		return err
	}
	if fit.Rows.StandardBounds(fit.Profiled).Pick(point.Index).Clamp(coef) { // the bounds need all those columns
		return nil
	}
	point = loss.WithCoef(point, point.Index, coef)
	if isRelaxed { // What g leaves of Xβ stays, and so do the working weights.
		r.Point, r.Partial = point, r.Data.PartialResidual(point.Index, point.Coef)
		return r.setErrors(ctx, fit, set, blas.Matrix{})
	}
	// A concave penalty's slopes have changed with the point, so it must be solved and certified again.
	if err := refine(ctx, fit, point); err != nil {
		return err
	}
	return r.moveTo(ctx, fit, set, fit.Chosen(), blas.Matrix{})
}

// slopes returns the penalty's at a point's coefficients, up to a common factor.
func slopes(pen loss.Penalty, point selection.Point) []float64 {
	const tieBreak = 1e-6 // of the slope at zero; it decides among coefficients that are too large to be penalised
	slopes := vec.Pick(pen.Weights, point.Index)
	for k, j := range point.Index {
		if t := point.Lambda * slopes[k]; pen.Variant != nil && t > 0 {
			slope, _ := pen.Variant.Local(j, t, math.Abs(point.Coef[k]))
			slopes[k] = slope + tieBreak*t
		}
	}
	return slopes
}
