package parallel

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRangesCoverEachIndexOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, threads := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(threads)
		for n := range 40 {
			for size := range 6 {
				visits := make([]int, n)
				Ranges(n, size, func(lo, hi int) {
					for i := lo; i < hi; i++ {
						visits[i]++
					}
				})
				for _, count := range visits {
					require.Equal(t, 1, count)
				}
			}
		}
	}
}
