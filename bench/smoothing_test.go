package bench

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// BenchmarkColumnsOfT is the default fit with several uniform columns of T, on 20 normal
// predictors of which five matter, with unit noise. g is a sine wave in each column
// ("waves"); or in the first alone ("first"), which makes the other windows span the data;
// or a gentle slope in each ("slopes"), which makes all windows wide: the dearest case.
func BenchmarkColumnsOfT(b *testing.B) {
	const p, signals = 20, 5
	for _, shape := range []string{"waves", "first", "slopes"} {
		for d := 2; d <= 4; d++ {
			for _, n := range []int{10_000, 100_000} {
				b.Run(fmt.Sprintf("%s/d=%d/n=%d", shape, d, n), func(b *testing.B) {
					rng := naive.Rand(1)
					x, err := mat.NewDense(n, p, naive.Normal(rng, n*p))
					require.NoError(b, err)
					data := semipar.Data{X: x, Y: naive.Normal(rng, n)}
					for j := range signals {
						blas.Axpy(data.Y, 1, x.Col(j))
					}
					for j := range d {
						t := make([]float64, n)
						for i := range t {
							if t[i] = rng.Float64(); shape == "slopes" {
								data.Y[i] += t[i]
							} else if shape == "waves" || j == 0 {
								data.Y[i] += math.Sin(2 * math.Pi * t[i])
							}
						}
						data.T = append(data.T, t)
					}
					b.ResetTimer()
					for range b.N {
						model, err := semipar.Fit(context.Background(), data, semipar.Options{})
						require.NoError(b, err)
						require.True(b, model.Converged, model.Warnings)
						b.ReportMetric(model.Bandwidth[0], "h1")
						b.ReportMetric(model.Bandwidth[d-1], "hd")
						b.ReportMetric(model.Sigma, "sigma")
					}
				})
			}
		}
	}
}
