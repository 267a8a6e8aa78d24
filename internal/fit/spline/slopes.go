package spline

import "github.com/plsfit/plsfit/blas"

// Slopes returns, for a curve, a column of numbers for each function. A combination of the functions never
// falls if none of its numbers is negative.
//
// Those of a broken line are its rises. The slope of a cubic spline is a quadratic in each cell, which lies
// within the range of its three coefficients in Bernstein's basis. The ends of the cells share theirs.
func (a Axis) Slopes() blas.Matrix {
	cells := len(a.Knots) - 1
	if a.Kind == Ranked {
		rises := blas.NewMatrix(cells, a.Len())
		for j := range a.Len() {
			copy(rises.Col(j), a.Table.Col(j)[1:])
			blas.Axpy(rises.Col(j), -1, a.Table.Col(j)[:cells])
		}
		return rises
	}
	slopes := blas.NewMatrix(2*cells+1, a.Len())
	for j := range a.Len() {
		out := slopes.Col(j)
		for k := range cells {
			h := (a.Knots[k+1] - a.Knots[k]) / (a.Knots[cells] - a.Knots[0])
			local := a.Table.Col(j)[2*k:]
			mean, left, right := (local[2]-local[0])/h, h*local[1]/6, h*local[3]/6
			out[2*k] = mean - 2*left - right
			out[2*k+1] = mean + left - right
			out[2*k+2] = mean + left + 2*right
		}
	}
	return slopes
}
