package admm

import (
	"fmt"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// maxOrder bounds the system, whose two matrices then take 1 GB.
const maxOrder = 8192

// system carries out the u-step on the smaller side of X. The cross-product
// matrix is formed once, and factored again only when σ changes.
type system struct {
	prob   alm.Problem
	all    []int       // every column
	cross  blas.Matrix // XᵀX if p ≤ n, otherwise XXᵀ
	factor blas.Matrix // the Cholesky factor of cross + I/σ
	sigma  float64
	xty    []float64 // Xᵀy if p ≤ n, otherwise nil
	work   []float64
}

func newSystem(prob alm.Problem, sigma float64, factorBytes int) (*system, error) {
	n, p := prob.X.Dims()
	order := min(n, p)
	if order > maxOrder {
		return nil, fault.Option(fmt.Errorf(
			"ADMM would factor a matrix of order %d, over its limit of %d: use SSNAL", order, maxOrder))
	}
	if factorBytes > 0 && 8*order*order > factorBytes {
		return nil, fault.Option(fmt.Errorf(
			"ADMM would factor a matrix of order %d, which is over the memory budget: use SSNAL", order))
	}
	s := &system{
		prob: prob, all: vec.Range(0, p), work: make([]float64, order),
		cross: blas.NewMatrix(order, order), factor: blas.NewMatrix(order, order),
	}
	if p <= n {
		s.xty = make([]float64, p)
		prob.X.MulTrans(s.xty, prob.Y)
		prob.X.Gram(s.cross, s.all)
	} else {
		mat.Outer(s.cross, prob.X, s.all)
	}
	s.rescale(sigma)
	return s, nil
}

// rescale factors the system for σ, or for a smaller σ where rounding would
// swamp I/σ. That ends, since the cross-products are finite.
func (s *system) rescale(sigma float64) {
	for s.sigma = sigma; ; s.sigma /= 10 {
		copy(s.factor.Data, s.cross.Data)
		for k := range s.work {
			s.factor.Col(k)[k] += 1 / s.sigma
		}
		if mat.Cholesky(s.factor) == nil {
			return
		}
	}
}

// solve replaces w = β − σv, in dst, by Xᵀu for u = (I + σXXᵀ)⁻¹(Xw − y).
func (s *system) solve(dst []float64) {
	if s.xty == nil {
		s.prob.X.MulCols(s.work, s.all, dst)
		blas.Axpy(s.work, -1, s.prob.Y)
		mat.CholeskySolve(s.work, s.factor)
		s.prob.X.MulTrans(dst, s.work)
	} else {
		// By Woodbury's identity, σXᵀu = w − (XᵀX + I/σ)⁻¹(Xᵀy + w/σ): nothing depends on n.
		copy(s.work, s.xty)
		blas.Axpy(s.work, 1/s.sigma, dst)
		mat.CholeskySolve(s.work, s.factor)
		blas.Axpy(dst, -1, s.work)
	}
	blas.Scal(dst, 1/s.sigma)
}
