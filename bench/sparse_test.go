package bench

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// BenchmarkSparse is the default fit of 50,000 × 1,000,000 with five non-zeros a
// column. Run it alone: its memory figure is all that the process has obtained.
func BenchmarkSparse(b *testing.B) {
	benchmarkSparse(b, 50_000, 1_000_000, 5, true)
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "MB")
}

// BenchmarkRowsOfSparse is the default fit of 10,000 columns that are 0.5% filled, as the rows grow.
func BenchmarkRowsOfSparse(b *testing.B) {
	for _, smooth := range []bool{false, true} {
		for _, n := range []int{2000, 20_000, 200_000} {
			b.Run(fmt.Sprintf("T=%t/n=%d", smooth, n), func(b *testing.B) { benchmarkSparse(b, n, 10_000, n/200, smooth) })
		}
	}
}

func benchmarkSparse(b *testing.B, n, p, perColumn int, smooth bool) {
	const signals = 20
	rng := naive.Rand(1)
	starts, rows := make([]int, p+1), make([]int32, p*perColumn)
	for j := range starts {
		starts[j] = j * perColumn
	}
	for k := range rows {
		rows[k] = int32(k%perColumn*(n/perColumn) + rng.IntN(n/perColumn))
	}
	x, err := mat.NewSparse(n, starts, rows, naive.Normal(rng, len(rows)))
	require.NoError(b, err)
	support, coef := rng.Perm(p)[:signals], naive.Ones(signals)
	y, t := make([]float64, n), make([]float64, n)
	x.MulCols(y, support, coef)
	blas.Scal(y, 10)
	for i := range y {
		t[i] = rng.Float64()
		y[i] += math.Sin(2*math.Pi*t[i]) + rng.NormFloat64()
	}
	data := semipar.Data{X: x, Y: y}
	if smooth {
		data.T = [][]float64{t}
	}
	b.ResetTimer()
	for range b.N {
		model, err := semipar.Fit(context.Background(), data, semipar.Options{})
		require.NoError(b, err)
		require.True(b, model.Converged, model.Warnings)
		var found float64
		coef := model.Coef()
		for _, j := range support {
			if coef[j] != 0 {
				found++
			}
		}
		b.ReportMetric(found, "true")
		b.ReportMetric(float64(len(model.Terms))-found, "false")
	}
}
