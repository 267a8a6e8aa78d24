//go:build !linux

package measure

import (
	"math"
	"os"
)

func peakBytes(*os.ProcessState) float64 { return math.NaN() }
