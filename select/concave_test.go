package selection

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/prox"
)

// Far along a wide path the reweightings are many, so they pause, and the working set is pruned.
func TestALongConcavePathIsStationary(t *testing.T) {
	if testing.Short() {
		t.Skip("long paths")
	}
	const n, p = 100, 1500
	x, prob := lasso(1, n, p)
	curvature := vec.Fill(p, n)
	for _, variant := range []prox.Variant{prox.MCP{Concavity: 3, Curvature: curvature}, prox.SCAD{Concavity: 3.7, Curvature: curvature}} {
		path, err := Trace(ctx, prob, Settings{Steps: 50, Variant: variant})
		require.NoError(t, err)
		require.Len(t, path.Points, 50)
		for _, point := range path.Points {
			beta, slopes := naive.Scatter(p, point.Index, point.Coef), make([]float64, p)
			for j, b := range beta {
				slopes[j], _ = variant.Local(j, point.Lambda, math.Abs(b))
			}
			require.True(t, point.Converged)
			require.Less(t, naive.KKT(x, prob.Y, beta, 1, slopes), 1.001e-6)
		}
	}
}
