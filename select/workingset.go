package selection

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// A workingSet is the design that the solver sees: a view of the columns that
// have violated the KKT conditions so far. It only grows. Unlike other designs
// it holds scratch space, and belongs to one tracker.
type workingSet struct {
	x      mat.Design
	index  []int  // each column's index in x
	member []bool // by index in x
	norms  []float64
	gram   gramCache
	mapped []int
}

// add appends the given columns of x.
func (w *workingSet) add(cols []int) {
	w.index = append(w.index, cols...)
	for _, j := range cols {
		w.member[j] = true
		w.norms = append(w.norms, w.x.Norm(j))
	}
}

// inX translates columns of the working set to columns of x.
func (w *workingSet) inX(cols []int) []int {
	w.mapped = w.mapped[:0]
	for _, k := range cols {
		w.mapped = append(w.mapped, w.index[k])
	}
	return w.mapped
}

func (w *workingSet) Dims() (n, p int) {
	n, _ = w.x.Dims()
	return n, len(w.index)
}

func (w *workingSet) Column(dst []float64, k int)       { w.x.Column(dst, w.index[k]) }
func (w *workingSet) Norm(k int) float64                { return w.norms[k] }
func (w *workingSet) MulTrans(dst, u []float64)         { w.x.MulTransCols(dst, w.index, u) }
func (w *workingSet) Outer(dst blas.Matrix, cols []int) { w.x.Outer(dst, w.inX(cols)) }

func (w *workingSet) MulCols(dst []float64, cols []int, v []float64) {
	w.x.MulCols(dst, w.inX(cols), v)
}

func (w *workingSet) MulTransCols(dst []float64, cols []int, u []float64) {
	w.x.MulTransCols(dst, w.inX(cols), u)
}

func (w *workingSet) Gram(dst blas.Matrix, cols []int) {
	w.gram.gather(dst, w.x, w.inX(cols))
}
