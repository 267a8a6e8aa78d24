package alm_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/naive"
	"github.com/plsfit/plsfit/internal/vec"
	"github.com/plsfit/plsfit/mat"
)

// rowCounter counts the products X_A v, which the rows need and the cross-products do not.
type rowCounter struct {
	*mat.Dense
	products int
}

func (r *rowCounter) MulCols(dst []float64, cols []int, v []float64) {
	r.products++
	r.Dense.MulCols(dst, cols, v)
}

// continuation adds the columns of x, a few at a time.
func continuation(t *testing.T, s alm.Solver, x mat.Design, y []float64) *alm.Continuation {
	_, p := x.Dims()
	c := alm.NewContinuation(s, alm.Problem{X: x, Y: y})
	for first := 0; first < p; first += 7 {
		require.NoError(t, c.Add(ctx, vec.Range(first, min(p, first+7))))
	}
	return c
}

// Long jumps in λ, up and down, on correlated columns make the line search work.
func TestCrossProductsAloneMeetTheKKTConditions(t *testing.T) {
	for seed := range uint64(60) {
		rng := naive.Rand(seed)
		n, p := 20+rng.IntN(60), 3+rng.IntN(90)
		x, y := naive.Regression(rng, n, p, []float64{0, 0.8, 0.99}[seed%3], 4, -3, 2)
		counter, beta := &rowCounter{Dense: x}, make([]float64, p)
		c := continuation(t, alm.Solver{Tol: 1e-9}, counter, y)
		for _, lambda := range []float64{50, 5, 0.5, 20, 0.05} {
			_, err := c.Solve(ctx, beta, vec.Fill(p, lambda), make([]float64, p))
			require.NoError(t, err)
			require.Zero(t, counter.products, "seed %d, λ = %v", seed, lambda)
			require.Less(t, naive.KKT(x, y, beta, lambda, naive.Ones(p)), 2e-10)
		}
	}
}

func TestAContinuationDoesNotAllocate(t *testing.T) {
	x, y := naive.Regression(naive.Rand(1), 80, 40, 0.7, 4, -3, 2)
	c, thresholds := continuation(t, alm.Solver{}, x, y), [][]float64{vec.Fill(40, 3), vec.Fill(40, 4)}
	beta, ridge := make([]float64, 40), make([]float64, 40)
	require.Zero(t, testing.AllocsPerRun(20, func() {
		for _, threshold := range thresholds {
			if _, err := c.Solve(ctx, beta, threshold, ridge); err != nil {
				t.Fatal(err)
			}
		}
	}))
}

func TestCorrectIgnoresAnAnswerFromTheRows(t *testing.T) {
	x, y := naive.Regression(naive.Rand(1), 80, 10, 0.7, 4, -3, 2)
	c, beta := continuation(t, alm.Solver{Tol: 1e-11, MaxIter: 1}, x, y), make([]float64, 10)
	for k := range 8 {
		_, err := c.Solve(ctx, beta, vec.Fill(10, 3), make([]float64, 10))
		require.NoError(t, err)
		if k == 0 { // one iteration from zero falls short
			require.False(t, c.Correct(naive.Ones(80)))
		}
	}
	require.Less(t, naive.KKT(x, y, beta, 3, naive.Ones(10)), 1e-11)
}
