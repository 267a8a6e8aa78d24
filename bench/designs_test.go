package bench

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/prox"
	"github.com/plsfit/plsfit/semipar"
)

const seeds = 20

func fit(tb testing.TB, sample *simulate.Sample) *semipar.Model {
	data := semipar.Data{X: sample.X, Y: sample.Y, T: [][]float64{sample.T}}
	model, err := semipar.Fit(context.Background(), data, semipar.Options{})
	require.NoError(tb, err)
	require.True(tb, model.Converged, model.Warnings)
	return model
}

// recovery returns the mean relative error of the default fit over the seeds,
// and how many of the fits have exactly the true support.
func recovery(t *testing.T, design string) (reErr float64, exact int) {
	if testing.Short() {
		t.Skip("20 full-size fits")
	}
	t.Parallel()
	for seed := range uint64(seeds) {
		sample, err := simulate.Generate(design, 0, 0, seed+1)
		require.NoError(t, err)
		model := fit(t, sample)
		var square float64
		for j, b := range model.Coef() {
			square += math.Pow(b-sample.Beta[j], 2)
		}
		reErr += math.Sqrt(square/naive.Dot(sample.Beta, sample.Beta)) / seeds
		if slices.Equal(prox.Active(nil, sample.Beta), prox.Active(nil, model.Coef())) {
			exact++
		}
	}
	t.Logf("%s: mean ReErr %.2e, exact support in %d of %d", design, reErr, exact, seeds)
	return reErr, exact
}

func TestTable1(t *testing.T) {
	reErr, _ := recovery(t, "table1")
	require.LessOrEqual(t, reErr, 5e-3)
}

func TestTable2(t *testing.T) {
	reErr, _ := recovery(t, "table2")
	require.LessOrEqual(t, reErr, 8e-4)
}

func TestFigure2(t *testing.T) {
	_, exact := recovery(t, "figure2")
	require.GreaterOrEqual(t, exact, 17)
}

func BenchmarkFit(b *testing.B) {
	for _, design := range simulate.Designs() {
		b.Run(design, func(b *testing.B) {
			sample, err := simulate.Generate(design, 0, 0, 1)
			require.NoError(b, err)
			b.ReportAllocs()
			b.ResetTimer()
			for range b.N {
				fit(b, sample)
			}
		})
	}
}
