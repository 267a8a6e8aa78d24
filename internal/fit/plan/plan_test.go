package plan

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCheckNamesBothSettings(t *testing.T) {
	lasso := Settings{PenaltyKind.Is(Lasso), Family.Is("gaussian")}
	require.NoError(t, lasso.Check())
	require.ErrorContains(t, append(lasso, Gamma).Check(), `Options.Gamma needs Options.Penalty="adaptive"`)
	require.ErrorContains(t, append(lasso, Serial, Clusters).Check(), "Options.Serial does not go with Data.Clusters")
}

func TestAllowReplacesAValue(t *testing.T) {
	settings := Settings{PenaltyKind.Is(SCAD), Family.Is("huber"), SolverKind.Is("ssnal")}
	require.False(t, settings.Allow(Effects))
	require.True(t, settings.Allow(Effects, PenaltyKind.Is(None)))
	require.False(t, settings.Allow(SolverKind.Is("admm")))
	require.True(t, settings.Allow(SolverKind.Is("admm"), Family.Is("gaussian")))
	require.Len(t, settings, 3)
}

func TestVariantsOfAPenaltyLeaveItAlone(t *testing.T) {
	p := Penalty{Lambda: []float64{4}, Weights: []float64{0, 1}}
	require.Equal(t, []float64{3}, p.ForShare(0.75).Lambda)
	require.True(t, p.Excluding([]int{1}, 2).Excludes(1))
	require.Equal(t, Penalty{Lambda: []float64{4}, Weights: []float64{0, 1}}, p)
}
