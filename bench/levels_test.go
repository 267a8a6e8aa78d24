package bench

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// BenchmarkLevels reads 100,000 rows with three numeric predictors and a factor of 1,000
// levels, makes the default fit with or without a T, and saves it, as the command does.
// So many of the levels have an effect.
func BenchmarkLevels(b *testing.B) {
	const n, levels = 100_000, 1000
	for _, effects := range []int{20, levels} {
		rng := naive.Rand(1)
		effect := append(naive.Normal(rng, effects), make([]float64, levels-effects)...)
		text := []byte("y,t,a,b,c,f\n")
		for range n {
			level, t, x := rng.IntN(levels), rng.Float64(), naive.Normal(rng, 4)
			y := effect[level] + x[0] + math.Sin(2*math.Pi*t) + x[3]
			text = fmt.Appendf(text, "%.6f,%.9f,%.6f,%.6f,%.6f,L%d\n", y, t, x[0], x[1], x[2], level)
		}
		for _, spec := range []table.Spec{{Drop: []string{"t"}}, {Smooth: []string{"t"}}} {
			spec.Response, spec.Categorical = "y", []string{"f"}
			b.Run(fmt.Sprintf("effects=%d/T=%d", effects, len(spec.Smooth)), func(b *testing.B) {
				for range b.N {
					rows, err := table.Read(context.Background(), bytes.NewReader(text), spec)
					require.NoError(b, err)
					fit, err := rows.Fit(context.Background(), semipar.Options{})
					require.NoError(b, err)
					_, err = fit.Model.Estimates(0.95)
					require.NoError(b, err)
					var file bytes.Buffer
					require.NoError(b, fit.Model.Save(&file))
					b.ReportMetric(float64(len(fit.Model.Terms)), "terms")
					b.ReportMetric(float64(file.Len())/1e6, "MB")
				}
			})
		}
	}
}
