package terms

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
)

// find searches for the terms of a response, which is a function of each row of x plus unit noise.
func find(ctx context.Context, t *testing.T, x *mat.Dense, mean func(row func(j int) float64) float64) (*G, error) {
	n, _ := x.Dims()
	y := naive.Normal(naive.Rand(9), n)
	for i := range y {
		y[i] += mean(func(j int) float64 { return x.Col(j)[i] })
	}
	s, err := sample.New(ctx, sample.Rows{Data: sample.Data{X: x, Y: y}}, sample.Noise{})
	require.NoError(t, err)
	basis, err := s.Basis(plan.Spline)
	require.NoError(t, err)
	rows := loss.Rows{Sample: s, Data: s.Scaled, Basis: basis, Family: family.Gaussian}
	return Find(ctx, rows, plan.Plan{Family: family.Gaussian, Auto: true, Smoother: plan.Smoother{FindPairs: true}})
}

// describe gives each term's kind and its columns of X.
func describe(g *G) (terms []string) {
	for _, term := range g.Terms {
		text := string(term.Kind)
		for _, place := range term.Of {
			text += fmt.Sprint(" ", g.Inputs[place].Columns[0])
		}
		terms = append(terms, text)
	}
	return terms
}

func TestFindGivesEachColumnItsKindOfTerm(t *testing.T) {
	x, _ := naive.Regression(naive.Rand(1), 1500, 8, 0.3)
	for i, v := range x.Col(2) {
		x.Col(2)[i] = max(0, v-0.5) // mostly zeros
		x.Col(7)[i] = 3 * x.Col(1)[i]
	}
	g, err := find(context.Background(), t, x, func(row func(int) float64) float64 {
		return row(0) + math.Sin(2*row(1)) + 2*math.Ceil(min(row(2), 1)) + math.Tanh(row(3))*math.Tanh(row(4))*2
	})
	require.NoError(t, err)
	require.Equal(t, []string{"cubic 1", "ranked 2", "cubic 3", "cubic 4", "pair 3 4"}, describe(g))
}

func TestFindLeavesLinesInX(t *testing.T) {
	x, _ := naive.Regression(naive.Rand(2), 500, 10, 0.5)
	g, err := find(context.Background(), t, x, func(row func(int) float64) float64 { return row(0) - 2*row(5) })
	require.NoError(t, err)
	require.Empty(t, g.Columns())
}

func TestAWildValueMakesACurveThatStopsAtTheData(t *testing.T) {
	x, _ := naive.Regression(naive.Rand(3), 500, 3, 0)
	x.Col(0)[7] = 1000
	g, err := find(context.Background(), t, x, func(row func(int) float64) float64 { return min(row(0), 3) })
	require.NoError(t, err)
	require.Equal(t, []string{"ranked 0"}, describe(g))
}

func TestFindKeepsToItsAllowanceOfMemory(t *testing.T) {
	x, _ := naive.Regression(naive.Rand(4), 1000, 180, 0)
	_, err := find(memory.Allow(context.Background(), 1<<20), t, x, func(row func(int) float64) float64 { return row(0) })
	require.ErrorIs(t, err, memory.ErrBudget)
}
