package newton

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// side names the space in which the Newton system is solved.
type side int

const (
	// columnSide solves (σ⁻¹I + X_AᵀX_A)w = X_Aᵀg, of order r = |A|. Woodbury's
	// identity then gives d = X_A w − g.
	columnSide side = iota
	// rowSide solves (σ⁻¹I + X_A X_Aᵀ)d = −g/σ, of order n.
	rowSide
)

// system solves (I + σX_A X_Aᵀ)d = −g.
type system struct {
	x    mat.Design
	work []float64 // w

	// The last Cholesky factor, and the active set and σ that it belongs to.
	factor   blas.Matrix
	factored []int
	sigma    float64
}

// solve sets dst to d, working on the smaller side.
func (s *system) solve(ctx context.Context, dst, grad []float64, active []int, set Settings) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(active) < len(grad) {
		return s.solveOn(ctx, columnSide, dst, grad, active, set)
	}
	return s.solveOn(ctx, rowSide, dst, grad, active, set)
}

func (s *system) solveOn(ctx context.Context, on side, dst, grad []float64, active []int, set Settings) error {
	if len(active) == 0 {
		for i, g := range grad {
			dst[i] = -g
		}
		return nil
	}
	unknown := dst
	if on == columnSide {
		s.work = vec.Resize(s.work, len(active))
		unknown = s.work
		s.x.MulTransCols(unknown, active, grad)
	} else {
		for i, g := range grad {
			unknown[i] = -g / set.Sigma
		}
	}
	if len(unknown) <= set.MaxFactor && s.factorize(on, len(unknown), active, set.Sigma) {
		mat.CholeskySolve(unknown, s.factor)
	} else if err := s.iterate(ctx, on, unknown, active, set.Sigma, blas.Nrm2(grad)); err != nil {
		return err
	}
	if on == columnSide {
		s.x.MulCols(dst, active, unknown)
		blas.Axpy(dst, -1, grad)
	}
	return nil
}

// factorize makes s.factor the Cholesky factor of the system, unless it already
// is, and reports false if rounding has made the system indefinite.
func (s *system) factorize(on side, order int, active []int, sigma float64) bool {
	if sigma == s.sigma && slices.Equal(active, s.factored) {
		return true
	}
	data := vec.Resize(s.factor.Data, order*order)
	s.factor = blas.Matrix{Rows: order, Cols: order, Stride: order, Data: data}
	if on == columnSide {
		s.x.Gram(s.factor, active)
	} else {
		mat.Outer(s.factor, s.x, active)
	}
	for k := range order {
		data[k*order+k] += 1 / sigma
	}
	s.factored = s.factored[:0]
	if mat.Cholesky(s.factor) != nil {
		return false
	}
	s.factored = append(s.factored, active...)
	s.sigma = sigma
	return true
}

// cgForcing bounds ‖(I + σX_A X_Aᵀ)d + g‖/‖g‖ for a step found by conjugate gradients.
const cgForcing = 1e-8

// iterate solves the system on one side by conjugate gradients, with its
// diagonal as the preconditioner. dst holds the right-hand side on entry.
// Starting from zero makes d a descent direction wherever the iteration ends.
func (s *system) iterate(ctx context.Context, on side, dst []float64, active []int, sigma, gradNorm float64) error {
	n, _ := s.x.Dims()
	diagonal, trace := s.diagonal(on, len(dst), active)
	tol := cgForcing * gradNorm / sigma
	between := make([]float64, n+len(active)-len(dst)) // a vector on the other side
	if on == columnSide {
		tol /= math.Sqrt(trace) // X_A carries the residual back to the rows
	}
	var cg conjugateGradients
	cg.restart(len(dst), len(dst))
	copy(cg.residual, dst)
	clear(dst)
	cg.run(ctx, dst, tol, 100+10*len(dst), func(image, v []float64) {
		if on == columnSide {
			s.x.MulCols(between, active, v)
			s.x.MulTransCols(image, active, between)
		} else {
			s.x.MulTransCols(between, active, v)
			s.x.MulCols(image, active, between)
		}
		blas.Axpy(image, 1/sigma, v)
	}, func(scaled, v []float64) {
		for i, r := range v {
			scaled[i] = r / (diagonal[i] + 1/sigma)
		}
	})
	return ctx.Err()
}

// diagonal returns the diagonal of X_AᵀX_A or X_A X_Aᵀ, and its sum.
func (s *system) diagonal(on side, order int, active []int) (diagonal []float64, trace float64) {
	diagonal = make([]float64, order)
	if on == columnSide {
		for k, j := range active {
			norm := s.x.Norm(j)
			diagonal[k] = norm * norm
		}
	} else {
		column := make([]float64, order)
		for _, j := range active {
			s.x.Column(column, j)
			for i, v := range column {
				diagonal[i] += v * v
			}
		}
	}
	for _, d := range diagonal {
		trace += d
	}
	return diagonal, trace
}
