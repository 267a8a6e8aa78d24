package mat

import "github.com/plsfit/plsfit/blas"

// Design is an n×p matrix X, reduced to what a solver asks of it.
//
// X_A is the matrix of the columns listed in cols, in that order; an empty list
// means no columns. Methods overwrite dst without reading it, and change no other
// argument. [Dense] and [Sparse] are safe for concurrent use. Another design need
// not be: a solver calls it from one goroutine at a time.
type Design interface {
	// Dims returns the numbers of rows and columns.
	Dims() (n, p int)
	// Column sets dst, of length n, to column j.
	Column(dst []float64, j int)
	// Norm returns the Euclidean norm of column j, which is not finite if the
	// column is not. A design that stores no columns may return an estimate:
	// solvers take only their step sizes and preconditioners from it.
	Norm(j int) float64
	// MulCols sets dst, of length n, to X_A v, where v has length len(cols).
	MulCols(dst []float64, cols []int, v []float64)
	// MulTransCols sets dst, of length len(cols), to X_Aᵀu. If u holds several
	// vectors of length n, one after another, dst gets their products likewise,
	// from one pass over the columns.
	MulTransCols(dst []float64, cols []int, u []float64)
	// MulTrans sets dst, of length p, to Xᵀu.
	MulTrans(dst, u []float64)
	// Gram sets the lower triangle of dst, of order len(cols), to X_AᵀX_A.
	Gram(dst blas.Matrix, cols []int)
}

// Outer sets the lower triangle of dst, of order n, to X_A X_Aᵀ.
func Outer(dst blas.Matrix, x Design, cols []int) {
	const width = 256
	n, _ := x.Dims()
	panel := blas.NewMatrix(n, min(len(cols), width))
	for first, keep := 0, 0.0; first < len(cols) || keep == 0; first, keep = first+width, 1 {
		part := cols[first:min(first+width, len(cols))]
		for k, j := range part {
			x.Column(panel.Col(k), j)
		}
		blas.Syrk(dst, 1, blas.NoTrans, panel.Slice(0, n, 0, len(part)), keep)
	}
}

// stacked checks the arguments of MulTransCols, and returns them as matrices.
func stacked(dst []float64, cols int, u []float64, n int) (products, vectors blas.Matrix) {
	count := 1
	if n > 0 {
		count = len(u) / n
	} else if cols > 0 {
		count = len(dst) / cols
	}
	if len(u) != count*n || len(dst) != count*cols {
		panic("mat: a vector does not fit the matrix")
	}
	products = blas.Matrix{Rows: cols, Cols: count, Stride: cols, Data: dst}
	vectors = blas.Matrix{Rows: n, Cols: count, Stride: n, Data: u}
	return products, vectors
}
