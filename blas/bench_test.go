package blas

import (
	"fmt"
	"math/rand"
	"testing"
)

// measure reports the rate of op, which does flops operations, on every set.
func measure(b *testing.B, size string, flops int, op func(k *kernelSet)) {
	for _, k := range supported() {
		b.Run(size+"/"+k.name, func(b *testing.B) {
			b.ReportAllocs()
			for range b.N {
				op(k)
			}
			b.ReportMetric(float64(flops)*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}

func normalMatrix(rows, cols int) Matrix {
	rng, m := rand.New(rand.NewSource(1)), NewMatrix(rows, cols)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

func BenchmarkLevel1(b *testing.B) {
	const n = 1000
	x, y := normalMatrix(n, 1).Data, normalMatrix(n, 1).Data
	measure(b, "dot", 2*n, func(k *kernelSet) { k.inner(x, y) })
	measure(b, "axpy", 2*n, func(k *kernelSet) { k.add(y, 0.5, x) })
	measure(b, "scal", n, func(k *kernelSet) { k.scale(y, -1) })
	measure(b, "nrm2", 2*n, func(k *kernelSet) { k.norm(x) })
}

func BenchmarkGemv(b *testing.B) {
	const n = 500
	for _, p := range []int{50, 2000} {
		a, u, v := normalMatrix(n, p), normalMatrix(n, 1).Data, normalMatrix(p, 1).Data
		dst := make([]float64, max(n, p))
		measure(b, fmt.Sprintf("Ax/%dx%d", n, p), 2*n*p, func(k *kernelSet) { k.gemv(dst[:n], 1, whole(NoTrans, a), v, 0) })
		measure(b, fmt.Sprintf("Atx/%dx%d", n, p), 2*n*p, func(k *kernelSet) { k.gemv(dst[:p], 1, whole(Trans, a), u, 0) })
	}
}

func BenchmarkGemm(b *testing.B) {
	for _, n := range []int{100, 500, 1024} {
		a, dst := normalMatrix(n, n), NewMatrix(n, n)
		measure(b, fmt.Sprint(n), 2*n*n*n, func(k *kernelSet) { k.gemm(dst, 1, NoTrans, a, NoTrans, a, 0) })
	}
}

func BenchmarkSyrk(b *testing.B) {
	const n, p = 500, 1000
	a, cols := normalMatrix(n, p), rand.New(rand.NewSource(1)).Perm(p)
	for _, r := range []int{5, 32, 33, 100, 500} {
		dst := NewMatrix(r, r)
		measure(b, fmt.Sprintf("AtA/%dx%d", n, r), r*(r+1)*n, func(k *kernelSet) { k.syrk(dst, 1, chosen(Trans, a, cols[:r]), 0) })
	}
	dst := NewMatrix(n, n)
	measure(b, fmt.Sprintf("AAt/%dx%d", n, p), n*(n+1)*p, func(k *kernelSet) { k.syrk(dst, 1, whole(NoTrans, a), 0) })
	const order = 1024
	square, large := normalMatrix(order, order), NewMatrix(order, order)
	measure(b, fmt.Sprintf("AtA/%dx%[1]d", order), order*(order+1)*order, func(k *kernelSet) { k.syrk(large, 1, whole(Trans, square), 0) })
	const tallRows = 10000
	tall := normalMatrix(tallRows, n)
	measure(b, fmt.Sprintf("AtA/%dx%d", tallRows, n), n*(n+1)*tallRows, func(k *kernelSet) { k.syrk(dst, 1, whole(Trans, tall), 0) })
}

func BenchmarkSolve(b *testing.B) {
	const n = 500
	l, rhs, dst := normalMatrix(n, n), normalMatrix(n, n), NewMatrix(n, n)
	for j := range n {
		l.Col(j)[j] = n
	}
	measure(b, "trsv", n*n, func(k *kernelSet) {
		copy(dst.Col(0), rhs.Data)
		k.trsv(dst.Col(0), NoTrans, l)
	})
	measure(b, "trsm", n*n*n, func(k *kernelSet) {
		copy(dst.Data, rhs.Data)
		k.trsm(dst, l)
	})
}
