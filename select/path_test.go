package selection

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
	x, _ := mat.FromRows([][]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}})
	prob := alm.Problem{X: x, Y: []float64{3.5, 2.4, -3.5, -2.4}, Penalty: prox.L1{Weights: []float64{1, 1}}}
	path, _ := Trace(context.Background(), prob, Settings{})
	best := path.Points[path.Best]
	fmt.Printf("%s keeps %v at %.2f\n", path.Criterion, best.Index, best.Coef)
	// Output: bic keeps [0] at [2.95]
}

func lasso(seed uint64, n, p int) (*mat.Dense, alm.Problem) {
	x, y := naive.Regression(naive.Rand(seed), n, p, 0.6, 4, 0, 0, -3, 0, 2)
	return x, alm.Problem{X: x, Y: y, Penalty: prox.L1{Weights: naive.Ones(p)}}
}

func TestCriteriaFollowTheirFormulas(t *testing.T) {
	for _, s := range []Shape{{100, 5}, {100, 30}, {100, 5000}} {
		n, p := float64(s.N), float64(s.P)
		xi := min(1, max(0, 1-math.Log(n)/(2*math.Log(p))))
		require.InDelta(t, math.Log(n), BIC.Price(s), 1e-14)
		require.InDelta(t, math.Log(math.Log(n))*math.Log(p), HBIC.Price(s), 1e-14)
		require.InDelta(t, (math.Log(n) + 2*xi*math.Log(p)), EBIC.Price(s), 1e-14)
	}
	require.Equal(t, BIC, Criterion("").Resolve(Shape{100, 50}))
	require.Equal(t, HBIC, Criterion("").Resolve(Shape{100, 51}))
}

func TestEveryPointIsCertifiedOnAllColumns(t *testing.T) {
	for seed, s := range []Shape{{80, 8}, {80, 40}, {60, 60}, {50, 400}} {
		x, prob := lasso(uint64(seed), s.N, s.P)
		prob.Penalty.Weights[1], prob.Penalty.Weights[3] = 0, math.Inf(1)
		path, err := Trace(ctx, prob, Settings{})
		require.NoError(t, err)
		require.Equal(t, []int{1}, path.Points[0].Index, "only the unpenalised column is in at λmax")
		require.Greater(t, len(path.Points[1].Index), 1, "λmax is no larger than it must be")
		require.InEpsilon(t, math.Pow(10, -0.05), path.Points[1].Lambda/path.Points[0].Lambda, 1e-12)
		require.Equal(t, s.Wide(), path.Capped)
		for _, point := range path.Points {
			beta := naive.Scatter(s.P, point.Index, point.Coef)
			require.True(t, point.Converged)
			require.Less(t, naive.KKT(x, prob.Y, beta, point.Lambda, prob.Penalty.Weights), 1.001*alm.DefaultTol)
			r := naive.Residuals(x, prob.Y, beta)
			require.InEpsilon(t, naive.Dot(r, r), point.RSS, 1e-12)
			require.LessOrEqual(t, path.Points[path.Best].Score, point.Score)
			require.True(t, !s.Wide() || len(point.Index) <= s.SizeCap())
		}
	}
}

func TestListedLambdasAreSolvedInFull(t *testing.T) {
	x, prob := lasso(1, 30, 90)
	path, err := Trace(ctx, prob, Settings{Lambda: []float64{1e-6, 1e9, 0, 45, 45}})
	require.NoError(t, err)
	require.Len(t, path.Points, 4)
	for k, lambda := range []float64{1e9, 45, 1e-6, 0} {
		point := path.Points[k]
		require.Equal(t, lambda, point.Lambda)
		require.Less(t, naive.KKT(x, prob.Y, naive.Scatter(90, point.Index, point.Coef), lambda, prob.Penalty.Weights), 1.001*alm.DefaultTol)
	}
	require.Equal(t, 1, path.Best, "models that interpolate are over the cap")
}

