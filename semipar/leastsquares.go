package semipar

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// maxSparseGram is the most columns for which a sparse design's Gram matrix is
// formed. That of a tall dense design is always smaller than the design.
const maxSparseGram = 2048

// hasGram tells whether the p×p cross-products are affordable.
func (p *profiled) hasGram() bool {
	_, dense := p.x.(*mat.Dense)
	_, cols := p.x.Dims()
	return dense || cols <= maxSparseGram
}

// compress returns a design and response of at most p rows that have the
// cross-products X̃ᵀX̃ and X̃ᵀv.
func (p *profiled) compress(ctx context.Context, v []float64) (*mat.Dense, []float64, error) {
	_, cols := p.x.Dims()
	if p.gram.Data == nil {
		all := make([]int, cols)
		for j := range all {
			all[j] = j
		}
		p.gram = blas.NewMatrix(cols, cols)
		p.x.Gram(p.gram, all)
	}
	xtv := make([]float64, cols)
	p.x.MulTrans(xtv, v)
	return mat.Compress(ctx, p.gram, xtv)
}

// leastSquares solves prob, the problem of data at λ = 0. aliased lists the
// columns that it found to depend on earlier ones.
func (f *fitter) leastSquares(ctx context.Context, data *profiled, prob alm.Problem) (point selection.Point, aliased []int, err error) {
	var beta []float64
	if dense, ok := data.x.(*mat.Dense); ok {
		beta, aliased, err = mat.LeastSquares(ctx, dense, data.y)
	} else if data.hasGram() {
		beta, aliased, err = normalEquations(ctx, data, prob)
	} else {
		var res alm.Result
		res, err = alm.Solver{Tol: refinedTol}.Solve(ctx, prob, nil)
		beta = res.Beta
	}
	if err != nil {
		return point, nil, err
	}
	point.RSS, point.Residual = prob.Assess(make([]float64, len(data.y)), beta)
	point.Converged = point.Residual <= f.opts.solver().Tolerance()
	point.Index = prox.Active(nil, beta)
	for _, j := range point.Index {
		point.Coef = append(point.Coef, beta[j])
	}
	return point, slices.DeleteFunc(aliased, func(j int) bool { return data.x.Norm(j) == 0 }), nil
}

// normalEquations solves least squares from the cross-products, and then again
// for the misfit, which wins back the digits that squaring X̃ has lost.
func normalEquations(ctx context.Context, data *profiled, prob alm.Problem) (beta []float64, aliased []int, err error) {
	n, p := data.x.Dims()
	beta, misfit := make([]float64, p), make([]float64, n)
	for range 3 {
		prob.Misfit(misfit, beta)
		x, y, err := data.compress(ctx, misfit)
		if err != nil {
			return nil, nil, err
		}
		var step []float64
		if step, aliased, err = mat.LeastSquares(ctx, x, y); err != nil {
			return nil, nil, err
		}
		blas.Axpy(beta, -1, step)
	}
	return beta, aliased, nil
}
