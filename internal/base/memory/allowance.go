package memory

import (
	"context"
	"errors"
	"fmt"
	"sync"
)

// ErrBudget is wrapped by every error that work would pass its memory budget.
var ErrBudget = errors.New("over the memory budget")

// An allowance is the memory for work that only the values in the data call for, and
// that a [Fit] therefore cannot foresee.
type allowance struct {
	bytes float64
	turn  sync.Mutex
}

type allowanceKey struct{}

// Allow returns a context under which [Borrow] lends so many bytes.
func Allow(ctx context.Context, bytes float64) context.Context {
	return context.WithValue(ctx, allowanceKey{}, &allowance{bytes: bytes})
}

// Borrow is called before so many bytes are allocated, and giveBack when they are free. It
// refuses what is over the context's allowance, if it has one. Large borrowers take turns.
func Borrow(ctx context.Context, bytes float64) (giveBack func(), err error) {
	const many = 16 // borrowers at once
	a, _ := ctx.Value(allowanceKey{}).(*allowance)
	switch {
	case a == nil || bytes <= max(a.bytes/many, 1<<20):
		return func() {}, nil
	case bytes > a.bytes:
		return nil, fmt.Errorf("%w by %s", ErrBudget, Format(bytes-a.bytes))
	}
	a.turn.Lock()
	return a.turn.Unlock, nil
}
