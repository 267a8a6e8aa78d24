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
	m, n := a.dims()
	if len(dst) != m || len(x) != n {
		panic(badShape)
	}
	var p product // filled in place: copying literals would show in a small call
	p.dst.Rows, p.dst.Cols, p.dst.Stride, p.dst.Data = m, 1, m, dst
	p.b.rows, p.b.cols, p.b.trans, p.b.data = n, 1, Trans, x
	p.alpha = alpha
	p.beta = beta
	p.a = a
	p.method = byColumns
	if a.trans {
		p.method = byDots
	}
	k.compute(&p)
}
