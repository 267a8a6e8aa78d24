package admm_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/admm"
	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

var ctx = context.Background()

func Example() {
	x, _ := mat.FromRows([][]float64{{2, 0}, {0, 1}})
	res, _ := admm.Solver{}.Solve(context.Background(),
		alm.Problem{X: x, Y: []float64{3, 1}, Penalty: prox.L1{Lambda: 2, Weights: []float64{1, 1}}}, nil)
	fmt.Printf("%.4f %v\n", res.Beta, res.Converged)
	// Output: [1.0000 0.0000] true
}

func solve(t *testing.T, solver admm.Solver, prob alm.Problem, start []float64) alm.Result {
	t.Helper()
	res, err := solver.Solve(ctx, prob, start)
	require.NoError(t, err)
	return res
}

func TestAgreesWithSSNAL(t *testing.T) {
	var worst float64
	var iterations int
	// The KKT residual bounds the error in β only up to the problem's condition
	// number, so the solvers are run two digits past their default.
	const problems, tol = 200, 1e-8
	for seed := range uint64(problems) {
		rng := naive.Rand(seed)
		n, p := 20+rng.IntN(50), 2+rng.IntN(120)
		x, y := naive.Regression(rng, n, p, []float64{0, 0.7, 0.95}[seed%3], 5, -3, 0, 1)
		unit := math.Pow(10, float64(rng.IntN(13)-6))
		blas.Scal(y, unit)
		penalty := prox.L1{Lambda: unit * float64(n) * math.Pow(10, -2*rng.Float64()), Weights: make([]float64, p)}
		for j := range p {
			penalty.Weights[j] = math.Exp(rng.NormFloat64())
		}
		penalty.Weights[0], penalty.Weights[p-1] = 0, math.Inf(1)
		prob := alm.Problem{X: x, Y: y, Penalty: penalty}

		got := solve(t, admm.Solver{Tol: tol}, prob, nil)
		require.True(t, got.Converged, "seed %d", seed)
		require.InDelta(t, naive.KKT(x, y, got.Beta, penalty.Lambda, penalty.Weights), got.Residual, 1e-10)
		want, err := alm.Solver{Tol: tol}.Solve(ctx, prob, nil)
		require.NoError(t, err)
		blas.Axpy(got.Beta, -1, want.Beta)
		worst = max(worst, blas.Nrm2(got.Beta)/blas.Nrm2(want.Beta))
		iterations += got.Iterations
	}
	t.Logf("worst relative difference %.1e, mean iterations %d", worst, iterations/problems)
	require.Less(t, worst, 1e-5)
}

func TestTuningAndWarmStartsSaveIterations(t *testing.T) {
	x, y := naive.Regression(naive.Rand(1), 400, 100, 0.5, 4, 0, -3, 2)
	blas.Scal(x.Matrix().Data, 3)
	prob := alm.Problem{X: x, Y: y, Penalty: prox.L1{Lambda: 300, Weights: naive.Ones(100)}}
	paper, tuned := solve(t, admm.Solver{Paper: true}, prob, nil), solve(t, admm.Solver{}, prob, nil)
	require.True(t, paper.Converged)
	require.InDeltaSlice(t, paper.Beta, tuned.Beta, 1e-6)
	require.Less(t, tuned.Iterations, paper.Iterations/2)
	prob.Penalty.Lambda *= 0.99
	require.Less(t, solve(t, admm.Solver{}, prob, tuned.Beta).Iterations, solve(t, admm.Solver{}, prob, nil).Iterations)
}

func TestFailuresAreReported(t *testing.T) {
	x, y := naive.Regression(naive.Rand(2), 30, 60, 0.9, 4, -3)
	prob := alm.Problem{X: x, Y: y, Penalty: prox.L1{Lambda: 1, Weights: naive.Ones(60)}}
	res := solve(t, admm.Solver{MaxIter: 7}, prob, nil)
	require.False(t, res.Converged)
	require.Equal(t, 7, res.Iterations)
	require.InEpsilon(t, naive.KKT(x, y, res.Beta, 1, prob.Penalty.Weights), res.Residual, 1e-10)

	_, err := admm.Solver{MaxIter: -1}.Solve(ctx, prob, nil)
	require.ErrorContains(t, err, "iteration limit")
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	_, err = admm.Solver{}.Solve(cancelled, prob, nil)
	require.ErrorIs(t, err, context.Canceled)
}

// The KKT residual is relative to ‖β‖, so an iterate that has run away can meet it.
func TestARunawayIterateIsNoAnswer(t *testing.T) {
	for seed := range uint64(4) {
		x, y := naive.Regression(naive.Rand(seed), 60, 8, 0, 1, 3, 1)
		for j := 1; j < 4; j++ {
			blas.Scal(x.Col(j), math.Pow(1e-3, float64(j)))
			blas.Axpy(x.Col(j), 1, x.Col(j-1))
		}
		weights := naive.Ones(8)
		clear(weights[:4])
		res, err := admm.Solver{Tol: 1e-12}.Solve(ctx, alm.Problem{X: x, Y: y, Penalty: prox.L1{Lambda: 1, Weights: weights}}, nil)
		require.NoError(t, err)
		require.Less(t, blas.Nrm2(naive.Residuals(x, y, res.Beta)), blas.Nrm2(y))
	}
}
