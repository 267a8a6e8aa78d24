package blas

// portable is the kernel set in plain Go.
var portable = kernelSet{
	name: "go",
	loops: loops{
		mr: 4, nr: 4, dotWidth: 1,
		dot: dotGo, axpy: axpyGo, scal: scalGo, rot: rotGo, axpys: axpysGo, dots: dotsGo, addLines: addLinesGo,
		interleave: interleaveGo, scatter: scatterGo, tile: tileGo, solve: solveGo,
	},
	sparseLoops: sparseLoops{sparseDotsGo, sparseAxpysGo},

	kc: 256, mc: 96, nc: 2048, thin: 8, thinGram: 32, grain: 1 << 20,
}

func dotGo(x, y []float64) float64 {
	y = y[:len(x)]
	var s0, s1, s2, s3 float64
	i := 0
	for ; i < len(x)-3; i += 4 {
		s0 += x[i] * y[i]
		s1 += x[i+1] * y[i+1]
		s2 += x[i+2] * y[i+2]
		s3 += x[i+3] * y[i+3]
	}
	for ; i < len(x); i++ {
		s0 += x[i] * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyGo(dst []float64, alpha float64, x []float64) {
	x = x[:len(dst)]
	for i := range dst {
		dst[i] += alpha * x[i]
	}
}

func scalGo(dst []float64, alpha float64) {
	for i := range dst {
		dst[i] *= alpha
	}
}

func rotGo(x, y []float64, c, s float64) {
	y = y[:len(x)]
	for i, v := range x {
		x[i], y[i] = c*v+s*y[i], c*y[i]-s*v
	}
}

// group returns the first n elements of the first fused columns in index.
func group(a []float64, stride int, index []int, n int) (a0, a1, a2, a3 []float64) {
	return a[index[0]*stride:][:n], a[index[1]*stride:][:n], a[index[2]*stride:][:n], a[index[3]*stride:][:n]
}

func axpysGo(dst []float64, alpha float64, a []float64, stride int, index []int, x []float64) {
	for ; len(index) >= fused; index, x = index[fused:], x[fused:] {
		a0, a1, a2, a3 := group(a, stride, index, len(dst))
		axpy4Go(dst, a0, a1, a2, a3, alpha*x[0], alpha*x[1], alpha*x[2], alpha*x[3])
	}
	for q, j := range index {
		axpyGo(dst, alpha*x[q], a[j*stride:])
	}
}

func dotsGo(dst []float64, step int, alpha float64, a []float64, stride int, index []int, b []float64, depth, n, _ int) {
	i := 0
	for ; i+fused <= len(index); i += fused {
		a0, a1, a2, a3 := group(a, stride, index[i:], depth)
		for j := range n {
			s0, s1, s2, s3 := dot4Go(b[j*panelStride:][:depth], a0, a1, a2, a3)
			addScaled(dst[i+j*step:], alpha, s0, s1, s2, s3)
		}
	}
	for ; i < len(index); i++ {
		for j := range n {
			dst[i+j*step] += alpha * dotGo(b[j*panelStride:][:depth], a[index[i]*stride:])
		}
	}
}

func dot4Go(x, a0, a1, a2, a3 []float64) (s0, s1, s2, s3 float64) {
	n := len(x)
	a0, a1, a2, a3 = a0[:n], a1[:n], a2[:n], a3[:n]
	for i, v := range x {
		s0 += a0[i] * v
		s1 += a1[i] * v
		s2 += a2[i] * v
		s3 += a3[i] * v
	}
	return s0, s1, s2, s3
}

func axpy4Go(dst, a0, a1, a2, a3 []float64, c0, c1, c2, c3 float64) {
	n := len(dst)
	a0, a1, a2, a3 = a0[:n], a1[:n], a2[:n], a3[:n]
	for i := range dst {
		dst[i] = dst[i] + c0*a0[i] + c1*a1[i] + c2*a2[i] + c3*a3[i]
	}
}

func addLinesGo(dst, b []float64, rows []int32, values []float64) int {
	sums := (*[line]float64)(dst)
	for e, i := range rows {
		if uint(i) >= uint(len(b)/line) {
			return len(rows) - e
		}
		v := values[e]
		row := (*[line]float64)(b[int(i)*line:])
		sums[0], sums[1], sums[2], sums[3] = sums[0]+v*row[0], sums[1]+v*row[1], sums[2]+v*row[2], sums[3]+v*row[3]
		sums[4], sums[5], sums[6], sums[7] = sums[4]+v*row[4], sums[5]+v*row[5], sums[6]+v*row[6], sums[7]+v*row[7]
	}
	return 0
}

func sparseDotsGo(byColumn, byRow []float64, a *Sparse, cols []int) bool {
	for k, j := range cols {
		rows, values := a.Col(j)
		var even, odd float64
		e := 1
		for ; e < len(rows); e += 2 {
			even += values[e-1] * byRow[rows[e-1]]
			odd += values[e] * byRow[rows[e]]
		}
		if e == len(rows) {
			even += values[e-1] * byRow[rows[e-1]]
		}
		byColumn[k] = even + odd
	}
	return true
}

func sparseAxpysGo(byColumn, byRow []float64, a *Sparse, cols []int) bool {
	for k, j := range cols {
		rows, values := a.Col(j)
		factor := byColumn[k]
		for e, i := range rows {
			byRow[i] += factor * values[e]
		}
	}
	return true
}

func interleaveGo(dst []float64, width int, a []float64, stride int, index []int, depth, _ int) {
	for i, j := range index {
		panel := dst[i/width*width*depth+i%width:]
		for p, v := range a[j*stride:][:depth] {
			panel[p*width] = v
		}
	}
}

func scatterGo(dst []float64, width int, a []float64, stride int, index []int, rows int) {
	for p, j := range index {
		column := a[j*stride:][:rows]
		at := p * width
		for ; len(column) >= width; column, at = column[width:], at+width*len(index) {
			for i := 0; i < width; i += fused {
				*(*[fused]float64)(dst[at+i:]) = [fused]float64(column[i:])
			}
		}
		for i, v := range column {
			dst[at+i] = v
		}
	}
}

func solveGo(dst []float64, stride int, packed, l []float64) {
	for i := range 4 {
		x0, x1, x2, x3 := dst[i], dst[i+stride], dst[i+2*stride], dst[i+3*stride]
		x0 *= l[0]
		x1 = (x1 - l[1]*x0) * l[5]
		x2 = (x2 - l[2]*x0 - l[6]*x1) * l[10]
		x3 = (x3 - l[3]*x0 - l[7]*x1 - l[11]*x2) * l[15]
		dst[i], dst[i+stride], dst[i+2*stride], dst[i+3*stride] = x0, x1, x2, x3
		packed[i], packed[i+4], packed[i+8], packed[i+12] = x0, x1, x2, x3
	}
}

// tileGo computes a 4×4 tile two columns at a time, since sixteen sums and
// their factors do not fit in the registers of every processor. The speed of
// the loop varies twofold with how it is written: benchmark any change.
func tileGo(dst []float64, stride int, alpha float64, a, b []float64, depth, _, _ int) {
	a = a[:4*depth]
	for j := 0; j < 4; j += 2 {
		var s0, s1, s2, s3, t0, t1, t2, t3 float64
		b := b[j:]
		for p := 3; p < len(a); p += 4 {
			u, v := b[p-3], b[p-2]
			s0 += a[p-3] * u
			s1 += a[p-2] * u
			s2 += a[p-1] * u
			s3 += a[p] * u
			t0 += a[p-3] * v
			t1 += a[p-2] * v
			t2 += a[p-1] * v
			t3 += a[p] * v
		}
		addScaled(dst[j*stride:], alpha, s0, s1, s2, s3)
		addScaled(dst[(j+1)*stride:], alpha, t0, t1, t2, t3)
	}
}

// addScaled adds alpha·(s0, s1, s2, s3) to the start of dst.
func addScaled(dst []float64, alpha, s0, s1, s2, s3 float64) {
	d := (*[4]float64)(dst)
	d[0] += alpha * s0
	d[1] += alpha * s1
	d[2] += alpha * s2
	d[3] += alpha * s3
}
