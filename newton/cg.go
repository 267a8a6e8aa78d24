package newton

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// conjugateGradients is the state of the preconditioned method, which can pause and resume.
type conjugateGradients struct {
	residual, scaled, dir, image []float64
	energy                       float64 // residualᵀscaled, at the last iteration
}

// restart prepares for a system of the given order. The caller then sets the residual.
func (c *conjugateGradients) restart(order int) {
	for _, v := range []*[]float64{&c.residual, &c.scaled, &c.dir, &c.image} {
		*v = vec.Extend((*v)[:0], order)
	}
	c.energy = math.Inf(1)
}

// run improves x until the residual's norm is within tol, or it has made limit
// iterations, or ctx has ended. It returns how many it made.
func (c *conjugateGradients) run(ctx context.Context, x []float64, tol float64, limit int, apply, precondition func(dst, v []float64)) (count int) {
	for ; count < limit && blas.Nrm2(c.residual) > tol && ctx.Err() == nil; count++ {
		precondition(c.scaled, c.residual)
		energy := blas.Dot(c.residual, c.scaled)
		blas.Scal(c.dir, energy/c.energy)
		blas.Axpy(c.dir, 1, c.scaled)
		c.energy = energy
		apply(c.image, c.dir)
		curvature := blas.Dot(c.dir, c.image)
		if !(curvature > 0) {
			break
		}
		blas.Axpy(x, energy/curvature, c.dir)
		blas.Axpy(c.residual, -energy/curvature, c.image)
	}
	return count
}
