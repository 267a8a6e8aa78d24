package parallel

import (
	"runtime"
	"sync/atomic"
	"testing"
	"time"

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

func TestAPanicInAnyThreadReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for failing := range 8 {
		var started, running atomic.Int64
		require.PanicsWithValue(t, failing, func() {
			For(10_000, func(task int) {
				started.Add(1)
				running.Add(1)
				defer running.Add(-1)
				if time.Sleep(time.Millisecond); task == failing {
					panic(task)
				}
			})
		})
		require.Zero(t, running.Load())
		require.Less(t, started.Load(), int64(10_000))
	}
}

func TestATaskThatEndsItsThreadEndsTheCallers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	returned := make(chan bool)
	go func() {
		defer close(returned)
		For(100, func(task int) {
			if task == 3 {
				runtime.Goexit()
			}
		})
		returned <- true
	}()
	require.False(t, <-returned)
}

// Several callers compete for the helpers that linger, and all of those end.
func TestHelpersServeManyCallsAndThenEnd(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	before := runtime.NumGoroutine()
	var total atomic.Int64
	For(3, func(int) {
		for range 2000 {
			For(4, func(task int) { total.Add(int64(task)) })
		}
	})
	require.EqualValues(t, 3*2000*6, total.Load())
	for runtime.NumGoroutine() > before || idle.Load() > 0 {
		time.Sleep(time.Millisecond)
	}
	require.Empty(t, handoff)
}
