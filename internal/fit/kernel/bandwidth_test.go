package kernel

import (
	"context"
	"encoding/csv"
	"math"
	"math/rand"
	"os"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/publicdata"
)

// designs returns values of T, mostly within [0, 1].
func designs(rng *rand.Rand, n int) [][]float64 {
	return [][]float64{
		uniform(rng, n),
		generate(n, func(i int) float64 { return float64(i) / float64(n) }),
		generate(n, func(int) float64 { return float64(rng.Intn(20)) / 20 }),
		generate(n, func(int) float64 { return float64(rng.Intn(20))/20 + 1e-7*rng.Float64() }),
		append(uniform(rng, n-1), 1e15),
		generate(n, func(int) float64 { return 0.3 * float64(rng.Intn(2)) }),
		generate(n, func(i int) float64 { return rng.Float64() * float64(i%12/11) }),
	}
}

func TestPilot(t *testing.T) {
	pilot := func(ts ...float64) float64 { return column(ts).points(t).Pilot()[0] }
	assert.InEpsilon(t, 2.34*math.Sqrt(2.5)*math.Pow(5, -0.2), pilot(1, 2, 3, 4, 5), 1e-14)
	assert.InEpsilon(t, 2.34*0.1*math.Pow(100, -0.2), pilot(append(make([]float64, 99), 1)...), 1e-14)
	assert.Equal(t, 1.0, pilot(7, 7, 7))
	assert.Equal(t, 1.0, pilot(7))
	v := []float64{1, 2, 3}
	assert.InEpsilon(t, 2.34*math.Pow(3, -1.0/6), layout{t: [][]float64{v, v}}.points(t).Pilot()[1], 1e-14)
	grid := generate(10_000, func(i int) float64 { return float64(i) / 10_000 })
	assert.InEpsilon(t, 0.08, layout{t: [][]float64{grid, grid}}.points(t).Pilot()[1], 1e-3, "a window covers 256/10,000 of the square")

	for _, ts := range designs(rand.New(rand.NewSource(1)), 200)[:4] {
		assert.InEpsilon(t, pilot(ts...), pilot(append(ts, -1e12)...), 0.01)
		assert.InEpsilon(t, pilot(ts...), pilot(affine(ts, 1, 1.7e9)...), 1e-6)
	}
}

func TestBandwidthsAreAlwaysUsable(t *testing.T) {
	rng := rand.New(rand.NewSource(1))
	for _, base := range []layout{
		column([]float64{1}), column([]float64{1, 1}), column([]float64{1, 2}),
		column([]float64{0, 5e-324}), column([]float64{0, 0, 5e-324, 5e-324}),
		column([]float64{-largestT, largestT}), column([]float64{-largestT, 0, 5e-324, largestT}),
		{group: []int{0, 0, 1, 1}},
		{t: [][]float64{{1, 1, 1, 1}, {2, 2, 2, 2}}},
		{t: [][]float64{{1, 1, 1, 1}, {1, 2, 3, 4}}},
		{t: [][]float64{{1, 2, 3, 4}, {1, 2, 3, 4}}, group: []int{0, 1, 2, 3}},
		{t: [][]float64{{-largestT, 0, 5e-324, largestT}, {0, 5e-324, 0, 0}}},
	} {
		zeros := make([]float64, base.rows())
		for _, l := range base.variants(rng) {
			v := uniform(rng, l.rows())
			for _, h := range [][]float64{l.points(t).Pilot(), l.choose(t, v).Bandwidth, l.choose(t, zeros).Bandwidth} {
				assert.InDeltaSlice(t, zeros, profile(l.smoother(t, h...), v), 1, "%v", l.t)
			}
		}
	}
}

func TestCrossValidateFindsTheMinimum(t *testing.T) {
	rng := rand.New(rand.NewSource(3))
	for i, ts := range designs(rng, 100) {
		v := wave(rng, ts)
		for _, l := range column(ts).variants(rng)[1:3] {
			choice, least := l.choose(t, v), math.Inf(1)
			for h := max(0.005, choice.Candidates[0].Bandwidth[0]); h < 3; h *= 1.2 {
				least = min(least, l.explicit(h).loss(v))
			}
			loss := l.explicit(choice.Bandwidth...).loss(v)
			assert.Less(t, loss, 1.01*least, "design %d, %v", i, l)

			at := slices.IndexFunc(choice.Candidates, func(c Candidate) bool { return slices.Equal(c.Bandwidth, choice.Bandwidth) })
			assert.InEpsilon(t, loss, choice.Candidates[at].Loss, 1e-9)
			for c := range choice.Candidates[1:] {
				assert.Less(t, choice.Candidates[c].Bandwidth[0], choice.Candidates[c+1].Bandwidth[0])
			}
		}
	}
}

