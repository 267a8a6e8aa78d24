package semipar_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// confounded gives column 0 an effect of 1. Columns 1 to 3 predict it well, and y only through it and weakly.
func confounded(seed uint64, n, p int) (*mat.Dense, semipar.Data) {
	rng := naive.Rand(seed)
	x, y := naive.Regression(rng, n, p, 0)
	data := semipar.Data{X: x, Y: y, T: [][]float64{make([]float64, n)}}
	for i := range y {
		t, confounder := rng.Float64(), x.Col(1)[i]+x.Col(2)[i]+x.Col(3)[i]
		x.Col(0)[i] += confounder + 2*math.Sin(20*t)
		data.T[0][i], y[i] = t, y[i]+x.Col(0)[i]-confounder+2*x.Col(4)[i]
	}
	return x, data
}

func TestAnEffectIsLeastSquaresOnBothSelections(t *testing.T) {
	for _, p := range []int{150, 400} {
		x, data := confounded(1, 300, p)
		for i := range data.Y {
			data.Weights = append(data.Weights, float64(1+i%3))
		}
		m := fit(t, data, semipar.Options{Effects: []int{0}})
		require.Equal(t, []int{0, 1, 2, 3, 4}, support(m))
		require.Equal(t, []semipar.Effect{{Column: 0, Controls: 3}}, m.Effects)
		require.Equal(t, 1, m.Controls)
		require.Less(t, m.Bandwidth[0], 0.1, "it must follow the effect's column")
		explicit := newExplicitFit(x, data, m)
		require.InDelta(t, naive.Dot(explicit.toBeta[0], data.Y), m.Terms[0].Coef, 1e-10)
		estimates, err := m.Estimates(0.95)
		require.NoError(t, err)
		require.InDelta(t, 1.015, estimates[0].StdError/explicit.deviation(explicit.toBeta[0]), 0.015, "a little over HC1")
		require.Less(t, m.PValues()[0], 1e-10)
		require.True(t, math.IsNaN(m.PValues()[1]), "a control has none")

		loaded := reload(t, m)
		require.Equal(t, m.Effects, loaded.Effects)
		require.Equal(t, m.PValues()[0], loaded.PValues()[0])
		data.X = naive.Sparse(x)
		require.InDeltaSlice(t, m.Coef(), fit(t, data, semipar.Options{Effects: []int{0}}).Coef(), 1e-9)
	}
}

func TestARareStrongControlIsNotTakenForNoise(t *testing.T) {
	x, data := confounded(2, 300, 400)
	for i := range data.Y {
		if x.Col(9)[i] = 0; i < 4 {
			x.Col(9)[i], data.Y[i] = 1, data.Y[i]+12
		}
	}
	require.Contains(t, support(fit(t, data, semipar.Options{Effects: []int{0}})), 9)
}

func TestDoubtfulEffectsAreNamed(t *testing.T) {
	x, data := confounded(3, 300, 10)
	for i := range data.Y {
		x.Col(5)[i] = x.Col(6)[i] + x.Col(5)[i]/20
		if x.Col(7)[i] = 0; i < 3 {
			x.Col(7)[i] = 1
		}
		x.Col(8)[i] = 2 * x.Col(4)[i]
	}
	m := fit(t, data, semipar.Options{Effects: []int{0, 5, 7}})
	require.Equal(t, []string{"column 5"}, noticeOf(t, m, semipar.NoticeDetermined).Columns)
	require.Equal(t, []string{"column 7"}, noticeOf(t, m, semipar.NoticeFewClusters).Columns)
	_, err := semipar.Fit(context.Background(), data, semipar.Options{Effects: []int{8}})
	require.ErrorContains(t, err, "determine column 8 exactly")
}

func TestOptionsThatDoNotSuitEffectsOrDependenceAreDeclined(t *testing.T) {
	_, data := confounded(4, 40, 5)
	one, two := data, data
	one.Clusters, two.T = make([]string, 40), [][]float64{data.T[0], data.Y}
	folded, tied := data, data
	tied.T = [][]float64{slices.Concat(data.Y[:20], data.Y[:20])}
	folded.Folds = one.Clusters
	for part, c := range map[string]struct {
		data semipar.Data
		opts semipar.Options
	}{
		`with Options.Penalty="scad"`:        {data, semipar.Options{Effects: []int{0}, Penalty: semipar.SCAD}},
		"does not go with Options.Lambda":    {data, semipar.Options{Effects: []int{0}, Lambda: []float64{1}}},
		"not among the 5":                    {data, semipar.Options{Effects: []int{5}}},
		"repeat a value of T[0]":             {tied, semipar.Options{Serial: true}},
		"with Options.FirstEstimate":         {data, semipar.Options{Effects: []int{0}, FirstEstimate: semipar.Ridge}},
		"one cluster":                        {one, semipar.Options{}},
		"does not go with Data.Clusters":     {one, semipar.Options{Serial: true}},
		"several numeric columns":            {two, semipar.Options{Serial: true}},
		"Data.Folds needs Options.Criterion": {folded, semipar.Options{}},
		"in one fold":                        {folded, semipar.Options{Criterion: semipar.CV}},
	} {
		_, err := semipar.Fit(context.Background(), c.data, c.opts)
		assert.ErrorContains(t, err, part)
	}
	require.ErrorContains(t, semipar.Options{Effects: []int{0}}.ValidateForSummary(), "Options.Effects: that needs the rows")
	require.ErrorContains(t, semipar.Options{Serial: true}.ValidateForSummary(), "Options.Serial: that needs the rows")
}
