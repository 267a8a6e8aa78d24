package main

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/plsfit/plsfit/internal/workload"
	selection "github.com/plsfit/plsfit/select"
)

// bestOf returns the least of the seconds that call reports, counting those of
// any earlier calls. A second call is made within 20 s in all, a third within
// 5 s, and any more within half a second.
func bestOf(call func() (float64, error), earlier ...float64) (float64, error) {
	best, total := math.Inf(1), 0.0
	for _, seconds := range earlier {
		best, total = min(best, seconds), total+seconds
	}
	for calls := len(earlier); calls < 2 && total < 20 || calls < 3 && total < 5 || total < 0.5; calls++ {
		seconds, err := call()
		if err != nil {
			return 0, err
		}
		best, total = min(best, seconds), total+seconds
	}
	return best, nil
}

// ownTimes holds plsfit's seconds on one thread and on all.
type ownTimes struct{ one, all float64 }

func timeOwn(f func() error) (t ownTimes, err error) {
	call := func() (float64, error) {
		runtime.GC()
		start := time.Now()
		err := f()
		return time.Since(start).Seconds(), err
	}
	threads := runtime.GOMAXPROCS(1)
	t.one, err = bestOf(call)
	runtime.GOMAXPROCS(threads)
	if err != nil {
		return t, err
	}
	t.all, err = bestOf(call)
	return t, err
}

// timeTrace times plsfit's path, and returns its worst Res. An inaccurate path
// is an error, since its time would mean nothing.
func timeTrace(w *workload.Workload) (ownTimes, float64, error) {
	var traced selection.Path
	times, err := timeOwn(func() (err error) {
		traced, err = w.Trace(context.Background())
		return err
	})
	if err != nil {
		return times, 0, err
	}
	var path []solution
	for _, point := range traced.Points {
		path = append(path, solution{point.Index, point.Coef})
	}
	res := worstResidual(w, path)
	if !(res <= target) {
		return times, res, fmt.Errorf("plsfit's worst Res is %g, over %g", res, target)
	}
	return times, res, nil
}
