package selection

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/prox"
)

// requireSameFits checks that two paths have the same λs, supports and RSS.
func requireSameFits(t *testing.T, want, got Path, tol float64) {
	t.Helper()
	require.Len(t, got.Points, len(want.Points))
	for k, point := range got.Points {
		require.True(t, point.Converged)
		require.Equal(t, want.Points[k].Index, point.Index)
		require.InEpsilon(t, want.Points[k].Lambda, point.Lambda, tol)
		require.InEpsilon(t, want.Points[k].RSS, point.RSS, tol)
	}
}

func TestTheUnitsOfColumnsDoNotMatter(t *testing.T) {
	for _, s := range []Shape{{200, 20}, {100, 300}} {
		for _, spread := range []float64{1e3, 1e6} {
			x, prob := lasso(2, s.N, s.P)
			want, err := Trace(ctx, prob, Settings{})
			require.NoError(t, err)
			for j := range s.P {
				prob.Penalty.Weights[j] = math.Pow(spread, float64(j%3-1))
				blas.Scal(x.Col(j), prob.Penalty.Weights[j])
			}
			got, err := Trace(ctx, prob, Settings{})
			require.NoError(t, err)
			requireSameFits(t, want, got, 1e-6)
		}
	}
}

// Only the span of the unpenalised columns matters.
func TestUnpenalisedColumnsMayBeNearlyCollinear(t *testing.T) {
	for _, gap := range []float64{1e-3, 1e-4, 1e-5} {
		x, y := naive.Regression(naive.Rand(3), 100, 300, 0.5, 3, 2, 1, 1, 1)
		prob := alm.Problem{X: x, Y: y, Penalty: prox.L1{Weights: naive.Ones(300)}}
		clear(prob.Penalty.Weights[:2])
		want, err := Trace(ctx, prob, Settings{})
		require.NoError(t, err)
		blas.Scal(x.Col(1), gap)
		blas.Axpy(x.Col(1), 1, x.Col(0))
		got, err := Trace(ctx, prob, Settings{})
		require.NoError(t, err)
		requireSameFits(t, want, got, 1e-4)
	}
}

// Rounding then breaks the KKT conditions on every column, and with a small
// budget the working set cannot hold them all.
func TestALambdaBelowRoundingInterpolates(t *testing.T) {
	for p := 120; p < 150; p += 2 {
		x, y := naive.Regression(naive.Rand(1), 10, p, 0.3, 3, 2, 1)
		prob := alm.Problem{X: x, Y: y, Penalty: prox.L1{Weights: naive.Ones(p)}}
		for _, lambda := range []float64{1e-13, 1e-16, 0} {
			path, err := Trace(ctx, prob, Settings{Lambda: []float64{lambda}, Solver: alm.Solver{FactorBytes: 8 * 100 * 100}})
			require.NoError(t, err)
			point := path.Points[0]
			require.True(t, point.Converged)
			require.Less(t, blas.Nrm2(naive.Residuals(x, y, naive.Scatter(p, point.Index, point.Coef))), 1e-10)
		}
	}
}

func TestColumnsWhoseSquaresVanishAreRefused(t *testing.T) {
	for _, p := range []int{8, 40} {
		x, prob := lasso(1, 20, p)
		blas.Scal(x.Matrix().Data, 1e-170)
		_, err := Trace(ctx, prob, Settings{})
		require.ErrorContains(t, err, "outside 1e-70 to 1e70")
	}
}
