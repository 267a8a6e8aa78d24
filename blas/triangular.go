package blas

import "github.com/plsfit/plsfit/internal/base/parallel"

// Trsv sets dst = op(L)⁻¹·dst, where L is the lower triangle of the square
// matrix l. A zero on the diagonal gives ±Inf or NaN.
func Trsv(dst []float64, t Transpose, l Matrix) { best.trsv(dst, t, l) }

// Trsm sets dst = dst·L⁻ᵀ, where L is the lower triangle of the square matrix
// l. It multiplies by the reciprocals of the diagonal, so a zero or subnormal
// element there can give ±Inf or NaN.
func Trsm(dst, l Matrix) { best.trsm(dst, l) }

// trsv substitutes through diagonal blocks of eight columns, and leaves what
// lies below each to a kernel. The odd columns come first, so that the rest
// have whole vectors below them. A column of a square matrix is short enough
// for one kernel call.
func (k *kernelSet) trsv(dst []float64, t Transpose, l Matrix) {
	n, stride := len(dst), l.Stride
	l.checkShape(n, n)
	if half := roundUp(n/2, line); k.grains(float64(half)*float64(n-half)*(1+readCost)) >= 2 && half < n {
		// The block below the first half is large enough to share among threads.
		head := l.Slice(0, half, 0, half)
		below := whole(t, l.Slice(half, n, 0, half))
		tail := l.Slice(half, n, half, n)
		first, second := dst[:half], dst[half:]
		if t == Trans {
			head, tail, first, second = tail, head, second, first
		}
		k.trsv(first, t, head)
		k.gemv(second, -1, below, first, 1)
		k.trsv(second, t, tail)
		return
	}
	odd := n % line
	if t == NoTrans {
		for j := range odd {
			dst[j] /= l.Data[j+j*stride]
			for i := j + 1; i < odd; i++ {
				dst[i] -= l.Data[i+j*stride] * dst[j]
			}
		}
		if 0 < odd && odd < n {
			k.axpys(dst[odd:], -1, l.Data[odd:], stride, consecutive[:odd], dst)
		}
		for j := odd; j < n; j += line {
			corner := l.Data[j+j*stride:]
			forward((*[line]float64)(dst[j:]), corner, stride)
			if j+line < n {
				k.axpys(dst[j+line:], -1, corner[line:], stride, consecutive[:line], dst[j:])
			}
		}
		return
	}
	for j := n - line; j >= 0; j -= line {
		corner := l.Data[j+j*stride:]
		if j+line < n {
			k.dots(dst[j:], 0, -1, corner[line:], stride, consecutive[:line], dst[j+line:], n-j-line, 1, 8*line)
		}
		backward((*[line]float64)(dst[j:]), corner, stride)
	}
	if 0 < odd && odd < n {
		k.dots(dst, 0, -1, l.Data[odd:], stride, consecutive[:odd], dst[odd:], n-odd, 1, 0)
	}
	for j := odd - 1; j >= 0; j-- {
		for i := j + 1; i < odd; i++ {
			dst[j] -= l.Data[i+j*stride] * dst[i]
		}
		dst[j] /= l.Data[j+j*stride]
	}
}

// fourColumns returns the first eight rows of four columns.
func fourColumns(l []float64, stride int) (a, b, c, d *[line]float64) {
	return (*[line]float64)(l), (*[line]float64)(l[stride:]),
		(*[line]float64)(l[2*stride:]), (*[line]float64)(l[3*stride:])
}

// forward sets x = L⁻¹x. Written out, it keeps x in registers.
func forward(x *[line]float64, l []float64, stride int) {
	a, b, c, d := fourColumns(l, stride)
	e, f, g, h := fourColumns(l[4*stride:], stride)
	x0 := x[0] / a[0]
	x1 := (x[1] - a[1]*x0) / b[1]
	x2 := (x[2] - a[2]*x0 - b[2]*x1) / c[2]
	x3 := (x[3] - a[3]*x0 - b[3]*x1 - c[3]*x2) / d[3]
	x4 := (x[4] - a[4]*x0 - b[4]*x1 - c[4]*x2 - d[4]*x3) / e[4]
	x5 := (x[5] - a[5]*x0 - b[5]*x1 - c[5]*x2 - d[5]*x3 - e[5]*x4) / f[5]
	x6 := (x[6] - a[6]*x0 - b[6]*x1 - c[6]*x2 - d[6]*x3 - e[6]*x4 - f[6]*x5) / g[6]
	x7 := (x[7] - a[7]*x0 - b[7]*x1 - c[7]*x2 - d[7]*x3 - e[7]*x4 - f[7]*x5 - g[7]*x6) / h[7]
	x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7] = x0, x1, x2, x3, x4, x5, x6, x7
}

