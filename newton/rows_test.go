package newton

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

func Example() {
	x, _ := mat.FromRows([][]float64{{1, 0}, {0, 1}})
	at := Iterate{Beta: make([]float64, 2), Dual: make([]float64, 2)}
	penalty := prox.L1{Lambda: 1, Weights: []float64{1, 1}}
	res, _ := NewSolver(x, []float64{3, 0.5}).Minimize(context.Background(), at, penalty, Settings{Sigma: 3, Tol: 1e-9, RelTol: 0.1})
	fmt.Printf("%.3f %v\n", at.Beta, res.Solved)
	// Output: [1.500 0.000] true
}

// requireSolves checks (I + σX_A X_Aᵀ)d = −g.
func requireSolves(t *testing.T, x *mat.Dense, active []int, sigma float64, dir, grad []float64) {
	t.Helper()
	image := slices.Clone(dir)
	for _, j := range active {
		c := sigma * naive.Dot(x.Col(j), dir)
		for i, v := range x.Col(j) {
			image[i] += c * v
		}
	}
	for i, g := range grad {
		require.InDelta(t, -g, image[i], 1e-7)
	}
}

func TestEveryRouteGivesTheSameStep(t *testing.T) {
	const n, p = 30, 80
	rng := naive.Rand(1)
	x, grad := naive.Regression(rng, n, p, 0.7)
	for _, size := range []int{0, 1, 7, n - 1, n, n + 1, p} {
		active := rng.Perm(p)[:size]
		for _, sigma := range []float64{1e-3, 1, 50} {
			var first []float64
			for _, on := range []side{columnSide, rowSide} {
				for _, maxFactor := range []int{p, 0} {
					s, dir := system{x: x}, make([]float64, n)
					require.NoError(t, s.solveOn(context.Background(), on, dir, grad, active, Settings{Sigma: sigma, MaxFactor: maxFactor}))
					require.Equal(t, maxFactor > 0 && size > 0, len(s.factored) > 0, "the route taken")
					requireSolves(t, x, active, sigma, dir, grad)
					if first == nil {
						first = dir
					}
					require.InDeltaSlice(t, first, dir, 1e-7)
				}
			}
		}
	}
}

func TestFactorFollowsTheActiveSetAndSigma(t *testing.T) {
	x, grad := naive.Regression(naive.Rand(2), 3, 6, 0.3)
	s, dir := system{x: x}, make([]float64, 3)
	for _, c := range []struct {
		active []int
		sigma  float64
		order  int
	}{{[]int{0, 1}, 1, 2}, {[]int{0, 1}, 1, 2}, {[]int{0, 1}, 2, 2}, {[]int{0, 2}, 2, 2}, {[]int{0, 1, 2, 3, 4}, 2, 3}, {[]int{5}, 2, 1}} {
		require.NoError(t, s.solve(context.Background(), dir, grad, c.active, Settings{Sigma: c.sigma, MaxFactor: 9}))
		requireSolves(t, x, c.active, c.sigma, dir, grad)
		require.Equal(t, c.order, s.factor.Rows, "the smaller side is factored")
	}
}

// indefinite is a design whose Gram matrix cannot be factored.
type indefinite struct{ *mat.Dense }

func (d indefinite) Gram(dst blas.Matrix, cols []int) {
	d.Dense.Gram(dst, cols)
	dst.Data[0] = -9
}

func TestBreakdownFallsBackToConjugateGradients(t *testing.T) {
	x, grad := naive.Regression(naive.Rand(3), 20, 5, 0.5)
	s, dir, active := system{x: indefinite{x}}, make([]float64, 20), []int{0, 2, 3}
	require.NoError(t, s.solve(context.Background(), dir, grad, active, Settings{Sigma: 1, MaxFactor: 9}))
	requireSolves(t, x, active, 1, dir, grad)
}

func TestMinimizeZeroesTheGradient(t *testing.T) {
	for seed := range uint64(60) {
		rng := naive.Rand(seed)
		n, p := 5+rng.IntN(30), 2+rng.IntN(60)
		x, y := naive.Regression(rng, n, p, 0.8, 3, -2)
		penalty := prox.L1{Lambda: 5 * rng.Float64(), Weights: naive.Ones(p)}
		penalty.Weights[0], penalty.Weights[1] = 0, math.Inf(1)
		beta := naive.Normal(rng, p)
		at := Iterate{Beta: slices.Clone(beta), Dual: make([]float64, n)}
		set := Settings{Sigma: 0.01 + rng.Float64(), MaxFactor: 99 * int(seed%2)} // no tolerance: it must stop at rounding
		res, err := NewSolver(x, y).Minimize(context.Background(), at, penalty, set)
		require.NoError(t, err)
		require.True(t, res.Solved, "seed %d", seed)
		for j, b := range beta {
			want := naive.Soft(b-set.Sigma*naive.Dot(x.Col(j), at.Dual), set.Sigma*penalty.Threshold(j))
			require.InDelta(t, want, at.Beta[j], 1e-10)
		}
		for i, r := range naive.Residuals(x, y, at.Beta) {
			require.InDelta(t, -r, at.Dual[i], 1e-10)
		}
	}
}

func TestSearchMeasuresTheChangeInPsi(t *testing.T) {
	const n, p, sigma, lambda = 10, 25, 0.7, 2
	rng := naive.Rand(4)
	x, y := naive.Regression(rng, n, p, 0.5, 1)
	at := Iterate{Beta: naive.Normal(rng, p), Dual: naive.Normal(rng, n)}
	s := NewSolver(x, y)
	s.start(at, prox.L1{Lambda: lambda, Weights: naive.Ones(p)}, sigma)
	s.gradient(at.Dual)
	s.dir = naive.Normal(rng, n)
	x.MulTrans(s.xtDir, s.dir)
	psi := func(step float64) float64 {
		u := slices.Clone(at.Dual)
		blas.Axpy(u, step, s.dir)
		value := naive.Dot(u, u)/2 + naive.Dot(y, u)
		for j, b := range at.Beta {
			value += math.Pow(naive.Soft(b-sigma*naive.Dot(x.Col(j), u), sigma*lambda), 2) / (2 * sigma)
		}
		return value
	}
	for _, step := range []float64{1e-3, 0.1, 1, 5} {
		remainder, _ := s.remainder(step, sigma)
		require.InDelta(t, psi(step)-psi(0), step*naive.Dot(s.grad, s.dir)+step*step*naive.Dot(s.dir, s.dir)/2+remainder, 1e-9)
	}
}
