package blas

// portable is the kernel set in plain Go.
var portable = kernelSet{
	name: "go",

	dot: dotGo, axpy: axpyGo, scal: scalGo, dot4: dot4Go, axpy4: axpy4Go,
	interleave: interleaveGo, scatter: scatterGo, tile: tileGo,

	mr: 4, nr: 4, kc: 256, mc: 96, nc: 2048,
	thinGram: 32,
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

func interleaveGo(dst []float64, width int, a0, a1, a2, a3 []float64) {
	n := len(a0)
	a1, a2, a3 = a1[:n], a2[:n], a3[:n]
	for p := range a0 {
		d := (*[fused]float64)(dst[p*width:])
		d[0], d[1], d[2], d[3] = a0[p], a1[p], a2[p], a3[p]
	}
}

func scatterGo(dst []float64, step int, src []float64, width int) {
	for at := 0; len(src) > 0; at, src = at+step, src[width:] {
		for i := 0; i < width; i += fused {
			*(*[fused]float64)(dst[at+i:]) = [fused]float64(src[i:])
		}
	}
}

// tileGo computes a 4×4 tile two columns at a time, since sixteen sums and
// their factors do not fit in the registers of every processor. The speed of
// the loop varies twofold with how it is written: benchmark any change.
func tileGo(dst []float64, stride int, alpha float64, a, b []float64, depth, _ int) {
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
