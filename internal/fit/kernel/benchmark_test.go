package kernel

import (
	"context"
	"fmt"
	"math/rand"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
)

// BenchmarkSmoother times each operation at the pilot bandwidth, for each row or element.
func BenchmarkSmoother(b *testing.B) {
	for _, size := range [][2]int{{300, 1}, {10_000, 1}, {100_000, 1}, {1_000_000, 1}, {300, 2}, {10_000, 2}, {10_000, 3}} {
		for _, linear := range []bool{false, true} {
			b.Run(fmt.Sprintf("n=%d,d=%d,slopes=%v", size[0], size[1], linear), func(b *testing.B) {
				benchmarkSmoother(b, size[0], size[1], linear)
			})
		}
	}
}

func benchmarkSmoother(b *testing.B, n, d int, linear bool) {
	const cols = 32
	rng := rand.New(rand.NewSource(1))
	l := newLayout(rng, n, d, 1, rng.Float64)
	l.group, l.LocalLinear = nil, linear
	v := make([]float64, n)
	for _, col := range l.t {
		blas.Axpy(v, 1, wave(rng, col))
	}
	p := l.points(b)
	s := l.smoother(b, p.Pilot()...)
	x := blas.Matrix{Rows: n, Cols: cols, Stride: n, Data: uniform(rng, n*cols)}
	run := func(name string, elements int, op func()) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for range b.N {
				op()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(elements), "ns/element")
		})
	}
	run("NewPoints", n, func() { l.points(b) })
	run("Smoother", n, func() {
		_, err := p.Smoother(p.Pilot())
		require.NoError(b, err)
	})
	run("Column", n, func() { s.Profile(x.Slice(0, n, 0, 1)) })
	run("Profile", n*cols, func() { s.Profile(x) })
	run("ProfileTrans", n*cols, func() { s.ProfileTrans(x) })
	run("CrossValidate", n, func() {
		_, err := p.CrossValidate(context.Background(), v, nil)
		require.NoError(b, err)
	})
	at := make([]float64, d)
	for i, c := range []*Curve{s.Curve(v), s.Variance(nil)} {
		c.At(at, 0)
		run([]string{"At", "Variance"}[i], 1, func() {
			for j := range at {
				at[j] = rng.Float64()
			}
			c.At(at, 0)
		})
	}
}
