package semipar

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
)

// BenchmarkInference times what follows the solver in a fit: ĝ, the standard errors and the band.
func BenchmarkInference(b *testing.B) {
	for _, size := range []struct{ n, p, selected int }{{300, 10000, 10}, {10000, 500, 10}, {1e6, 50, 20}} {
		b.Run(fmt.Sprintf("%dx%d", size.n, size.p), func(b *testing.B) {
			ctx, rng := context.Background(), naive.Rand(1)
			x, y := naive.Regression(rng, size.n, size.p, 0, naive.Ones(size.selected)...)
			t := make([]float64, size.n)
			for i := range t {
				t[i] = rng.Float64()
			}
			f, err := newFitter(context.Background(), Data{X: x, Y: y, T: [][]float64{t}}, Options{Bandwidth: []float64{0.1}}.withDefaults())
			require.NoError(b, err)
			fit, err := f.chooseBandwidth(ctx, bandwidthSteps)
			require.NoError(b, err)
			require.NoError(b, f.chooseLambda(ctx, &fit))
			b.ReportAllocs()
			b.ResetTimer()
			for range b.N {
				_, err := f.model(ctx, fit)
				require.NoError(b, err)
			}
			b.ReportMetric(float64(len(fit.chosen().Index)), "selected")
		})
	}
}
