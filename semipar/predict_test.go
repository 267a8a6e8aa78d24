package semipar_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

func TestPredictMatchesTheDefinition(t *testing.T) {
	x, data := sample(1, 200, 6)
	m := fit(t, data, semipar.Options{Bandwidth: []float64{0.2}})
	partial := naive.Residuals(x, data.Y, m.Coef())
	newX, rows := sample(2, 700, 6)
	minusLinear := naive.Residuals(newX, make([]float64, 700), m.Coef())
	for i, got := range predict(t, m, rows, 0) {
		g := smoothAt(data.T[0], partial, 0.2, rows.T[0][i])
		require.InDeltaSlice(t, []float64{g - minusLinear[i], -minusLinear[i], g, 0, 0},
			[]float64{got.Value, got.Linear, got.Smooth, got.Lower, got.Upper}, 1e-11)
	}
}

func TestPredictionsIgnoreStorageAndBatches(t *testing.T) {
	const n, first = 1300, 601
	x, data := tangled(1, n, 8, 1, true, false)
	m := fit(t, data, semipar.Options{})
	naive.Thin(x, naive.Rand(1), 0.3)
	clear(x.Col(2))
	want := predict(t, m, data, 0.95)
	for _, data.X = range []mat.Design{naive.Sparse(x), struct{ mat.Design }{x}} {
		require.Equal(t, want, predict(t, m, data, 0.95))
	}

	var values []float64
	for _, term := range m.Terms {
		values = append(values, x.Col(term.Column)[first:]...)
	}
	terms, err := mat.NewDense(n-first, len(m.Terms), values)
	require.NoError(t, err)
	tail := semipar.Data{X: terms, T: [][]float64{data.T[0][first:]}, Groups: [][]string{data.Groups[0][first:]}}
	got, err := m.Predict(ctx, tail, semipar.PredictOptions{Level: 0.95, TermsOnly: true})
	require.NoError(t, err)
	require.Equal(t, want[first:], got)
}

func TestPredictFlagsRows(t *testing.T) {
	x, data := tangled(1, 100, 6, 1, true, true)
	m := fit(t, data, semipar.Options{})
	require.Zero(t, m.Coef()[1])
	want := predict(t, m, data, 0.95)
	data.Groups[0][0], want[0] = "new", semipar.Prediction{Err: semipar.ErrUnseenGroup}
	x.Col(0)[1], x.Col(0)[2], data.T[0][3], data.T[0][4] = math.NaN(), 1e308, math.NaN(), math.Inf(-1)
	for i := 1; i <= 4; i++ {
		want[i] = semipar.Prediction{Err: semipar.ErrNotFinite}
	}
	x.Col(1)[5] = math.NaN()
	data.Weights[6], want[6].Lower, want[6].Upper = 0, math.Inf(-1), math.Inf(1)
	data.T[0][98], data.T[0][99] = -1e300, 1.01
	got := predict(t, m, data, 0.95)
	require.Equal(t, want[:98], got[:98])
	for i, row := range got {
		require.Equal(t, i >= 98, row.Outside)
	}
	require.Less(t, got[98].Lower, got[98].Upper)
}

func TestPredictRefusesBadInput(t *testing.T) {
	_, good := sample(1, 50, 5)
	good.Names = []string{"a", "b", "c", "d", "e"}
	m := fit(t, good, semipar.Options{})
	wide, _ := sample(1, 50, 6)
	for message, spoil := range map[string]func(*semipar.Data){
		"X is nil":                       func(d *semipar.Data) { d.X = nil },
		"X has 6 columns":                func(d *semipar.Data) { d.X = wide },
		"0 values and 0 labels":          func(d *semipar.Data) { d.T = nil },
		"the 50 rows of X":               func(d *semipar.Data) { d.T = [][]float64{{1}} },
		"1 names":                        func(d *semipar.Data) { d.Names = d.Names[:1] },
		`"b", but in the model it is "a`: func(d *semipar.Data) { d.Names = []string{"b", "a", "c", "d", "e"} },
		"must be zero or more":           func(d *semipar.Data) { d.Weights = d.Y },
	} {
		data := good
		spoil(&data)
		_, err := m.Predict(ctx, data, semipar.PredictOptions{})
		require.ErrorIs(t, err, semipar.ErrData)
		require.ErrorContains(t, err, message)
	}
	for _, level := range []float64{95, 1, -0.5, math.NaN()} {
		_, err := m.Predict(ctx, good, semipar.PredictOptions{Level: level})
		require.ErrorIs(t, err, semipar.ErrOption)
	}
	_, err := new(semipar.Model).Predict(ctx, good, semipar.PredictOptions{})
	require.ErrorContains(t, err, "neither Fit nor Load")

	ended, cancel := context.WithCancel(ctx)
	cancel()
	_, err = m.Predict(ended, good, semipar.PredictOptions{})
	require.ErrorIs(t, err, context.Canceled)
}

func TestBandAtMeansIsTheIntervalOfAMeanRow(t *testing.T) {
	_, data := sample(3, 150, 8)
	model := fit(t, data, semipar.Options{})
	require.Equal(t, model.Lambda, model.Path[model.Chosen].Lambda)
	var means []float64
	for _, term := range model.Terms {
		means = append(means, term.Mean)
	}
	x, err := mat.FromRows([][]float64{means})
	require.NoError(t, err)
	row := semipar.Data{X: x, T: [][]float64{{0.4}}, Weights: []float64{math.Inf(1)}}
	want, err := model.Predict(ctx, row, semipar.PredictOptions{TermsOnly: true, Level: 0.9})
	require.NoError(t, err)
	got, err := model.BandAtMeans(0.9, []float64{0.4})
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{want[0].Value, want[0].Lower, want[0].Upper}, []float64{got.Value, got.Lower, got.Upper}, 1e-12)
}
