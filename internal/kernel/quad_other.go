//go:build !amd64 || purego

package kernel

func collect(dst []quad, point []int32, weight []float64, cols *columns, first int, add bool) {
	collectGo(dst, point, weight, cols, first, add)
}

func deduct(fit []quad, point []int32, weight []float64, cols *columns, first int) {
	deductGo(fit, point, weight, cols, first)
}

func scale(dst, v []quad, by []float64) {
	scaleGo(dst, v, by)
}

func tabulate(table []moments, v []quad, at []float64, origin, inverse float64, step int) {
	tabulateGo(table, v, at, origin, inverse, step)
}

func evaluate(dst []quad, table []moments, edge []int32, at []float64, origin, inverse float64, first, step int) {
	evaluateGo(dst, table, edge, at, origin, inverse, first, step)
}

func gather(dst *quad, table []quad, index []int32, coef []float64) {
	gatherGo(dst, table, index, coef)
}
