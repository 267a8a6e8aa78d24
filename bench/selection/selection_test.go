package main

import (
	"context"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/testing/publicdata"
	"github.com/plsfit/plsfit/semipar"
)

var ctx = context.Background()

func TestTally(t *testing.T) {
	var got tally
	got.add([]float64{3, 0, 2, 2, 1, 0}, []float64{3, 4, 0, 0, 0, 0})
	require.Equal(t, tally{found: 1, spurious: 3, reErr: 1, fits: 1}, got)
}

func TestTheDefaultFindsWeakSignals(t *testing.T) {
	if testing.Short() {
		t.Skip("full-size fits")
	}
	var sum tally
	for seed := range uint64(20) {
		data, truth, err := draw("weak", seed+1)
		require.NoError(t, err)
		model, err := measure.Fit(ctx, data, semipar.Options{})
		require.NoError(t, err)
		sum.add(model.Coef(), truth)
	}
	t.Logf("%.2f true and %.2f false positives", sum.found/sum.fits, sum.spurious/sum.fits)
	require.GreaterOrEqual(t, sum.found/sum.fits, 9.0)
	require.LessOrEqual(t, sum.spurious/sum.fits, 2.0)
}

func TestHeldOutError(t *testing.T) {
	if testing.Short() {
		t.Skip("full-size fits")
	}
	all, err := california.read(ctx, filepath.Dir(publicdata.Path(t, "california_housing.csv")))
	require.NoError(t, err)
	train, test, err := split(context.Background(), all, folds-1)
	require.NoError(t, err)
	model, err := measure.Fit(ctx, train, semipar.Options{})
	require.NoError(t, err)
	rmse, err := heldOutRMSE(ctx, model, test)
	require.NoError(t, err)
	require.LessOrEqual(t, rmse, 47500.0)
}
