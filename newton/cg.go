package newton

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
)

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
	residual := slices.Clone(dst)
	clear(dst)
	scaled, dir, image := slices.Clone(dst), slices.Clone(dst), slices.Clone(dst)
	previous := math.Inf(1)
	for range 100 + 10*len(dst) {
		if !(blas.Nrm2(residual) > tol) {
			break
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		for i, r := range residual {
			scaled[i] = r / (diagonal[i] + 1/sigma)
		}
		energy := blas.Dot(residual, scaled)
		blas.Scal(dir, energy/previous)
		blas.Axpy(dir, 1, scaled)
		previous = energy

		if on == columnSide {
			s.x.MulCols(between, active, dir)
			s.x.MulTransCols(image, active, between)
		} else {
			s.x.MulTransCols(between, active, dir)
			s.x.MulCols(image, active, between)
		}
		blas.Axpy(image, 1/sigma, dir)
		curvature := blas.Dot(dir, image)
		if !(curvature > 0) {
			break
		}
		blas.Axpy(dst, energy/curvature, dir)
		blas.Axpy(residual, -energy/curvature, image)
	}
	return nil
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