// A path stops early once it knows the least RSS, from the rows or from
// cross-products. It must still make the choice that a far longer path makes.
func TestAnEarlyEndKeepsTheChoice(t *testing.T) {
	for seed := range uint64(10) {
		const n, p = 200, 30
		x, prob := lasso(seed, n, p)
		rows, err := Trace(ctx, prob, Settings{})
		require.NoError(t, err)
		lambdas := make([]float64, 160)
		for k := range lambdas {
			lambdas[k] = rows.Points[0].Lambda * math.Pow(10, -float64(k)/20)
		}
		whole, err := Trace(ctx, prob, Settings{Lambda: lambdas})
		require.NoError(t, err)
		require.Equal(t, whole.Best, rows.Best)

		gram, xty := blas.NewMatrix(p, p), make([]float64, p)
		blas.Syrk(gram, 1, blas.Trans, x.Matrix(), 0)
		x.MulTrans(xty, prob.Y)
		small := prob
		small.X, small.Y, err = mat.Compress(ctx, gram, xty)
		require.NoError(t, err)
		small.ExtraRSS = naive.Dot(prob.Y, prob.Y) - naive.Dot(small.Y, small.Y)
		short, err := Trace(ctx, small, Settings{Shape: Shape{n, p}})
		require.NoError(t, err)
		require.Less(t, len(short.Points), 80)
		require.Len(t, rows.Points, len(short.Points))
		require.Equal(t, whole.Best, short.Best)

		point, err := Refine(ctx, prob, Settings{Solver: alm.Solver{Tol: 1e-12}}, short.Points[short.Best])
		require.NoError(t, err)
		require.InDeltaSlice(t, naive.Lasso(x, prob.Y, point.Lambda, prob.Penalty.Weights), naive.Scatter(p, point.Index, point.Coef), 1e-10)
	}
}

// With few signals the path ends soon after them. With many equal ones the score
// rises for over a hundred columns before it falls, and the path must go on.
func TestAPathEndsWhenOnlyNoiseIsLeft(t *testing.T) {
	if testing.Short() {
		t.Skip("large paths")
	}
	const n, p = 1600, 800
	for _, signals := range []int{5, 400} {
		x, y := naive.Regression(naive.Rand(1), n, p, 0, naive.Ones(signals)...)
		prob := alm.Problem{X: x, Y: y, Penalty: prox.L1{Weights: naive.Ones(p)}}
		path, err := Trace(ctx, prob, Settings{})
		require.NoError(t, err)
		whole, err := Trace(ctx, prob, Settings{Steps: 70})
		require.NoError(t, err)
		require.Equal(t, whole.Points[whole.Best].Index, path.Points[path.Best].Index)
		require.GreaterOrEqual(t, len(path.Points[path.Best].Index), signals)
		if signals == 5 {
			require.Less(t, len(path.Points[len(path.Points)-1].Index), 140)
		} else {
			require.True(t, slices.ContainsFunc(path.Points[:path.Best], func(point Point) bool {
				return len(point.Index) > 100 && point.Score > path.Points[0].Score
			}))
		}
	}
}

func TestStopEndsAPathAndChangesNoPoint(t *testing.T) {
	x, prob := lasso(1, 50, 200)
	for _, set := range []Settings{{}, {Lambda: logSpaced(x, prob.Y, 1e-2)}} {
		whole, err := Trace(ctx, prob, set)
		require.NoError(t, err)
		set.Stop = func(point Point) bool { return point.Lambda <= whole.Points[6].Lambda }
		short, err := Trace(ctx, prob, set)
		require.NoError(t, err)
		require.Equal(t, whole.Points[:7], short.Points)
	}
}

// embedding has a Solve of its own, which counts its calls.
type embedding struct {
	alm.Solver
	calls *int
}

func (e embedding) Solve(ctx context.Context, prob alm.Problem, start []float64) (alm.Result, error) {
	*e.calls++
	return e.Solver.Solve(ctx, prob, start)
}

// The rows and the cross-products round differently, so equal bits show the same form.
func TestOnlyASolverAndItsPointerShareTheCache(t *testing.T) {
	_, prob := lasso(1, 50, 200)
	value, err := Trace(ctx, prob, Settings{Solver: alm.Solver{}})
	require.NoError(t, err)
	pointer, err := Trace(ctx, prob, Settings{Solver: &alm.Solver{}})
	require.NoError(t, err)
	require.Equal(t, value, pointer)

	var calls int
	embedded, err := Trace(ctx, prob, Settings{Solver: embedding{calls: &calls}})
	require.NoError(t, err)
	require.GreaterOrEqual(t, calls, len(embedded.Points)-1)
	require.NotEqual(t, value, embedded)
	requireSameFits(t, value, embedded, 1e-5)
}

func TestBadInput(t *testing.T) {
	_, prob := lasso(1, 10, 3)
	_, err := Trace(ctx, prob, Settings{Criterion: "aic"})
	require.ErrorContains(t, err, `unknown criterion "aic"`)
	require.ErrorIs(t, err, alm.ErrOption)
	_, err = Trace(ctx, prob, Settings{Lambda: []float64{1, math.NaN()}})
	require.ErrorContains(t, err, "lambda is NaN")
	_, err = Trace(ctx, prob, Settings{Shape: Shape{2, 3}})
	require.ErrorContains(t, err, "too few rows")
	require.ErrorIs(t, err, mat.ErrData)
	require.NotErrorIs(t, err, alm.ErrOption)
	_, err = Refine(ctx, prob, Settings{}, Point{Index: []int{3}, Coef: []float64{1}})
	require.ErrorContains(t, err, "index 3")
}
