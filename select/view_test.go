package selection

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/designtest"
	"github.com/plsfit/plsfit/internal/naive"
	"github.com/plsfit/plsfit/mat"
)

// The set outgrows its budget on the way, and so is tried with and without cross-products.
func TestWorkingSetConforms(t *testing.T) {
	const n, p = 7, 40
	x, prob := lasso(1, n, p)
	inner, err := newProblem(prob, Settings{Solver: alm.Solver{FactorBytes: 8 * 16 * 16}})
	require.NoError(t, err)
	set, order := newWorkingSet(inner), naive.Rand(1).Perm(p)
	var columns []float64
	for _, size := range []int{3, 4, 20, p} {
		entering := order[len(set.index):size]
		require.NoError(t, set.add(ctx, entering))
		for _, j := range entering {
			columns = append(columns, x.Col(j)...)
		}
		require.Equal(t, size == p, set.fast == nil)
		want, err := mat.NewDense(n, size, columns)
		require.NoError(t, err)
		designtest.Check(t, &set.subset, want, 1)
	}
}

func TestRidgedConforms(t *testing.T) {
	const n, p = 6, 4
	x, _ := lasso(1, n, p)
	ridge := []float64{0.5, 0, 9, 2}
	want, err := mat.NewDense(n+p, p, nil)
	require.NoError(t, err)
	for j, rho := range ridge {
		copy(want.Col(j), x.Col(j))
		want.Col(j)[n+j] = math.Sqrt(rho)
	}
	designtest.Check(t, ridged{x, ridge}, want, 1)
}
