package profile

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/prox"
)

// IsStored reports whether X̃ is written out.
func (p *Problem) IsStored() bool {
	_, applied := p.X.(*implicit)
	return !applied
}

// Profile replaces the given standardised columns, which dst holds, with those of X̃. It
// copies them if they are stored.
func (p *Problem) Profile(dst blas.Matrix, cols []int) {
	if !p.IsStored() {
		p.P.Apply(dst)
		return
	}
	for k, j := range cols {
		p.X.Column(dst.Col(k), j)
	}
}

// RoughLeastSquares improves beta by conjugate gradients on the normal equations, until two
// steps in a row take under a hundredth from the RSS. That forms no cross-products, and
// gives a residual about as good as that of least squares, though not such coefficients.
func (p *Problem) RoughLeastSquares(ctx context.Context, beta []float64) error {
	const (
		maxSteps  = 200  // which only a very ill-conditioned X reaches
		leastGain = 1e-2 // of the RSS, too little to move a bandwidth
	)
	n := len(p.Y)
	all := vec.Range(0, len(beta))
	residual, image := make([]float64, n), make([]float64, n)
	gradient, direction := make([]float64, len(beta)), make([]float64, len(beta))
	start := prox.Active(nil, beta)
	p.X.MulCols(residual, start, vec.Pick(beta, start))
	blas.Scal(residual, -1)
	blas.Axpy(residual, 1, p.Y)
	last, lastGain := math.Inf(1), math.Inf(1)
	for step := 0; step < maxSteps && ctx.Err() == nil; step++ {
		p.X.MulTrans(gradient, residual)
		square := blas.Dot(gradient, gradient)
		blas.Scal(direction, square/last)
		blas.Axpy(direction, 1, gradient)
		p.X.MulCols(image, all, direction)
		length := square / blas.Dot(image, image)
		if !(length < math.MaxFloat64) { // the gradient is zero
			break
		}
		blas.Axpy(beta, length, direction)
		blas.Axpy(residual, -length, image)
		if max(length*square, lastGain) < leastGain*blas.Dot(residual, residual) {
			break
		}
		last, lastGain = square, length*square
	}
	return ctx.Err()
}

// Cross returns the inner products of the given standardised columns with each column of u,
// one vector after another.
func (d *Data) Cross(cols []int, u blas.Matrix) []float64 {
	out := make([]float64, len(cols)*u.Cols)
	if d.nearZero == nil {
		column := make([]float64, u.Rows)
		for k, j := range cols {
			d.Column(column, j)
			for c := range u.Cols {
				out[c*len(cols)+k] = blas.Dot(column, u.Col(c))
			}
		}
		return out
	}
	d.nearZero.MulTransCols(out, cols, u.Data)
	for c := range u.Cols {
		sum := vec.Sum(u.Col(c)[:len(d.Mass)])
		for k, j := range cols {
			factor, shift := d.affine(j)
			out[c*len(cols)+k] = factor*out[c*len(cols)+k] - shift*sum
		}
	}
	return out
}

// affine returns the map from column j of nearZero to the standardised one: factor·x − shift.
func (d *Data) affine(j int) (factor, shift float64) {
	s := d.XScale[j]
	switch {
	case s.SD == 0:
		return 0, 0
	case s.Removed || s.FarFromZero():
		return 1 / s.SD, 0
	}
	return 1 / s.SD, (s.Mean + s.MeanLow) / s.SD
}
