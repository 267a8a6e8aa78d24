package selection

import (
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// maxCachedGram is the largest working set whose Gram matrix is kept (32 MB).
const maxCachedGram = 2048

// A workingSet is the design that the solver sees: dense copies of the columns
// that have violated the KKT conditions so far. It only grows. It keeps their
// Gram matrix, so that the Newton system is gathered and not recomputed.
type workingSet struct {
	*mat.Dense
	index  []int  // each column's index in the full design
	member []bool // by index in the full design
	data   []float64
	gram   blas.Matrix // its leading len(index) rows and columns, lower triangle
}

// add appends the given columns of x.
func (w *workingSet) add(x mat.Design, cols []int) (err error) {
	n, _ := x.Dims()
	old, size := len(w.index), len(w.index)+len(cols)
	w.data = slices.Grow(w.data, n*len(cols))[:n*size]
	if w.Dense, err = mat.NewDense(n, size, w.data); err != nil {
		return err
	}
	w.index = append(w.index, cols...)
	for k, j := range cols {
		w.member[j] = true
		x.Column(w.Col(old+k), j)
	}
	if size > maxCachedGram {
		w.gram = blas.Matrix{}
		return nil
	}
	if size > w.gram.Rows {
		room := min(2*size, maxCachedGram)
		larger := blas.NewMatrix(room, room)
		for k := range old {
			copy(larger.Col(k), w.gram.Col(k))
		}
		w.gram = larger
	}
	all := w.Matrix()
	blas.Gemm(w.gram.Slice(old, size, 0, size), 1, blas.Trans, all.Slice(0, n, old, size), blas.NoTrans, all, 0)
	return nil
}

// Gram implements [mat.Design].
func (w *workingSet) Gram(dst blas.Matrix, cols []int) {
	if w.gram.Rows == 0 {
		w.Dense.Gram(dst, cols)
		return
	}
	for b, j := range cols {
		out := dst.Col(b)
		for a := b; a < len(cols); a++ {
			i := cols[a]
			out[a] = w.gram.Data[max(i, j)+min(i, j)*w.gram.Stride]
		}
	}
}