// backward sets x = L⁻ᵀx.
func backward(x *[line]float64, l []float64, stride int) {
	a, b, c, d := fourColumns(l, stride)
	e, f, g, h := fourColumns(l[4*stride:], stride)
	x7 := x[7] / h[7]
	x6 := (x[6] - g[7]*x7) / g[6]
	x5 := (x[5] - f[7]*x7 - f[6]*x6) / f[5]
	x4 := (x[4] - e[7]*x7 - e[6]*x6 - e[5]*x5) / e[4]
	x3 := (x[3] - d[7]*x7 - d[6]*x6 - d[5]*x5 - d[4]*x4) / d[3]
	x2 := (x[2] - c[7]*x7 - c[6]*x6 - c[5]*x5 - c[4]*x4 - c[3]*x3) / c[2]
	x1 := (x[1] - b[7]*x7 - b[6]*x6 - b[5]*x5 - b[4]*x4 - b[3]*x3 - b[2]*x2) / b[1]
	x0 := (x[0] - a[7]*x7 - a[6]*x6 - a[5]*x5 - a[4]*x4 - a[3]*x3 - a[2]*x2 - a[1]*x1) / a[0]
	x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7] = x0, x1, x2, x3, x4, x5, x6, x7
}

// trsm halves the columns, X₁L₁₁ᵀ = B₁ and X₂L₂₂ᵀ = B₂ − X₁L₂₁ᵀ, until they fit
// in one packed block. It solves that in bands of rows, which are independent.
func (k *kernelSet) trsm(dst, l Matrix) {
	dst.check()
	m, n := dst.Rows, dst.Cols
	l.checkShape(n, n)
	bands := k.grains(float64(m) * float64(n) * (float64(n)/2 + readCost))
	switch {
	case m == 0 || n == 0:
	case n > max(k.kc, k.nr):
		half := roundUp(n/2, k.nr)
		x1, x2 := dst.Slice(0, m, 0, half), dst.Slice(0, m, half, n)
		k.trsm(x1, l.Slice(0, half, 0, half))
		k.gemm(x2, -1, whole(NoTrans, x1), whole(NoTrans, l.Slice(half, n, 0, half)), 1)
		k.trsm(x2, l.Slice(half, n, half, n))
	case bands < 2:
		k.solveBand(dst, l)
	default:
		rows := roundUp(ceilDiv(m, parallel.Workers(bands)), k.mr)
		parallel.Ranges(m, rows, func(lo, hi int) { k.solveBand(dst.Slice(lo, hi, 0, n), l) })
	}
}

func (k *kernelSet) solveBand(dst, l Matrix) {
	rows := roundUp(evenRun(dst.Rows, k.mc), k.mr)
	for i := 0; i < dst.Rows; i += rows {
		k.solveBlock(dst.Slice(i, min(i+rows, dst.Rows), 0, dst.Cols), l)
	}
}

// solveBlock goes through dst a column of tiles at a time. Each tile, once
// solved, is left packed for the updates of those to its right.
func (k *kernelSet) solveBlock(dst, l Matrix) {
	mr := k.mr
	nr := k.nr
	depth := roundUp(dst.Cols, k.nr)
	buffer := packings.get((mr+nr)*nr + (nr+roundUp(dst.Rows, mr))*depth)
	defer packings.Put(buffer)
	spare, diagonal, rest := (*buffer)[:mr*nr], (*buffer)[mr*nr:][:nr*nr], (*buffer)[(mr+nr)*nr:]
	row := rest[:nr*depth]
	solved := rest[nr*depth:]
	triangle := whole(NoTrans, l)

	for j := 0; j < dst.Cols; j += nr {
		cols := min(nr, dst.Cols-j)
		k.pack(block{row, j, cols, j, nr}, &triangle, 0)
		copyRegion(diagonal, nr, l.Data[j+j*l.Stride:], l.Stride, cols, cols, lower)
		for c := range cols {
			diagonal[c+c*nr] = 1 / diagonal[c+c*nr]
		}
		for i := 0; i < dst.Rows; i += mr {
			rows := min(mr, dst.Rows-i)
			panel := solved[i*depth:][:mr*depth]
			corner := dst.Data[i+j*dst.Stride:][:rows+(cols-1)*dst.Stride]
			tile := corner
			stride := dst.Stride
			edge := rows < mr || cols < nr
			if edge {
				tile, stride = spare, mr
				clear(spare)
				copyRegion(spare, mr, corner, dst.Stride, rows, cols, full)
			}
			k.tile(tile, stride, -1, panel, row, j, nr, roundUp(rows, nr))
			k.solve(tile, stride, panel[j*mr:][:mr*nr], diagonal)
			if edge {
				copyRegion(corner, dst.Stride, spare, mr, rows, cols, full)
			}
		}
	}
}
