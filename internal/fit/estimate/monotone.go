package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/penalized"
)

// A Monotone is an additive g that has been fitted again, at the same β and smoothness, with some curves
// held to one direction. It is zero if they needed no holding.
type Monotone struct {
	Coef []float64 // of the functions of all its terms
	// Rise is what the constraints have added to the penalised loss, in the squares of the working problem.
	Rise      float64
	Unsettled bool // the reweighting did not converge
	misfits   []float64
}

// Splines returns the coefficients of an additive g.
func (r Result) Splines() []float64 {
	if r.Monotone.Coef != nil {
		return r.Monotone.Coef
	}
	return r.Profiled.P.W.Additive.Coefficients(vec.Columns(r.Partial, r.Data.N)).Data
}

// makeMonotone solves the working problem under the constraints, and renews it there until g stays.
func (r *Result) makeMonotone(ctx context.Context, fit *penalized.Fit, directions []float64) (err error) {
	const (
		maxSteps    = 100
		tolerance   = 1e-6 // in g, over the residuals
		longestStep = 2    // in η, beyond which the working problem says little
	)
	for step := range maxSteps {
		additive := r.Profiled.P.W.Additive
		coef := additive.Coefficients(vec.Columns(r.Partial, r.Data.N)).Data
		rise, err := additive.MakeMonotone(ctx, coef, directions)
		if err != nil {
			return fault.Data(err)
		}
		if rise == 0 && step == 0 {
			return nil
		}
		misfits := additive.Residuals(r.Partial, coef)
		r.Monotone = Monotone{Coef: coef, Rise: rise, misfits: misfits}
		fitted := slices.Clone(r.Data.Y)
		blas.Axpy(fitted, -1, misfits)
		if r.Eta == nil { // the working problem is the loss itself
			r.Working, err = fit.Problem.WorkingAt(ctx, fit.Penalty, r.Point, fitted)
			return err
		}

		change := slices.Clone(fitted)
		blas.Axpy(change, -1, r.Eta)
		if offset := fit.Rows.Sample.Offset; offset != nil {
			blas.Axpy(change, 1, offset)
		}
		if weightedNorm(change, r.Data.Mass) <= tolerance*weightedNorm(misfits, r.Data.Mass) {
			return nil
		}
		if step == maxSteps-1 {
			break
		}
		for i := 0; i < len(change) && fit.Rows.Family.HasLink(); i++ {
			fitted[i] -= change[i] - min(max(change[i], -longestStep), longestStep)
		}
		if r.Working, err = fit.Problem.WorkingAt(ctx, fit.Penalty, r.Point, fitted); err != nil {
			return err
		}
	}
	r.Monotone.Unsettled = true
	return nil
}

func weightedNorm(v, mass []float64) float64 {
	var squares float64
	for i, m := range mass {
		squares += m * v[i] * v[i]
	}
	return math.Sqrt(squares)
}
