package blas

// Gemv sets dst = alpha·op(A)·x + beta·dst.
func Gemv(dst []float64, alpha float64, t Transpose, a Matrix, x []float64, beta float64) {
	best.gemv(dst, alpha, whole(t, a), x, beta)
}

// GemvCols is [Gemv] with A[:, cols] in place of A, so that x (or dst, if t is
// Trans) has length len(cols). The columns are not copied. They may come in
// any order and repeat; an empty cols means no columns.
func GemvCols(dst []float64, alpha float64, t Transpose, a Matrix, cols []int, x []float64, beta float64) {
	best.gemv(dst, alpha, chosen(t, a, cols), x, beta)
}

func (k *kernelSet) gemv(dst []float64, alpha float64, a operand, x []float64, beta float64) {
	k.gemm(asColumn(dst), alpha, a, whole(Trans, asColumn(x)), beta)
}

func asColumn(x []float64) Matrix { return Matrix{Rows: len(x), Cols: 1, Stride: len(x), Data: x} }
