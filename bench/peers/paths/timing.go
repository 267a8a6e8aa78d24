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

// timeTrace times the library's path.
func timeTrace(w *workload.Workload) (ownTimes, []solution, error) {
	var traced selection.Path
	times, err := timeOwn(func() (err error) {
		traced, err = w.Trace(context.Background())
		return err
	})
	var path []solution
	for _, point := range traced.Points {
		path = append(path, solution{point.Index, point.Coef})
	}
	return times, path, err
}

// timePath times plsfit's path: through the command if the workload has a family, and otherwise
// through the library too. An inaccurate path is an error, since its time would mean nothing.
func (c config) timePath(w *workload.Workload, r *pathResult) (err error) {
	var path []solution
	if w.Family == "" {
		if r.own, path, err = timeTrace(w); err != nil {
			return err
		}
	}
	if c.command != "" {
		file, err := measure.WriteData(w)
		if err != nil {
			return err
		}
		defer file.Remove()
		if r.command, err = timeCommand(c.command, file, pathFlags(w)...); err != nil {
			return err
		}
		if w.Family != "" {
			r.own = r.command
			if path, err = commandPath(c.command, file, w); err != nil {
				return err
			}
		}
	}
	r.res = worstResidual(w, path)
	if !(r.res <= target) {
		return fmt.Errorf("plsfit's worst Res is %g, over %g", r.res, target)
	}
	return nil
}
