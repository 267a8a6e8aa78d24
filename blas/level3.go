package blas

// Gemm sets dst = alpha·op(A)·op(B) + beta·dst.
func Gemm(dst Matrix, alpha float64, ta Transpose, a Matrix, tb Transpose, b Matrix, beta float64) {
	best.gemm(dst, alpha, whole(ta, a), whole(!tb, b), beta)
}

// GemmCols sets dst = alpha·A[:, cols]ᵀ·B + beta·dst, with cols as in [GemvCols].
// If B has few columns, those of A are read once and not copied.
func GemmCols(dst Matrix, alpha float64, a Matrix, cols []int, b Matrix, beta float64) {
	best.gemm(dst, alpha, chosen(Trans, a, cols), whole(Trans, b), beta)
}

// Syrk sets the lower triangle of dst to that of alpha·op(A)·op(A)ᵀ + beta·dst:
// Trans gives AᵀA and NoTrans gives AAᵀ. Elements above the diagonal are
// neither read nor written.
func Syrk(dst Matrix, alpha float64, t Transpose, a Matrix, beta float64) {
	best.syrk(dst, alpha, whole(t, a), beta)
}

// SyrkCols is [Syrk] with A[:, cols] in place of A, as in [GemvCols].
func SyrkCols(dst Matrix, alpha float64, t Transpose, a Matrix, cols []int, beta float64) {
	best.syrk(dst, alpha, chosen(t, a, cols), beta)
}

// gemm sets dst = alpha·ABᵀ + beta·dst.
func (k *kernelSet) gemm(dst Matrix, alpha float64, a, b operand, beta float64) {
	m, depth := a.dims()
	n, depthOfB := b.dims()
	if depth != depthOfB {
		panic(badShape)
	}
	dst.checkShape(m, n)
	p := product{dst: dst, alpha: alpha, beta: beta, a: a, b: b}
	switch {
	case b.trans == NoTrans:
	case a.trans == NoTrans && n < fused:
		p.method = byColumns
	case a.trans == Trans && n <= min(k.thin, max(fused, depth/4)): // short sums do not repay their totals
		p.method = byDots
	}
	k.compute(&p)
}

func (k *kernelSet) syrk(dst Matrix, alpha float64, a operand, beta float64) {
	n, _ := a.dims()
	dst.checkShape(n, n)
	p := product{dst: dst, part: lower, alpha: alpha, beta: beta, a: a, b: a}
	if a.trans == Trans && n <= k.thinGram {
		p.method = byDots
	}
	k.compute(&p)
}
