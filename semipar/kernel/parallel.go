package kernel

import (
	"runtime"
	"sync"
)

// workersFor returns how many goroutines should share the given number of tasks.
func workersFor(tasks int) int { return max(1, min(runtime.GOMAXPROCS(0), tasks)) }

// parallel runs f(0) to f(workers−1) at once, and waits for them.
func parallel(workers int, f func(worker int)) {
	var wg sync.WaitGroup
	for w := 1; w < workers; w++ {
		wg.Add(1)
		go func() {
			defer wg.Done()
			f(w)
		}()
	}
	f(0)
	wg.Wait()
}
