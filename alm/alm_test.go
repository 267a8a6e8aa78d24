package alm_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

var ctx = context.Background()

func Example() {
	x, _ := mat.FromRows([][]float64{{1, 0}, {0, 1}})
	prob := alm.Problem{X: x, Y: []float64{3, 0.5}, Penalty: prox.L1{Lambda: 1, Weights: []float64{1, 1}}}
	res, _ := alm.Solver{}.Solve(context.Background(), prob, nil)
	fmt.Printf("%.4f %v\n", res.Beta, res.Converged)
	// Output: [2.0000 0.0000] true
}

func lasso(n, p int, lambda float64) (*mat.Dense, alm.Problem) {
	x, y := naive.Regression(naive.Rand(1), n, p, 0.6, 4, 0, -3, 2)
	return x, alm.Problem{X: x, Y: y, Penalty: prox.L1{Lambda: lambda, Weights: naive.Ones(p)}}
}

func TestAgreesWithCoordinateDescent(t *testing.T) {
	for _, p := range []int{1, 10, 40, 120} {
		x, prob := lasso(40, p, 6)
		res, err := alm.Solver{Tol: 1e-11}.Solve(ctx, prob, nil)
		require.NoError(t, err)
		require.True(t, res.Converged)
		want := naive.Lasso(x, prob.Y, 6, prob.Penalty.Weights)
		require.InDeltaSlice(t, want, res.Beta, 1e-9)
		require.Equal(t, prox.Active(nil, want), prox.Active(nil, res.Beta))
	}
}

func TestRandomProblemsAreCertified(t *testing.T) {
	for seed := range uint64(400) {
		rng := naive.Rand(seed)
		n, p := 3+rng.IntN(50), 1+rng.IntN(80)
		x, y := naive.Regression(rng, n, p, []float64{0, 0.7, 0.99, 0.9999}[seed%4], 5, -3, 0, 1)
		copy(x.Col(rng.IntN(p)), x.Col(rng.IntN(p)))
		unit := math.Pow(10, float64(rng.IntN(19)-9))
		blas.Scal(y, unit)
		weights := make([]float64, p)
		for j := range weights {
			weights[j] = []float64{0, math.Inf(1), 1, math.Exp(2 * rng.NormFloat64())}[min(rng.IntN(20), 2+j%2)]
		}
		lambda := unit * float64(n) * math.Pow(10, 1-6*rng.Float64()) * float64(min(seed%10, 1))
		res, err := alm.Solver{}.Solve(ctx, alm.Problem{X: x, Y: y, Penalty: prox.L1{Lambda: lambda, Weights: weights}}, nil)
		require.NoError(t, err)
		require.True(t, res.Converged, "seed %d: %+v", seed, res)
		require.InDelta(t, naive.KKT(x, y, res.Beta, lambda, weights), res.Residual, 1e-10, "seed %d", seed)
		require.LessOrEqual(t, res.Residual, alm.DefaultTol)
	}
}

// gramCounter notes the largest matrix that is formed to be factored.
type gramCounter struct {
	*mat.Dense
	largest int
}

func (g *gramCounter) Gram(dst blas.Matrix, cols []int) {
	g.largest = max(g.largest, dst.Rows)
	g.Dense.Gram(dst, cols)
}

func TestAFactorOverTheBudgetGoesToConjugateGradients(t *testing.T) {
	const order = 10
	x, prob := lasso(100, 300, 3)
	want, err := alm.Solver{Tol: 1e-11}.Solve(ctx, prob, nil)
	require.NoError(t, err)
	require.Greater(t, len(prox.Active(nil, want.Beta)), 5*order)

	counter := &gramCounter{Dense: x}
	prob.X = counter
	got, err := alm.Solver{Tol: 1e-11, FactorBytes: 8 * order * order}.Solve(ctx, prob, nil)
	require.NoError(t, err)
	require.True(t, got.Converged)
	require.LessOrEqual(t, counter.largest, order)
	require.InDeltaSlice(t, want.Beta, got.Beta, 1e-9)
}

