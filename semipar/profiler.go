package semipar

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/kernel"
)

// A profiler is the map P = √D(I−W), where D holds the rows' weights. It takes a
// variable to what is left of it for the linear part to explain. It is the
// identity on any rows beyond those that have a mass.
type profiler struct {
	rowWeights
	smoother *kernel.Smoother // nil when W is the mean
}

// apply sets each column of dst to P times itself.
func (p profiler) apply(dst blas.Matrix) {
	dst = dst.Slice(0, len(p.mass), 0, dst.Cols)
	if p.smoother != nil {
		p.smoother.Profile(dst)
	}
	for j := range dst.Cols {
		col := dst.Col(j)
		if p.smoother == nil {
			mean := blas.Dot(col, p.mass) / float64(p.n)
			for i := range col {
				col[i] -= mean
			}
		}
		multiply(col, p.roots)
	}
}

// applyTrans sets each column of dst to Pᵀ times itself.
func (p profiler) applyTrans(dst blas.Matrix) {
	dst = dst.Slice(0, len(p.mass), 0, dst.Cols)
	for j := range dst.Cols {
		col := dst.Col(j)
		multiply(col, p.roots)
		if p.smoother == nil {
			blas.Axpy(col, -sum(col)/float64(p.n), p.mass)
		}
	}
	if p.smoother != nil {
		p.smoother.ProfileTrans(dst)
	}
}

// multiply scales each element of dst by its factor. Nil factors stand for ones.
func multiply(dst, factors []float64) {
	for i, f := range factors {
		dst[i] *= f
	}
}

// asColumns views v as columns of the given length.
func asColumns(v []float64, rows int) blas.Matrix {
	return blas.Matrix{Rows: rows, Cols: len(v) / rows, Stride: rows, Data: v}
}
