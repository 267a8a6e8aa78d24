package selection_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/admm"
	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// boundedProblem draws a tall or wide problem, whose bounds are of every kind: absent, zero, on either side of zero, and equal.
func boundedProblem(rng *rand.Rand, size int) (*mat.Dense, alm.Problem) {
	n, p := 5+rng.IntN(size), 3+rng.IntN(size)
	x, y := naive.Regression(rng, n, p, []float64{0, 0.5, 0.95}[rng.IntN(3)], 2, -1, 0.5)
	pen := prox.L1{Lambda: float64(n) * math.Pow(10, -3*rng.Float64()), Weights: naive.Ones(p)}
	inf, isNonNegative := math.Inf(1), rng.IntN(4) == 0
	for j := range p {
		a, b := rng.Float64(), rng.Float64()
		kinds := [][2]float64{{0, inf}, {-inf, inf}, {-inf, 0}, {-a, b}, {0, b}, {a / 4, a + b}, {-inf, -a / 4}, {a - b, a - b}}
		bounds := kinds[rng.IntN(len(kinds))]
		if isNonNegative {
			bounds = kinds[0]
		}
		pen.Bounds.Lower, pen.Bounds.Upper = append(pen.Bounds.Lower, bounds[0]), append(pen.Bounds.Upper, bounds[1])
		if j < n/3 && rng.IntN(8) == 0 {
			pen.Weights[j] = 0
		}
	}
	return x, alm.Problem{X: x, Y: y, Penalty: pen}
}

// boundedKKT is the relative distance that a step of proximal gradient descent would move. slope and ridge are the penalty's.
func boundedKKT(t *testing.T, x *mat.Dense, prob alm.Problem, beta []float64, local func(j int) (slope, ridge float64)) float64 {
	r := naive.Residuals(x, prob.Y, beta)
	var gap float64
	for j, b := range beta {
		lower, upper := prob.Penalty.Bounds.Lower[j], prob.Penalty.Bounds.Upper[j]
		if b < lower || b > upper {
			t.Fatalf("coefficient %d is %v, outside %v to %v", j, b, lower, upper)
		}
		slope, ridge := local(j)
		next := min(max(naive.Soft(b+naive.Dot(x.Col(j), r)-ridge*b, slope), lower), upper)
		gap += (next - b) * (next - b)
	}
	return math.Sqrt(gap) / (math.Sqrt(naive.Dot(beta, beta)) + math.Sqrt(naive.Dot(r, r)))
}

func TestRandomBoundedProblemsMeetTheKKTConditions(t *testing.T) {
	for seed := range uint64(5000) {
		rng := naive.Rand(seed)
		x, prob := boundedProblem(rng, 40)
		if seed%5 == 0 {
			prob.Penalty.Lambda = 0
		}
		var solver selection.Solver = alm.Solver{}
		switch {
		case seed%50 == 1:
			solver = admm.Solver{}
		case seed%10 == 2: // by conjugate gradients
			solver = alm.Solver{FactorBytes: 8}
		case seed%10 == 3: // on the rows
			solver = alm.Solver{Paper: true, MaxIter: 5000}
		}
		result, err := solver.Solve(context.Background(), prob, nil)
		require.NoError(t, err)
		require.True(t, result.Converged, "seed %d", seed)
		kkt := boundedKKT(t, x, prob, result.Beta, func(j int) (float64, float64) { return prob.Penalty.Threshold(j), 0 })
		require.LessOrEqual(t, kkt, 1.001e-6, "seed %d", seed)
	}
}

func TestBoundedPathsMeetTheKKTConditions(t *testing.T) {
	variants := []prox.Variant{prox.ElasticNet{Alpha: 1}, prox.ElasticNet{Alpha: 0.3}, prox.SCAD{Concavity: 3.7}, prox.MCP{Concavity: 3}}
	for seed := range uint64(400) {
		size := 40
		if seed%50 < 2 { // where there is a strong set, and a batch
			size = 700
		}
		x, prob := boundedProblem(naive.Rand(seed), size)
		variant := variants[seed%4]
		set := selection.Settings{Variant: variant, Steps: 40}
		if seed%8 == 0 {
			set.Variant = nil
		}
		path, err := selection.Trace(context.Background(), prob, set)
		require.NoError(t, err)
		for k, point := range path.Points {
			beta := naive.Scatter(len(prob.Penalty.Weights), point.Index, point.Coef)
			kkt := boundedKKT(t, x, prob, beta, func(j int) (float64, float64) {
				return variant.Local(j, point.Lambda*prob.Penalty.Weights[j], math.Abs(beta[j]))
			})
			require.True(t, point.Converged, "seed %d, point %d", seed, k)
			require.LessOrEqual(t, kkt, 2e-6, "seed %d, point %d", seed, k) // The certificate counts the ridge among the residuals.
		}
		if set.Variant == nil { // At the top every penalised coefficient is as near to zero as it may be.
			for k, j := range path.Points[0].Index {
				require.True(t, prob.Penalty.Weights[j] == 0 || math.Abs(path.Points[0].Coef[k]-prob.Penalty.Bounds.Nearest(j, 0)) < 1e-7)
			}
		}
	}
}

func TestBoundsThatCannotHoldAreRefused(t *testing.T) {
	x, y := naive.Regression(naive.Rand(1), 10, 1, 0)
	for _, pen := range []prox.L1{
		{Weights: []float64{1}, Bounds: prox.Bounds{Lower: []float64{1}, Upper: []float64{0}}},
		{Weights: []float64{1}, Bounds: prox.Bounds{Lower: []float64{math.NaN()}}},
		{Weights: []float64{1}, Bounds: prox.Bounds{Lower: []float64{math.Inf(1)}}},
		{Weights: []float64{1}, Bounds: prox.Bounds{Upper: []float64{0, 0}}},
		{Weights: []float64{math.Inf(1)}, Bounds: prox.Bounds{Lower: []float64{1}}},
	} {
		_, err := selection.Trace(context.Background(), alm.Problem{X: x, Y: y, Penalty: pen}, selection.Settings{})
		require.ErrorIs(t, err, alm.ErrOption)
	}
}
