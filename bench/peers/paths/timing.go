package main

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/simulate/workload"
	selection "github.com/plsfit/plsfit/select"
)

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
	t.one, err = measure.BestOf(call)
	runtime.GOMAXPROCS(threads)
	if err != nil {
		return t, err
	}
	t.all, err = measure.BestOf(call)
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
