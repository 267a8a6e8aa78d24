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

// Trsv sets dst = op(L)⁻¹·dst, where L is the lower triangle of the square
// matrix l. A zero on the diagonal gives ±Inf or NaN.
func Trsv(dst []float64, t Transpose, l Matrix) { best.trsv(dst, t, l) }

func (k *kernelSet) gemv(dst []float64, alpha float64, a operand, x []float64, beta float64) {
	if m, n := a.dims(); len(dst) != m || len(x) != n {
		panic(badShape)
	}
	k.applyBeta(dst, beta)
	for i := 0; i < a.rows; i += maxRun {
		end := min(i+maxRun, a.rows)
		if a.trans {
			k.addDots(dst, alpha, &a, i, 0, x[i:end])
		} else {
			k.addColumns(dst[i:end], alpha, &a, i, x)
		}
	}
}

// addDots adds alpha·Bᵀx to dst, where B is the len(x)×len(dst) block of the
// stored columns of a whose first element is (i, j).
func (k *kernelSet) addDots(dst []float64, alpha float64, a *operand, i, j int, x []float64) {
	n := len(x)
	for ; len(dst) >= fused; dst, j = dst[fused:], j+fused {
		s0, s1, s2, s3 := k.dot4(x, a.segment(i, j, n), a.segment(i, j+1, n), a.segment(i, j+2, n), a.segment(i, j+3, n))
		addScaled(dst, alpha, s0, s1, s2, s3)
	}
	for q := range dst {
		dst[q] += alpha * k.dot(x, a.segment(i, j+q, n))
	}
}

// addColumns adds alpha·Bx to dst, where B is the len(dst)×len(x) block of the
// stored columns of a whose first element is (i, 0).
func (k *kernelSet) addColumns(dst []float64, alpha float64, a *operand, i int, x []float64) {
	n, j := len(dst), 0
	for ; j+fused <= len(x); j += fused {
		k.axpy4(dst, a.segment(i, j, n), a.segment(i, j+1, n), a.segment(i, j+2, n), a.segment(i, j+3, n),
			alpha*x[j], alpha*x[j+1], alpha*x[j+2], alpha*x[j+3])
	}
	for ; j < len(x); j++ {
		k.axpy(dst, alpha*x[j], a.segment(i, j, n))
	}
}

// trsv substitutes through diagonal blocks of a few columns, and leaves what
// lies below each block to the fused kernels. A column of a square matrix is
// short enough for one kernel call.
func (k *kernelSet) trsv(dst []float64, t Transpose, l Matrix) {
	n := len(dst)
	l.checkShape(n, n)
	if t == NoTrans {
		for j := 0; j < n; j += fused {
			end := min(j+fused, n)
			for p := j; p < end; p++ {
				col := l.Col(p)
				dst[p] /= col[p]
				for i := p + 1; i < end; i++ {
					dst[i] -= col[i] * dst[p]
				}
			}
			if end < n {
				panel := operand{data: l.Data[j*l.Stride:], stride: l.Stride}
				k.addColumns(dst[end:], -1, &panel, end, dst[j:end])
			}
		}
		return
	}
	all := whole(t, l)
	for end := n; end > 0; end -= fused {
		j := max(end-fused, 0)
		if end < n {
			k.addDots(dst[j:end], -1, &all, end, j, dst[end:])
		}
		for p := end - 1; p >= j; p-- {
			col := l.Col(p)
			for i := p + 1; i < end; i++ {
				dst[p] -= col[i] * dst[i]
			}
			dst[p] /= col[p]
		}
	}
}
