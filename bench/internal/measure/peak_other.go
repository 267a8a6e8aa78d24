//go:build !linux

package measure

import (
	"math"
	"os"
)

func peakBytes(*os.ProcessState) float64 { return math.NaN() }

// Processor is known only on Linux.
func Processor() float64 { return math.NaN() }
