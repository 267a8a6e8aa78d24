package semipar_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/naive"
	"github.com/plsfit/plsfit/prox"
	"github.com/plsfit/plsfit/semipar"
)

func TestSparseAndDenseGiveTheSameFit(t *testing.T) {
	var worst float64
	for seed, p := range []int{12, 40, 300} {
		for _, opts := range []semipar.Options{
			{}, {Penalty: semipar.Lasso}, {Penalty: semipar.None}, {NoStandardize: true}, {Lambda: []float64{3}},
		} {
			for columnsOfT := range 2 {
				const n = 120
				if opts.Penalty == semipar.None && p > n {
					continue
				}
				x, data := sample(uint64(seed), n, p)
				naive.Thin(x, naive.Rand(1), 0.2)
				affine(x.Col(6), 1, 1.7e9) // stored in full, with a mean that dwarfs its spread
				clear(x.Col(7))
				blas.Axpy(data.Y, 9, x.Col(8))
				data.T = data.T[:columnsOfT]
				want := fit(t, data, opts)
				data.X = naive.Sparse(x)
				got := fit(t, data, opts)
				require.Equal(t, prox.Active(nil, want.Coef), prox.Active(nil, got.Coef))
				require.Equal(t, want.Warnings, got.Warnings)
				require.InEpsilon(t, want.RSS, got.RSS, 1e-8)
				for j := range p {
					worst = max(worst, math.Abs(want.Coef[j]-got.Coef[j]))
				}
			}
		}
	}
	t.Logf("worst difference %.1e", worst)
	require.Less(t, worst, 1e-8)
}

func TestSparseNaNIsPlaced(t *testing.T) {
	x, data := sample(1, 20, 3)
	clear(x.Col(2))
	x.Col(2)[11] = math.NaN()
	data.X = naive.Sparse(x)
	_, err := semipar.Fit(ctx, data, semipar.Options{})
	require.ErrorContains(t, err, "column 2 is NaN at index 11")
}
