package blas

import (
	"fmt"
	"math"
	"math/rand"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// randomSparse returns a matrix with up to so many entries in each column, in both forms.
func randomSparse(rng *rand.Rand, rows, cols, most int) (*Sparse, Matrix) {
	a, dense := &Sparse{Rows: rows, Starts: []int{0}}, NewMatrix(rows, cols)
	for j := range cols {
		a.Constant = append(a.Constant, j%3 == 1)
		for range rng.Intn(most + 1) {
			if i := rng.Intn(rows); dense.Col(j)[i] == 0 {
				dense.Col(j)[i] = rng.NormFloat64()
				if a.Constant[j] {
					dense.Col(j)[i] = 1.5
				}
				a.Index, a.Values = append(a.Index, int32(i)), append(a.Values, dense.Col(j)[i])
			}
		}
		a.Starts = append(a.Starts, len(a.Index))
	}
	return a, dense
}

func TestSparseProductsAreTheDenseOnes(t *testing.T) {
	defer func(kept *kernelSet) { best = kept }(best)
	for _, best = range supported() {
		t.Run(best.name, checkSparseProducts)
	}
}

// The last size is shared among threads.
func checkSparseProducts(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := rand.New(rand.NewSource(1))
	for _, size := range [][3]int{{1, 1, 1}, {9, 14, 4}, {40, 30, 40}, {60, 20000, 30}} {
		n, p := size[0], size[1]
		a, dense := randomSparse(rng, n, p, size[2])
		left, right := append(rng.Perm(p)[:min(p/2, 20)], 0, 0), rng.Perm(p)
		check := func(what string, rows, cols int, got, want func(dst Matrix)) {
			var results [3]Matrix
			for k, f := range []func(Matrix){want, got, got} {
				runtime.GOMAXPROCS(k + k/2)
				results[k] = NewMatrix(rows, cols)
				for i := range results[k].Data {
					results[k].Data[i] = 7
				}
				f(results[k])
			}
			near := func(x, y float64) bool { return math.Abs(x-y) < 1e-10 }
			if !slices.EqualFunc(results[0].Data, results[1].Data, near) || !slices.Equal(results[1].Data, results[2].Data) {
				t.Errorf("%s is wrong, or depends on the threads, at size %v", what, size)
			}
		}
		x := normalMatrix(p, 1).Data
		check("SparseGemv", n, 1, func(dst Matrix) { SparseGemv(dst.Data, a, right, x) },
			func(dst Matrix) { GemvCols(dst.Data, 1, NoTrans, dense, right, x, 0) })
		for _, width := range []int{0, 1, 5, 8, 10} {
			b := normalMatrix(n, width)
			check("SparseGemm", p, width, func(dst Matrix) { SparseGemm(dst, a, right, b) },
				func(dst Matrix) { GemmCols(dst, 1, dense, right, b, 0) })
		}
		check("SparseSyrk", len(left), len(left), func(dst Matrix) { SparseSyrk(dst, a, left) },
			func(dst Matrix) { SyrkCols(dst, 1, Trans, dense, left, 0) })
		check("SparseCross", len(left), p, func(dst Matrix) { SparseCross(dst, a, left, right) }, func(dst Matrix) {
			for c, j := range right {
				GemvCols(dst.Col(c), 1, Trans, dense, left, dense.Col(j), 0)
			}
		})
	}
}

// The matrix is long enough for bands and slabs, which need rows that ascend.
func TestSparseCrossProductsOfLongColumns(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	const n, p = 90_001, 14
	shuffled, dense := randomSparse(rand.New(rand.NewSource(1)), n, p, 2*n)
	sorted := &Sparse{Rows: n, Starts: shuffled.Starts}
	for k, v := range dense.Data {
		if v != 0 {
			sorted.Index, sorted.Values = append(sorted.Index, int32(k%n)), append(sorted.Values, v)
		}
	}
	cols, want := rand.New(rand.NewSource(1)).Perm(p), NewMatrix(p, p)
	SyrkCols(want, 1, Trans, dense, cols, 0)
	require.True(t, crossing{sorted, lower, cols, cols}.inBands(NewMatrix(p, p), 37))
	for _, a := range []*Sparse{sorted, shuffled} {
		var got [2]Matrix
		for k := range got {
			runtime.GOMAXPROCS(k + 1)
			got[k] = NewMatrix(p, p)
			SparseSyrk(got[k], a, cols)
		}
		require.InDeltaSlice(t, want.Data, got[0].Data, 1e-6)
		require.Equal(t, got[0], got[1])
	}
}

// Columns 0 and 2 are equal, and between them is one of NaN, in other rows.
func TestASparseColumnIsNotTouchedByTheNext(t *testing.T) {
	defer func(kept *kernelSet) { best = kept }(best)
	for _, best = range supported() {
		for length := range 10 {
			rows, values := []int32{3, 4, 5, 6, 7, 8, 9, 10, 11}[:length], normalMatrix(length, 1).Data
			nan := []float64{math.NaN(), math.NaN(), math.NaN()}
			a := &Sparse{
				Rows: 12, Starts: []int{0, length, length + 3, 2*length + 3},
				Index: slices.Concat(rows, []int32{0, 1, 2}, rows), Values: slices.Concat(values, nan, values),
			}
			b, dots, sum := normalMatrix(12, 1), NewMatrix(2, 1), make([]float64, 12)
			copy(b.Data, nan)
			SparseGemm(dots, a, []int{0, 2}, b)
			require.Equal(t, dots.Data[0], dots.Data[1])
			SparseGemv(sum, a, []int{0}, []float64{1})
			require.Equal(t, slices.Concat(make([]float64, 3), values, make([]float64, 9-length)), sum)
		}
	}
}

func TestSparseProductsPanicOutOfRange(t *testing.T) {
	defer func(kept *kernelSet) { best = kept }(best)
	faults := []func(a *Sparse, cols []int){
		func(_ *Sparse, cols []int) { cols[0] = 1 },
		func(_ *Sparse, cols []int) { cols[0] = -1 },
		func(a *Sparse, _ []int) { a.Starts[0] = -1 },
		func(a *Sparse, _ []int) { a.Starts[1] = 8 },
		func(a *Sparse, _ []int) { a.Starts = nil },
		func(a *Sparse, _ []int) { a.Values = a.Values[:6:6] },
	}
	for e := range 14 {
		faults = append(faults, func(a *Sparse, _ []int) { a.Index[e/2] = []int32{7, -1}[e%2] })
	}
	for _, best = range supported() {
		for k := range 2 * len(faults) {
			a := &Sparse{7, []int{0, 7}, []int32{0, 1, 2, 3, 4, 5, 6}, make([]float64, 7), []bool{k%2 == 0}}
			cols := []int{0}
			faults[k/2](a, cols)
			require.Panics(t, func() { SparseGemv(make([]float64, 7), a, cols, []float64{1}) })
			require.Panics(t, func() { SparseGemm(NewMatrix(1, 1), a, cols, NewMatrix(7, 1)) })
			require.Panics(t, func() { SparseSyrk(NewMatrix(1, 1), a, cols) })
		}
	}
}

func TestAddLinesStopsAtARowOutOfRange(t *testing.T) {
	b, values := normalMatrix(line, 3), []float64{2, -3, 5, 7}
	for _, k := range supported() {
		for _, beyond := range []int32{3, -1, math.MaxInt32} {
			got := []float64{1, 1, 1, 1, 1, 1, 1, 1}
			if left := k.addLines(got, b.Data, []int32{2, 0, beyond, 1}, values); left != 2 {
				t.Errorf("%s leaves %d values at row %d", k.name, left, beyond)
			}
			for i, sum := range got {
				if want := 1 + 2*b.Col(2)[i] - 3*b.Col(0)[i]; math.Abs(sum-want) > 1e-14 {
					t.Errorf("%s gives %v, and not %v", k.name, sum, want)
				}
			}
		}
	}
}

func BenchmarkSparse(b *testing.B) {
	rng := rand.New(rand.NewSource(1))
	for _, size := range [][3]int{{5000, 4000, 20}, {20000, 1000, 1000}} {
		n, p := size[0], size[1]
		a, _ := randomSparse(rng, n, p, size[2])
		cols, x, u, dst := rng.Perm(p), normalMatrix(p, 1).Data, normalMatrix(n, 16), NewMatrix(p, p)
		run := func(name string, op func()) {
			b.Run(fmt.Sprintf("%s-%dx%d", name, n, p), func(b *testing.B) {
				for range b.N {
					op()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(len(a.Values)), "ns/entry")
			})
		}
		run("gemv", func() { SparseGemv(u.Col(0), a, cols, x) })
		run("gemm1", func() { SparseGemm(dst.Slice(0, p, 0, 1), a, cols, u.Slice(0, n, 0, 1)) })
		run("gemm16", func() { SparseGemm(dst.Slice(0, p, 0, 16), a, cols, u) })
		run("cross64", func() { SparseCross(dst.Slice(0, 64, 0, p), a, cols[:64], cols) })
		run("syrk", func() { SparseSyrk(dst, a, cols) })
	}
}
