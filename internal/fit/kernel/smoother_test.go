package kernel

import (
	"context"
	"math"
	"math/rand"
	"runtime"
	"slices"
	"sync"
	"testing"
	"testing/quick"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

func TestOneColumnMatchesExplicitW(t *testing.T) {
	const n = 70
	rng := rand.New(rand.NewSource(1))
	for _, c := range []struct {
		name string
		t    func(i int) float64
	}{
		{"uniform", func(int) float64 { return rng.Float64() }},
		{"ties", func(int) float64 { return float64(rng.Intn(5)) }},
		{"decimal grid", func(i int) float64 { return float64(i) / 10 }},
		{"constant", func(int) float64 { return 3 }},
		{"outlier", func(i int) float64 { return rng.Float64() + 1e12*float64(i/(n-1)) }},
		{"timestamps", func(int) float64 { return 1.7e9 + 10*rng.Float64() }},
		{"heavy tail", func(int) float64 { return math.Exp(5 * rng.NormFloat64()) }},
		{"tiny", func(int) float64 { return 1e-299 * rng.Float64() }},
		{"huge", func(int) float64 { return largestT * (2*rng.Float64() - 1) }},
	} {
		for _, l := range column(generate(n, c.t)).variants(rng) {
			for i, h := range []float64{5e-324, 1e-300, 1e-4, 0.01, 0.1, 0.1 + 1e-13, 0.3, 1, 1 + 1e-9, 2.5, 1e12, 1e300, math.MaxFloat64} {
				d := l.compare(t, generate(n, func(int) float64 { return float64(i%2*1000) + rng.NormFloat64() }), h)
				assert.True(t, d.worst() < tolerance, "%s, %v, h = %v: %+v", c.name, l, h, d)
			}
		}
	}
}

func TestMatchesExplicitWQuick(t *testing.T) {
	property := func(seed int64) bool {
		rng := rand.New(rand.NewSource(seed))
		n, d, levels := 2+rng.Intn(40), 1+rng.Intn(4)/3, 1+rng.Intn(60)
		jitter := float64(rng.Intn(2)) * math.Pow(10, -12*rng.Float64())
		l := newLayout(rng, n, d, 1+rng.Intn(2), func() float64 { return float64(rng.Intn(levels)) + jitter*rng.Float64() })
		h := generate(d, func(int) float64 { return float64(rng.Intn(4)) + math.Pow(10, 2-10*rng.Float64()) })
		l = l.variants(rng)[rng.Intn(4)]
		errors := l.compare(t, uniform(rng, n), h...)
		return assert.True(t, errors.worst() < tolerance, "%v, h = %v: %+v", l, h, errors)
	}
	require.NoError(t, quick.Check(property, &quick.Config{MaxCount: 1500, Rand: rand.New(rand.NewSource(2))}))
}

func TestLayoutsMatchExplicitW(t *testing.T) {
	n := 90 - 50*bit(testing.Short())
	rng := rand.New(rand.NewSource(1))
	for i, draw := range []func() float64{
		rng.Float64,
		func() float64 { return float64(rng.Intn(8)) / 8 },
		func() float64 { return 1.7e9 + rng.Float64() },
		func() float64 { return float64(rng.Intn(2)) + 1e-4*rng.Float64() },
	} {
		for d := range 5 {
			base := newLayout(rng, n, d, 1+(i+d)%2, draw)
			base.group[0] = 1 // alone
			for _, l := range base.variants(rng) {
				for _, scale := range []float64{1e-200, 0.125, 0.5, 1, 1e200} {
					h := generate(d, func(j int) float64 { return scale * (1 + float64(j/2)/2) })
					errors := l.compare(t, affine(uniform(rng, n), 1, 5), h...)
					assert.True(t, errors.worst() < tolerance, "draw %d, %v, h = %v: %+v", i, l, h, errors)
				}
			}
		}
	}
}

// These windows span several chunks, or whole nodes of a tree.
func TestLargeWindowsMatchExplicitW(t *testing.T) {
	n := 600 - 300*bit(testing.Short())
	rng := rand.New(rand.NewSource(2))
	for _, h := range [][]float64{{0.3}, {0.7}, {0.6, 0.8}, {0.7, 0.9, 1.1}} {
		for _, l := range newLayout(rng, n, len(h), 1, rng.Float64).variants(rng) {
			d := l.compare(t, uniform(rng, n), h...)
			assert.True(t, d.worst() < tolerance, "%v, h = %v: %+v", l, h, d)
		}
	}
}

func TestUnevenWeightsMatchExplicitW(t *testing.T) {
	const n = 100
	rng := rand.New(rand.NewSource(3))
	for d := 1; d <= 2; d++ {
		l := newLayout(rng, n, d, 1, func() float64 { return float64(rng.Intn(40)) })
		l.Weights = generate(n, func(int) float64 { return math.Pow(10, 20*rng.Float64()) })
		for _, h := range []float64{0.5, 1 + 1e-9, 3.5, 50} {
			errors := l.compare(t, uniform(rng, n), []float64{h, h}[:d]...)
			assert.True(t, errors.worst() < tolerance, "%v, h = %v: %+v", l, h, errors)
		}
	}
}

// Here there are too many rows for all of W, and too many for a smoother to cache
// its stencils.
func TestManyRows(t *testing.T) {
	if testing.Short() {
		t.Skip("many rows")
	}
	rng := rand.New(rand.NewSource(3))
	for _, c := range []struct {
		n      int
		h      []float64
		linear bool
	}{
		{500_000, []float64{1e-4}, false}, {200_000, []float64{0.4}, false}, {100_000, []float64{0.4}, true},
		{6000, []float64{0.4, 0.5}, false}, {4000, []float64{0.4, 0.5}, true},
	} {
		l := newLayout(rng, c.n, len(c.h), 1, rng.Float64)
		l.LocalLinear = c.linear
		v := generate(c.n, func(int) float64 { return 1000 + rng.NormFloat64() })
		s, e := l.smoother(t, c.h...), l.explicit(c.h...)
		got, curve := profile(s, v), s.Curve(v)

		// With u zero outside the sampled rows, those rows of W give all of Wᵀu.
		u, want := make([]float64, c.n), make([]float64, c.n)
		for i := range 3 {
			w := e.weights(l.row(i), 0, -1)
			assert.InEpsilon(t, blas.Dot(w, v), v[i]-got[i], 1e-12)
			assert.InEpsilon(t, blas.Dot(w, v), curve.At(l.row(i), 0), 1e-12)
			assert.InEpsilon(t, blas.Dot(w, w), s.Variance(nil).At(l.row(i), 0), tolerance)
			u[i], want[i] = 1, want[i]+1
			blas.Axpy(want, -1, w)
		}
		blas.Axpy(want, -1, profileTrans(s, u))
		assert.Less(t, blas.Dot(want, want), 1e-26)
	}
}

func TestTraceOfWideWindows(t *testing.T) {
	if testing.Short() {
		t.Skip("large windows")
	}
	const n = 3500
	rng := rand.New(rand.NewSource(4))
	l := newLayout(rng, n, 2, 1, rng.Float64)
	e, want := l.explicit(0.8, 0.9), 0.0
	for i := range n {
		w := e.weights(l.row(i), 0, -1)
		want += blas.Dot(w, w)
	}
	_, got := l.smoother(t, 0.8, 0.9).Traces()
	assert.InEpsilon(t, want, got, tolerance)
}

// Proxies must stay exact on tied columns, on boxes a few units in the last place wide, far
// from zero, and beside a crowd at a window's edge.
func TestProxiesMatchExplicitW(t *testing.T) {
	n := 500 - 250*bit(testing.Short())
	rng := rand.New(rand.NewSource(8))
	for i, second := range []func() float64{
		func() float64 { return float64(rng.Intn(2)) / 2 },
		func() float64 { return 1 + 0x1p-52*float64(rng.Intn(4)) },
		func() float64 { return 1.7e9 + rng.Float64() },
		func() float64 { return float64(min(rng.Intn(50), 1)) * (0.7 - 1e-9*rng.Float64()) },
	} {
		base := layout{t: [][]float64{uniform(rng, n), generate(n, func(int) float64 { return second() })}}
		for _, l := range base.variants(rng)[1:3] {
			d := l.compare(t, uniform(rng, n), 0.8, 0.7)
			assert.True(t, d.worst() < tolerance, "draw %d, %v: %+v", i, l, d)
		}
	}
}

func TestDoneCutsProductsShort(t *testing.T) {
	rng := rand.New(rand.NewSource(9))
	done := make(chan struct{})
	l := newLayout(rng, 200, 2, 1, rng.Float64)
	p, v := l.points(t), uniform(rng, 200)
	p.StopWhen(done)
	s, err := p.Smoother([]float64{0.3, 0.3})
	require.NoError(t, err)
	want := v[0] - profile(s, v)[0]
	close(done)
	assert.Equal(t, v, profile(s, v))
	assert.Equal(t, v, profileTrans(s, v))
	assert.InEpsilon(t, want, s.Curve(v).At(l.row(0), 0), tolerance)
	s, err = p.Smoother([]float64{0.3, 0.3})
	require.NoError(t, err)
	trW, _ := s.Traces()
	assert.Zero(t, trW)
}

func TestWeightsEqualRepeatedRows(t *testing.T) {
	const n = 80
	rng := rand.New(rand.NewSource(5))
	for d := range 3 {
		for _, l := range newLayout(rng, n, d, 2, rng.Float64).variants(rng)[:2] {
			var rows []int
			counts := generate(n, func(i int) float64 {
				count := 1 + rng.Intn(4)
				for range count {
					rows = append(rows, i)
				}
				return float64(count)
			})
			h, v := []float64{0.2, 0.3}[:d], uniform(rng, n)
			repeated := l.pick(rows).smoother(t, h...)
			l.Weights = counts
			s := l.smoother(t, h...)
			assert.InDeltaSlice(t, profile(repeated, vec.Pick(v, rows)), vec.Pick(profile(s, v), rows), tolerance)
			a, b := repeated.Traces()
			trW, trWtW := s.Traces()
			assert.InEpsilonSlice(t, []float64{a, b}, []float64{trW, trWtW}, tolerance)
			at := uniform(rng, d)
			assert.InEpsilon(t, repeated.Curve(vec.Pick(v, rows)).At(at, 3), s.Curve(v).At(at, 3), tolerance)
			assert.InEpsilon(t, repeated.Variance(vec.Pick(v, rows)).At(at, 3), s.Variance(v).At(at, 3), tolerance)
		}
	}
}

func TestSlopesReproduceLinearFunctions(t *testing.T) {
	const n = 400
	rng := rand.New(rand.NewSource(6))
	for d := 1; d <= 3; d++ {
		l := newLayout(rng, n, d, 2, rng.Float64).variants(rng)[3]
		linear := func(at []float64, group int) float64 { return float64(group) + blas.Dot(at, []float64{3, -2, 5}[:d]) }
		v := generate(n, func(i int) float64 { return linear(l.row(i), l.group[i]) })
		for _, h := range []float64{0.2 * float64(d), 1e200} {
			s := l.smoother(t, []float64{h, h, h}[:d]...)
			assert.InDeltaSlice(t, make([]float64, n), profile(s, v), 1e-12)
			at := affine(uniform(rng, d), 0.8, 0.1)
			assert.InDelta(t, linear(at, 3), s.Curve(v).At(at, 3), 1e-12)
		}
	}
}

func TestSlopesDegradeToTheMean(t *testing.T) {
	l := column([]float64{0.3, math.Nextafter(0.3, 1), 5, 5.01, 9})
	l.LocalLinear = true
	v := []float64{1, 3, 0, 1, 7}
	s := l.smoother(t, 1)
	assert.InDeltaSlice(t, []float64{-1, 1, 0, 0, 0}, profile(s, v), tolerance)
	for at, want := range map[float64]float64{math.Inf(-1): 2, 0.8: 2, 5.0025: 0.25, 1e300: 7} {
		assert.InDelta(t, want, s.Curve(v).At([]float64{at}, 0), tolerance, "t = %v", at)
	}
	assert.InDelta(t, 0.5, s.Curve(v).At([]float64{5.5}, 0), 0.1, "the line would give 50")
}

func TestDiagonalize(t *testing.T) {
	rng := rand.New(rand.NewSource(7))
	for d := 1; d <= 6; d++ {
		r := uniform(rng, d*d)
		a := generate(d*d, func(c int) float64 { return r[c] + r[c%d*d+c/d] })
		values, vectors := slices.Clone(a), make([]float64, d*d)
		diagonalize(values, vectors, d)
		for c := range a {
			var product, identity float64
			for e := range d {
				x := vectors[e*d+c/d] * vectors[e*d+c%d]
				product, identity = product+x*values[e*d+e], identity+x
			}
			assert.InDelta(t, a[c], product, 1e-13)
			assert.InDelta(t, bit(c/d == c%d), identity, 1e-13)
		}
	}
}

func TestCrowdAtTheEdge(t *testing.T) {
	const n = 100_000
	rng := rand.New(rand.NewSource(4))
	l := column(generate(n, func(i int) float64 { return float64(min(i, 1)) * (1 - 1e-9*rng.Float64()) }))
	v := generate(n, func(int) float64 { return 1000 + rng.NormFloat64() })
	s, e := l.smoother(t, 1), l.explicit(1)
	assert.InEpsilon(t, blas.Dot(e.curve([]float64{0}, 0), v), v[0]-profile(s, v)[0], 1e-12)
	beyond := []float64{2 - 5e-10}
	assert.InEpsilon(t, blas.Dot(e.curve(beyond, 0), v), s.Curve(v).At(beyond, 0), 1e-12)
}

func TestNoWeightAtTheBandwidth(t *testing.T) {
	s, v := column([]float64{0, 0.5, 1, 1.5, 2}).smoother(t, 1), []float64{1e200, 0, 0, 0, 0}
	assert.Equal(t, v[2:], profile(s, v)[2:])
	assert.Equal(t, v[2:], profileTrans(s, v)[2:])
}

func TestBlocksEqualColumns(t *testing.T) {
	const n, cols, stride = 700, 103, 703
	rng := rand.New(rand.NewSource(5))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	data := uniform(rng, stride*cols)
	for d := 1; d <= 2; d++ {
		for _, l := range newLayout(rng, n, d, 2, rng.Float64).variants(rng)[1:3] {
			s := l.smoother(t, []float64{0.2, 0.3}[:d]...)
			for _, op := range []func(blas.Matrix){s.Profile, s.ProfileTrans} {
				want := slices.Clone(data)
				for j := range cols {
					op(asColumn(want[j*stride:][:n]))
				}
				var wg sync.WaitGroup
				for range 2 {
					wg.Add(1)
					go func() {
						defer wg.Done()
						got := slices.Clone(data)
						op(blas.Matrix{Rows: n, Cols: cols, Stride: stride, Data: got})
						assert.True(t, slices.Equal(want, got), "%v", l)
					}()
				}
				wg.Wait()
				assert.NotPanics(t, func() { op(blas.Matrix{Rows: n, Stride: n}) })
			}
		}
	}
}

func TestOneColumnAllocatesNothing(t *testing.T) {
	const n = 300
	rng := rand.New(rand.NewSource(6))
	for d := range 3 {
		for _, l := range newLayout(rng, n, d, 1, rng.Float64).variants(rng) {
			s, v := l.smoother(t, []float64{0.2, 0.3}[:d]...), asColumn(uniform(rng, n))
			assert.Zero(t, testing.AllocsPerRun(3, func() { s.Profile(v); s.ProfileTrans(v) }), "%v", l)
		}
	}
}

func TestAFitAllocatesFewVectors(t *testing.T) {
	const n, cols = 30_000, 8
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	rng := rand.New(rand.NewSource(7))
	l := column(uniform(rng, n))
	v, x := wave(rng, l.t[0]), blas.NewMatrix(n, cols)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	p := l.points(t)
	choice := Choice{Bandwidth: p.Pilot()}
	for range 3 {
		s, err := p.Smoother(choice.Bandwidth)
		require.NoError(t, err)
		s.Profile(x)
		s.ProfileTrans(x)
		choice, err = p.CrossValidate(context.Background(), v, choice.Bandwidth)
		require.NoError(t, err)
	}
	runtime.ReadMemStats(&after)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(35*8*n))
}
