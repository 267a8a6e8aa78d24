//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func init() {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return
	}
	scale = scaleAVX2
	tabulate = tabulateAVX2
	evaluate = evaluateAVX2
	timesKernel = timesKernelAVX2
	timesOffset = timesOffsetAVX2
	square = squareAVX2
	accumulate = accumulateAVX2
	accumulateFirst = accumulateFirstAVX2
	if cpu.X86.HasAVX512F {
		timesKernel = timesKernelAVX512
		timesOffset = timesOffsetAVX512
		square = squareAVX512
		accumulate = accumulateAVX512
		accumulateFirst = accumulateFirstAVX512
	}
	// These two take rows in pairs, and leave an odd one to their portable forms.
	collect = func(dst []quad, point []int32, weight []float64, cols *columns, first int, add bool) {
		paired := len(point) &^ 1
		collectAVX2(dst, point[:paired], weight, cols, first, add)
		collectGo(dst, point[paired:], weight, cols, first+paired, add)
	}
	subtractFit = func(fit []quad, point []int32, weight []float64, cols *columns, first int) {
		paired := len(point) &^ 1
		subtractFitAVX2(fit, point[:paired], weight, cols, first)
		subtractFitGo(fit, point[paired:], weight, cols, first+paired)
	}
}
