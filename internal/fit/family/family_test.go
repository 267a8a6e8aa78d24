package family

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func deviance(f Family, y, eta float64) float64 {
	out := []float64{eta}
	f.Deviance(out, []float64{y}, out, []float64{1})
	return out[0]
}

func TestScoresAndWeightsAreTheDerivativesOfTheDeviance(t *testing.T) {
	const h = 1e-4
	for _, f := range All {
		for _, y := range []float64{0, 0.3, 1, 7} {
			if !f.Allows(y) {
				continue
			}
			for _, eta := range []float64{-3, -0.5, 0.1, 2} {
				below, at, above := deviance(f, y, eta-h), deviance(f, y, eta), deviance(f, y, eta+h)
				score, weight := f.At(y, eta)
				require.InDelta(t, (below-above)/(4*h), score, 1e-7*max(1, math.Abs(score)), "%s at %v, %v", f.Name, y, eta)
				curvature := (below - 2*at + above) / (2 * h * h)
				if f.Dispersion == RobustScale {
					require.GreaterOrEqual(t, weight, curvature-1e-5)
					require.InDelta(t, score, weight*(y-eta), 1e-14)
				} else if !f.Expected {
					require.InDelta(t, curvature, weight, 1e-5, "%s at %v, %v", f.Name, y, eta)
				} else { // the curvature is linear in y, so its expectation is that at the mean
					mean := f.Link.Mean(eta)
					require.InEpsilon(t, (deviance(f, mean, eta-h)+deviance(f, mean, eta+h))/(2*h*h), weight, 1e-5, f.Name)
				}
			}
		}
	}
}

func TestAnExactFitHasNoDeviance(t *testing.T) {
	for _, f := range All {
		for _, y := range []float64{1e-9, 0.3, 1 - 1e-9, 1e12} {
			if f.Allows(y) {
				eta := f.Link.Eta(y)
				require.InEpsilon(t, y, f.Link.Mean(eta), 1e-14)
				require.InDelta(t, 0, deviance(f, y, eta), 1e-14, "%s at %v", f.Name, y)
			}
		}
	}
}

func TestHubersCornerNarrowsWithTheMass(t *testing.T) {
	score, weight := make([]float64, 2), make([]float64, 2)
	Huber(2).Score(score, weight, []float64{100, -100}, []float64{0, 0}, []float64{1, 4})
	require.InDeltaSlice(t, []float64{2 * HuberCorner, -HuberCorner}, score, 1e-14)
}

func TestMedianAndScale(t *testing.T) {
	require.Equal(t, 2.5, Median([]float64{4, 1, 3, 2}, []float64{1, 1, 1, 1}))
	require.Equal(t, 4.0, Median([]float64{4, 1, 3, 2}, []float64{4, 1, 1, 1}))
	quantiles, mass := make([]float64, 1000), make([]float64, 1000)
	for i := range quantiles {
		quantiles[i] = 3 * math.Sqrt2 * math.Erfinv((2*float64(i)+1)/1000-1)
		mass[i] = 4
	}
	require.InEpsilon(t, 6, Scale(quantiles, mass, 0), 1e-3)
}
