package bench

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
)

// A noisyDesign has three true predictors among p, a wave in T, and noise that may depend on the first four.
type noisyDesign struct {
	name   string
	n, p   int
	noise  func(rng *rand.Rand, x [4]float64) float64
	isEven bool // along the prediction
}

var noisyDesigns = []noisyDesign{
	{"normal", 500, 20, func(rng *rand.Rand, _ [4]float64) float64 { return rng.NormFloat64() }, true},
	{"normal, few rows", 60, 5, func(rng *rand.Rand, _ [4]float64) float64 { return rng.NormFloat64() }, true},
	{"normal, wide", 200, 1000, func(rng *rand.Rand, _ [4]float64) float64 { return rng.NormFloat64() }, true},
	{"lognormal", 500, 20, func(rng *rand.Rand, _ [4]float64) float64 { return math.Exp(rng.NormFloat64()) }, true},
	{"growing", 1000, 20, func(rng *rand.Rand, x [4]float64) float64 {
		return math.Exp((x[0]+x[1]+x[2])/4) * rng.NormFloat64() / 2
	}, false},
}

func (c noisyDesign) draw(rng *rand.Rand, n int) semipar.Data {
	x, _ := naive.Regression(rng, n, c.p, 0)
	data := semipar.Data{X: x, Y: make([]float64, n), T: [][]float64{make([]float64, n)}}
	for i := range n {
		row, t := [4]float64{x.Col(0)[i], x.Col(1)[i], x.Col(2)[i], x.Col(3)[i]}, rng.Float64()
		data.T[0][i], data.Y[i] = t, row[0]+row[1]+row[2]+math.Sin(2*math.Pi*t)+c.noise(rng, row)
	}
	return data
}

// coverage returns the share of new rows that their intervals cover, and that share in the top fifth of the predictions.
func coverage(t *testing.T, m *semipar.Model, rows semipar.Data, level float64) (all, top float64) {
	predictions, err := m.Predict(context.Background(), rows, semipar.PredictOptions{Level: level})
	require.NoError(t, err)
	var values []float64
	for _, p := range predictions {
		values = append(values, p.Value)
	}
	slices.Sort(values)
	n := float64(len(values))
	for i, p := range predictions {
		hit := indicator(p.Lower <= rows.Y[i] && rows.Y[i] <= p.Upper)
		all += hit / n
		top += 5 * hit * indicator(p.Value >= values[4*len(values)/5]) / n
	}
	return all, top
}

func TestCalibratedIntervalsCover(t *testing.T) {
	for _, c := range noisyDesigns {
		t.Run(c.name, func(t *testing.T) {
			got := study(t, func(rng *rand.Rand) []float64 {
				data, fresh := c.draw(rng, c.n), c.draw(rng, 500)
				calibrated, plain := mustFit(t, data, semipar.Options{Calibrate: true}), mustFit(t, data, semipar.Options{})
				all, top := coverage(t, calibrated, fresh, 0.95)
				middle, _ := coverage(t, calibrated, fresh, 0.8)
				_, plainTop := coverage(t, plain, fresh, 0.95)
				plainMiddle, _ := coverage(t, plain, fresh, 0.8)
				warned := slices.ContainsFunc(plain.Notices, func(n semipar.Notice) bool { return n.Kind == semipar.NoticeUnequalSpread })
				return []float64{all, top, middle, indicator(warned), plainTop, plainMiddle}
			})
			t.Logf("without calibration: %.3f in the top fifth, and %.3f at 80%%", got[4].mean, got[5].mean)
			got[0].atLeast(t, "coverage", 0.93)
			got[0].atMost(t, "coverage", 0.97)
			got[1].atLeast(t, "in the top fifth", 0.89)
			got[2].atLeast(t, "at 80%", 0.77)
			got[2].atMost(t, "at 80%", 0.83)
			if c.isEven {
				got[3].atMost(t, "notices", 0.05)
			} else {
				got[3].atLeast(t, "notices", 0.8)
			}
		})
	}
}

// BenchmarkCalibrate reports the time of a calibrated fit over that of the default fit, by turns.
func BenchmarkCalibrate(b *testing.B) {
	for _, c := range []struct {
		name string
		n, p int
		hasT bool
	}{
		{"500x20", 500, 20, true}, {"500x20, no T", 500, 20, false}, {"20000x20", 20_000, 20, true},
		{"20000x20, no T", 20_000, 20, false}, {"300000x20, no T", 300_000, 20, false}, {"300x10000", 300, 10_000, true},
	} {
		b.Run(c.name, func(b *testing.B) {
			data := noisyDesign{p: c.p, noise: noisyDesigns[4].noise}.draw(naive.Rand(1), c.n)
			if !c.hasT {
				data.T = nil
			}
			var seconds [2]float64
			for range b.N {
				for k, opts := range []semipar.Options{{}, {Calibrate: true}} {
					start := time.Now()
					mustFit(b, data, opts)
					seconds[k] += time.Since(start).Seconds()
				}
			}
			b.ReportMetric(seconds[1]/seconds[0], "x-default")
		})
	}
}
