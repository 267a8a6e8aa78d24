package semipar_test

import (
	"bytes"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// A fragile design calls step at each use.
type fragile struct {
	mat.Design
	step func()
}

func (f fragile) Column(dst []float64, j int) { f.step(); f.Design.Column(dst, j) }
func (f fragile) MulTrans(dst, u []float64)   { f.step(); f.Design.MulTrans(dst, u) }

func TestPanicsReachTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	x, data := sample(1, 30, 20)
	var calls atomic.Int64
	var fatal int64
	step := func() {
		if calls.Add(1) == fatal {
			panic("mine")
		}
	}
	opts := semipar.Options{Criterion: semipar.CV, Folds: 3, Bandwidth: []float64{0.3}}
	for _, inProgress := range []bool{false, true} {
		if data.X = (fragile{x, step}); inProgress {
			data.X, opts.Progress = x, func(semipar.Progress) { step() }
		}
		fatal = 0
		calls.Store(0)
		fit(t, data, opts)
		for all := calls.Load(); fatal < all; {
			fatal = min(all, fatal+1+all/8)
			calls.Store(0)
			require.PanicsWithValue(t, "mine", func() { fit(t, data, opts) }, "call %d of %d", fatal, all)
		}
	}
}

func TestErrorsGiveTheCallersRows(t *testing.T) {
	for want, spoil := range map[string]func(*mat.Dense, semipar.Data){
		"y is NaN at index 7":    func(_ *mat.Dense, d semipar.Data) { d.Y[7] = math.NaN() },
		"1 is +Inf at index 9":   func(x *mat.Dense, _ semipar.Data) { x.Col(1)[9] = math.Inf(1) },
		"] is 1e+305 at index 8": func(_ *mat.Dense, d semipar.Data) { d.T[0][8] = 1e305 },
	} {
		x, data := sample(1, 20, 5)
		data.Weights = naive.Ones(20)
		clear(data.Weights[:3])
		spoil(x, data)
		for _, data.X = range []mat.Design{x, naive.Sparse(x)} {
			_, err := semipar.Fit(ctx, data, semipar.Options{})
			require.ErrorIs(t, err, semipar.ErrData)
			require.ErrorContains(t, err, want)
		}
	}
}

func TestPredictChecksTheOrderOfT(t *testing.T) {
	x, data := sample(1, 50, 5)
	data.T, data.TNames = append(data.T, x.Col(4)), []string{"east", "north"}
	m := fit(t, data, semipar.Options{Bandwidth: []float64{1, 3}})
	var file bytes.Buffer
	require.NoError(t, m.Save(&file))
	loaded, err := semipar.Load(&file)
	require.NoError(t, err)
	predict(t, loaded, data, 0)
	slices.Reverse(data.TNames)
	for _, m := range []*semipar.Model{m, loaded} {
		_, err := m.Predict(ctx, data, semipar.PredictOptions{})
		require.ErrorIs(t, err, semipar.ErrData)
		require.ErrorContains(t, err, `in the model they are ["east" "north"]`)
	}
}
