package blas

// Gemm sets dst = alpha·op(A)·op(B) + beta·dst.
func Gemm(dst Matrix, alpha float64, ta Transpose, a Matrix, tb Transpose, b Matrix, beta float64) {
	best.gemm(dst, alpha, ta, a, tb, b, beta)
}

// GemmCols sets dst = alpha·A[:, cols]ᵀ·B + beta·dst, with cols as in [GemvCols].
func GemmCols(dst Matrix, alpha float64, a Matrix, cols []int, b Matrix, beta float64) {
	left, right := chosen(Trans, a, cols), whole(Trans, b)
	if a.Rows != b.Rows {
		panic(badShape)
	}
	dst.checkShape(len(cols), b.Cols)
	for j := range b.Cols {
		best.applyBeta(dst.Col(j), beta)
	}
	best.addProduct(dst, full, alpha, &left, &right)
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

// Trsm sets dst = dst·L⁻ᵀ, where L is the lower triangle of the square matrix
// l. It multiplies by the reciprocals of the diagonal, so a zero or subnormal
// element there can give ±Inf or NaN.
func Trsm(dst, l Matrix) { best.trsm(dst, l) }

func (k *kernelSet) gemm(dst Matrix, alpha float64, ta Transpose, a Matrix, tb Transpose, b Matrix, beta float64) {
	left, right := whole(ta, a), whole(!tb, b)
	m, depth := left.dims()
	n, rightDepth := right.dims()
	if depth != rightDepth {
		panic(badShape)
	}
	dst.checkShape(m, n)
	if n < fused && tb == NoTrans { // too few columns to repay packing A
		for j := range n {
			k.gemv(dst.Col(j), alpha, left, b.Col(j), beta)
		}
		return
	}
	for j := range n {
		k.applyBeta(dst.Col(j), beta)
	}
	k.addProduct(dst, full, alpha, &left, &right)
}

func (k *kernelSet) syrk(dst Matrix, alpha float64, a operand, beta float64) {
	n, depth := a.dims()
	dst.checkShape(n, n)
	for j := range n {
		k.applyBeta(dst.Col(j)[j:], beta)
	}
	if a.trans == NoTrans || n > k.thinGram {
		k.addProduct(dst, lower, alpha, &a, &a)
		return
	}
	const run = 512 // rows at a time, so that the columns stay in cache
	for i := 0; i < depth; i += run {
		for j := range n {
			k.addDots(dst.Col(j)[j:], alpha, &a, i, j, a.segment(i, j, min(run, depth-i)))
		}
	}
}

// trsm solves XLᵀ = dst in bands of rows, which are independent.
func (k *kernelSet) trsm(dst, l Matrix) {
	dst.check()
	l.checkShape(dst.Cols, dst.Cols)
	band := 4 * k.mc
	for i := 0; i < dst.Rows; i += band {
		k.solveBand(dst.Slice(i, min(i+band, dst.Rows), 0, dst.Cols), l)
	}
}

// solveBand halves the columns, X₁L₁₁ᵀ = B₁ and X₂L₂₂ᵀ = B₂ − X₁L₂₁ᵀ, so that
// most of the work is matrix products. The last few columns are substituted.
func (k *kernelSet) solveBand(dst, l Matrix) {
	const leaf = 16
	m, n := dst.Rows, dst.Cols
	if n > leaf {
		half := roundUp(n/2, leaf)
		x1, x2 := dst.Slice(0, m, 0, half), dst.Slice(0, m, half, n)
		k.solveBand(x1, l.Slice(0, half, 0, half))
		k.gemm(x2, -1, NoTrans, x1, Trans, l.Slice(half, n, 0, half), 1)
		k.solveBand(x2, l.Slice(half, n, half, n))
		return
	}
	var row [leaf]float64
	solved := whole(NoTrans, dst)
	for j := range n {
		for p := range j + 1 {
			row[p] = l.Data[j+p*l.Stride]
		}
		k.addColumns(dst.Col(j), -1, &solved, 0, row[:j])
		k.scal(dst.Col(j), 1/row[j])
	}
}
