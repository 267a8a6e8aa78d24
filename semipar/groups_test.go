package semipar_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
)

func TestLoneRowsDoNotInflateTheBandwidth(t *testing.T) {
	const n, shared = 600, 40
	_, data := sample(1, n, 1)
	labels := make([]string, n)
	for i := range labels {
		labels[i] = fmt.Sprint(max(i, shared-1))
		data.Y[i] += 10 * math.Sin(2*math.Pi*data.T[0][i])
	}
	data.Groups = [][]string{labels}
	require.Less(t, fit(t, data, semipar.Options{}).Bandwidth[0], 0.3)
}

func TestEachGroupHasItsOwnSurface(t *testing.T) {
	const n = 3000
	rng := naive.Rand(1)
	_, data := sample(1, n, 8)
	second, left, right := make([]float64, n), make([]string, n), make([]string, n)
	for i := range second {
		// Joined without care, both pairs of labels would read "abc".
		second[i], left[i], right[i] = 100*rng.Float64(), "a", "bc"
		if i%2 == 1 {
			left[i], right[i] = "ab", "c"
			data.Y[i] += 5 + 2*math.Sin(second[i]/20)
		}
	}
	data.T, data.Groups = append(data.T, second), [][]string{left, right}
	model := fit(t, data, semipar.Options{})
	require.InDeltaSlice(t, []float64{4, 0, -3, 0, 2, 0, 0, 0}, model.Coef(), 0.1)
	require.Len(t, model.Bandwidth, 2)

	at := []float64{0.25, 40}
	g, err := model.Smooth(at, "a", "bc")
	require.NoError(t, err)
	require.InDelta(t, 1, g, 0.4)
	g, err = model.Smooth(at, "ab", "c")
	require.NoError(t, err)
	require.InDelta(t, 6+2*math.Sin(2), g, 0.4)

	_, err = model.Smooth(at, "a", "c")
	require.ErrorContains(t, err, "not in the training data")
	_, err = model.Smooth(at)
	require.ErrorContains(t, err, "2 values and 0 labels")
	_, err = model.Smooth([]float64{0, math.NaN()}, "a", "bc")
	require.ErrorContains(t, err, "NaN")
}
