package kernel

import (
	"sync"
	"sync/atomic"

	"github.com/plsfit/plsfit/internal/base/parallel"
)

// scratch is the working memory of one goroutine. Its slices grow on demand.
type scratch struct {
	*chunks
	cols            columns
	floats, offsets []float64
	quads           []quad
	odd             []quad
	direct          []quad
	edges           []int32
	builder         stencilBuilder
	pass            pass
}

// chunks is the memory for one chunk of points. It holds no pointers, so that the
// allocator puts no header before it and its quads do not straddle cache lines.
type chunks struct {
	table  [chunk + 1]moments
	input  [chunk]quad
	factor [chunk]float64
}

// sized sets the length of a buffer, and returns it. Its contents are arbitrary.
func sized[E quad | lanes | laneSums | interval | int32 | float64](buffer *[]E, n int) []E {
	if n > cap(*buffer) {
		*buffer = make([]E, n)
	}
	*buffer = (*buffer)[:n]
	return *buffer
}

// A pool lends scratch. Unlike a sync.Pool it survives garbage collection, so
// that a fit allocates its buffers once.
type pool struct {
	mu   sync.Mutex
	free []*scratch
}

func (p *pool) get() *scratch {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.free) == 0 {
		return &scratch{chunks: new(chunks)}
	}
	work := p.free[len(p.free)-1]
	p.free = p.free[:len(p.free)-1]
	return work
}

func (p *pool) put(work *scratch) {
	work.cols = columns{} // do not keep the caller's matrix alive
	p.mu.Lock()
	defer p.mu.Unlock()
	p.free = append(p.free, work)
}

// forEach calls f for each task, on at most so many goroutines.
func (p *pool) forEach(tasks, workers int, f func(task int, work *scratch)) {
	var taken atomic.Int64
	parallel.For(parallel.Workers(min(tasks, workers)), func(int) {
		work := p.get()
		defer p.put(work)
		for task := int(taken.Add(1)) - 1; task < tasks; task = int(taken.Add(1)) - 1 {
			f(task, work)
		}
	})
}

// workers1D bounds memory: with one column, each goroutine has buffers as long as the points.
func (s *sites) workers1D() int { return max(2, 1<<21/len(s.mass)) }
