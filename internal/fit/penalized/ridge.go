package penalized

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// ridgeFirst returns ridge regression on the working problem at the unpenalised estimate.
func ridgeFirst(ctx context.Context, f *Fit) (First, error) {
	first, regression, err := unpenalized(ctx, f)
	if err != nil || regression.Factor == nil {
		return first, err
	}
	work, err := f.Working(ctx, *first.Point)
	if err != nil {
		return first, err
	}
	if work.Profiled != f.Profiled {
		regression, err = mat.LeastSquares(ctx, work.Profiled.X, work.Profiled.Y)
		if err != nil || regression.Factor == nil {
			return first, err
		}
	}
	r := newRidge(work.Profiled, regression, f.Penalty.Weights)
	point, kappa, err := r.tune(ctx)
	first.Point = &point
	if bounds := f.Rows.StandardBounds(f.Profiled).Pick(r.cols); err == nil && bounds.Clamp(point.Coef) {
		point.Coef, err = r.within(ctx, bounds, kappa, point.Coef)
	}
	return first, err
}

// A ridge gives (X̃ᵀX̃ + κI)⁻¹X̃ᵀỹ, where unpenalised columns have no κ.
type ridge struct {
	small     alm.Problem // the triangular factor, in place of the rows
	cols      []int
	penalized []bool // by place in cols
	gram      blas.Matrix
	products  []float64
	unit, df  float64 // a standardised column's squared norm, and what the smoother leaves of the rows
}

func newRidge(profiled *profile.Problem, regression mat.Regression, weights []float64) ridge {
	cols := prox.Active(nil, profiled.Norms)
	r := ridge{
		small:    alm.Problem{}.Reduced(regression),
		cols:     cols,
		gram:     blas.NewMatrix(len(cols), len(cols)),
		products: make([]float64, len(cols)),
		unit:     profiled.P.Divisor,
		df:       profiled.P.W.IndependentDF,
	}
	for _, j := range cols {
		r.penalized = append(r.penalized, weights[j] > 0)
	}
	r.small.X.Gram(r.gram, cols)
	r.small.X.MulTransCols(r.products, cols, r.small.Y)
	return r
}

// within returns the estimate at κ under some bounds.
func (r ridge) within(ctx context.Context, bounds prox.Bounds, kappa float64, start []float64) ([]float64, error) {
	ridges := make([]float64, len(r.cols))
	for k, penalized := range r.penalized {
		if penalized {
			ridges[k] = kappa
		}
	}
	zeros := make([]float64, len(r.cols))
	result, err := alm.Solver{Tol: 1e-10}.Solve(ctx, alm.Problem{
		X:       design.Ridged(design.Columns(r.small.X, r.cols), ridges),
		Y:       slices.Concat(r.small.Y, zeros),
		Penalty: prox.L1{Weights: zeros, Bounds: bounds},
	}, start)
	return result.Beta, err
}

// tune returns the κ that minimises generalised cross-validation, and its estimate. It scans the powers of ten
// downwards until the score has long stopped falling, and then bisects.
func (r ridge) tune(ctx context.Context) (best selection.Point, kappa float64, err error) {
	const (
		highest, lowest = 2, -10 // from next to no fit, to least squares
		patience        = 3      // powers of ten; the score seldom has a second minimum further on
	)
	least, bestPower := math.Inf(1), 0.0
	try := func(power float64) {
		if ctx.Err() != nil {
			return
		}
		if point, score := r.at(r.unit * math.Pow(10, power)); score < least {
			best, least, bestPower = point, score, power
		}
	}
	for power := float64(highest); power >= max(lowest, bestPower-patience); power-- {
		try(power)
	}
	for _, step := range []float64{0.5, 0.25} {
		around := bestPower
		try(around + step)
		try(around - step)
	}
	if ctx.Err() == nil && best.Index == nil && len(r.cols) > 0 {
		return best, 0, fmt.Errorf("%w: the unpenalised predictors are collinear, or too many, for a ridge: leave out %s",
			fault.ErrData, plan.FirstEstimate)
	}
	best.Converged = true
	return best, r.unit * math.Pow(10, bestPower), ctx.Err()
}

// at returns the estimate at κ, and its score RSS/(n − df)². That is infinite if there is no estimate.
func (r ridge) at(kappa float64) (point selection.Point, score float64) {
	factor := vec.Clone(r.gram)
	for k, penalized := range r.penalized {
		if penalized {
			factor.Col(k)[k] += kappa
		}
	}
	if mat.Cholesky(factor) != nil {
		return point, math.Inf(1)
	}
	point = selection.Point{Index: r.cols, Coef: slices.Clone(r.products)}
	mat.CholeskySolve(point.Coef, factor)

	// The diagonal of the inverse holds the squared norms of the rows of its root.
	root, df := vec.InverseRoot(factor), float64(len(r.cols))
	for j := range r.cols {
		for k, v := range root.Col(j)[:j+1] {
			if r.penalized[k] {
				df -= kappa * v * v
			}
		}
	}
	left := r.df - df
	if left <= 0 {
		return point, math.Inf(1)
	}
	misfit := loss.Residuals(r.small.X, r.small.Y, point)
	return point, (blas.Dot(misfit, misfit) + r.small.ExtraRSS) / (left * left)
}
