package semipar

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/design"
	"github.com/plsfit/plsfit/internal/vec"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// maxSparseGram is the most columns for which a sparse design's Gram matrix is
// formed. That of a tall dense design is always smaller than the design.
const maxSparseGram = 2048

// hasGram tells whether the p×p cross-products are affordable.
func (f *fitter) hasGram() bool {
	return !design.IsSparse(f.X) || len(f.XScale) <= maxSparseGram
}

// leastSquares solves prob at λ = 0. The regression has no Factor, and names no
// aliased columns, if the cross-products were not affordable.
func (f *fitter) leastSquares(ctx context.Context, prob alm.Problem) (point selection.Point, fit mat.Regression, err error) {
	if f.hasGram() {
		fit, err = mat.LeastSquares(ctx, prob.X, prob.Y)
	} else {
		var res alm.Result
		res, err = alm.Solver{Tol: refinedTol}.Solve(ctx, prob, nil)
		fit.Coef = res.Beta
	}
	if err != nil {
		return point, fit, err
	}
	point.RSS, point.Residual = prob.Assess(make([]float64, len(prob.Y)), fit.Coef)
	point.Converged = point.Residual <= f.solver().Tolerance()
	point.Index = prox.Active(nil, fit.Coef)
	point.Coef = vec.Pick(fit.Coef, point.Index)
	fit.Aliased = slices.DeleteFunc(fit.Aliased, func(j int) bool { return prob.X.Norm(j) == 0 })
	return point, fit, nil
}
