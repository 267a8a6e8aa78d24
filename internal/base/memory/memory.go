// Package memory finds how much memory the process may use, and how many cores.
package memory

import (
	"cmp"
	"math"
	"sync"
)

// Machine returns the bytes that this process may use: the machine's memory
// or, on Linux, its control group's limit if that is less. It is never more than the
// address space allows.
var Machine = sync.OnceValue(func() int64 {
	return min(cmp.Or(systemMemory(), math.MaxInt64), addressSpace())
})

// Budget returns the bytes that were asked for, as far as the address space allows, or
// for 0 nine tenths of the Machine's.
func Budget(asked int64) int64 {
	if asked <= 0 {
		return Machine() / 10 * 9
	}
	return min(asked, addressSpace())
}

// IsAddressLimit reports whether a limit on the address space, and not the budget that was
// asked for, is why a budget is no larger.
func IsAddressLimit(budget float64) bool {
	return addressSpace() < min(math.MaxInt, 1<<62) && budget >= float64(addressSpace()/10*9)
}

var addressSpace = sync.OnceValue(func() int64 { return min(math.MaxInt, 1<<62, addressLimit()) })
