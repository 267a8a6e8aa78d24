package kernel

import (
	"math"
	"math/rand"
	"slices"
	"sync"
	"testing"
	"testing/quick"

	"github.com/plsfit/plsfit/blas"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const tolerance = 1e-10

// deviations holds the worst relative errors of the operations.
type deviations struct{ apply, trans, leaveOut, profile, curve float64 }

func (d deviations) worst() float64 { return max(d.apply, d.trans, d.leaveOut, d.profile, d.curve) }

// compare measures every operation, in place, against an explicit W.
func compare(tb testing.TB, t, v []float64, h float64) deviations {
	n := len(t)
	s := mustSmoother(tb, mustPoints(tb, t), h)
	apply, trans := make([]float64, n), make([]float64, n)
	for i := range t {
		for j, w := range explicitRow(t, t[i], h, -1) {
			apply[i] += w * v[j]
			trans[j] += w * v[i]
		}
	}
	check := func(want []float64, op func(dst, v []float64)) float64 {
		got := slices.Clone(v)
		op(got, got)
		return worstError(want, got, v)
	}

	curve := s.Curve(v)
	var want, got []float64
	for i := 0; i < n; i += 1 + n/20 {
		for _, d := range []float64{0, 0.4, -1, 1, 1 - 1e-12, -1 + 1e-7, 1.7} {
			if at := t[i] + d*h; !math.IsInf(at, 0) {
				want, got = append(want, explicitFit(t, v, at, h, -1)), append(got, curve.At([]float64{at}, 0))
			}
		}
	}
	return deviations{
		apply:    check(apply, s.Apply),
		trans:    check(trans, s.ApplyTrans),
		leaveOut: check(generate(n, func(i int) float64 { return explicitFit(t, v, t[i], h, i) }), s.LeaveOneOut),
		profile: check(generate(n, func(i int) float64 { return v[i] - apply[i] }), func(dst, _ []float64) {
			s.Profile(blas.Matrix{Rows: n, Cols: 1, Stride: n, Data: dst})
		}),
		curve: worstError(want, got, v),
	}
}

func TestMatchesExplicitW(t *testing.T) {
	const n = 150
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
		{"huge", func(int) float64 { return math.MaxFloat64 * (2*rng.Float64() - 1) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			ts := generate(n, c.t)
			var worst float64
			for _, h := range []float64{5e-324, 1e-300, 1e-4, 0.01, 0.1, 0.1 + 1e-13, 0.3, 1, 1 + 1e-9, 2.5, 1e12, 1e300, math.MaxFloat64} {
				for _, level := range []float64{0, 1000} {
					d := compare(t, ts, generate(n, func(int) float64 { return level + rng.NormFloat64() }), h)
					require.True(t, d.worst() < tolerance, "h = %v: %+v", h, d)
					worst = max(worst, d.worst())
				}
			}
			t.Logf("worst error %.2g", worst)
		})
	}
}

func TestMatchesExplicitWQuick(t *testing.T) {
	var worst float64
	property := func(seed int64) bool {
		rng := rand.New(rand.NewSource(seed))
		n, levels := 2+rng.Intn(40), 1+rng.Intn(60)
		jitter := float64(rng.Intn(2)) * math.Pow(10, -12*rng.Float64())
		ts := generate(n, func(int) float64 { return float64(rng.Intn(levels)) + jitter*rng.Float64() })
		h := float64(rng.Intn(4)) + math.Pow(10, 2-10*rng.Float64())
		worst = max(worst, compare(t, ts, uniform(rng, n), h).worst())
		return worst < tolerance
	}
	require.NoError(t, quick.Check(property, &quick.Config{MaxCount: 1000, Rand: rand.New(rand.NewSource(2))}))
	t.Logf("worst error %.2g", worst)
}

func TestMillionRows(t *testing.T) {
	if testing.Short() {
		t.Skip("a million rows")
	}
	const n = 1_000_000
	rng := rand.New(rand.NewSource(3))
	ts := generate(n, func(i int) float64 { return (float64(i) + rng.Float64()) / n })
	v := generate(n, func(int) float64 { return 1000 + rng.NormFloat64() })
	p := mustPoints(t, ts)
	apply, trans, leaveOut := make([]float64, n), make([]float64, n), make([]float64, n)
	for _, h := range []float64{1e-4, 0.4} {
		s := mustSmoother(t, p, h)
		s.Apply(apply, v)
		s.LeaveOneOut(leaveOut, v)
		curve, profiled := s.Curve(v), slices.Clone(v)
		s.Profile(blas.Matrix{Rows: n, Cols: 1, Stride: n, Data: profiled})

		// With u zero outside the sampled rows, those rows of W give all of Wᵀu.
		u, wantTrans := make([]float64, n), make([]float64, n)
		var d deviations
		for _, i := range []int{0, rng.Intn(n), n - 1} {
			u[i] = v[i]
			var want float64
			for j, w := range explicitRow(ts, ts[i], h, -1) {
				want += w * v[j]
				wantTrans[j] += w * u[i]
			}
			d.apply = max(d.apply, math.Abs(apply[i]-want)/1000)
			d.profile = max(d.profile, math.Abs(profiled[i]-(v[i]-want))/1000)
			d.curve = max(d.curve, math.Abs(curve.At([]float64{ts[i]}, 0)-want)/1000)
			d.leaveOut = max(d.leaveOut, math.Abs(leaveOut[i]-explicitFit(ts, v, ts[i], h, i))/1000)
		}
		s.ApplyTrans(trans, u)
		d.trans = worstError(wantTrans, trans, wantTrans)

		// For a dense vector, uᵀWᵀv = vᵀWu.
		s.ApplyTrans(trans, v)
		s.Apply(apply, u)
		var left, right float64
		for i := range v {
			left, right = left+u[i]*trans[i], right+v[i]*apply[i]
		}
		d.trans = max(d.trans, math.Abs(left/right-1))
		assert.True(t, d.worst() < tolerance, "h = %v", h)
		t.Logf("h = %v: %+v", h, d)
	}
}

