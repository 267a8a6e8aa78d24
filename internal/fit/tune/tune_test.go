package tune

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/testing/stagetest"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

var ctx = context.Background()

func crossValidated(f family.Family, kind string) plan.Plan {
	return plan.Plan{
		Family:   f,
		Smoother: plan.Smoother{Kind: plan.LocalMean},
		Penalty:  plan.Penalty{Kind: kind, Criterion: selection.CV}.WithDefaults(),
		Folds:    plan.Folds{Count: 3, AtOnce: 3},
	}
}

func TestAHeldOutResponseDoesNotReachItsFold(t *testing.T) {
	for _, kind := range []string{plan.Adaptive, plan.Lasso, plan.ElasticNet, plan.SCAD, plan.MCP} {
		p := crossValidated(family.Gaussian, kind)
		_, data := stagetest.Data(4, p.Family, 50, 70, true, 4, 0, -3)
		var paths [2][]selection.Point
		var bandwidths [2][]float64
		for k := range paths {
			s := stagetest.Sample(t, data, p.Family)
			whole, err := Choose(ctx, s, p)
			require.NoError(t, err)
			fold, err := startFold(ctx, whole, p, s.Rows, Fold{Rows: []int{3, 11, 40}}, nil)
			require.NoError(t, err)
			for range 20 {
				require.NoError(t, fold.step(ctx))
			}
			fold.finish()
			paths[k], bandwidths[k] = fold.fit.Points, fold.fit.Profiled.P.W.Bandwidth
			data.Y[11] = 1e6
		}
		require.Len(t, paths[0], 20, kind)
		require.Equal(t, paths[0], paths[1], kind)
		require.Equal(t, bandwidths[0], bandwidths[1], kind)
	}
}

// frequencyTable has 500 observations at each dose and site, whose log odds are 0.3 times the dose, less 1.
func frequencyTable(t *testing.T) (data sample.Data) {
	var rows [][]float64
	for cell := range 12 {
		dose, site := float64(cell/3), float64(cell%3)
		events := math.Round(500/(1+math.Exp(1-0.3*dose))) + float64(cell*7%5-2)
		rows = append(rows, []float64{dose, site}, []float64{dose, site})
		data.Y, data.Weights = append(data.Y, 0, 1), append(data.Weights, 500-events, events)
	}
	var err error
	data.X, err = mat.FromRows(rows)
	require.NoError(t, err)
	return data
}

func TestFoldsShareTheObservationsOfAFrequencyTable(t *testing.T) {
	p := crossValidated(family.Binomial, plan.Adaptive)
	s := stagetest.Sample(t, frequencyTable(t), p.Family)
	folds, err := Partition(s, p)
	require.NoError(t, err)
	held := make([]float64, len(s.Y))
	for _, fold := range folds {
		_, weights := fold.kept(s)
		require.Equal(t, 6000.0, vec.Sum(weights)+vec.Sum(fold.Repeats))
		for k, i := range fold.Rows {
			held[i] += fold.Repeats[k]
		}
	}
	require.Equal(t, s.Weights, held)

	c, err := Choose(ctx, s, p)
	require.NoError(t, err)
	require.Equal(t, 0, c.Chosen().Index[0])
	require.InDelta(t, 0.3, c.Chosen().Coef[0]/s.Scaled.XScale[0].SD, 0.02)
}

func TestTheUsualCandidateStandsUnlessItIsClearlyBeaten(t *testing.T) {
	shares := []float64{0.25, 0.25, 0.25, 0.25}
	usual := tuning{errors: []float64{1, 1, 1, 1}, shares: shares}
	byLuck := tuning{candidate: 1, errors: []float64{0.5, 1.4, 0.6, 1.3}, shares: shares}
	clearly := tuning{candidate: 1, errors: []float64{0.9, 0.95, 0.9, 0.95}, shares: shares}
	require.Equal(t, 0, chooseTuning([]tuning{usual, byLuck}, 5, false))
	require.Equal(t, 1, chooseTuning([]tuning{usual, clearly}, 5, false))
}
