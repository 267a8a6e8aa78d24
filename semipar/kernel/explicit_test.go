package kernel

import (
	"math"
	"math/rand"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// explicitRow returns the weights W(at) from their definition, without row skip.
func explicitRow(t []float64, at, h float64, skip int) []float64 {
	w := make([]float64, len(t))
	total, below, above := 0.0, math.Inf(-1), math.Inf(1)
	for j, tj := range t {
		if j == skip {
			continue
		}
		if tj < at {
			below = max(below, tj)
		} else {
			above = min(above, tj)
		}
		if d := math.Abs(tj - at); d < h {
			g := (h - d) / h
			w[j] = g * (2 - g)
			total += w[j]
		}
	}
	if total == 0 {
		nearest := min(at-below, above-at)
		for j, tj := range t {
			if j != skip && (tj == below || tj == above) && math.Abs(tj-at) <= nearest*(1+1e-9) {
				w[j] = 1
				total++
			}
		}
	}
	for j := range w {
		w[j] /= total
	}
	return w
}

// explicitFit returns the fit at one place from explicitRow.
func explicitFit(t, v []float64, at, h float64, skip int) float64 {
	var sum float64
	for j, w := range explicitRow(t, at, h, skip) {
		sum += w * v[j]
	}
	return sum
}

// explicitLoss returns the mean squared leave-one-out error from explicitFit.
func explicitLoss(t, v []float64, h float64) float64 {
	var sum float64
	for i := range t {
		d := v[i] - explicitFit(t, v, t[i], h, i)
		sum += d * d
	}
	return sum / float64(len(t))
}

// worstError returns max|got − want| as a fraction of max|v|; NaN propagates.
func worstError(want, got, v []float64) float64 {
	var worst float64
	for i := range want {
		worst = max(worst, math.Abs(got[i]-want[i]))
	}
	return worst / max(slices.Max(v), -slices.Min(v))
}

func generate(n int, f func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = f(i)
	}
	return v
}

func uniform(rng *rand.Rand, n int) []float64 {
	return generate(n, func(int) float64 { return rng.Float64() })
}

func mustPoints(tb testing.TB, t []float64) *Points {
	tb.Helper()
	p, err := NewPoints([][]float64{t}, nil, Options{})
	require.NoError(tb, err)
	return p
}

func mustSmoother(tb testing.TB, p *Points, h ...float64) *Smoother {
	tb.Helper()
	s, err := p.Smoother(h)
	require.NoError(tb, err)
	return s
}
