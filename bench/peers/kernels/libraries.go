package main

import (
	"errors"

	gonumblas "gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// A library computes on matrices with contiguous columns.
type library interface {
	// gemm sets dst = op(A)·op(B), where all three are square.
	gemm(dst blas.Matrix, ta blas.Transpose, a blas.Matrix, tb blas.Transpose, b blas.Matrix)
	// syrk sets a triangle of dst to that of AᵀA.
	syrk(dst blas.Matrix, upper bool, a blas.Matrix)
	// cholesky factors a triangle of dst in place.
	cholesky(dst blas.Matrix, upper bool) error
	// gemv sets dst = op(A)·x.
	gemv(dst []float64, t blas.Transpose, a blas.Matrix, x []float64)
}

// plsfit calls this project's kernels, which know only lower triangles.
type plsfit struct{}

func (plsfit) gemm(dst blas.Matrix, ta blas.Transpose, a blas.Matrix, tb blas.Transpose, b blas.Matrix) {
	blas.Gemm(dst, 1, ta, a, tb, b, 0)
}

func (plsfit) syrk(dst blas.Matrix, _ bool, a blas.Matrix) { blas.Syrk(dst, 1, blas.Trans, a, 0) }

func (plsfit) cholesky(dst blas.Matrix, _ bool) error { return mat.Cholesky(dst) }

func (plsfit) gemv(dst []float64, t blas.Transpose, a blas.Matrix, x []float64) {
	blas.Gemv(dst, 1, t, a, x, 0)
}

// gonumLibrary calls gonum, which is row-major, and so sees each matrix transposed.
type gonumLibrary struct{}

func gonumTranspose(t blas.Transpose) gonumblas.Transpose {
	if t {
		return gonumblas.Trans
	}
	return gonumblas.NoTrans
}

func gonumTriangle(upper bool) gonumblas.Uplo {
	if upper {
		return gonumblas.Lower
	}
	return gonumblas.Upper
}

func (gonumLibrary) gemm(dst blas.Matrix, ta blas.Transpose, a blas.Matrix, tb blas.Transpose, b blas.Matrix) {
	n := dst.Rows
	blas64.Implementation().Dgemm(gonumTranspose(tb), gonumTranspose(ta), n, n, n, 1, b.Data, n, a.Data, n, 0, dst.Data, n)
}

func (gonumLibrary) syrk(dst blas.Matrix, upper bool, a blas.Matrix) {
	blas64.Implementation().Dsyrk(gonumTriangle(upper), gonumblas.NoTrans, a.Cols, a.Rows, 1, a.Data, a.Rows, 0, dst.Data, a.Cols)
}

func (gonumLibrary) cholesky(dst blas.Matrix, upper bool) error {
	if !(gonum.Implementation{}).Dpotrf(gonumTriangle(upper), dst.Rows, dst.Data, dst.Rows) {
		return errors.New("not positive definite")
	}
	return nil
}

func (gonumLibrary) gemv(dst []float64, t blas.Transpose, a blas.Matrix, x []float64) {
	blas64.Implementation().Dgemv(gonumTranspose(!t), a.Cols, a.Rows, 1, a.Data, a.Rows, x, 1, 0, dst, 1)
}
