package main

/*
#cgo LDFLAGS: -lopenblas
#include <cblas.h>

void dpotrf_(const char *uplo, const blasint *n, double *a, const blasint *lda, blasint *info, size_t uploLength);

static blasint potrf(char uplo, blasint n, double *a) {
	blasint info;
	dpotrf_(&uplo, &n, a, &n, &info, 1);
	return info;
}
*/
import "C"

import (
	"fmt"

	"github.com/plsfit/plsfit/blas"
)

// openblas calls OpenBLAS.
type openblas struct{}

// openblasVersion describes the build and the kernels that it chose.
func openblasVersion() (config, kernels string) {
	return C.GoString(C.openblas_get_config()), C.GoString(C.openblas_get_corename())
}

func setOpenblasThreads(n int) { C.openblas_set_num_threads(C.int(n)) }

func pointer(x []float64) *C.double { return (*C.double)(&x[0]) }

func cblasTranspose(t blas.Transpose) C.enum_CBLAS_TRANSPOSE {
	if t {
		return C.CblasTrans
	}
	return C.CblasNoTrans
}

func (openblas) gemm(dst blas.Matrix, ta blas.Transpose, a blas.Matrix, tb blas.Transpose, b blas.Matrix) {
	n := C.blasint(dst.Rows)
	C.cblas_dgemm(C.CblasColMajor, cblasTranspose(ta), cblasTranspose(tb), n, n, n, 1, pointer(a.Data), n, pointer(b.Data), n, 0, pointer(dst.Data), n)
}

func (openblas) syrk(dst blas.Matrix, upper bool, a blas.Matrix) {
	uplo := C.enum_CBLAS_UPLO(C.CblasLower)
	if upper {
		uplo = C.CblasUpper
	}
	n, depth := C.blasint(a.Cols), C.blasint(a.Rows)
	C.cblas_dsyrk(C.CblasColMajor, uplo, C.CblasTrans, n, depth, 1, pointer(a.Data), depth, 0, pointer(dst.Data), n)
}

func (openblas) cholesky(dst blas.Matrix, upper bool) error {
	uplo := C.char('L')
	if upper {
		uplo = 'U'
	}
	if info := C.potrf(uplo, C.blasint(dst.Rows), pointer(dst.Data)); info != 0 {
		return fmt.Errorf("dpotrf returned %d", info)
	}
	return nil
}

func (openblas) gemv(dst []float64, t blas.Transpose, a blas.Matrix, x []float64) {
	m, n := C.blasint(a.Rows), C.blasint(a.Cols)
	C.cblas_dgemv(C.CblasColMajor, cblasTranspose(t), m, n, 1, pointer(a.Data), m, pointer(x), 1, 0, pointer(dst), 1)
}
