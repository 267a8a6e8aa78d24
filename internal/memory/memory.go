// Package memory finds how much memory the process may use.
package memory

import (
	"math"
	"strconv"
)

// Machine returns the bytes that this process may use: the machine's memory
// or, on Linux, its control group's limit if that is less. Where neither is
// known, it is the address space.
func Machine() int64 {
	space := int64(math.MaxInt64)
	if strconv.IntSize == 32 {
		space = math.MaxInt32
	}
	if n := systemMemory(); n > 0 {
		return min(n, space)
	}
	return space
}
