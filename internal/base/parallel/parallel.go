// Package parallel shares numbered tasks among GOMAXPROCS goroutines.
//
// Callers cut their work into tasks by its size alone, never by the number of
// workers, and give each task its own output. Results then do not depend on the
// number of threads.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Workers returns how many goroutines [For] would use for so many tasks.
func Workers(tasks int) int { return max(1, min(runtime.GOMAXPROCS(0), tasks)) }

// For calls f for each task from 0 to tasks−1, and returns when all are done.
// Tasks start in order. The caller takes part, so a helper that is slow to wake
// delays nothing.
//
// If f panics, or ends its goroutine as a failed test does, no further task starts.
// For waits for those that are running, and then does the same on the caller's goroutine.
func For(tasks int, f func(task int)) {
	workers := Workers(tasks)
	if workers == 1 {
		for task := range tasks {
			f(task)
		}
		return
	}
	q := &queue{tasks: int64(tasks), f: f}
	q.pending.Add(tasks)
	q.recruit(workers - 1)
	defer q.wait() // also if a task ends this goroutine
	q.drain()
}

// A helper that has finished lingers for the next call, as waking a thread takes as long as a small
// product. idle counts those that are unclaimed, and each claim is followed by a send to handoff.
var (
	idle    atomic.Int64
	handoff = make(chan *queue, 256)
)

// linger covers the gaps between the products of an iterative method.
const linger = 200 * time.Microsecond

func claim() bool {
	for count := idle.Load(); count > 0; count = idle.Load() {
		if idle.CompareAndSwap(count, count-1) {
			return true
		}
	}
	return false
}

// recruit sets so many helpers to work on q.
func (q *queue) recruit(helpers int) {
	for ; helpers > 0 && claim(); helpers-- {
		handoff <- q
	}
	for range helpers {
		go help(q)
	}
	// The scheduler keeps the newest goroutine back for this thread, and yields
	// it to another only after a sleep of some 60 µs. This one takes that place.
	if helpers > 0 {
		go func() {}()
	}
}

func help(q *queue) {
	for ; q != nil; q = nextQueue() {
		q.drain()
	}
}

// nextQueue waits briefly for more work, and gives way meanwhile to any other goroutine.
func nextQueue() *queue {
	idle.Add(1)
	for start := time.Now(); time.Since(start) < linger || !claim(); runtime.Gosched() {
		select {
		case q := <-handoff:
			return q
		default:
		}
	}
	return nil
}

func (q *queue) wait() {
	for start := time.Now(); q.done.Load() < q.tasks && time.Since(start) < patience; {
	}
	q.pending.Wait()
	if raise := q.failure.Load(); raise != nil {
		(*raise)()
	}
}

// patience is how long the caller polls for the last tasks. If it slept, it
// would resume on another core, and the next call would have to wake this one.
const patience = 60 * time.Microsecond

// ForLocal is [For], but each thread starts on its own run of tasks,
// and only then helps with the others, from the end. A repeated call thus finds
// its part of the data in the cache of the core that read it last time.
func ForLocal(tasks int, f func(task int)) {
	workers := Workers(tasks)
	taken := make([]atomic.Bool, tasks)
	try := func(task int) {
		if !taken[task].Swap(true) {
			f(task)
		}
	}
	For(workers, func(w int) {
		for task := w * tasks / workers; task < (w+1)*tasks/workers; task++ {
			try(task)
		}
		for task := tasks - 1; task >= 0; task-- {
			try(task)
		}
	})
}

// Ranges cuts 0 to n−1 into runs of the given size, and calls f on each as [ForLocal] does.
func Ranges(n, size int, f func(lo, hi int)) {
	size = max(size, 1)
	ForLocal((n+size-1)/size, func(task int) { f(task*size, min(n, (task+1)*size)) })
}

type queue struct {
	next    atomic.Int64
	done    atomic.Int64
	tasks   int64
	f       func(task int)
	pending sync.WaitGroup
	failure atomic.Pointer[func()] // repeats how the first task to fail ended
}

func (q *queue) drain() {
	Guard(func() {
		for task := q.next.Add(1) - 1; task < q.tasks; task = q.next.Add(1) - 1 {
			q.f(int(task))
			q.finish(1)
		}
	}, func(raise func()) {
		q.failure.CompareAndSwap(nil, &raise)
		q.finish(1 + max(0, q.tasks-q.next.Swap(q.tasks))) // this task, and those not started
	})
}

func (q *queue) finish(tasks int64) {
	q.done.Add(tasks)
	q.pending.Add(-int(tasks))
}

// Guard calls f. If that panics or ends its goroutine, it gives failed a function that
// does the same, for the goroutine that waits for f to call.
func Guard(f func(), failed func(raise func())) {
	returned := false
	defer func() {
		if returned {
			return
		}
		raise := runtime.Goexit
		if value := recover(); value != nil {
			raise = func() { panic(value) }
		}
		failed(raise)
	}()
	f()
	returned = true
}
