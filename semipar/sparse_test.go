package semipar_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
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
				require.Equal(t, prox.Active(nil, want.Coef()), prox.Active(nil, got.Coef()))
				require.Equal(t, want.Warnings, got.Warnings)
				require.InEpsilon(t, want.RSS, got.RSS, 1e-8)
				for j := range p {
					worst = max(worst, math.Abs(want.Coef()[j]-got.Coef()[j]))
				}
			}
		}
	}
	t.Logf("worst difference %.1e", worst)
	require.Less(t, worst, 1e-8)
}

func TestLeastSquaresOnMoreColumnsThanAGramMatrixHolds(t *testing.T) {
	// Indicators of pairs of rows. The last pair is the reference level.
	const p = 2100
	starts, rows := make([]int, p+1), make([]int32, 2*p)
	for i := range rows {
		rows[i], starts[i/2+1] = int32(i), i+1
	}
	x, err := mat.NewSparse(2*p+2, starts, rows, naive.Ones(2*p))
	require.NoError(t, err)
	y := naive.Normal(naive.Rand(1), 2*p+2)
	model := fit(t, semipar.Data{X: x, Y: y}, semipar.Options{Penalty: semipar.None})
	for j, b := range model.Coef() {
		require.InDelta(t, (y[2*j]+y[2*j+1]-y[2*p]-y[2*p+1])/2, b, 1e-9)
	}
}

func TestSparseNaNIsPlaced(t *testing.T) {
	x, data := sample(1, 20, 3)
	clear(x.Col(2))
	x.Col(2)[11] = math.NaN()
	data.X = naive.Sparse(x)
	_, err := semipar.Fit(ctx, data, semipar.Options{})
	require.ErrorContains(t, err, "column 2 is NaN at index 11")
}
