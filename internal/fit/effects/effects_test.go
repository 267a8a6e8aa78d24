package effects_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/effects"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/internal/testing/stagetest"
)

// Column 1 drives the effect's column and has no say in y, so only the second selection can find it.
func TestControlsComeFromBothSelections(t *testing.T) {
	ctx := context.Background()
	x, data := stagetest.Data(1, family.Gaussian, 300, 30, false, 0, 0, 2)
	blas.Axpy(x.Col(0), 2, x.Col(1))
	rows, w := stagetest.Rows(t, data, family.Gaussian)
	profiled, err := rows.Data.Profile(ctx, w, func(int) bool { return false })
	require.NoError(t, err)

	point, controls, err := effects.Select(ctx, effects.Problem{Rows: rows, Profiled: profiled, Effects: []int{0}, Weights: naive.Ones(30)})
	require.NoError(t, err)
	require.Equal(t, []int{2}, controls[0].Refit.Index)
	require.Equal(t, []int{1}, controls[1].Refit.Index)
	require.Equal(t, []int{0, 1, 2}, point.Index)
}
