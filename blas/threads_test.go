package blas

import (
	"math/rand"
	"runtime"
	"slices"
	"testing"
)

// TestSharedProducts checks the cuts into slabs and windows against naive loops.
func TestSharedProducts(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	eachSet(t, func(f *fixture) {
		eager := *f.k
		eager.grain = 50
		f.k = &eager
		f.checkLengths(7)
		for _, n := range []int{1, 3, 13, 30} {
			f.checkGemv(n, 700)
			f.checkGemm(27, n, 250)
			f.checkSyrk(n, 250)
		}
	})
}

func TestThreadCountChangesNoBit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	trials := 40
	if testing.Short() {
		trials = 8
	}
	eachSet(t, func(f *fixture) {
		k := *f.k
		k.grain, k.kc, k.mc, k.nc = 500, 32, 2*k.mr, 3*k.mr
		same := func(what string, m, n int, op func(dst Matrix)) {
			start := normalMatrix(m, n)
			var want []float64
			for _, threads := range []int{1, 2, 3, 16} {
				runtime.GOMAXPROCS(threads)
				dst := Matrix{m, n, m, slices.Clone(start.Data)}
				op(dst)
				if threads == 1 {
					want = dst.Data
				}
				f.same(want, dst.Data, what, m, n, threads)
			}
		}
		random := func(t Transpose, rows, depth int) operand {
			if t {
				return chosen(t, normalMatrix(depth, rows), f.rng.Perm(rows))
			}
			return whole(t, normalMatrix(rows, depth))
		}
		for trial := range trials {
			m, n, depth := 1+f.rng.Intn(130), 1+f.rng.Intn(100), 1+f.rng.Intn(70)
			if trial%2 == 1 {
				m, n, depth = 1+m/3, 1+n/8, 200+10*depth
			}
			for _, ta := range transposes {
				a, x := random(ta, m, depth), normalMatrix(depth, 1).Data
				same("gemv", m, 1, func(dst Matrix) { k.gemv(dst.Data, 0.3, a, x, 0.7) })
				same("syrk", m, m, func(dst Matrix) { k.syrk(dst, 0.3, a, 0.7) })
				for _, tb := range transposes {
					b := random(tb, n, depth)
					same("gemm", m, n, func(dst Matrix) { k.gemm(dst, 0.3, a, b, 0.7) })
				}
			}
			l := dominantMatrix(n)
			same("trsm", m, n, func(dst Matrix) { k.trsm(dst, l) })
		}
		// Slabs of several runs each, and strips down to one column.
		n := k.mr + 1
		k.thinGram = n
		for depth := 700; depth < 712; depth++ {
			a := random(Trans, n, depth)
			k.grain = n * depth * (n/2 + readCost) / 3
			same("thin syrk", n, n, func(dst Matrix) { k.syrk(dst, 0.3, a, 0.7) })
		}
	})
}

func normalMatrix(rows, cols int) Matrix {
	rng, m := rand.New(rand.NewSource(1)), NewMatrix(rows, cols)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

// dominantMatrix returns a well-conditioned triangle, with gaps between columns.
func dominantMatrix(n int) Matrix {
	l := normalMatrix(n+40, n).Slice(0, n, 0, n)
	for j := range n {
		l.Col(j)[j] += float64(n + 4)
	}
	return l
}
