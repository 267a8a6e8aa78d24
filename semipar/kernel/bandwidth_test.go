package kernel

import (
	"context"
	"encoding/csv"
	"errors"
	"io/fs"
	"math"
	"math/rand"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/plsfit/plsfit/blas"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func crossValidate(tb testing.TB, t, v []float64) float64 {
	tb.Helper()
	h, err := mustPoints(tb, t).CrossValidate(context.Background(), v, nil)
	require.NoError(tb, err)
	return h[0]
}

// wave returns a noisy sine of t.
func wave(rng *rand.Rand, t []float64) []float64 {
	return generate(len(t), func(i int) float64 { return math.Sin(2*math.Pi*t[i]) + 0.3*rng.NormFloat64() })
}

// designs returns values of T, mostly within [0, 1].
func designs(rng *rand.Rand, n int) [][]float64 {
	return [][]float64{
		uniform(rng, n),
		generate(n, func(i int) float64 { return float64(i) / float64(n) }),
		generate(n, func(int) float64 { return float64(rng.Intn(20)) / 20 }),
		generate(n, func(int) float64 { return float64(rng.Intn(20))/20 + 1e-7*rng.Float64() }),
		append(uniform(rng, n-1), 1e15),
	}
}

func TestPilot(t *testing.T) {
	pilot := func(ts ...float64) float64 { return mustPoints(t, ts).Pilot()[0] }
	assert.InEpsilon(t, 2.34*math.Sqrt(2.5)*math.Pow(5, -0.2), pilot(1, 2, 3, 4, 5), 1e-14)
	assert.InEpsilon(t, 2.34*0.1*math.Pow(100, -0.2), pilot(append(make([]float64, 99), 1)...), 1e-14)
	assert.Equal(t, 1.0, pilot(7, 7, 7))
	assert.Equal(t, 1.0, pilot(7))

	for _, ts := range designs(rand.New(rand.NewSource(1)), 200)[:4] {
		assert.InEpsilon(t, pilot(ts...), pilot(append(ts, -1e12)...), 0.01)
		assert.InEpsilon(t, pilot(ts...), pilot(generate(len(ts), func(i int) float64 { return 1.7e9 + ts[i] })...), 1e-6)
	}
}

func TestBandwidthsAreAlwaysUsable(t *testing.T) {
	for _, ts := range [][]float64{
		{1}, {1, 1}, {1, 2}, {0, 5e-324}, {0, 0, 5e-324, 5e-324},
		{-math.MaxFloat64, math.MaxFloat64}, {-math.MaxFloat64, 0, 5e-324, math.MaxFloat64},
	} {
		p := mustPoints(t, ts)
		mustSmoother(t, p, p.Pilot()...)
		mustSmoother(t, p, crossValidate(t, ts, ts))
		mustSmoother(t, p, crossValidate(t, ts, make([]float64, len(ts))))
	}
}

func TestLossMatchesExplicitW(t *testing.T) {
	rng := rand.New(rand.NewSource(2))
	for _, ts := range designs(rng, 60) {
		v := wave(rng, ts)
		p := mustPoints(t, ts)
		c := newValidator(p, v, p.borrow())
		for _, h := range []float64{1e-3, 5, 0.0501, 0.2} {
			assert.InEpsilon(t, explicitLoss(ts, v, h)/explicitLoss(ts, v, 1), c.loss(h)/c.loss(1), tolerance)
		}
	}
}

func TestCrossValidateFindsTheMinimum(t *testing.T) {
	rng := rand.New(rand.NewSource(3))
	for i, ts := range designs(rng, 150) {
		v := wave(rng, ts)
		least := math.Inf(1)
		for h := 0.005; h < 3; h *= 1.05 {
			least = min(least, explicitLoss(ts, v, h))
		}
		assert.Less(t, explicitLoss(ts, v, crossValidate(t, ts, v)), 1.005*least, "design %d", i)
	}
}

func TestCrossValidateIsEquivariant(t *testing.T) {
	const n = 200
	rng := rand.New(rand.NewSource(4))
	affine := func(v []float64, a, b float64) []float64 {
		return generate(n, func(i int) float64 { return a*v[i] + b })
	}
	for range 5 {
		for _, ts := range designs(rng, n) {
			v := wave(rng, ts)
			h := crossValidate(t, ts, v)
			for _, a := range []float64{1e-200, -3, 1e200} {
				assert.InEpsilon(t, math.Abs(a)*h, crossValidate(t, affine(ts, a, 0), v), 1e-5)
				assert.Equal(t, h, crossValidate(t, ts, affine(v, a, 1000*a)))
			}
			assert.InEpsilon(t, h, crossValidate(t, affine(ts, 1, 10), v), 1e-5)
			rng.Shuffle(n, func(i, j int) { ts[i], ts[j], v[i], v[j] = ts[j], ts[i], v[j], v[i] })
			assert.Equal(t, h, crossValidate(t, ts, v))
		}
	}
}

func TestCrossValidateExtremes(t *testing.T) {
	ts := generate(100, func(i int) float64 { return float64(i % 5) })
	zigzag := generate(100, func(i int) float64 { return float64(i % 5 % 2) })
	assert.Less(t, crossValidate(t, ts, zigzag), 1.0, "group means")
	assert.Greater(t, crossValidate(t, ts, generate(100, func(int) float64 { return 0.1 })), 8.0, "a constant")
}

func TestGridIsShort(t *testing.T) {
	for _, ts := range designs(rand.New(rand.NewSource(5)), 10_000)[:3] {
		grid := mustPoints(t, ts).axes[0].grid()
		assert.True(t, slices.IsSorted(grid))
		assert.LessOrEqual(t, len(grid), 25)
	}
}

func TestCrossValidateErrors(t *testing.T) {
	p := mustPoints(t, []float64{1, 2, 3})
	ctx, cancel := context.WithCancel(context.Background())
	_, err := p.CrossValidate(ctx, []float64{1, math.NaN(), 3}, nil)
	assert.ErrorContains(t, err, "NaN in row 2")
	cancel()
	_, err = p.CrossValidate(ctx, []float64{1, 2, 3}, nil)
	assert.ErrorIs(t, err, context.Canceled)
}

// Wages against five levels of education, net of the other predictors, are best
// smoothed at a bandwidth just above the gap between levels.
func TestCrossValidateWage(t *testing.T) {
	f, err := os.Open("../../../shared/data/wage_coded.csv")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the Wage data are absent")
	}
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
	wage, education := data.Col(0), data.Col(1)
	for j := 2; j < data.Cols; j++ {
		x := data.Col(j)
		within := slices.Clone(x)
		mustSmoother(t, mustPoints(t, education), 0.5).Profile(blas.Matrix{Rows: len(x), Cols: 1, Stride: len(x), Data: within})
		var xy, xx float64
		for i, w := range within {
			xy, xx = xy+w*wage[i], xx+w*w
		}
		for i := range wage {
			wage[i] -= xy / xx * x[i]
		}
	}
	h := crossValidate(t, education, wage)
	t.Logf("bandwidth %v", h)
	assert.InDelta(t, 1, h, 0.01)
	assert.Less(t, explicitLoss(education, wage, h), explicitLoss(education, wage, 0.5))
}
