package selection

import (
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/admm"
	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// logSpaced returns 30 values from λmax down by the given ratio.
func logSpaced(x *mat.Dense, y []float64, depth float64) []float64 {
	_, p := x.Dims()
	var top float64
	for j := range p {
		top = max(top, math.Abs(naive.Dot(x.Col(j), y)))
	}
	lambdas := make([]float64, 30)
	for k := range lambdas {
		lambdas[k] = top * math.Pow(depth, float64(k)/29)
	}
	return lambdas
}

// The shapes reach the strong set, saturated fits, and with the small budget
// conjugate gradients.
func TestDeepPathsMeetTheKKTConditions(t *testing.T) {
	for seed := range uint64(36) {
		rng := naive.Rand(seed)
		n, p := 10+rng.IntN(60), []int{5, 30, 120, 1500}[seed%4]
		x, y := naive.Regression(rng, n, p, []float64{0, 0.7, 0.999}[seed%3], 5, -3, 0, 1)
		copy(x.Col(p-1), x.Col(0))
		blas.Scal(x.Col(p-2), 0)
		prob := alm.Problem{X: x, Y: y, Penalty: prox.L1{Weights: naive.Ones(p)}}
		solver := alm.Solver{}
		if seed%5 == 0 {
			solver.FactorBytes = 8 * 36 * 36
		}
		path, err := Trace(ctx, prob, Settings{Lambda: logSpaced(x, y, 1e-5), Solver: solver})
		require.NoError(t, err)
		require.Len(t, path.Points, 30)
		for _, point := range path.Points {
			residual := naive.KKT(x, y, naive.Scatter(p, point.Index, point.Coef), point.Lambda, prob.Penalty.Weights)
			require.True(t, point.Converged, "seed %d", seed)
			require.InDelta(t, residual, point.Residual, 1e-11, "seed %d", seed)
		}
	}
}

func TestVariantsAreStationary(t *testing.T) {
	const n = 60
	// Each penalty's derivative at b > 0, for the threshold t, from its definition.
	derivatives := map[string]func(b, t float64) float64{
		"enet": func(b, t float64) float64 { return t * (0.3 + 0.7*b) },
		"mcp":  func(b, t float64) float64 { return t * max(0, 1-n*b/(2.5*t)) },
		"scad": func(b, t float64) float64 {
			switch z := n * b; {
			case z <= t:
				return t
			case z < 3.7*t:
				return (3.7*t - z) / 2.7
			}
			return 0
		},
	}
	for _, p := range []int{12, 400} {
		x, prob := lasso(3, n, p)
		prob.Penalty.Weights[1], prob.Penalty.Weights[2], prob.Penalty.Weights[4] = 0, math.Inf(1), 2
		curvature := naive.Ones(p)
		blas.Scal(curvature, n)
		variants := map[string]prox.Variant{
			"enet": prox.ElasticNet{Alpha: 0.3},
			"mcp":  prox.MCP{Concavity: 2.5, Curvature: curvature},
			"scad": prox.SCAD{Concavity: 3.7, Curvature: curvature},
		}
		for name, variant := range variants {
			for _, solver := range []Solver{alm.Solver{Tol: 1e-9}, admm.Solver{Tol: 1e-9}} {
				path, err := Trace(ctx, prob, Settings{Variant: variant, Solver: solver})
				require.NoError(t, err)
				require.Equal(t, []int{1}, path.Points[0].Index)
				require.Greater(t, len(path.Points[1].Index), 1)
				for _, point := range path.Points {
					require.True(t, point.Converged, "%s %T %d %g", name, solver, p, point.Residual)
					beta := naive.Scatter(p, point.Index, point.Coef)
					r := naive.Residuals(x, prob.Y, beta)
					for j, b := range beta {
						pull, w := naive.Dot(x.Col(j), r), prob.Penalty.Weights[j]
						switch slope := derivatives[name](math.Abs(b), point.Lambda*w); {
						case math.IsInf(w, 1):
							require.Zero(t, b)
						case w == 0:
							require.InDelta(t, 0, pull, 1e-7)
						case b == 0:
							require.LessOrEqual(t, math.Abs(pull), slope+1e-7)
						default:
							require.InDelta(t, math.Copysign(slope, b), pull, 1e-7, name)
						}
					}
				}
			}
		}
	}
}

func TestThreadsDoNotChangeThePath(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, s := range []Shape{{3000, 200}, {150, 8000}} {
		x, prob := lasso(1, s.N, s.P)
		var paths []Path
		for _, threads := range []int{1, 3} {
			runtime.GOMAXPROCS(threads)
			path, err := Trace(ctx, prob, Settings{Lambda: logSpaced(x, prob.Y, 1e-2)})
			require.NoError(t, err)
			paths = append(paths, path)
		}
		require.Equal(t, paths[0], paths[1])
	}
}

func TestBadValuesInXAreNamed(t *testing.T) {
	for _, p := range []int{8, 40} {
		for value, want := range map[float64]string{math.Inf(1): "column 5 holds NaN or Inf", 1e200: "column 5 has norm"} {
			x, prob := lasso(1, 20, p)
			prob.Penalty.Weights[2] = math.Inf(1)
			x.Col(5)[3] = value
			_, err := Trace(ctx, prob, Settings{})
			require.ErrorContains(t, err, want)
		}
	}
}
