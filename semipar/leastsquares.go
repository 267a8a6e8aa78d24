package semipar

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/collinear"
	"github.com/plsfit/plsfit/internal/solve/design"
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

// leastSquares solves the problem at λ = 0. Among collinear columns it takes the solution
// of least ℓ1 norm if there is a penalty, and otherwise leaves out the later ones. The
// regression has no Factor if the cross-products were not affordable.
func (f *fitter) leastSquares(ctx context.Context, fit *linearFit) (point selection.Point, regression mat.Regression, err error) {
	prob := fit.problem
	if f.hasGram() {
		regression, err = mat.LeastSquares(ctx, prob.X, prob.Y)
	} else if fit.state == nil {
		solver := alm.Solver{Tol: refinedTol, FactorBytes: f.opts.memory.factorBytes()}
		if f.opts.Penalty != None { // weights need fewer digits, and the last are the dearest
			solver.Tol = f.solver().Tolerance() / 10
		}
		var res alm.Result
		res, err = solver.Solve(ctx, prob, nil)
		regression.Coef = res.Beta
	}
	if err != nil {
		return point, regression, err
	}
	coef := slices.Clone(regression.Coef)
	if fit.state != nil { // squared error has shown which columns depend on others
		if point, err = f.maximumLikelihood(ctx, fit, regression.Aliased); err != nil {
			return point, regression, err
		}
		coef = make([]float64, len(f.XScale))
		for k, j := range point.Index {
			coef[j] = point.Coef[k]
		}
	}
	if f.opts.Penalty == None || regression.Factor == nil {
		fit.aliased = slices.DeleteFunc(slices.Clone(regression.Aliased), func(j int) bool { return prob.X.Norm(j) == 0 })
	} else {
		dependencies := collinear.New(regression)
		for d := range dependencies.Len() {
			fit.collinearSets = append(fit.collinearSets, dependencies.Set(d))
		}
		err = leastL1(ctx, dependencies, regression, coef, prob.Penalty.Weights)
	}
	if fit.state == nil {
		point.RSS, point.Residual = prob.Assess(make([]float64, len(prob.Y)), coef)
		point.Converged = point.Residual <= f.solver().Tolerance()
	}
	point.Index = prox.Active(nil, coef)
	point.Coef = vec.Pick(coef, point.Index)
	return point, regression, err
}

// leastSquaresOn fits y on some columns of x. aliased lists those that depend on earlier ones in cols.
func leastSquaresOn(ctx context.Context, x mat.Design, y []float64, cols []int) (point selection.Point, aliased []int, err error) {
	fit, err := mat.LeastSquares(ctx, design.Columns(x, cols), y)
	kept := prox.Active(nil, fit.Coef)
	slices.SortFunc(kept, func(a, b int) int { return cols[a] - cols[b] })
	return selection.Point{Index: vec.Pick(cols, kept), Coef: vec.Pick(fit.Coef, kept), RSS: fit.RSS}, vec.Pick(cols, fit.Aliased), err
}

// residualsOf returns y less a point's fit.
func residualsOf(x mat.Design, y []float64, point selection.Point) []float64 {
	residuals := make([]float64, len(y))
	x.MulCols(residuals, point.Index, point.Coef)
	blas.Scal(residuals, -1)
	blas.Axpy(residuals, 1, y)
	return residuals
}
