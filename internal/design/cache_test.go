package design_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/design"
	"github.com/plsfit/plsfit/internal/designtest"
	"github.com/plsfit/plsfit/internal/naive"
	"github.com/plsfit/plsfit/mat"
)

// The cache passes its limit on the way, and so is tried with and without cross-products.
func TestCacheConforms(t *testing.T) {
	const n, p = 7, 40
	x, _ := naive.Regression(naive.Rand(1), n, p, 0.6)
	cache, order := design.NewCache(x, 20), naive.Rand(1).Perm(p)
	var columns []float64
	for _, size := range []int{3, 4, 20, p} {
		entering := order[len(columns)/n : size]
		require.NoError(t, cache.Add(context.Background(), entering))
		for _, j := range entering {
			columns = append(columns, x.Col(j)...)
		}
		require.Equal(t, size < p, cache.Cached())
		want, err := mat.NewDense(n, size, columns)
		require.NoError(t, err)
		designtest.Check(t, cache, want, 1)
	}
}

func TestRidgedConforms(t *testing.T) {
	const n, p = 6, 4
	x, _ := naive.Regression(naive.Rand(1), n, p, 0.6)
	ridge := []float64{0.5, 0, 9, 2}
	want, err := mat.NewDense(n+p, p, nil)
	require.NoError(t, err)
	for j, rho := range ridge {
		copy(want.Col(j), x.Col(j))
		want.Col(j)[n+j] = math.Sqrt(rho)
	}
	designtest.Check(t, design.Ridged(x, ridge), want, 1)
}
