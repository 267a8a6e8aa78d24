package estimate_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/fit/estimate"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/testing/stagetest"
)

var ctx = context.Background()

func traced(t testing.TB, data sample.Data, f family.Family, pen plan.Penalty, bandwidth ...float64) *penalized.Fit {
	rows, w := stagetest.Rows(t, data, f, bandwidth...)
	fit, err := penalized.Pose(ctx, rows, w, pen.WithDefaults(), plan.Solver{})
	require.NoError(t, err)
	require.NoError(t, fit.ChooseByCriterion(ctx))
	return fit
}

// Nested levels give equal columns. Under every family they must become one term, with the errors that it has alone.
func TestEqualColumnsHaveStandardErrors(t *testing.T) {
	for _, f := range family.All {
		for _, share := range []float64{0.5, 1} {
			x, data := stagetest.Data(1, f, 300, 4, false, 0.8)
			copy(x.Col(2), x.Col(0))
			copy(x.Col(3), x.Col(0))
			pen := plan.Penalty{Kind: plan.Relaxed, Alpha: 0.7, Lambda: []float64{40}}.Excluding([]int{1}, 4)
			got, err := estimate.Finish(ctx, traced(t, data, f, pen), estimate.Settings{Relaxation: share})
			require.NoError(t, err)
			require.Empty(t, got.Errors.Absent, f.Name)
			require.Len(t, got.Point.Index, 1, f.Name)
			if share < 1 {
				continue
			}
			alone := plan.Penalty{Kind: plan.None}.Excluding([]int{1, 2, 3}, 4)
			want, err := estimate.Finish(ctx, traced(t, data, f, alone), estimate.Settings{})
			require.NoError(t, err)
			require.InEpsilon(t, want.Point.Coef[0], got.Point.Coef[0], 1e-8, f.Name)
			require.InEpsilon(t, want.Errors.Deviation(0), got.Errors.Deviation(0), 1e-8, f.Name)
		}
	}
}

// BenchmarkFinish times what follows the path: the last digits, the standard errors and the band.
func BenchmarkFinish(b *testing.B) {
	for _, size := range []struct{ n, p int }{{300, 10000}, {10000, 500}, {1e6, 50}} {
		b.Run(fmt.Sprintf("%dx%d", size.n, size.p), func(b *testing.B) {
			_, data := stagetest.Data(1, family.Gaussian, size.n, size.p, true, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1)
			fit := traced(b, data, family.Gaussian, plan.Penalty{Kind: plan.Adaptive}, 0.1)
			b.ReportAllocs()
			b.ResetTimer()
			for range b.N {
				_, err := estimate.Finish(ctx, fit, estimate.Settings{})
				require.NoError(b, err)
			}
		})
	}
}
