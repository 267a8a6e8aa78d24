package semipar_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/semipar"
)

func TestLeastMemoryGivesTheSameAnswer(t *testing.T) {
	if testing.Short() {
		t.Skip("cross-validates large models")
	}
	for seed := range uint64(3) {
		x, data := sample(seed, 240, 130)
		data.T = nil
		for j := range 30 {
			blas.Axpy(data.Y, 0.3, x.Col(j))
		}
		opts := semipar.Options{Penalty: semipar.Lasso, Criterion: semipar.CV, Folds: 4}
		want := fit(t, data, opts)
		require.Less(t, len(want.Path[len(want.Path)-1].Index), 120, "the folds end the path")
		opts.MaxMemory = semipar.MemoryNeeded(data, opts) + 1
		got := fit(t, data, opts)
		require.Equal(t, want.Path, got.Path)
		require.Equal(t, want.Terms, got.Terms)

		opts.MaxMemory -= 2
		_, err := semipar.Fit(ctx, data, opts)
		require.ErrorIs(t, err, semipar.ErrMemory)
	}
}

func TestErrorsThatPassTheBudgetAreDeclined(t *testing.T) {
	if testing.Short() {
		t.Skip("fits hundreds of terms")
	}
	_, data := sample(1, 900, 200)
	opts := semipar.Options{Penalty: semipar.None, Bandwidth: []float64{0.3}}
	want := fit(t, data, opts)
	opts.MaxMemory = semipar.MemoryNeeded(data, opts) + 1
	got := fit(t, data, opts)
	require.Equal(t, want.Terms, got.Terms)
	require.NotContains(t, want.Note, "No standard errors")
	require.Contains(t, got.Note, "they need a memory budget that is")
}

func TestCopyForCollinearColumnsKeepsToTheBudget(t *testing.T) {
	x, data := sample(1, 5000, 20)
	blas.Scal(x.Col(6), 1e-7)
	blas.Axpy(x.Col(6), 1, x.Col(7))
	opts := semipar.Options{Bandwidth: []float64{0.3}}
	opts.MaxMemory = semipar.MemoryNeeded(data, opts) + 1
	_, err := semipar.Fit(ctx, data, opts)
	require.ErrorIs(t, err, semipar.ErrMemory)
	require.ErrorContains(t, err, "nearly collinear")
	opts.MaxMemory += 2 << 20
	fit(t, data, opts)
}
