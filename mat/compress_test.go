package mat_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

func TestCompressKeepsCrossProducts(t *testing.T) {
	rng := newRand()
	shapes := [][2]int{{0, 0}, {0, 3}, {4, 0}, {1, 1}, {1, 30}, {9000, 6}}
	for range 30 {
		shapes = append(shapes, [2]int{rng.IntN(150), rng.IntN(70)})
	}
	for _, shape := range shapes {
		for _, share := range []float64{0, 0.02, 0.4, 1} {
			n, p := shape[0], shape[1]
			x, aliased := deficientDense(t, rng, n, p, share)
			y := normals(rng, n)
			wantGram, wantXty := gramOf(x), transTimes(x, y)
			units := make([]float64, p)
			for j := range units {
				units[j] = math.Pow(10, 200*rng.Float64()-100)
				blas.Scal(x.Col(j), units[j])
			}
			gram, xty := gramOf(x), transTimes(x, y)

			small, response, err := mat.Compress(context.Background(), gram, xty)
			require.NoError(t, err)
			requireLower(t, gramOf(x), gram, 0)
			require.True(t, slices.Equal(transTimes(x, y), xty), "xty was altered")
			rank, _ := small.Dims()
			require.Equal(t, p-len(aliased), rank, "%d×%d", n, p)
			require.Len(t, response, rank)
			for j, unit := range units {
				blas.Scal(small.Col(j), 1/unit)
			}
			tol := 1e-12 * float64(n)
			requireLower(t, wantGram, gramOf(small), tol)
			requireClose(t, wantXty, transTimes(small, response), tol)
		}
	}
}

func TestCompressNearCollinearity(t *testing.T) {
	rng := newRand()
	for _, c := range []struct {
		gap  float64
		rank int
	}{{1e-3, 10}, {1e-5, 10}, {1e-7, 9}, {1e-10, 9}} {
		x := randomDense(t, rng, 100, 10)
		blas.Scal(x.Col(7), c.gap)
		blas.Axpy(x.Col(7), 1, x.Col(2))
		small, _, err := mat.Compress(context.Background(), gramOf(x), transTimes(x, normals(rng, 100)))
		require.NoError(t, err)
		rank, _ := small.Dims()
		require.Equal(t, c.rank, rank, "gap %g", c.gap)
		requireLower(t, gramOf(x), gramOf(small), 1e-10)
	}
}

func TestCompressErrors(t *testing.T) {
	compress := func(ctx context.Context, gram []float64, xty ...float64) error {
		_, _, err := mat.Compress(ctx, dense(t, 2, 2, gram).Matrix(), xty)
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	identity := []float64{1, 0, 0, 1}
	require.ErrorContains(t, compress(ctx, identity, 1), "XᵀX is 2×2, but Xᵀy has 1 values")
	require.ErrorContains(t, compress(ctx, identity, 1, math.NaN()), "Xᵀy[1] is NaN")
	require.ErrorContains(t, compress(ctx, []float64{1, math.Inf(1), 0, 1}, 1, 1), "+Inf in row 1, column 0")
	require.ErrorContains(t, compress(ctx, []float64{1e-300, 0, 0, 1}, 1e300, 1), "overflows")
	require.ErrorIs(t, compress(ctx, []float64{1, 0, 0, -1}, 1, 1), mat.ErrNotPositiveDefinite)
	require.ErrorIs(t, compress(ctx, []float64{1, 2, 2, 1}, 1, 1), mat.ErrNotPositiveDefinite)
	cancel()
	require.ErrorIs(t, compress(ctx, identity, 1, 1), context.Canceled)
}
