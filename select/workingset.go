package selection

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// maxCachedGram is the largest working set whose Gram matrix is kept (32 MB).
const maxCachedGram = 2048

// A workingSet is the design that the solver sees: a view of the columns that
// have violated the KKT conditions so far. It only grows. It keeps their Gram
// matrix, so that the Newton system is gathered and not recomputed. Unlike other
// designs it holds scratch space, and belongs to one tracker.
type workingSet struct {
	x      mat.Design
	index  []int  // each column's index in x
	member []bool // by index in x
	norms  []float64
	gram   blas.Matrix // its upper triangle is valid up to column cached
	cached int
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
	if len(w.index) > maxCachedGram {
		w.x.Gram(dst, w.inX(cols))
		return
	}
	w.extendGram()
	for b, j := range cols {
		out := dst.Col(b)
		for a := b; a < len(cols); a++ {
			i := cols[a]
			out[a] = w.gram.Data[min(i, j)+max(i, j)*w.gram.Stride]
		}
	}
}

// extendGram adds to the Gram matrix the columns that it lacks.
func (w *workingSet) extendGram() {
	n, size := w.Dims()
	if size == w.cached {
		return
	}
	if size > w.gram.Rows {
		room := min(2*size, maxCachedGram)
		larger := blas.NewMatrix(room, room)
		for k := range w.cached {
			copy(larger.Col(k), w.gram.Col(k))
		}
		w.gram = larger
	}
	column := make([]float64, n)
	for k := w.cached; k < size; k++ {
		w.Column(column, k)
		w.x.MulTransCols(w.gram.Col(k)[:k+1], w.index[:k+1], column)
	}
	w.cached = size
}
