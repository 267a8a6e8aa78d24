//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func init() {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return
	}
	scale, tabulate, evaluate = scaleAVX2, tabulateAVX2, evaluateAVX2
	timesKernel, timesOffset, square, accumulate = timesKernelAVX2, timesOffsetAVX2, squareAVX2, accumulateAVX2
	if cpu.X86.HasAVX512F {
		timesKernel, timesOffset, square, accumulate = timesKernelAVX512, timesOffsetAVX512, squareAVX512, accumulateAVX512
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
