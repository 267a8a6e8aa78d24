package table

import (
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/memory"
)

// A MemoryError says that a file is too large to hold. [Stream] can still read
// it, from its start.
type MemoryError struct {
	Need, Budget int64 // bytes; Need is an estimate, or what the rows so far take
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("holding the data takes %s or more, over the memory budget of %s; raise --max-memory, or read fewer columns with -x",
		formatBytes(e.Need), formatBytes(e.Budget))
}

func formatBytes(n int64) string {
	v, unit := float64(n)/1024, 0
	for ; v >= 1000 && unit < 3; unit++ {
		v /= 1024
	}
	return fmt.Sprintf("%.3g%c", v, "KMGT"[unit])
}

// A budget counts bytes, in floating point so that no product overflows.
type budget struct{ limit, used float64 }

func newBudget(limit int64) budget {
	if limit <= 0 {
		limit = memory.Machine()
	}
	return budget{limit: float64(min(limit, math.MaxInt, 1<<62))}
}

// take is called before the bytes are allocated.
func (b *budget) take(bytes float64) error {
	if b.used += bytes; b.used > b.limit {
		return &MemoryError{int64(min(b.used, 1<<62)), int64(b.limit)}
	}
	return nil
}

// foresee refuses an estimate that is over the limit by more than its likely error.
func (b budget) foresee(bytes float64) error {
	if bytes > 1.1*b.limit {
		return b.take(bytes)
	}
	return nil
}
