package kernel

import (
	"math/rand"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

// An arena gives memory for so many bytes. Up to eight are in use at once.
type arena func(bytes int) unsafe.Pointer

// place returns n elements of the arena, filled with small whole numbers, so that
// every order of summation gives the same result.
func place[E float64 | quad | moments | lanes | laneSums](mem arena, rng *rand.Rand, n int) []E {
	if n == 0 {
		return nil
	}
	size := n * int(unsafe.Sizeof(*new(E)))
	start := mem(size)
	copy(unsafe.Slice((*float64)(start), size/8), generate(size/8, func(int) float64 { return float64(rng.Intn(19) - 9) }))
	return unsafe.Slice((*E)(start), n)
}

func placeIndex(mem arena, n int, draw func() int) []int32 {
	if n == 0 {
		return nil
	}
	index := unsafe.Slice((*int32)(mem(4*n)), n)
	for i := range index {
		index[i] = int32(draw())
	}
	return index
}

// checkLoops compares each loop in use with its portable twin, at every length.
func checkLoops(t *testing.T, mem arena) {
	const first = 3
	rng := rand.New(rand.NewSource(1))
	for n := range 100 {
		points := 7 + 16384*bit(n >= 98) // enough to prefetch
		anyPoint := func() int { return rng.Intn(points) }
		for _, step := range []int{1, -1} {
			var cols, wantCols columns
			for c := range cols {
				cols[c] = place[float64](mem, rng, first+n)
				wantCols[c] = slices.Clone(cols[c])
			}
			var weight []float64
			if step < 0 {
				weight = place[float64](mem, rng, first+n)
			}
			sums, index := place[quad](mem, rng, points), placeIndex(mem, n, anyPoint)
			want := slices.Clone(sums)
			collect(sums, index, weight, &cols, first, n%3 > 0)
			collectGo(want, index, weight, &cols, first, n%3 > 0)
			require.Equal(t, want, sums, "collect %d", n)
			subtractFit(sums, index, weight, &cols, first)
			subtractFitGo(sums, index, weight, &wantCols, first)
			require.Equal(t, wantCols, cols, "subtractFit %d", n)

			v, at, table := place[quad](mem, rng, n), place[float64](mem, rng, n), place[moments](mem, rng, n+1)
			want, wantTable := slices.Clone(v), slices.Clone(table)
			scale(v, v, at)
			scaleGo(want, want, at)
			require.Equal(t, want, v, "scale %d", n)
			tabulate(table, v, at, 2, 0.25, step)
			tabulateGo(wantTable, v, at, 2, 0.25, step)
			require.Equal(t, wantTable, table, "tabulate %d", n)
			edge := placeIndex(mem, n, func() int { return 500 + step*rng.Intn(n+1) })
			evaluate(v, table, edge, at, 2, 0.25, 500, step)
			evaluateGo(want, table, edge, at, 2, 0.25, 500, step)
			require.Equal(t, want, v, "evaluate %d", n)
		}
		checkLaneLoops(t, mem, rng, n)
	}
}

func checkLaneLoops(t *testing.T, mem arena, rng *rand.Rand, n int) {
	const sources = 7
	index := placeIndex(mem, n, func() int { return rng.Intn(sources) })
	at, table, centres := place[float64](mem, rng, sources), place[quad](mem, rng, sources), &place[lanes](mem, rng, 1)[0]
	got, from, sums := place[lanes](mem, rng, n), place[lanes](mem, rng, n), &place[laneSums](mem, rng, 1)[0]
	want, wantSums := slices.Clone(got), *sums
	timesKernel(got, from, index, at, centres, 8, 0.125)
	timesKernelGo(want, from, index, at, centres, 8, 0.125)
	require.True(t, slices.Equal(want, got), "timesKernel %d", n)
	timesOffset(got, from, index, at, centres, 0.125)
	timesOffsetGo(want, from, index, at, centres, 0.125)
	require.True(t, slices.Equal(want, got), "timesOffset %d", n)
	square(got)
	squareGo(want)
	require.True(t, slices.Equal(want, got), "square %d", n)
	accumulate(sums, got, table, index)
	accumulateGo(&wantSums, want, table, index)
	require.Equal(t, wantSums, *sums, "accumulate %d", n)
	accumulateFirst(sums, got, table, index)
	accumulateGo(&wantSums, want, table, index)
	require.Equal(t, wantSums[0], sums[0], "accumulateFirst %d", n)
}

func TestLoopsMatchTheirTwins(t *testing.T) {
	checkLoops(t, func(bytes int) unsafe.Pointer {
		return unsafe.Pointer(&make([]float64, bytes/8+3)[1]) // not aligned for a quad
	})
}
