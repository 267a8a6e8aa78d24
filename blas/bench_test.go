package blas

import (
	"fmt"
	"math"
	"math/rand"
	"slices"
	"testing"
	"time"
)

// measure reports the mean and the best rate of op, which does flops
// operations, on every set.
func measure(b *testing.B, size string, flops float64, op func(k *kernelSet)) {
	batch := 1 + int(1e6/flops)
	for _, k := range supported() {
		b.Run(size+"/"+k.name, func(b *testing.B) {
			b.ReportAllocs()
			fastest := math.Inf(1)
			for done := 0; done < b.N; done += batch {
				calls, start := min(batch, b.N-done), time.Now()
				for range calls {
					op(k)
				}
				fastest = min(fastest, time.Since(start).Seconds()/float64(calls))
			}
			b.ReportMetric(flops*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
			b.ReportMetric(flops/fastest/1e9, "best-GFLOP/s")
		})
	}
}

// flops counts the operations in a product of these sizes.
func flops(m, n, depth int) float64 { return 2 * float64(m) * float64(n) * float64(depth) }

func BenchmarkLevel1(b *testing.B) {
	const n = 1000
	x, y := normalMatrix(n, 1).Data, normalMatrix(n, 1).Data
	measure(b, "dot", 2*n, func(k *kernelSet) { k.inner(x, y) })
	measure(b, "axpy", 2*n, func(k *kernelSet) { k.add(y, 0.5, x) })
	measure(b, "scal", n, func(k *kernelSet) { k.scale(y, -1) })
	measure(b, "rot", 6*n, func(k *kernelSet) { k.rotate(x, y, 0.6, 0.8) })
	measure(b, "nrm2", 2*n, func(k *kernelSet) { k.norm(x) })
}

func BenchmarkGemv(b *testing.B) {
	for _, size := range [][2]int{{20, 8}, {500, 50}, {500, 300}, {300, 10000}, {100000, 50}} {
		n, p := size[0], size[1]
		a, u, v, dst := normalMatrix(n, p), normalMatrix(n, 1).Data, normalMatrix(p, 1).Data, make([]float64, max(n, p))
		measure(b, fmt.Sprintf("Ax-%dx%d", n, p), flops(n, p, 1), func(k *kernelSet) { k.gemv(dst[:n], 1, whole(NoTrans, a), v, 0) })
		measure(b, fmt.Sprintf("Atx-%dx%d", n, p), flops(n, p, 1), func(k *kernelSet) { k.gemv(dst[:p], 1, whole(Trans, a), u, 0) })
	}
}

func BenchmarkGemm(b *testing.B) {
	for _, n := range []int{100, 500, 1024} {
		a, dst := normalMatrix(n, n), NewMatrix(n, n)
		measure(b, fmt.Sprint(n), flops(n, n, n), func(k *kernelSet) { k.gemm(dst, 1, whole(NoTrans, a), whole(Trans, a), 0) })
	}
}

// BenchmarkGemmCols lists three columns in four.
func BenchmarkGemmCols(b *testing.B) {
	for _, size := range []struct {
		n, p   int
		widths []int
	}{
		{300, 10000, []int{1, 4, 8, 24}},
		{1000, 50000, []int{1, 8, 24}},
		{500, 600, []int{1, 8, 24, 64, 128}},
		{10000, 500, []int{64, 128}},
		{1000000, 64, []int{8, 16}},
	} {
		a, cols := normalMatrix(size.n, size.p), rand.New(rand.NewSource(1)).Perm(size.p)[:size.p*3/4]
		slices.Sort(cols)
		for _, width := range size.widths {
			x, dst := normalMatrix(size.n, width), NewMatrix(len(cols), width)
			measure(b, fmt.Sprintf("%dx%dx%d", size.n, len(cols), width), flops(size.n, len(cols), width), func(k *kernelSet) {
				k.gemm(dst, 1, chosen(Trans, a, cols), whole(Trans, x), 0)
			})
		}
	}
}

func BenchmarkSyrk(b *testing.B) {
	for _, size := range [][2]int{{500, 5}, {500, 12}, {500, 16}, {500, 17}, {500, 100}, {500, 500}, {10000, 500}, {200000, 50}} {
		n, p := size[0], size[1]
		a, dst := normalMatrix(n, p), NewMatrix(p, p)
		measure(b, fmt.Sprintf("AtA-%dx%d", n, p), flops(p, p+1, n)/2, func(k *kernelSet) { k.syrk(dst, 1, whole(Trans, a), 0) })
	}
	const n, p = 500, 1000
	a, dst := normalMatrix(n, p), NewMatrix(n, n)
	measure(b, fmt.Sprintf("AAt-%dx%d", n, p), flops(n, n+1, p)/2, func(k *kernelSet) { k.syrk(dst, 1, whole(NoTrans, a), 0) })
}

func BenchmarkSolve(b *testing.B) {
	for _, n := range []int{50, 200, 600} {
		l, rhs, dst := dominantMatrix(n), normalMatrix(n, n), NewMatrix(n, n)
		for _, t := range transposes {
			measure(b, fmt.Sprintf("trsv-%d-trans=%t", n, t), flops(n, n, 1)/2, func(k *kernelSet) {
				copy(dst.Col(0), rhs.Data)
				k.trsv(dst.Col(0), t, l)
			})
		}
		measure(b, fmt.Sprint("trsm-", n), flops(n, n, n)/2, func(k *kernelSet) {
			copy(dst.Data, rhs.Data)
			k.trsm(dst, l)
		})
	}
}
