package simulate

import (
	"context"
	"io"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func columns(s *Sample) [][]float64 {
	all := [][]float64{s.Y, s.T}
	for j := range s.Beta {
		all = append(all, s.X.Col(j))
	}
	return all
}

// collect returns a stream's columns, as far as the batch that reaches so many rows.
func collect(t *testing.T, s *Stream, rows int) [][]float64 {
	all := make([][]float64, len(s.Beta)+2)
	err := s.Each(context.Background(), func(batch *Sample) error {
		for j, column := range columns(batch) {
			all[j] = append(all[j], column...)
		}
		if len(all[0]) >= rows {
			return io.EOF
		}
		return nil
	})
	require.Equal(t, len(all[0]) >= rows, err == io.EOF, "error: %v", err)
	return all
}

func TestStreamGivesTheRowsOfGenerate(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for k, design := range Designs() {
		runtime.GOMAXPROCS(k + 1)
		for _, size := range [][2]int{{1, 1}, {11003, 50}, {101, 7001}} {
			want := generate(t, design, size[0], size[1], 3)
			s, err := NewStream(design, int64(size[0]), size[1], 3)
			require.NoError(t, err)
			require.Equal(t, want.Beta, s.Beta)
			require.True(t, slices.EqualFunc(columns(want), collect(t, s, math.MaxInt), slices.Equal), "%s %v", design, size)
		}
	}
}

func TestStreamBeyondGenerate(t *testing.T) {
	const p = 4
	s, err := NewStream("table1", 1e10, p, 1)
	require.NoError(t, err)
	all := collect(t, s, 80000)
	require.Equal(t, all, collect(t, s, 80000))
	noise := all[0]
	for i := range noise {
		noise[i] -= math.Sin(2 * math.Pi * all[1][i])
		for j, b := range s.Beta {
			noise[i] -= b * all[2+j][i]
		}
	}
	require.InDelta(t, 1, covariance(noise, noise), 0.03)
	for j := range p {
		require.InDelta(t, 0, covariance(noise, all[2+j]), 0.02)
		require.InDelta(t, math.Pow(0.7, float64(j)), covariance(all[2], all[2+j]), 0.03)
	}
}

func TestStreamErrors(t *testing.T) {
	_, err := NewStream("table1", 1, math.MaxInt, 1)
	require.ErrorContains(t, err, "too large")
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	for _, n := range []int64{10, 1e10} {
		s, err := NewStream("table1", n, 5, 1)
		require.NoError(t, err)
		require.ErrorIs(t, s.Each(ctx, func(*Sample) error { return nil }), context.Canceled)
	}
}

func BenchmarkStream(b *testing.B) {
	s, err := NewStream("table1", math.MaxInt64, 50, 1)
	require.NoError(b, err)
	rows := 0
	require.Equal(b, io.EOF, s.Each(context.Background(), func(batch *Sample) error {
		if rows += len(batch.Y); rows >= b.N {
			return io.EOF
		}
		return nil
	}))
}
