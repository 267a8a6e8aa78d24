package semipar_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
)

// The noise is exponential, and its scale grows along a column that has no say in the mean but a slight one.
func TestCalibratedBoundsAreTheNoisesQuantiles(t *testing.T) {
	const n = 20_000
	rng := naive.Rand(1)
	x, y := naive.Regression(rng, n, 3, 0)
	for i := range y {
		y[i] = 2*x.Col(0)[i] + 0.2*x.Col(1)[i] + math.Exp(x.Col(1)[i]/2)*(rng.ExpFloat64()-1)
	}
	data := semipar.Data{X: x, Y: y}
	m := fit(t, data, semipar.Options{Calibrate: true})
	require.True(t, m.Calibrated())
	for _, level := range []float64{0.5, 0.9} {
		predictions := predict(t, m, data, level)
		require.Equal(t, predictions, predict(t, reload(t, m), data, level))
		var lower, upper, count float64
		for i, p := range predictions {
			if math.Abs(x.Col(1)[i]) < 1.5 {
				scale := math.Exp(x.Col(1)[i] / 2)
				lower += math.Abs((p.Lower-p.Value)/scale + math.Log((1+level)/2) + 1)
				upper += math.Abs((p.Upper-p.Value)/scale + math.Log((1-level)/2) + 1)
				count++
			}
		}
		require.Less(t, lower/count, 0.06)
		require.Less(t, upper/count, 0.2)
	}
}

// Rows of one fit must not be sorted into strata by their residuals.
func TestTiedPredictionsAreCalibratedTogether(t *testing.T) {
	const n = 6000
	x, y := naive.Regression(naive.Rand(2), n, 1, 0)
	noise := naive.Normal(naive.Rand(3), n)
	for i := range y {
		x.Col(0)[i] = float64(i % 2)
		y[i] = 1e6 + 3*x.Col(0)[i] + noise[i]
	}
	data := semipar.Data{X: x, Y: y}
	require.Empty(t, fit(t, data, semipar.Options{}).Warnings)
	for _, p := range predict(t, fit(t, data, semipar.Options{Calibrate: true}), data, 0.95)[:2] {
		require.InDelta(t, 1.96, p.Value-p.Lower, 0.12)
		require.InDelta(t, 1.96, p.Upper-p.Value, 0.12)
	}
}

func TestCalibrationFollowsAutoAndTheWeights(t *testing.T) {
	_, data := sample(4, 300, 5)
	require.True(t, fit(t, data, semipar.Options{Auto: true}).Calibrated())
	require.False(t, fit(t, data, semipar.Options{Auto: true, NoCalibrate: true}).Calibrated())

	m := fit(t, data, semipar.Options{Calibrate: true})
	data.Weights = naive.Ones(300)
	data.Weights[0], data.Weights[1] = 0.25, math.Inf(1)
	weighted, err := m.Predict(context.Background(), data, semipar.PredictOptions{Level: 0.9})
	require.NoError(t, err)
	mean := predict(t, fit(t, semipar.Data{X: data.X, Y: data.Y, T: data.T}, semipar.Options{}), data, 0.9)[1]
	require.Equal(t, mean, weighted[1], "the interval of the mean is not calibrated")
	data.Weights = nil
	plain := predict(t, m, data, 0.9)[0]
	require.InDelta(t, 2, (weighted[0].Upper-weighted[0].Lower)/(plain.Upper-plain.Lower), 0.12)
}
