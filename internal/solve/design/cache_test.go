package design_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/testing/designtest"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
)

// The cache passes its limit on the way. Each size is tried before and after it is filled.
func TestCacheConforms(t *testing.T) {
	const n, p = 7, 40
	rng := naive.Rand(1)
	x, _ := naive.Regression(rng, n, p, 0.6)
	naive.Thin(x, rng, 0.5)
	for _, source := range []mat.Design{x, naive.Sparse(x)} {
		cache, order := design.NewCache(source, 20), rng.Perm(p)
		var columns []float64
		for _, size := range []int{3, 4, 20, p} {
			entering := order[len(columns)/n : size]
			cache.Add(entering)
			for _, j := range entering {
				columns = append(columns, x.Col(j)...)
			}
			want, err := mat.NewDense(n, size, columns)
			require.NoError(t, err)
			checkCache(t, cache, want)
			require.NoError(t, cache.Fill(context.Background()))
			require.Equal(t, size < p, cache.Stored())
			checkCache(t, cache, want)
		}
	}
}

func checkCache(t *testing.T, cache *design.Cache, want *mat.Dense) {
	designtest.Check(t, cache, want, 1)
	_, p := want.Dims()
	rng := naive.Rand(2)
	few, many := rng.Perm(p)[:p/2], rng.Perm(p)
	for _, sides := range [][2][]int{{few, many}, {many, few}} {
		rows, cols := sides[0], sides[1]
		block, v, image := blas.NewMatrix(len(rows), len(cols)), naive.Normal(rng, len(cols)), naive.Ones(len(rows))
		cache.Cross(block, rows, cols)
		cache.MulGram(image, rows, cols, v)
		for a, i := range rows {
			for b, j := range cols {
				product := naive.Dot(want.Col(i), want.Col(j))
				require.InDelta(t, product, block.Col(b)[a], 1e-12)
				image[a] -= product * v[b]
			}
			require.InDelta(t, 0, image[a], 1e-12)
		}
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

func TestCacheStoresNothingForFarMoreColumnsThanRows(t *testing.T) {
	x, _ := naive.Regression(naive.Rand(2), 5, 1100, 0)
	cache := design.NewCache(x, 5000)
	for _, cols := range [][]int{vec.Range(0, 1000), vec.Range(1000, 1100)} {
		cache.Add(cols)
		require.NoError(t, cache.Fill(context.Background()))
		require.Equal(t, cols[0] == 0, cache.Stored())
	}
}
