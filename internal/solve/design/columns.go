package design

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// Columns returns the design that the given columns of x make. It copies nothing.
func Columns(x mat.Design, cols []int) mat.Design { return subset{x, cols} }

type subset struct {
	x    mat.Design
	cols []int
}

func (s subset) Dims() (n, p int) {
	n, _ = s.x.Dims()
	return n, len(s.cols)
}

func (s subset) Column(dst []float64, j int)      { s.x.Column(dst, s.cols[j]) }
func (s subset) Norm(j int) float64               { return s.x.Norm(s.cols[j]) }
func (s subset) MulTrans(dst, u []float64)        { s.x.MulTransCols(dst, s.cols, u) }
func (s subset) Gram(dst blas.Matrix, cols []int) { s.x.Gram(dst, vec.Pick(s.cols, cols)) }

func (s subset) MulCols(dst []float64, cols []int, v []float64) {
	s.x.MulCols(dst, vec.Pick(s.cols, cols), v)
}

func (s subset) MulTransCols(dst []float64, cols []int, u []float64) {
	s.x.MulTransCols(dst, vec.Pick(s.cols, cols), u)
}

// write sets dst to the given columns of x.
func write(dst blas.Matrix, x mat.Design, cols []int) {
	switch x := x.(type) {
	case subset:
		write(dst, x.x, vec.Pick(x.cols, cols))
	case Implicit:
		x.Columns(dst, cols)
	default:
		for k, j := range cols {
			x.Column(dst.Col(k), j)
		}
	}
}
