package kernel

import (
	"context"
	"fmt"
	"math"
	"math/rand"
	"runtime"
	"slices"
	"testing"

	"github.com/plsfit/plsfit/blas"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A layout is T with its groups.
type layout struct {
	t     [][]float64
	group []int
}

// newLayout draws n rows of d columns, in groups labelled 0, 3, 6 and so on.
func newLayout(rng *rand.Rand, n, d, groups int, draw func() float64) layout {
	l := layout{make([][]float64, d), make([]int, n)}
	for j := range l.t {
		l.t[j] = generate(n, func(int) float64 { return draw() })
	}
	for i := range l.group {
		l.group[i] = 3 * rng.Intn(groups)
	}
	return l
}

func (l layout) points(tb testing.TB) *Points {
	p, err := NewPoints(l.t, l.group, Options{})
	require.NoError(tb, err)
	return p
}

func (l layout) row(i int) []float64 {
	return generate(len(l.t), func(j int) float64 { return l.t[j][i] })
}

// weights returns W(at) from its definition, without row skip.
func (l layout) weights(at []float64, group int, h []float64, skip int) []float64 {
	w, distance := make([]float64, len(l.group)), make([]float64, len(l.group))
	var total float64
	for i := range w {
		if i == skip || l.group[i] != group {
			distance[i] = math.Inf(1)
			continue
		}
		w[i] = 1
		for j, col := range l.t {
			d := math.Abs(col[i] - at[j])
			w[i] *= max(0, (h[j]-d)/h[j]) * (1 + d/h[j])
			distance[i] = math.Hypot(distance[i], d/h[j])
		}
		total += w[i]
	}
	if nearest := slices.Min(distance); total == 0 && !math.IsInf(nearest, 1) {
		for i, d := range distance {
			if d <= nearest*(1+1e-9) {
				w[i] = 1
				total++
			}
		}
	}
	for i := range w {
		w[i] /= total
	}
	return w
}

func TestLayoutsMatchExplicitW(t *testing.T) {
	const n = 260
	rng := rand.New(rand.NewSource(1))
	draws := map[string]func() float64{
		"uniform":  rng.Float64,
		"ties":     func() float64 { return float64(rng.Intn(8)) / 8 },
		"epoch":    func() float64 { return 1.7e9 + rng.Float64() },
		"clusters": func() float64 { return float64(rng.Intn(2)) + 1e-4*rng.Float64() },
	}
	for _, name := range []string{"uniform", "ties", "epoch", "clusters"} {
		for d := range 5 {
			for _, groups := range []int{1, 3} {
				l := newLayout(rng, n, d, groups, draws[name])
				if groups > 1 {
					l.group[0] = 1 // alone
				}
				v := generate(n, func(int) float64 { return 5 + rng.NormFloat64() })
				for _, scale := range []float64{1e-200, 0.125, 0.5, 1, 1e200} {
					h := generate(d, func(j int) float64 { return scale * (1 + float64(j/2)/2) })
					assert.Less(t, l.deviation(t, v, h), tolerance, "%s, %d groups, h = %v", name, groups, h)
				}
			}
		}
	}
}

// deviation returns the worst error of any operation against an explicit W.
func (l layout) deviation(t *testing.T, v, h []float64) (worst float64) {
	n := len(v)
	s := mustSmoother(t, l.points(t), h...)
	apply, trans, leaveOut, profile, curve := slices.Clone(v), slices.Clone(v), slices.Clone(v), slices.Clone(v), s.Curve(v)
	s.Apply(apply, apply)
	s.ApplyTrans(trans, trans)
	s.LeaveOneOut(leaveOut, leaveOut)
	s.Profile(blas.Matrix{Rows: n, Cols: 1, Stride: n, Data: profile})
	check := func(want, got float64) {
		if !math.IsNaN(want) || !math.IsNaN(got) {
			worst = max(worst, math.Abs(want-got))
		}
	}
	wantTrans := make([]float64, n)
	for i, g := range l.group {
		at := l.row(i)
		w := l.weights(at, g, h, -1)
		blas.Axpy(wantTrans, v[i], w)
		check(blas.Dot(w, v), apply[i])
		check(blas.Dot(w, v), v[i]-profile[i])
		check(blas.Dot(l.weights(at, g, h, i), v), leaveOut[i])
		if i%5 == 0 {
			for j := range at {
				at[j] += float64((i+j)%7-3) / 4
			}
			check(blas.Dot(l.weights(at, g, h, -1), v), curve.At(at, g))
		}
	}
	for i := range v {
		check(wantTrans[i], trans[i])
	}
	assert.True(t, math.IsNaN(curve.At(l.row(0), 2)), "an unseen group")
	return worst
}

func TestLargeTreesMatchExplicitW(t *testing.T) {
	const n = 900
	rng := rand.New(rand.NewSource(2))
	for d := 2; d <= 4; d++ {
		h := generate(d, func(j int) float64 { return 0.6 + 0.2*float64(j) })
		assert.Less(t, newLayout(rng, n, d, 1, rng.Float64).deviation(t, uniform(rng, n), h), tolerance)
	}
}

func TestThreadsDoNotChangeResults(t *testing.T) {
	const n, cols = 1000, 37
	rng := rand.New(rand.NewSource(3))
	l := newLayout(rng, n, 2, 2, rng.Float64)
	p, v, data := l.points(t), wave(rng, l.t[0]), uniform(rng, n*cols)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var first []float64
	for _, threads := range []int{1, 5} {
		runtime.GOMAXPROCS(threads)
		h, err := p.CrossValidate(context.Background(), v, nil)
		require.NoError(t, err)
		s, got, fit := mustSmoother(t, p, h...), slices.Clone(data), make([]float64, n)
		s.Profile(blas.Matrix{Rows: n, Cols: cols, Stride: n, Data: got})
		if first == nil {
			first = got
		}
		assert.True(t, slices.Equal(first, got))
		for j := range cols {
			s.Apply(fit, data[j*n:][:n])
			blas.Axpy(fit, 1, got[j*n:][:n])
			assert.InDeltaSlice(t, data[j*n:][:n], fit, 1e-14)
		}
	}
}

func TestCrossValidateEachColumn(t *testing.T) {
	const n = 500
	rng := rand.New(rand.NewSource(4))
	for d := 1; d <= 2; d++ {
		l := newLayout(rng, n, d, 2, rng.Float64)
		l.group[0] = 1 // alone, so not scored
		p, v := l.points(t), wave(rng, l.t[0])
		loss := func(h ...float64) (sum float64) {
			fit := make([]float64, n)
			mustSmoother(t, p, h[:d]...).LeaveOneOut(fit, v)
			for i := 1; i < n; i++ {
				sum += (v[i] - fit[i]) * (v[i] - fit[i])
			}
			return sum
		}
		least := math.Inf(1)
		for a := 0.02; a < 1; a *= 1.3 {
			for b := 0.05; b < 4; b *= 2 {
				least = min(least, loss(a, b))
			}
		}
		for _, start := range [][]float64{nil, p.Pilot()} {
			h, err := p.CrossValidate(context.Background(), v, start)
			require.NoError(t, err)
			assert.Less(t, loss(h...), 1.005*least, "h = %v from %v", h, start)
		}
	}
}

func TestDegenerateLayouts(t *testing.T) {
	const big = math.MaxFloat64
	v := []float64{1, 2, 4, 8}
	for _, l := range []layout{
		{nil, []int{0, 0, 1, 1}},
		{[][]float64{{1, 1, 1, 1}, {2, 2, 2, 2}}, nil},
		{[][]float64{{1, 1, 1, 1}, {1, 2, 3, 4}}, nil},
		{[][]float64{{1, 2, 3, 4}, {1, 2, 3, 4}}, []int{0, 1, 2, 3}},
		{[][]float64{{-big, 0, 5e-324, big}, {0, 5e-324, 0, 0}}, nil},
	} {
		p, fit := l.points(t), make([]float64, len(v))
		h, err := p.CrossValidate(context.Background(), v, nil)
		require.NoError(t, err)
		mustSmoother(t, p, h...).Apply(fit, v)
		assert.InDeltaSlice(t, []float64{4.5, 4.5, 4.5, 4.5}, fit, 3.5+tolerance, "%v", l)
	}
}

func TestBadLayouts(t *testing.T) {
	for message, l := range map[string]layout{
		"T has no rows":                 {},
		"column 2 of T has 1 rows":      {[][]float64{{1, 2}, {1}}, nil},
		"T has 2 rows; it must have 1":  {[][]float64{{1, 2}}, []int{0}},
		"column 2 of T is NaN in row 1": {[][]float64{{1}, {math.NaN()}}, nil},
		"group is -1 in row 2":          {nil, []int{0, -1}},
	} {
		_, err := NewPoints(l.t, l.group, Options{})
		assert.ErrorContains(t, err, message)
	}
	v := []float64{1, 2, 3}
	p := layout{t: [][]float64{v, v}}.points(t)
	assert.InEpsilonSlice(t, []float64{2.34 * math.Pow(3, -1.0/6), 2.34 * math.Pow(3, -1.0/6)}, p.Pilot(), 1e-14)
	_, err := p.Smoother([]float64{1})
	assert.ErrorContains(t, err, "number of bandwidths")
	ctx, cancel := context.WithCancel(context.Background())
	_, err = p.CrossValidate(ctx, v, []float64{1, 0})
	assert.ErrorContains(t, err, "bandwidth is 0")
	cancel()
	_, err = p.CrossValidate(ctx, v, nil)
	assert.ErrorIs(t, err, context.Canceled)
}

func BenchmarkColumns(b *testing.B) {
	const n, cols = 10_000, 10
	for d := 1; d <= 5; d++ {
		rng := rand.New(rand.NewSource(1))
		l := newLayout(rng, n, d, 1, rng.Float64)
		p, v := l.points(b), make([]float64, n)
		for _, col := range l.t {
			blas.Axpy(v, 1, wave(rng, col))
		}
		b.Run(fmt.Sprintf("d=%d/Profile", d), func(b *testing.B) {
			s := mustSmoother(b, p, p.Pilot()...)
			for range b.N {
				s.Profile(blas.Matrix{Rows: n, Cols: cols, Stride: n, Data: uniform(rng, n*cols)})
			}
		})
		b.Run(fmt.Sprintf("d=%d/CrossValidate", d), func(b *testing.B) {
			for range b.N {
				_, err := p.CrossValidate(context.Background(), v, nil)
				require.NoError(b, err)
			}
		})
	}
}
