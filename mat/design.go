package mat

import "github.com/plsfit/plsfit/blas"

// Design is an n×p matrix X, reduced to what a solver asks of it.
//
// X_D is the matrix of the columns listed in cols, in that order; an empty list
// means no columns. Methods overwrite dst without reading it, write nothing
// else, and are safe to call concurrently.
type Design interface {
	// Dims returns the numbers of rows and columns.
	Dims() (n, p int)
	// Column sets dst, of length n, to column j.
	Column(dst []float64, j int)
	// Norm returns the Euclidean norm of column j, which is not finite if the
	// column is not. A design that stores no columns may return an estimate:
	// solvers take only their step sizes and preconditioners from it.
	Norm(j int) float64
	// MulCols sets dst, of length n, to X_D v, where v has length len(cols).
	MulCols(dst []float64, cols []int, v []float64)
	// MulTransCols sets dst, of length len(cols), to X_Dᵀu.
	MulTransCols(dst []float64, cols []int, u []float64)
	// MulTrans sets dst, of length p, to Xᵀu.
	MulTrans(dst, u []float64)
	// Gram sets the lower triangle of dst, of order len(cols), to X_DᵀX_D.
	Gram(dst blas.Matrix, cols []int)
	// Outer sets the lower triangle of dst, of order n, to X_D X_Dᵀ.
	Outer(dst blas.Matrix, cols []int)
}
