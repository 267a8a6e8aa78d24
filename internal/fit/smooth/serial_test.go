package smooth

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
)

func TestAutoregressionAllowsForWhatSmoothingRemoves(t *testing.T) {
	const n, samples, phi = 400, 300, 0.5
	times := make([]float64, n)
	for i := range times {
		times[i] = float64(i)
	}
	b, err := NewBasis(Rows{T: [][]float64{times}, Mass: naive.Ones(n), N: n, Distinct: n, Serial: true})
	require.NoError(t, err)
	w, err := b.At([]float64{25})
	require.NoError(t, err)
	var plain, corrected float64
	for seed := range uint64(samples) {
		e := naive.Normal(naive.Rand(seed), n)
		for i := 1; i < n; i++ {
			e[i] += phi * e[i-1]
		}
		w.Profile(vec.Columns(e, n))
		plain += b.FitAutoregression(e, 0).phi[0] / samples
		corrected += b.FitAutoregression(e, n-w.ResidualDF).phi[0] / samples
	}
	require.Less(t, plain, phi-0.04)
	require.InDelta(t, phi, corrected, 0.015)
}
