package semipar_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

func TestWidenedWindowsFollowALongTail(t *testing.T) {
	const n, samples = 400, 10
	squares := map[semipar.Smoother]float64{}
	for seed := range uint64(samples) {
		rng := naive.Rand(seed)
		x, y := naive.Regression(rng, n, 4, 0.3, 2, -1)
		data := semipar.Data{X: x, Y: y, T: [][]float64{naive.Normal(rng, n)}}
		for i, z := range data.T[0] {
			data.T[0][i], y[i] = math.Exp(z), y[i]+2*z
		}
		for _, smoother := range []semipar.Smoother{semipar.LocalLinear, semipar.Widened} {
			m := fit(t, data, semipar.Options{Smoother: smoother})
			loaded := reload(t, m)
			for _, at := range data.T[0] {
				require.Equal(t, curveAt(t, m, at), curveAt(t, loaded, at))
				squares[smoother] += math.Pow(curveAt(t, m, at)-2*math.Log(at), 2) / (n * samples)
			}
			if smoother == semipar.Widened {
				require.Empty(t, m.Warnings)
				require.Contains(t, string(save(t, m)), `"version": 2`)
			}
		}
	}
	require.Less(t, math.Sqrt(squares[semipar.Widened]), 0.8*math.Sqrt(squares[semipar.LocalLinear]))

	_, data := sample(1, 100, 5)
	data.T = append(data.T, data.Y)
	_, err := semipar.Fit(ctx, data, semipar.Options{Smoother: semipar.Widened})
	require.ErrorIs(t, err, semipar.ErrOption)
	require.ErrorContains(t, err, "several numeric columns")
}

// longTailed has a lognormal T, one predictor with a coefficient of 1, and the given g and noise.
func longTailed(seed uint64, n int, g func(t float64) float64, sd float64) semipar.Data {
	rng := naive.Rand(seed)
	x, y := naive.Regression(rng, n, 1, 0)
	t := naive.Normal(rng, n)
	for i, z := range t {
		t[i] = math.Exp(z)
		y[i] = x.Col(0)[i] + g(t[i]) + sd*y[i]
	}
	return semipar.Data{X: x, Y: y, T: [][]float64{t}}
}

func TestOneHeavyRowDoesNotWidenTheOtherWindows(t *testing.T) {
	g := func(t float64) float64 { return math.Sin(3 * math.Log1p(t)) }
	data := longTailed(1, 1000, g, 0.3)
	data.Weights = naive.Ones(1000)
	data.Weights[0], data.Y[0] = 1e5, data.X.(*mat.Dense).Col(0)[0]+g(data.T[0][0])
	m := fit(t, data, semipar.Options{Smoother: semipar.Widened})
	require.InDelta(t, 1, m.Coef()[0], 0.03)
	for _, at := range []float64{0.2, 1, 2, 4} {
		require.InDelta(t, g(at), curveAt(t, m, at), 0.15)
	}
}

// The working weights fall by a factor of hundreds along T. The tail must be fitted all the same.
func TestWidenedWindowsFollowFallingCounts(t *testing.T) {
	data := longTailed(2, 1000, func(t float64) float64 { return 6 - 2*math.Log1p(t) }, 0)
	for i, eta := range data.Y {
		data.Y[i] = math.Round(math.Exp(eta))
	}
	m := fit(t, data, semipar.Options{Smoother: semipar.Widened, Family: semipar.Poisson, Bandwidth: []float64{0.1}})
	require.Empty(t, m.Warnings) // though the narrow windows of some rows have no events
	for _, at := range []float64{3, 6, 9} {
		require.InDelta(t, 6-2*math.Log1p(at), curveAt(t, m, at), 0.15)
	}
}

func TestWidenedWindowsDoNotBridgeAGap(t *testing.T) {
	rng := naive.Rand(3)
	x, y := naive.Regression(rng, 400, 0, 0)
	data := semipar.Data{X: x, Y: y, T: [][]float64{make([]float64, len(y))}}
	for i := range y {
		data.T[0][i] = float64(i/2)/199 + float64(10*(i%2))
		y[i] = math.Sin(6*data.T[0][i]) + y[i]/4
	}
	m := reload(t, fit(t, data, semipar.Options{Smoother: semipar.Widened}))
	none, _ := naive.Regression(rng, 4, 0, 0)
	got, err := m.Predict(ctx, semipar.Data{X: none, T: [][]float64{{0.5001, 2, 4, 8}}}, semipar.PredictOptions{})
	require.NoError(t, err)
	require.False(t, got[0].Gap)
	for i, nearest := range []float64{1, 1, 10} {
		require.True(t, got[1+i].Gap)
		require.InDelta(t, curveAt(t, m, nearest), got[1+i].Value, 1e-12)
	}
}
