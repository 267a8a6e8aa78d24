package table

import (
	"errors"
	"fmt"

	"github.com/plsfit/plsfit/internal/memory"
)

// ErrMemory is wrapped by the error that a file, or its fit, would pass [Spec.MaxMemory].
var ErrMemory = errors.New("over the memory budget")

type memoryError struct {
	need   int64 // bytes: an estimate, or what the rows so far take
	budget budget
}

func (e *memoryError) Unwrap() error { return ErrMemory }

func (e *memoryError) Error() string {
	m := e.budget.messages
	return fmt.Sprintf("holding the data takes %s or more, over the memory budget of %s; raise %s, or read fewer columns with %s",
		formatBytes(e.need), formatBytes(int64(e.budget.limit)), m.name(maxMemoryField), m.name(predictorsField))
}

func formatBytes(n int64) string {
	v, unit := float64(n)/1024, 0
	for ; v >= 1000 && unit < 3; unit++ {
		v /= 1024
	}
	return fmt.Sprintf("%.3g%c", v, "KMGT"[unit])
}

// A budget counts bytes, in floating point so that no product overflows.
type budget struct {
	limit, used float64
	messages    Messages
}

func newBudget(spec Spec) budget {
	return budget{limit: float64(memory.Budget(spec.MaxMemory)), messages: spec.Messages}
}

// take is called before the bytes are allocated.
func (b *budget) take(bytes float64) error {
	if b.used += bytes; b.used > b.limit {
		return &memoryError{int64(min(b.used, 1<<62)), *b}
	}
	return nil
}

// checkEstimate refuses an estimate that is over the limit by more than its likely error.
func (b budget) checkEstimate(bytes float64) error {
	if bytes > 1.1*b.limit {
		return b.take(bytes)
	}
	return nil
}

const (
	defaultCells = 4096 // of a summary
	fitCopies    = 6    // of a summary's matrices, which its fit holds at once
)

// checkSummarySize refuses a summary of so many columns and cells if so many copies of its
// matrices would pass the budget. A small summary is allowed under any budget.
func (s Spec) checkSummarySize(columns, cells, copies int) error {
	const small = 64 << 20
	q, b := float64(columns), newBudget(s)
	if need := 8 * float64(copies) * q * (q + 2*float64(cells)); need > small {
		if err := b.take(need); err != nil {
			return fmt.Errorf("with %d columns the data are too wide for a summary: %w", columns, err)
		}
	}
	return nil
}
