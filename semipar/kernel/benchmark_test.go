package kernel

import (
	"context"
	"fmt"
	"math/rand"
	"testing"

	"github.com/plsfit/plsfit/blas"
	"github.com/stretchr/testify/require"
)

func BenchmarkProfile(b *testing.B) {
	for _, size := range [][2]int{{300, 10_000}, {10_000, 500}} {
		for _, h := range []float64{0.01, 0.1} {
			n, cols := size[0], size[1]
			b.Run(fmt.Sprintf("%dx%d/h=%v", n, cols, h), func(b *testing.B) {
				rng := rand.New(rand.NewSource(1))
				s := mustSmoother(b, mustPoints(b, uniform(rng, n)), h)
				data, x := uniform(rng, n*cols), blas.NewMatrix(n, cols)
				b.SetBytes(int64(8 * len(data)))
				for range b.N {
					b.StopTimer()
					copy(x.Data, data)
					b.StartTimer()
					s.Profile(x)
				}
			})
		}
	}
}

func BenchmarkVector(b *testing.B) {
	const n = 10_000
	rng := rand.New(rand.NewSource(1))
	ts := uniform(rng, n)
	v, dst := wave(rng, ts), make([]float64, n)
	p := mustPoints(b, ts)
	s := mustSmoother(b, p, 0.1)
	curve := s.Curve(v)
	run := func(name string, op func(b *testing.B, i int)) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for i := range b.N {
				op(b, i%n)
			}
		})
	}
	run("NewPoints", func(b *testing.B, _ int) { mustPoints(b, ts) })
	run("Apply", func(*testing.B, int) { s.Apply(dst, v) })
	run("ApplyTrans", func(*testing.B, int) { s.ApplyTrans(dst, v) })
	run("LeaveOneOut", func(*testing.B, int) { s.LeaveOneOut(dst, v) })
	run("At", func(_ *testing.B, i int) { dst[i] = curve.At([]float64{ts[i]}, 0) })
	run("CrossValidate", func(b *testing.B, _ int) {
		_, err := p.CrossValidate(context.Background(), v, nil)
		require.NoError(b, err)
	})
}
