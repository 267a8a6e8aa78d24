package bench

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/simulate/workload"
	selection "github.com/plsfit/plsfit/select"
)

// BenchmarkPath times the lasso paths that bench/peers sets beside other
// solvers. It reports the worst KKT residual and the size of the last model.
func BenchmarkPath(b *testing.B) { benchmarkPaths(b, workload.Recipes()) }

// BenchmarkDoubling shows how the time of a path grows with its last model.
func BenchmarkDoubling(b *testing.B) { benchmarkPaths(b, workload.Doublings()) }

// BenchmarkFamilies times the whole fits that bench/peers sets beside glmnet.
func BenchmarkFamilies(b *testing.B) {
	for _, recipe := range workload.Fits() {
		b.Run(recipe.Name, func(b *testing.B) {
			w := recipe.Generate()
			b.ReportAllocs()
			b.ResetTimer()
			for range b.N {
				model, err := w.Fit(context.Background())
				require.NoError(b, err)
				require.True(b, model.Converged)
				b.ReportMetric(float64(len(model.Path[len(w.Lambda)-1].Index)), "df")
			}
		})
	}
}

func benchmarkPaths(b *testing.B, recipes []workload.Recipe) {
	for _, recipe := range recipes {
		b.Run(recipe.Name, func(b *testing.B) {
			w := recipe.Generate()
			var path selection.Path
			var err error
			b.ReportAllocs()
			b.ResetTimer()
			for range b.N {
				path, err = w.Trace(context.Background())
				require.NoError(b, err)
			}
			require.Len(b, path.Points, len(w.Lambda))
			var worst float64
			for _, point := range path.Points {
				require.True(b, point.Converged, "λ = %g", point.Lambda)
				worst = max(worst, point.Residual)
			}
			b.ReportMetric(worst*1e6, "Res/1e-6")
			b.ReportMetric(float64(len(path.Points[len(path.Points)-1].Index)), "df")
		})
	}
}
