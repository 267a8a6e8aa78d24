package effects_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/effects"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/internal/testing/stagetest"
)

// Column 1 drives the effect's column and has no say in y, so only the second selection can find it.
func TestControlsComeFromBothSelections(t *testing.T) {
	ctx := context.Background()
	x, data := stagetest.Data(1, family.Gaussian, 300, 250, false, 0, 0, 2)
	blas.Axpy(x.Col(0), 2, x.Col(1))
	rows, w := stagetest.Rows(t, data, family.Gaussian)
	problem, profiled, err := loss.New(ctx, rows, w, func(int) bool { return false }, plan.Solver{})
	require.NoError(t, err)

	s, err := effects.Select(ctx, effects.Problem{Rows: rows, Loss: problem, Profiled: profiled, N: 300, Effects: []int{0}, Weights: naive.Ones(250)})
	require.NoError(t, err)
	require.Equal(t, []int{2}, s.Controls[0].Refit.Index)
	require.Equal(t, []int{1}, s.Controls[1].Refit.Index)
	require.Equal(t, []int{0, 1, 2}, s.Point.Index)
}
