package design

import (
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// Ridged returns x with the rows diag(√ρ) beneath it. With zeros beneath the
// response, they add Σ ρ_j β_j²/2 to the loss.
func Ridged(x mat.Design, ridge []float64) mat.Design { return ridged{x, ridge} }

type ridged struct {
	x     mat.Design
	ridge []float64 // ρ
}

func (r ridged) rows() int {
	n, _ := r.x.Dims()
	return n
}

func (r ridged) Dims() (n, p int)            { return r.rows() + len(r.ridge), len(r.ridge) }
func (r ridged) Norm(j int) float64          { return math.Hypot(r.x.Norm(j), math.Sqrt(r.ridge[j])) }
func (r ridged) Column(dst []float64, j int) { r.MulCols(dst, []int{j}, []float64{1}) }

func (r ridged) MulCols(dst []float64, cols []int, v []float64) {
	top, bottom := dst[:r.rows()], dst[r.rows():]
	r.x.MulCols(top, cols, v)
	clear(bottom)
	for k, j := range cols {
		bottom[j] += math.Sqrt(r.ridge[j]) * v[k]
	}
}

func (r ridged) MulTrans(dst, u []float64) {
	r.x.MulTrans(dst, u[:r.rows()])
	for j, v := range u[r.rows():] {
		dst[j] += math.Sqrt(r.ridge[j]) * v
	}
}

func (r ridged) MulTransCols(dst []float64, cols []int, u []float64) {
	for n, _ := r.Dims(); len(u) > 0; dst, u = dst[len(cols):], u[n:] {
		r.x.MulTransCols(dst[:len(cols)], cols, u[:r.rows()])
		for k, j := range cols {
			dst[k] += math.Sqrt(r.ridge[j]) * u[r.rows()+j]
		}
	}
}

func (r ridged) Gram(dst blas.Matrix, cols []int) {
	r.x.Gram(dst, cols)
	for k, j := range cols {
		dst.Col(k)[k] += r.ridge[j]
	}
}
