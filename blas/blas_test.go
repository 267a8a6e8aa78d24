package blas

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEveryLength(t *testing.T) { eachSet(t, func(f *fixture) { f.checkLengths(1) }) }

func TestNonFiniteValuesPropagate(t *testing.T) {
	eachSet(t, func(f *fixture) {
		for _, f.taint = range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			for n := range 40 {
				f.checkProducts(n)
			}
		}
	})
}

func TestLargerThanOneBlock(t *testing.T) {
	eachSet(t, func(f *fixture) {
		const long = 2*maxRun + 5
		f.checkLevel1(long)
		f.checkGemv(2*vectorRun+5, 5)
		f.checkGemv(5, 2*vectorRun+5)
		f.checkSyrk(5, 600)
		f.checkGemm(f.k.mc+5, 5, 9)
		f.checkGemm(13, 9, f.k.kc+3)
		f.checkGemm(5, f.k.nc+5, 3)
		f.checkGemm(maxColumns+5, 9, 9)
		f.checkGemm(5, f.k.thin, panelDepth+5)
		f.checkGemm(5, 2, 2*panelDepth)
		f.checkSolves(f.k.mc+5, 37)
		f.checkSolves(5, f.k.kc+5)

		small := *f.k
		small.mc, small.nc, small.kc, small.thinGram = 2*small.mr, 3*small.mr, 5, 0
		f.k = &small
		f.checkLengths(7)
	})
}

func TestConcurrentCalls(t *testing.T) {
	for range 4 {
		t.Run("caller", func(t *testing.T) {
			t.Parallel()
			eachSet(t, func(f *fixture) { f.checkSyrk(60, 60) })
		})
	}
}

func TestNrm2AtEveryScale(t *testing.T) {
	eachSet(t, func(f *fixture) {
		for e := -1074; e <= 1020; e++ {
			s := math.Ldexp(1, e)
			assert.Equal(f, 13*s, f.k.norm([]float64{3 * s, 0, -4 * s, 0, 12 * s}), "scale 2^%d", e)
		}
		assert.Equal(f, 1e300, f.k.norm([]float64{1e-300, 1e300}))
		assert.True(f, math.IsNaN(f.k.norm([]float64{math.Inf(1), math.NaN()})))
	})
}

func TestMistakesPanic(t *testing.T) {
	a, square := NewMatrix(3, 2), NewMatrix(3, 3)
	two, three := make([]float64, 2), make([]float64, 3)
	for message, calls := range map[string][]func(){
		badShape: {
			func() { Dot(two, three) },
			func() { Rot(two, three, 1, 0) },
			func() { GemmCols(square, 1, a, []int{0, 1}, square, 0) },
			func() { Axpy(three, 1, two) },
			func() { Gemv(three, 1, Trans, a, two, 0) },
			func() { Gemm(square, 1, NoTrans, a, NoTrans, square, 0) },
			func() { Syrk(square, 1, Trans, a, 0) },
			func() { Trsv(two, NoTrans, square) },
			func() { Trsm(a, square) },
		},
		badIndex: {
			func() { a.Col(2) },
			func() { GemmCols(square, 1, a, []int{0, 1, 2}, square, 0) },
			func() { a.Slice(0, 4, 0, 1) },
			func() { GemvCols(three, 1, NoTrans, a, []int{0, 2}, two, 0) },
			func() { SyrkCols(square, 1, NoTrans, a, []int{-1}, 0) },
		},
		badMatrix: {
			func() { NewMatrix(-1, -1) },
			func() { Gemv(three, 1, NoTrans, Matrix{3, 2, 2, a.Data}, two, 0) },
			func() { Gemv(three, 1, NoTrans, Matrix{3, 2, 3, a.Data[:5]}, two, 0) },
			func() { Syrk(square, 1, NoTrans, Matrix{3, 5, math.MaxInt/2 + 1, a.Data}, 0) },
		},
	} {
		for i, call := range calls {
			assert.PanicsWithValue(t, message, call, "call %d", i)
		}
	}
}

func TestSmallCallsDoNotAllocate(t *testing.T) {
	a, dst, cols := normalMatrix(40, 40), NewMatrix(40, 40), []int{3, 1}
	for name, call := range map[string]func(){
		"Scal":     func() { Scal(dst.Data, Nrm2(a.Data)) },
		"GemvCols": func() { GemvCols(dst.Col(0), 1, NoTrans, a, cols, a.Data[:2], 0) },
		"Gemm":     func() { Gemm(dst, 1, Trans, a, NoTrans, a, 0) },
		"GemmCols": func() { GemmCols(dst.Slice(0, 2, 0, 7), 1, a, cols, a.Slice(0, 40, 0, 7), 0) },
		"Rot":      func() { Rot(dst.Col(0), dst.Col(1), 0.6, 0.8) },
		"SyrkCols": func() { SyrkCols(dst, 1, NoTrans, a, cols, 0) },
		"Trsv":     func() { Trsv(dst.Col(0), NoTrans, a) },
		"Trsm":     func() { Trsm(dst.Slice(0, 40, 0, 20), a.Slice(0, 20, 0, 20)) },
	} {
		// The mean is rounded down, which forgives the pool an occasional refill.
		assert.Zero(t, testing.AllocsPerRun(200, call), name)
	}
}
