package collinear_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/collinear"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// The least ℓ1 norm lies at a vertex, where as many coefficients are zero as there are
// dependencies. So least squares on every subset of that size finds it.
func TestLeastL1MatchesASearchOfAllVertices(t *testing.T) {
	const n, p, dependent = 30, 8, 3
	ctx := context.Background()
	for seed := range uint64(100) {
		rng := naive.Rand(seed)
		x, y := naive.Regression(rng, n, p, 0, 2, 2, -1)
		order := rng.Perm(p)
		for _, j := range order[:dependent] {
			clear(x.Col(j))
			for _, k := range order[dependent+rng.IntN(3):] {
				blas.Axpy(x.Col(j), float64(1+rng.IntN(2)), x.Col(k))
			}
		}
		weights := naive.Normal(rng, p)
		vec.Multiply(weights, weights)
		norm := func(cols []int, coef []float64) (sum float64) {
			for k, j := range cols {
				sum += weights[j] * math.Abs(coef[k])
			}
			return sum
		}
		fit, err := mat.LeastSquares(ctx, x, y)
		require.NoError(t, err)
		tableau, coef := collinear.New(fit), slices.Clone(fit.Coef)
		require.Equal(t, dependent, tableau.Len())
		require.NoError(t, tableau.LeastL1(ctx, coef, weights))
		require.InDeltaSlice(t, naive.Residuals(x, y, fit.Coef), naive.Residuals(x, y, coef), 1e-9)
		require.Len(t, prox.Active(nil, coef), p-dependent)
		for d := range dependent {
			require.InDeltaSlice(t, y, naive.Residuals(x, y, tableau.NullSpace(p).Col(d)), 1e-9)
		}

		least := math.Inf(1)
		for subset := range uint(1 << p) {
			cols := slices.DeleteFunc(vec.Range(0, p), func(j int) bool { return subset>>j&1 == 0 })
			if len(cols) != p-dependent {
				continue
			}
			vertex, err := mat.LeastSquares(ctx, design.Columns(x, cols), y)
			require.NoError(t, err)
			if len(vertex.Aliased) == 0 {
				least = min(least, norm(cols, vertex.Coef))
			}
		}
		require.InEpsilon(t, least, norm(vec.Range(0, p), coef), 1e-9, "seed %d", seed)
	}
}
