package loss_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/internal/testing/stagetest"
	selection "github.com/plsfit/plsfit/select"
)

var ctx = context.Background()

func solved(t *testing.T, rows loss.Rows, bandwidth []float64, lambda float64) (loss.Problem, loss.Penalty, selection.Point) {
	w, err := rows.Basis.At(bandwidth)
	require.NoError(t, err)
	problem, _, err := loss.New(ctx, rows, w, func(int) bool { return false }, plan.Solver{})
	require.NoError(t, err)
	pen := loss.Penalty{Weights: naive.Ones(len(rows.Data.XScale))}
	shape := selection.Shape{N: rows.Data.N, P: len(pen.Weights)}
	path, err := problem.Trace(ctx, pen, selection.Settings{Lambda: []float64{lambda}, Shape: shape})
	require.NoError(t, err)
	point, err := problem.Refine(ctx, pen, path.Points[0])
	require.NoError(t, err)
	require.True(t, point.Converged)
	return problem, pen, point
}

// With its corner out of reach Huber's loss is squared error, so the two implementations must agree in everything.
func TestReweightingAgreesWithSquaredError(t *testing.T) {
	_, all := stagetest.Data(1, family.Gaussian, 100, 8, true, 2, -1, 0.5)
	kept, heldOut := vec.Range(0, 80), vec.Range(80, 100)
	var results [2][]float64
	for k, f := range []family.Family{family.Gaussian, family.Huber(1)} {
		some, err := stagetest.Sample(t, all, f).Pick(ctx, kept, nil, design.Rows)
		require.NoError(t, err)
		rows, _ := stagetest.Rows(t, some.Data, f, 0.2)
		rows.Parameter.Value *= 1e6
		problem, pen, point := solved(t, rows, []float64{0.2}, 10)

		scorer, err := problem.Scorer(loss.HeldOut{
			X: all.X, Y: all.Y, T: all.T, Kept: kept, Rows: heldOut, Mass: naive.Ones(20), Loss: rows.Loss(),
		})
		require.NoError(t, err)
		outcome, err := scorer.Outcome(point)
		require.NoError(t, err)
		losses := make([]float64, 20)
		scorer.Losses(losses, outcome)

		relaxed, _, err := problem.Relax(ctx, point, 0.5)
		require.NoError(t, err)
		work, err := problem.Working(ctx, pen, relaxed)
		require.NoError(t, err)
		results[k] = append(append(losses, relaxed.Coef...), work.Partial...)
		results[k] = append(results[k], work.Dispersion(70).Deviance)
	}
	require.InDeltaSlice(t, results[0], results[1], 1e-7)
}

func TestASolutionSolvesItsWorkingProblem(t *testing.T) {
	const lambda = 8
	for _, f := range family.All {
		_, data := stagetest.Data(2, f, 200, 6, true, 1, -0.7)
		rows, _ := stagetest.Rows(t, data, f, 0.25)
		problem, pen, point := solved(t, rows, []float64{0.25}, lambda)
		work, err := problem.Working(ctx, pen, point)
		require.NoError(t, err)
		require.NotEmpty(t, point.Index, f.Name)

		gradient := make([]float64, 6)
		work.Profiled.X.MulTrans(gradient, loss.Residuals(work.Profiled.X, work.Profiled.Y, point))
		for j, b := range naive.Scatter(6, point.Index, point.Coef) {
			if slope := work.Data.Unit * gradient[j]; b == 0 {
				require.LessOrEqual(t, math.Abs(slope), float64(lambda), f.Name)
			} else {
				require.InDelta(t, math.Copysign(lambda, b), slope, 1e-7, f.Name)
			}
		}
	}
}
