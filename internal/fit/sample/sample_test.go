package sample_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/testing/stagetest"
	"github.com/plsfit/plsfit/mat"
)

func TestWhatTheRowsCount(t *testing.T) {
	paired, err := mat.NewDense(6, 1, []float64{0, 0, 1, 1, 2, 2})
	require.NoError(t, err)
	distinct, err := mat.NewDense(6, 1, []float64{0.1, 0.5, 1.2, 1.4, 2.3, 2.9})
	require.NoError(t, err)
	twice, err := mat.NewDense(6, 1, []float64{0, 0, 0, 0, 1, 1})
	require.NoError(t, err)
	yesNo, counts := []float64{0, 1, 0, 1, 0, 1}, []float64{30, 10, 20, 20, 10, 30}
	for name, c := range map[string]struct {
		data          sample.Data
		plain, robust sample.Counting
	}{
		"no weights":          {sample.Data{X: distinct, Y: yesNo}, sample.Events, sample.Events},
		"frequency table":     {sample.Data{X: paired, Y: yesNo, Weights: counts}, sample.Repeats, sample.Repeats},
		"table with doubles":  {sample.Data{X: twice, Y: yesNo, Weights: counts}, sample.Repeats, sample.Sampled},
		"whole survey weight": {sample.Data{X: distinct, Y: yesNo, Weights: counts}, sample.Sampled, sample.Sampled},
		"fractional weights": {
			sample.Data{X: paired, Y: yesNo, Weights: []float64{1.5, 2, 3, 4, 5, 6}}, sample.Sampled, sample.Sampled,
		},
		"rounded proportions": {
			sample.Data{X: distinct, Y: []float64{0.33, 0.1, 0.5, 0, 1, 0.67}, Weights: counts}, sample.Events, sample.Events,
		},
		"shares": {sample.Data{X: distinct, Y: []float64{0.33, 0.1, 0.5, 0, 1, 0.67}}, sample.Fractions, sample.Fractions},
	} {
		require.Equal(t, c.plain, c.data.Count(family.Binomial, false), name)
		require.Equal(t, c.robust, c.data.Count(family.Binomial, true), name)
		require.Equal(t, sample.NoCounts, c.data.Count(family.Gaussian, false), name)
	}
}

func TestRowsKeepTheCallersNumbers(t *testing.T) {
	x, data := stagetest.Data(1, family.Gaussian, 6, 2, false)
	data.Weights = []float64{0, 1, 0, 1, 1, 1}
	x.Col(1)[4] = math.NaN()
	rows, err := data.WithoutZeroWeights(context.Background())
	require.NoError(t, err)
	require.Equal(t, "row[3]", rows.DescribeRow(1))
	_, err = sample.New(context.Background(), rows, sample.Noise{})
	require.ErrorContains(t, err, "column 1 is NaN at index 4")
}

func TestTiesAreCountedWithinGroups(t *testing.T) {
	_, data := stagetest.Data(1, family.Gaussian, 6, 1, false)
	data.T = [][]float64{{1, 2, 3, 1, 2, 3}}
	ties, isSeries := stagetest.Sample(t, data, family.Gaussian).Ties()
	require.Equal(t, 3, ties)
	require.False(t, isSeries)
	data.Groups = [][]string{{"a", "a", "a", "b", "b", "b"}}
	_, isSeries = stagetest.Sample(t, data, family.Gaussian).Ties()
	require.True(t, isSeries)
}
