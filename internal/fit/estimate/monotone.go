package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

// A Monotone is an additive g that has been fitted again, at the same smoothness, with some curves held to
// one direction. It is zero if they needed no holding.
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

// makeMonotone solves the working problem under the constraints, and renews it there until the fit stays.
// The linear terms move too, and each keeps the pull that the penalty had on it in the free fit.
func (r *Result) makeMonotone(ctx context.Context, fit *penalized.Fit, directions []float64) (err error) {
	const (
		maxSteps    = 100
		tolerance   = 1e-6 // in g, over the residuals
		longestStep = 2    // in η, beyond which the working problem says little
	)
	_, rise, err := r.Profiled.P.W.Additive.MakeMonotone(ctx, r.Splines(), directions, smooth.Lines{})
	if err != nil {
		return fault.Data(err)
	}
	if rise == 0 {
		return nil
	}
	movable := r.movableColumns(fit)
	pull := r.scores(movable, r.Partial)
	for step := range maxSteps {
		point, err := r.solveMonotone(ctx, directions, movable, pull)
		if err != nil {
			return fault.Data(err)
		}
		misfits := r.Monotone.misfits
		fitted := slices.Clone(r.Data.Y)
		blas.Axpy(fitted, -1, misfits)
		if r.Eta == nil { // the working problem is the loss itself
			r.Working, err = fit.Problem.WorkingAt(ctx, fit.Penalty, point, fitted)
			return err
		}

		change := slices.Clone(fitted)
		blas.Axpy(change, -1, r.Eta)
		if offset := fit.Rows.Sample.Offset; offset != nil {
			blas.Axpy(change, 1, offset)
		}
		if weightedNorm(change, r.Data.Mass) <= tolerance*weightedNorm(misfits, r.Data.Mass) {
			r.Point, r.Partial = point, r.Data.PartialResidual(point.Index, point.Coef)
			return nil
		}
		if step == maxSteps-1 {
			break
		}
		for i := 0; i < len(change) && fit.Rows.Family.HasLink(); i++ {
			fitted[i] -= change[i] - min(max(change[i], -longestStep), longestStep)
		}
		if r.Working, err = fit.Problem.WorkingAt(ctx, fit.Penalty, point, fitted); err != nil {
			return err
		}
	}
	r.Monotone.Unsettled = true
	return nil
}

// movableColumns lists the linear terms that have no bounds. It lists none if they are too many to move cheaply.
func (r *Result) movableColumns(fit *penalized.Fit) []int {
	const most = 300
	if len(r.Point.Index) > most {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(r.Point.Index), func(j int) bool {
		lower, upper := fit.Rows.Bounds.Of(j)
		return !math.IsInf(lower, -1) || !math.IsInf(upper, 1)
	})
}

// scores returns XᵀD(I−W)v for some columns, in the units of the loss.
func (r *Result) scores(cols []int, v []float64) []float64 {
	left := vec.Columns(slices.Clone(v), len(v))
	r.Profiled.P.W.Additive.Profile(left)
	for i, mass := range r.Data.Mass {
		left.Data[i] *= mass * r.Data.Unit
	}
	return r.Data.Cross(cols, left)
}

// solveMonotone sets r.Monotone for the present working problem, and returns the point that goes with it.
func (r *Result) solveMonotone(ctx context.Context, directions []float64, cols []int, pull []float64) (selection.Point, error) {
	additive := r.Profiled.P.W.Additive
	lines, partial := r.lines(cols), slices.Clone(r.Partial)
	cols = cols[:lines.Factor.Rows]
	point := r.Point
	point.Coef = slices.Clone(point.Coef)
	move := func(shift []float64) {
		r.Data.Subtract(partial, cols, shift)
		for k, j := range cols {
			at, _ := slices.BinarySearch(point.Index, j)
			point.Coef[at] += shift[k]
		}
	}
	if len(cols) > 0 { // to the optimum with no constraints
		shift := r.scores(cols, partial)
		blas.Axpy(shift, -1, pull)
		blas.Scal(shift, 1/r.Data.Unit)
		mat.CholeskySolve(shift, lines.Factor)
		move(shift)
	}
	coef := additive.Coefficients(vec.Columns(partial, r.Data.N)).Data
	shift, rise, err := additive.MakeMonotone(ctx, coef, directions, lines)
	if err != nil {
		return point, err
	}
	move(shift)
	r.Monotone = Monotone{Coef: coef, Rise: rise, misfits: additive.Residuals(partial, coef)}
	return point, nil
}

// lines has no columns if some of those given depend on the others.
func (r *Result) lines(cols []int) smooth.Lines {
	if len(cols) == 0 {
		return smooth.Lines{}
	}
	var shares, products []float64
	column := make([]float64, r.Data.N)
	for _, j := range cols {
		r.Data.Column(column, j)
		shares = append(shares, r.Profiled.P.W.Additive.Coefficients(vec.Columns(column, len(column))).Data...)
		products = append(products, r.scores(cols, column)...)
	}
	blas.Scal(products, 1/r.Data.Unit)
	factor := vec.Columns(products, len(cols))
	if mat.Cholesky(factor) != nil {
		return smooth.Lines{}
	}
	return smooth.Lines{Shares: vec.Columns(shares, len(shares)/len(cols)), Factor: factor}
}

func weightedNorm(v, mass []float64) float64 {
	var squares float64
	for i, m := range mass {
		squares += m * v[i] * v[i]
	}
	return math.Sqrt(squares)
}
