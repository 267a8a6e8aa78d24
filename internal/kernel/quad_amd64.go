//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// The assembly checks no bounds. Its indices all come from this package's own
// tables, and Points.checkRows vouches for the columns.

func collect(dst []quad, point []int32, weight []float64, cols *columns, first int, add bool) {
	paired := 0
	if hasAVX2 {
		paired = len(point) &^ 1
		collectAVX2(dst, point[:paired], weight, cols, first, add)
	}
	collectGo(dst, point[paired:], weight, cols, first+paired, add)
}

//go:noescape
func collectAVX2(dst []quad, point []int32, weight []float64, cols *columns, first int, add bool)

func deduct(fit []quad, point []int32, weight []float64, cols *columns, first int) {
	paired := 0
	if hasAVX2 {
		paired = len(point) &^ 1
		deductAVX2(fit, point[:paired], weight, cols, first)
	}
	deductGo(fit, point[paired:], weight, cols, first+paired)
}

//go:noescape
func deductAVX2(fit []quad, point []int32, weight []float64, cols *columns, first int)

func scale(dst, v []quad, by []float64) {
	if hasAVX2 {
		scaleAVX2(dst, v, by)
	} else {
		scaleGo(dst, v, by)
	}
}

//go:noescape
func scaleAVX2(dst, v []quad, by []float64)

func tabulate(table []moments, v []quad, at []float64, origin, inverse float64, step int) {
	if hasAVX2 {
		tabulateAVX2(table, v, at, origin, inverse, step)
	} else {
		tabulateGo(table, v, at, origin, inverse, step)
	}
}

//go:noescape
func tabulateAVX2(table []moments, v []quad, at []float64, origin, inverse float64, step int)

func evaluate(dst []quad, table []moments, edge []int32, at []float64, origin, inverse float64, first, step int) {
	if hasAVX2 {
		evaluateAVX2(dst, table, edge, at, origin, inverse, first, step)
	} else {
		evaluateGo(dst, table, edge, at, origin, inverse, first, step)
	}
}

//go:noescape
func evaluateAVX2(dst []quad, table []moments, edge []int32, at []float64, origin, inverse float64, first, step int)

func gather(dst *quad, table []quad, index []int32, coef []float64) {
	if hasAVX2 {
		gatherAVX2(dst, table, index, coef)
	} else {
		gatherGo(dst, table, index, coef)
	}
}

//go:noescape
func gatherAVX2(dst *quad, table []quad, index []int32, coef []float64)
