package selection

import (
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/warm"
	"github.com/plsfit/plsfit/mat"
)

// A subset is the design made of some columns of another. Unlike other designs
// it holds scratch space, and belongs to one goroutine.
type subset struct {
	x      mat.Design
	index  []int       // each column's index in x
	gram   blas.Matrix // of all the columns, if it is known
	mapped []int
}

// inX translates columns of the subset to columns of x.
func (s *subset) inX(cols []int) []int {
	s.mapped = s.mapped[:0]
	for _, k := range cols {
		s.mapped = append(s.mapped, s.index[k])
	}
	return s.mapped
}

func (s *subset) Dims() (n, p int) {
	n, _ = s.x.Dims()
	return n, len(s.index)
}

func (s *subset) Column(dst []float64, k int) { s.x.Column(dst, s.index[k]) }
func (s *subset) MulTrans(dst, u []float64)   { s.x.MulTransCols(dst, s.index, u) }

func (s *subset) Norm(k int) float64 {
	if s.gram.Data != nil {
		return math.Sqrt(max(0, s.gram.Col(k)[k]))
	}
	return s.x.Norm(s.index[k])
}

func (s *subset) MulCols(dst []float64, cols []int, v []float64) { s.x.MulCols(dst, s.inX(cols), v) }

func (s *subset) MulTransCols(dst []float64, cols []int, u []float64) {
	s.x.MulTransCols(dst, s.inX(cols), u)
}

func (s *subset) Gram(dst blas.Matrix, cols []int) {
	if s.gram.Data != nil {
		warm.Gather(dst, s.gram, cols)
		return
	}
	s.x.Gram(dst, s.inX(cols))
}

// ridged is a design with the rows diag(√ρ) beneath it. With zeros beneath the
// response, they add Σ ρ_j β_j²/2 to the loss.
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
