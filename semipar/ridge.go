package semipar

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// ridge returns the first estimate (X̃ᵀX̃ + κI)⁻¹X̃ᵀỹ, from the factor of a regression. κ minimises
// generalised cross-validation, RSS/(n − df)², and unpenalised columns have none.
func (f *fitter) ridge(ctx context.Context, fit linearFit, regression mat.Regression) (best selection.Point, err error) {
	if fit.state != nil { // it is taken on the working problem at the unpenalised estimate
		if _, fit, err = f.working(ctx, fit); err == nil {
			regression, err = mat.LeastSquares(ctx, fit.problem.X, fit.problem.Y)
		}
		if err != nil || regression.Factor == nil {
			return fit.state.Point(), err
		}
	}
	small, cols := fit.problem.Reduced(regression), prox.Active(nil, fit.profiled.Norms)
	gram, products := blas.NewMatrix(len(cols), len(cols)), make([]float64, len(cols))
	small.X.Gram(gram, cols)
	small.X.MulTransCols(products, cols, small.Y)
	penalized := func(k int) bool { return small.Penalty.Weights[cols[k]] > 0 }
	least, bestPower := math.Inf(1), 0.0
	try := func(power float64) {
		factor, kappa := vec.Clone(gram), f.Divisor*math.Pow(10, power)
		for k := range cols {
			if penalized(k) {
				factor.Col(k)[k] += kappa
			}
		}
		if ctx.Err() != nil || mat.Cholesky(factor) != nil {
			return
		}
		point := selection.Point{Index: cols, Coef: slices.Clone(products), Converged: true}
		mat.CholeskySolve(point.Coef, factor)
		// The diagonal of the inverse holds the squared norms of the rows of its root.
		root, df := vec.InverseRoot(factor), float64(len(cols))
		for j := range cols {
			for k, v := range root.Col(j)[:j+1] {
				if penalized(k) {
					df -= kappa * v * v
				}
			}
		}
		misfit, left := residualsOf(small.X, small.Y, point), fit.profiled.P.W.IndependentDF-df
		if score := (blas.Dot(misfit, misfit) + small.ExtraRSS) / (left * left); left > 0 && score < least {
			best, least, bestPower = point, score, power
		}
	}
	for power := 2.0; power >= -10 && power >= bestPower-3; power-- {
		try(power)
	}
	for step := 0.5; step > 0.2; step /= 2 {
		around := bestPower
		try(around + step)
		try(around - step)
	}
	if best.Index == nil && len(cols) > 0 {
		return best, cmp.Or(ctx.Err(), fmt.Errorf("%w: the unpenalised predictors are collinear, or too many, so there is no ridge estimate", ErrData))
	}
	best.Converged = true
	return best, ctx.Err()
}