func TestCrossValidateEachColumn(t *testing.T) {
	rng := rand.New(rand.NewSource(4))
	base := newLayout(rng, 400, 2, 2, rng.Float64)
	v := wave(rng, base.t[0])
	for _, l := range base.variants(rng)[:2] {
		p := l.points(t)
		c, least := newTreeScorer(newLeaveOneOut(p, v), p.Pilot(), nil), math.Inf(1)
		for a := 0.04; a < 0.5; a *= 1.3 {
			for b := 0.1; b < 4; b *= 2 {
				least = min(least, c.loss([]float64{a, b}))
			}
		}
		for _, start := range [][]float64{nil, p.Pilot()} {
			assert.Less(t, c.loss(l.choose(t, v, start...).Bandwidth), 1.005*least, "%v from %v", l, start)
		}
	}
}

// The exact losses come from a scorer that other tests hold to an explicit W.
func TestBinnedSearchFindsTheMinimum(t *testing.T) {
	if testing.Short() {
		t.Skip("many rows")
	}
	const n = 12_000
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := rand.New(rand.NewSource(9))
	base := newLayout(rng, n, 2, 2, rng.Float64)
	v := generate(n, func(i int) float64 { return base.t[0][i] + math.Sin(2*base.t[1][i]) + rng.NormFloat64() })
	l := base.variants(rng)[2]
	p, choice := l.points(t), l.choose(t, v)
	h := choice.Bandwidth
	require.NotNil(t, newCoordinateSearch(context.Background(), p, v).binnedScorer(h, 1))
	exact := newTreeScorer(newLeaveOneOut(p, v), h, nil)
	loss := exact.loss(h)
	for _, by := range [][2]float64{{1.25, 1}, {0.8, 1}, {1, 1.25}, {1, 0.8}, {1.25, 0.8}, {0.8, 1.25}} {
		assert.Less(t, loss, (1+2.0/n)*exact.loss([]float64{by[0] * h[0], by[1] * h[1]}), by)
	}
	at := slices.IndexFunc(choice.Candidates, func(c Candidate) bool { return slices.Equal(c.Bandwidth, h) })
	assert.InEpsilon(t, exact.candidate(h, loss).Loss, choice.Candidates[at].Loss, 1e-3)
	assert.Equal(t, h, l.choose(t, v, h...).Bandwidth, "a second search stays")

	runtime.GOMAXPROCS(5)
	rows := rng.Perm(n)
	assert.InEpsilonSlice(t, h, l.pick(rows).choose(t, vec.Pick(v, rows)).Bandwidth, 1e-9)
}

func TestCrossValidateIsEquivariant(t *testing.T) {
	const n = 150
	rng := rand.New(rand.NewSource(4))
	for i, ts := range designs(rng, n) {
		v := wave(rng, ts)
		for _, l := range column(ts).variants(rng) {
			want := l.choose(t, v)
			check := func(what string, moved layout, v []float64, scale, epsilon float64) {
				got := moved.choose(t, v)
				assert.InEpsilon(t, scale*want.Bandwidth[0], got.Bandwidth[0], epsilon, "%s: design %d, %v", what, i, l)
				assert.Equal(t, want.Ends, got.Ends, "%s: design %d, %v", what, i, l)
			}
			for _, a := range []float64{1e-200, 1e-9, -3, 1e9, 1e200} {
				check("scaled T", layout{t: [][]float64{affine(ts, a, 0)}, Options: l.Options}, v, math.Abs(a), 1e-6)
				check("scaled v", l, affine(v, a, 1000*a), 1, 0)
			}
			if i != 3 { // the shift would round its jitter away
				check("shifted T", layout{t: [][]float64{affine(ts, 1, 1e9)}, Options: l.Options}, v, 1, 1e-4) // the shift rounds T, and candidates lie 6% apart
			}
			rows := rng.Perm(n)
			check("shuffled", l.pick(rows), vec.Pick(v, rows), 1, 0)
			for _, a := range []float64{1e-90, 7} {
				check("scaled weights", layout{t: l.t, Options: Options{Weights: generate(n, func(i int) float64 { return a * l.weight(i) }), LocalLinear: l.LocalLinear, Counts: l.Counts}}, v, 1, 0)
			}
		}
	}
}

