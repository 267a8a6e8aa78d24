//go:build !linux

package memory

import "math"

func addressLimit() int64 { return math.MaxInt64 }

// CPUQuota returns the cores' worth of time that a container allows, which is known only on Linux.
func CPUQuota() float64 { return math.Inf(1) }
