package alm_test

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/simulate/workload"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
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

// Every level of each factor has an indicator, so the columns are exactly collinear.
// The budgets allow a factor throughout, for part of the path, and never.
func TestEveryBudgetGivesTheSameFit(t *testing.T) {
	for _, recipe := range []workload.Recipe{
		{N: 1500, Levels: []int{300, 100, 5}, Signals: 40, SNR: 1, Depth: 1e-3},
		{N: 60, P: 120, Rho: 0.5, Signals: 10, SNR: 3, Depth: 1e-2},
	} {
		w := recipe.Generate()
		dense, err := mat.NewDense(w.N, w.P, nil)
		require.NoError(t, err)
		for j := range w.P {
			w.AddColumn(dense.Col(j), 1, j)
		}
		var x mat.Design = dense
		if w.Sparse() {
			x = naive.Sparse(dense)
		}
		var want []float64
		for _, bytes := range []int{0, 8 * 30 * 30, 1} {
			c, beta := continuation(t, alm.Solver{FactorBytes: bytes, Tol: 1e-9}, x, w.Y), make([]float64, w.P)
			for k := 0; k < len(w.Lambda); k += 9 {
				_, err := c.Solve(ctx, beta, vec.Fill(w.P, w.Lambda[k]), make([]float64, w.P))
				require.NoError(t, err)
				require.Less(t, naive.KKT(dense, w.Y, beta, w.Lambda[k], naive.Ones(w.P)), 1e-9)
			}
			if bytes == 0 {
				want = naive.Residuals(dense, w.Y, beta)
			}
			require.InDeltaSlice(t, want, naive.Residuals(dense, w.Y, beta), 1e-6)
		}
	}
}

func TestAResetContinuationIsANewOne(t *testing.T) {
	solve := func(c *alm.Continuation, p int) []float64 {
		beta := make([]float64, p)
		require.NoError(t, c.Add(ctx, vec.Range(0, p)))
		_, err := c.Solve(ctx, beta, vec.Fill(p, 0.5), make([]float64, p))
		require.NoError(t, err)
		return beta
	}
	for _, s := range []alm.Solver{{}, {FactorBytes: 1}} {
		used := alm.NewContinuation(s, alm.Problem{X: &mat.Dense{}})
		for k, p := range []int{30, 12, 90, 40, 20} {
			x, y := naive.Regression(naive.Rand(uint64(k)), 100+p, p, 0.5, 4, -3, 2)
			prob := alm.Problem{X: x, Y: y}
			if k > 2 {
				prob.X = naive.Sparse(x)
			}
			used.Reset(prob)
			require.Equal(t, solve(alm.NewContinuation(s, prob), p), solve(used, p))
		}
	}
}

// A well-conditioned model of thousands of sparse columns is far cheaper without a
// factor, which alone would take 32 MB.
func TestALargeSparseModelNeedsNoFactor(t *testing.T) {
	w := workload.Recipe{N: 10000, Levels: []int{2000, 1000}, Signals: 100, SNR: 1, Depth: 1e-3}.Generate()
	x, err := mat.NewSparse(w.N, w.Starts, w.Rows, w.Values)
	require.NoError(t, err)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	res, err := alm.Solver{}.Solve(ctx, alm.Problem{X: x, Y: w.Y, Penalty: prox.L1{Lambda: w.Lambda[99], Weights: naive.Ones(w.P)}}, nil)
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	require.True(t, res.Converged)
	require.Greater(t, len(prox.Active(nil, res.Beta)), 2000)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(32e6))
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
