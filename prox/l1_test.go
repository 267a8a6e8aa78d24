package prox_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/prox"
)

func Example() {
	penalty := prox.L1{Lambda: 1, Weights: []float64{1, 1, 0, math.Inf(1)}}
	beta := []float64{3, -0.5, -0.5, 100}
	penalty.Prox(beta, beta, 1)
	fmt.Println(beta, prox.Active(nil, beta))
	// Output: [2 0 -0.5 0] [0 2]
}

func TestProxAndProjectionObeyMoreau(t *testing.T) {
	rng := naive.Rand(1)
	for range 200 {
		penalty := prox.L1{Lambda: rng.Float64(), Weights: []float64{0, rng.Float64(), 3, math.Inf(1)}}
		sigma, z := 0.1+3*rng.Float64(), naive.Normal(rng, 4)
		shrunk, boxed := make([]float64, 4), make([]float64, 4)
		penalty.Prox(shrunk, z, sigma)
		for j := range z {
			boxed[j] = z[j] / sigma
		}
		penalty.Project(boxed, boxed)
		for j, w := range penalty.Weights {
			require.InDelta(t, naive.Soft(z[j], sigma*penalty.Lambda*w), shrunk[j], 1e-14)
			require.InDelta(t, z[j], shrunk[j]+sigma*boxed[j], 1e-14)
		}
	}
}

func TestResidualMatchesItsDefinition(t *testing.T) {
	rng := naive.Rand(2)
	for _, lambda := range []float64{0, 0.3, 30} {
		x, y := naive.Regression(rng, 12, 4, 0.5, 1)
		penalty := prox.L1{Lambda: lambda, Weights: []float64{0, 1, 2, math.Inf(1)}}
		beta, grad := naive.Normal(rng, 4), make([]float64, 4)
		r := naive.Residuals(x, y, beta)
		for j := range grad {
			grad[j] = -naive.Dot(x.Col(j), r)
		}
		require.InEpsilon(t, naive.KKT(x, y, beta, lambda, penalty.Weights), penalty.Residual(beta, grad, naive.Dot(r, r)), 1e-12)
	}
}

func TestResidualAtTheEdges(t *testing.T) {
	penalty := prox.L1{Weights: []float64{1}}
	zero := []float64{0}
	require.Zero(t, penalty.Residual(zero, zero, 0))
	require.InEpsilon(t, 1, penalty.Residual(zero, []float64{1e-12}, 1e-24), 1e-12, "tiny units must not pass for convergence")
	require.True(t, math.IsNaN(penalty.Residual(zero, []float64{math.NaN()}, 1)))
}

func TestLambdaMaxSkipsFreeAndExcludedColumns(t *testing.T) {
	require.Equal(t, 6.0, prox.L1{Weights: []float64{0, 0.5, 1, math.Inf(1)}}.LambdaMax([]float64{99, -3, 5, 99}))
}

func TestValidate(t *testing.T) {
	require.NoError(t, prox.L1{Weights: []float64{0, math.Inf(1)}}.Validate(2))
	require.ErrorContains(t, prox.L1{Lambda: math.NaN()}.Validate(0), "lambda is NaN")
	require.ErrorContains(t, prox.L1{Weights: []float64{-1}}.Validate(1), "weight 0 is -1")
	require.ErrorContains(t, prox.L1{}.Validate(3), "0 penalty weights for 3 columns")
}