func TestSeveralColumnsAreEquivariant(t *testing.T) {
	const n = 200
	rng := rand.New(rand.NewSource(5))
	base := newLayout(rng, n, 2, 1, rng.Float64)
	v := wave(rng, base.t[0])
	for _, l := range base.variants(rng)[1:3] {
		h, rows := l.choose(t, v).Bandwidth, rng.Perm(n)
		l.t = [][]float64{affine(l.t[0], 1e-9, 0), affine(l.t[1], 100, 1e9)}
		assert.InEpsilonSlice(t, []float64{1e-9 * h[0], 100 * h[1]}, l.pick(rows).choose(t, vec.Pick(v, rows)).Bandwidth, 1e-5)
	}
}

func TestCrossValidateNamesTheEnds(t *testing.T) {
	const n = 100
	l := column(generate(n, func(i int) float64 { return float64(i % 5) }))
	zigzag := generate(n, func(i int) float64 { return float64(i % 5 % 2) })
	choice := l.choose(t, zigzag)
	assert.Less(t, choice.Bandwidth[0], 1.0, "group means")
	assert.Equal(t, []End{Narrowest}, choice.Ends)
	assert.Equal(t, []End{Widest}, l.choose(t, affine(zigzag, 0, 0.1)).Ends, "a constant")

	rng := rand.New(rand.NewSource(6))
	smooth := column(uniform(rng, n))
	assert.Equal(t, []End{Inside}, smooth.choose(t, wave(rng, smooth.t[0])).Ends)
	smooth.LocalLinear = true
	assert.Equal(t, []End{Widest}, smooth.choose(t, smooth.t[0]).Ends, "a line")

	l.t = append(l.t, make([]float64, n))
	assert.Equal(t, []End{Narrowest, Inside}, l.choose(t, zigzag).Ends)
}

func TestStartShortensTheSearch(t *testing.T) {
	rng := rand.New(rand.NewSource(7))
	l := column(uniform(rng, 5000))
	v := wave(rng, l.t[0])
	full := l.choose(t, v)
	assert.LessOrEqual(t, len(full.Candidates), 22)
	assert.LessOrEqual(t, len(l.choose(t, v, full.Bandwidth...).Candidates), 5)
	for _, start := range []float64{1e-9, full.Bandwidth[0], 0.3, 1e9} {
		assert.Equal(t, full.Bandwidth, l.choose(t, v, start).Bandwidth, "from %v", start)
	}
}

func TestThreadsDoNotChangeTheChoice(t *testing.T) {
	rng := rand.New(rand.NewSource(8))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for d := 1; d <= 2; d++ {
		l := newLayout(rng, 3000/(d*d), d, 2, rng.Float64)
		v := wave(rng, l.t[0])
		runtime.GOMAXPROCS(1)
		want := l.choose(t, v)
		runtime.GOMAXPROCS(5)
		assert.Equal(t, want, l.choose(t, v))
	}
}

func TestCrossValidateErrors(t *testing.T) {
	v := []float64{1, 2, 3}
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	for d := 1; d <= 2; d++ {
		p := layout{t: [][]float64{v, v}[:d]}.points(t)
		_, err := p.CrossValidate(context.Background(), []float64{1, math.NaN(), 3}, nil)
		assert.ErrorContains(t, err, "NaN in row 2")
		_, err = p.CrossValidate(context.Background(), v, make([]float64, d))
		assert.ErrorContains(t, err, "bandwidth is 0")
		_, err = p.CrossValidate(ended, v, nil)
		assert.ErrorIs(t, err, context.Canceled)
	}
}

// Wages against five levels of education, net of the other predictors, are best
// smoothed at a bandwidth just above the gap between levels.
func TestCrossValidateWage(t *testing.T) {
	f, err := os.Open(publicdata.Path(t, "wage_coded.csv"))
	require.NoError(t, err)
	defer f.Close()
	records, err := csv.NewReader(f).ReadAll()
	require.NoError(t, err)
	data := blas.NewMatrix(len(records)-1, len(records[0]))
	for i, record := range records[1:] {
		for j, field := range record {
			data.Col(j)[i], err = strconv.ParseFloat(field, 64)
			require.NoError(t, err)
		}
	}
	wage, l := data.Col(0), column(data.Col(1))
	for j := 2; j < data.Cols; j++ {
		x := data.Col(j)
		within := profile(l.smoother(t, 0.5), x)
		var xy, xx float64
		for i, w := range within {
			xy, xx = xy+w*wage[i], xx+w*w
		}
		for i := range wage {
			wage[i] -= xy / xx * x[i]
		}
	}
	h := l.choose(t, wage).Bandwidth[0]
	assert.InDelta(t, 1, h, 0.01)
	assert.Less(t, l.explicit(h).loss(wage), l.explicit(0.5).loss(wage))
}