func TestCrowdAtTheEdge(t *testing.T) {
	const n = 200_000
	rng := rand.New(rand.NewSource(4))
	ts := generate(n, func(int) float64 { return 1 - 1e-9*rng.Float64() })
	v := generate(n, func(int) float64 { return 1000 + rng.NormFloat64() })
	ts[0] = 0
	s := mustSmoother(t, mustPoints(t, ts), 1)
	got := make([]float64, n)
	s.Apply(got, v)
	assert.InEpsilon(t, explicitFit(ts, v, 0, 1, -1), got[0], 1e-12)
	s.LeaveOneOut(got, v)
	assert.InEpsilon(t, explicitFit(ts, v, 0, 1, 0), got[0], 1e-12)
	const beyond = 2 - 5e-10
	assert.InEpsilon(t, explicitFit(ts, v, beyond, 1, -1), s.Curve(v).At([]float64{beyond}, 0), 1e-12)
}

func TestNoWeightAtTheBandwidth(t *testing.T) {
	s := mustSmoother(t, mustPoints(t, []float64{0, 0.5, 1, 1.5, 2}), 1)
	got := make([]float64, 5)
	for _, op := range []func(dst, v []float64){s.Apply, s.ApplyTrans, s.LeaveOneOut} {
		op(got, []float64{1e200, 0, 0, 0, 0})
		assert.Equal(t, []float64{0, 0, 0}, got[2:])
	}
}

func TestEmptyWindows(t *testing.T) {
	v := []float64{1, 3, 10, 8, 20}
	s := mustSmoother(t, mustPoints(t, []float64{0.1, 0.1, 0.2, 0.3, 0.7}), 0.01)
	got := make([]float64, len(v))
	s.LeaveOneOut(got, v)
	assert.Equal(t, []float64{3, 1, 4, 10, 8}, got)

	curve := s.Curve(v)
	clear(v)
	for at, want := range map[float64]float64{
		math.Inf(-1): 2, -5: 2, 0.14: 2, 0.16: 10, 0.25: 9, 0.5: 14, 1e300: 20, math.Inf(1): 20,
	} {
		assert.Equal(t, want, curve.At([]float64{at}, 0), "t = %v", at)
	}
	assert.True(t, math.IsNaN(curve.At([]float64{math.NaN()}, 0)))
}

func TestOneRow(t *testing.T) {
	s := mustSmoother(t, mustPoints(t, []float64{4}), 1)
	v := []float64{7}
	s.Apply(v, v)
	assert.Equal(t, 7.0, s.Curve(v).At([]float64{100}, 0))
	s.LeaveOneOut(v, v)
	assert.True(t, math.IsNaN(v[0]))
}

func TestProfileOfAView(t *testing.T) {
	const n, cols, stride = 200, 701, 203
	rng := rand.New(rand.NewSource(5))
	s := mustSmoother(t, mustPoints(t, uniform(rng, n)), 0.1)
	data := uniform(rng, stride*cols)
	want, fit := slices.Clone(data), make([]float64, n)
	for j := range cols {
		col := want[j*stride:][:n]
		s.Apply(fit, col)
		for i := range col {
			col[i] -= fit[i]
		}
	}
	var wg sync.WaitGroup
	for range 3 {
		wg.Add(1)
		go func() {
			defer wg.Done()
			got := slices.Clone(data)
			s.Profile(blas.Matrix{Rows: n, Cols: cols, Stride: stride, Data: got})
			assert.True(t, slices.Equal(want, got))
		}()
	}
	wg.Wait()
	assert.NotPanics(t, func() { s.Profile(blas.Matrix{Rows: n, Stride: n}) })
}

func TestBadInput(t *testing.T) {
	for message, ts := range map[string][]float64{
		"T has no rows":      nil,
		"T is NaN in row 2":  {1, math.NaN()},
		"T is -Inf in row 1": {math.Inf(-1), 1},
	} {
		_, err := NewPoints([][]float64{ts}, nil, Options{})
		assert.ErrorContains(t, err, message)
	}
	p := mustPoints(t, []float64{1, 2})
	for _, h := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		_, err := p.Smoother([]float64{h})
		assert.ErrorContains(t, err, "bandwidth")
	}
	s := mustSmoother(t, p, 1)
	for _, op := range []func(dst, v []float64){s.Apply, s.ApplyTrans, s.LeaveOneOut} {
		assert.Panics(t, func() { op(make([]float64, 3), make([]float64, 2)) })
		assert.Panics(t, func() { op(make([]float64, 2), make([]float64, 3)) })
	}
}
