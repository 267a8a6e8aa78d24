package record

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/plsfit/plsfit/internal/base/parallel"
)

// readTimeout is how long Parse waits for a read that is under way, as on a pipe that has stalled.
const readTimeout = 100 * time.Millisecond

// Parse calls parse on the chunks of f, on all cores, and use on each result in
// the file's order. It returns the first error in that order. The cuts depend
// only on the text and on width, the number of cells in a record. A chunk's
// text is valid until parse returns.
//
// A panic of parse, or of f's reader, is raised on the caller's goroutine. Parse leaves
// no goroutine behind, but for one that is blocked in that reader.
func Parse[T interface{ Rows() int }](
	ctx context.Context, f *File, width int, parse func(Chunk) (T, error), use func(T) error,
) error {
	const (
		bytesPerCell = 128     // so that a chunk of a wide file still holds a dozen rows or so
		largestChunk = 4 << 20 // so that several fit in f.Ahead
	)
	size := min(max(chunkSize, bytesPerCell*width), largestChunk)
	p := pipeline[T]{file: f, parse: parse, tasks: make(chan *task[T], min(2*runtime.GOMAXPROCS(0), max(1, f.Ahead/size)))}
	ctx, cancel := context.WithCancel(ctx)
	defer p.wait()
	defer cancel()
	go p.cut(ctx, size)
	idle := 0 // bytes since the last row
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case t, more := <-p.tasks:
			if !more {
				return ctx.Err()
			}
			<-t.done
			if t.raise != nil {
				t.raise()
			}
			if err := cmp.Or(ctx.Err(), t.err); err != nil {
				return err
			}
			idle += len(t.chunk.Text)
			if t.value.Rows() > 0 {
				idle = 0
			} else if idle > MaxLine {
				return fmt.Errorf("line %d: the limit of %d MiB of blank lines and comments is passed",
					t.chunk.Line, MaxLine>>20)
			}
			if err := use(t.value); err != nil {
				return err
			}
		}
	}
}

// A pipeline reads and parses ahead of Parse.
type pipeline[T any] struct {
	file  *File
	parse func(Chunk) (T, error)
	tasks chan *task[T] // in the file's order
}

// A task is the parsing of one chunk. All but done is to be read once that is closed.
type task[T any] struct {
	done  chan struct{}
	chunk Chunk
	value T
	err   error
	raise func() // repeats a panic
}

// cut starts a task for each chunk, until the file or the context ends.
func (p pipeline[T]) cut(ctx context.Context, size int) {
	defer close(p.tasks)
	buffers := make(chan []byte, cap(p.tasks)+2)
	for range cap(buffers) {
		buffers <- nil
	}
	start := func(t *task[T]) {
		t.done = make(chan struct{})
		select {
		case <-ctx.Done():
		case p.tasks <- t:
			go func() {
				defer close(t.done)
				parallel.Guard(func() { p.run(ctx, t) }, func(raise func()) { t.raise = raise })
				buffers <- t.chunk.Text
			}()
		}
	}
	parallel.Guard(func() {
		for err := ctx.Err(); err == nil; err = cmp.Or(err, ctx.Err()) {
			var c Chunk
			c, err = p.file.next(<-buffers, size)
			if err != io.EOF {
				start(&task[T]{chunk: c, err: err})
			}
		}
	}, func(raise func()) { start(&task[T]{raise: raise}) })
}

func (p pipeline[T]) run(ctx context.Context, t *task[T]) {
	t.err = cmp.Or(t.err, ctx.Err())
	if t.err != nil || t.raise != nil {
		return
	}
	c := t.chunk
	c.Text, c.Guessed, t.err = toUTF8(c, p.file.encoding)
	if t.err != nil {
		return
	}
	t.value, t.err = p.parse(c)
}

// wait returns when every task has ended, and cut has too or is blocked.
func (p pipeline[T]) wait() {
	for {
		select {
		case t, more := <-p.tasks:
			if !more {
				return
			}
			<-t.done
		case <-time.After(readTimeout):
			return
		}
	}
}
