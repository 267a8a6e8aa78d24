package bench

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// oneCurve draws a response of some family about g(t), for a uniform t and no predictors.
func oneCurve(rng *rand.Rand, n int, family semipar.Family, g func(float64) float64) semipar.Data {
	data := semipar.Data{T: make([][]float64, 1)}
	data.X, _ = mat.NewDense(n, 0, nil)
	for range n {
		at := rng.Float64()
		data.T[0], data.Y = append(data.T[0], at), append(data.Y, naive.Response(rng, string(family), g(at)))
	}
	return data
}

// curveError returns the root mean square of ĝ − g over the rows.
func curveError(t *testing.T, data semipar.Data, opts semipar.Options, g func(float64) float64) float64 {
	predictions, err := mustFit(t, data, opts).Predict(context.Background(), data, semipar.PredictOptions{})
	require.NoError(t, err)
	var squares float64
	for i, p := range predictions {
		squares += math.Pow(p.Smooth-g(data.T[0][i]), 2)
	}
	return math.Sqrt(squares / float64(len(predictions)))
}

func TestAMonotoneTruthGainsFromTheConstraint(t *testing.T) {
	skipIfFewSamples(t)
	up := map[semipar.Variable]semipar.Direction{{InT: true}: semipar.Up}
	for _, c := range []struct {
		name string
		g    func(float64) float64
	}{
		{"flat", func(float64) float64 { return 0.5 }},
		{"line", func(t float64) float64 { return 2 * t }},
		{"step", func(t float64) float64 { return 1 + math.Tanh(20*(t-0.5)) }},
		{"hinge", func(t float64) float64 { return 4 * max(0, t-0.6) }},
		{"root", func(t float64) float64 { return 2 * math.Sqrt(t) }},
	} {
		for _, family := range []semipar.Family{semipar.Gaussian, semipar.Binomial, semipar.Poisson, semipar.Gamma, semipar.Tweedie} {
			got := study(t, func(rng *rand.Rand) []float64 {
				data := oneCurve(rng, 400, family, c.g)
				free := curveError(t, data, semipar.Options{Family: family, Smoother: semipar.Spline}, c.g)
				return []float64{curveError(t, data, semipar.Options{Family: family, Monotone: up}, c.g) - free, free}
			})
			ratio := average{1 + got[0].mean/got[1].mean, got[0].stdError / got[1].mean}
			ratio.atMost(t, fmt.Sprint(c.name, ", ", family), 1.015) // The two choose their smoothness by different searches.
		}
	}
}

func TestCyclicCurvesBesideMgcv(t *testing.T) {
	if !*peers {
		t.Skip("give -peers")
	}
	for _, c := range []struct {
		name string
		g    func(float64) float64
	}{
		{"a wave", func(t float64) float64 { return math.Sin(2*math.Pi*t + 1) }},
		{"a peak at the ends", func(t float64) float64 { return 2 * math.Exp(4*math.Cos(2*math.Pi*t)-4) }},
		{"two harmonics", func(t float64) float64 { return math.Sin(2*math.Pi*t) + math.Cos(6*math.Pi*t)/2 }},
	} {
		rng, file := naive.Rand(1), bytes.NewBufferString("sample,y,g,t\n")
		smoothers, own := []semipar.Smoother{semipar.Spline, semipar.NadarayaWatson}, make([]float64, 2)
		for sample := range *samples {
			data := oneCurve(rng, 400, semipar.Gaussian, c.g)
			data.Periods = []float64{1}
			for i, at := range data.T[0] {
				fmt.Fprint(file, sample, ",", data.Y[i], ",", c.g(at), ",", at, "\n")
			}
			for k, smoother := range smoothers {
				own[k] += curveError(t, data, semipar.Options{Smoother: smoother}, c.g)
			}
		}
		path := filepath.Join(t.TempDir(), "samples.csv")
		require.NoError(t, os.WriteFile(path, file.Bytes(), 0o600))
		peer := vec.Sum(runR(t, "cycles", path))
		t.Logf("%s: over mgcv's RMSE, the spline has %.3f and the kernel %.3f", c.name, own[0]/peer, own[1]/peer)
		assert.LessOrEqual(t, own[0]/peer, 1.1)
	}
}