func TestPaperPreset(t *testing.T) {
	x, prob := lasso(100, 200, 10)
	res, err := alm.Solver{Paper: true}.Solve(ctx, prob, nil)
	require.NoError(t, err)
	require.True(t, res.Converged)
	require.InDeltaSlice(t, naive.Lasso(x, prob.Y, 10, prob.Penalty.Weights), res.Beta, 1e-5)

	// Its σ does not follow the data, so tiny columns run it into its cap.
	blas.Scal(x.Matrix().Data, 1e-3)
	prob.Penalty.Lambda *= 1e-3
	res, err = alm.Solver{Paper: true}.Solve(ctx, prob, nil)
	require.NoError(t, err)
	require.False(t, res.Converged)
	require.Equal(t, 20, res.Iterations)
}

func TestSigmaFollowsTheScaleOfX(t *testing.T) {
	x, prob := lasso(40, 60, 6)
	solver := alm.Solver{MaxIter: 2, Tol: 1e-15}
	want, err := solver.Solve(ctx, prob, nil)
	require.NoError(t, err)
	blas.Scal(x.Matrix().Data, 64)
	prob.Penalty.Lambda *= 64
	got, err := solver.Solve(ctx, prob, nil)
	require.NoError(t, err)
	blas.Scal(got.Beta, 64)
	require.InDeltaSlice(t, want.Beta, got.Beta, 1e-12)
}

func TestWarmStartSavesStepsAndIsNotAltered(t *testing.T) {
	_, prob := lasso(60, 200, 5)
	near, err := alm.Solver{}.Solve(ctx, prob, nil)
	require.NoError(t, err)
	prob.Penalty.Lambda *= 0.9
	cold, err := alm.Solver{}.Solve(ctx, prob, nil)
	require.NoError(t, err)
	start := slices.Clone(near.Beta)
	warm, err := alm.Solver{}.Solve(ctx, prob, start)
	require.NoError(t, err)
	require.Less(t, warm.NewtonSteps, cold.NewtonSteps)
	require.InDeltaSlice(t, cold.Beta, warm.Beta, 1e-5)
	require.Equal(t, near.Beta, start)
}

func TestFailureIsReported(t *testing.T) {
	x, prob := lasso(40, 120, 0.5)
	for _, solver := range []alm.Solver{{MaxIter: 1}, {Tol: 1e-30}} {
		res, err := solver.Solve(ctx, prob, nil)
		require.NoError(t, err)
		require.False(t, res.Converged)
		require.InDelta(t, naive.KKT(x, prob.Y, res.Beta, 0.5, prob.Penalty.Weights), res.Residual, 1e-12)
		require.Less(t, res.Iterations, 50, "it gives up once only rounding is left")
	}
}

func TestBadInput(t *testing.T) {
	for want, spoil := range map[string]func(*mat.Dense, *alm.Problem){
		"column 1 holds NaN":     func(x *mat.Dense, _ *alm.Problem) { x.Col(1)[3] = math.NaN() },
		"response holds NaN":     func(_ *mat.Dense, p *alm.Problem) { p.Y[0] = math.Inf(-1) },
		"response has 9 values":  func(_ *mat.Dense, p *alm.Problem) { p.Y = p.Y[1:] },
		"rescale it":             func(_ *mat.Dense, p *alm.Problem) { blas.Scal(p.Y, 1e-200) },
		"lambda is -1":           func(_ *mat.Dense, p *alm.Problem) { p.Penalty.Lambda = -1 },
		"ExtraRSS is -1":         func(_ *mat.Dense, p *alm.Problem) { p.ExtraRSS = -1 },
		"X is nil":               func(_ *mat.Dense, p *alm.Problem) { p.X = nil },
		"the start has 2 values": func(*mat.Dense, *alm.Problem) {},
	} {
		x, prob := lasso(10, 3, 1)
		spoil(x, &prob)
		_, err := alm.Solver{}.Solve(ctx, prob, []float64{0, 0})
		require.ErrorContains(t, err, want)
	}
}

func TestCancellation(t *testing.T) {
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	_, prob := lasso(10, 3, 1)
	_, err := alm.Solver{}.Solve(cancelled, prob, nil)
	require.ErrorIs(t, err, context.Canceled)
}
