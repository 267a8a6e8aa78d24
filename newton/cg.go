package newton

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// conjugateGradients is the state of the preconditioned method, which can pause and resume.
// The matrix may have further rows below the system's. Their residuals are kept up to date too.
type conjugateGradients struct {
	residual, image []float64 // for all the rows
	scaled, dir     []float64
	energy          float64 // residualᵀscaled, at the last iteration
}

// A linearMap sets dst to a matrix times v.
type linearMap func(dst, v []float64)

// restart prepares for a system of the given order. The caller then sets the residual.
func (c *conjugateGradients) restart(order, rows int) {
	c.residual, c.image = vec.Resize(c.residual, rows), vec.Resize(c.image, rows)
	c.scaled = vec.Resize(c.scaled, order)
	c.dir = vec.Extend(c.dir[:0], order)
	c.energy = math.Inf(1)
}

// norm returns that of the system's residual.
func (c *conjugateGradients) norm() float64 { return blas.Nrm2(c.residual[:len(c.dir)]) }

// run improves x until the norm is within tol, or it has made limit iterations, or ctx has ended.
// It returns how many it made.
func (c *conjugateGradients) run(
	ctx context.Context, x []float64, tol float64, limit int, apply, precondition linearMap,
) (count int) {
	for ; count < limit && c.norm() > tol && ctx.Err() == nil; count++ {
		precondition(c.scaled, c.residual[:len(x)])
		energy := blas.Dot(c.residual[:len(x)], c.scaled)
		blas.Scal(c.dir, energy/c.energy)
		blas.Axpy(c.dir, 1, c.scaled)
		c.energy = energy
		apply(c.image, c.dir)
		curvature := blas.Dot(c.dir, c.image[:len(x)])
		if !(curvature > 0) {
			break
		}
		blas.Axpy(x, energy/curvature, c.dir)
		blas.Axpy(c.residual, -energy/curvature, c.image)
	}
	return count
}
