package spline

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// A cyclic variable lies in [0, period). Its knots run from 0 to the period, and each of its functions is
// the same at both.

// newCyclicCubic returns cubic splines whose value, slope and curvature all join up. Their penalty is that of
// [curvatureBasis], and only the constant has none.
func newCyclicCubic(knots, t, mass []float64, period float64) axisBasis {
	if len(knots) < 2 {
		return newCubic(knots, t, mass)
	}
	near := period / float64(4*len(knots)) // to an end, which then stands for the knot
	inner := slices.DeleteFunc(knots, func(k float64) bool { return k < near || k > period-near })
	if len(inner) == 0 {
		inner = []float64{period / 2}
	}
	knots = slices.Concat([]float64{0}, inner, []float64{period})
	cells := len(knots) - 1
	width := func(cell int) float64 { return (knots[cell+1] - knots[cell]) / period }

	// The slope joins up if the curvature has no area under it.
	curvatures, areas := make([]float64, cells), make([]float64, cells)
	for j := range cells {
		around := width((j+cells-1)%cells) + width(j)
		curvatures[j] = 1 / (around * around)
		areas[j] = curvatures[j] * around / 2
	}
	table := blas.NewMatrix(2*len(knots), 1+cells)
	for k := range knots {
		table.Col(0)[2*k] = 1
	}
	for j := range cells {
		second, column := balanced(j, areas), table.Col(1+j)
		vec.Multiply(second, curvatures)
		second = append(second, second[0])
		var slope float64
		for k := range cells {
			h := width(k)
			column[2*k+2] = column[2*k] + h*slope + h*h*(second[k]/3+second[k+1]/6)
			slope += h * (second[k] + second[k+1]) / 2
		}
		rise := column[2*cells]
		for k, at := range knots {
			column[2*k] -= rise * (at / period)
			column[2*k+1] = second[k]
		}
	}
	return diagonalize(Axis{Kind: Cubic, Knots: knots}, table, 1, t, mass)
}

// newCyclicRanked is [newRanked] for broken lines that join up. The last value is a usual gap from the first.
func newCyclicRanked(knots, gaps, t, mass []float64, period float64) axisBasis {
	if len(knots) < 2 {
		return newRanked(knots, gaps, t, mass)
	}
	usual := vec.Sum(gaps) / float64(len(gaps))
	first, last := knots[0], knots[len(knots)-1]
	before := first / (first + period - last) // the share of that gap which follows 0
	knots, gaps = append(knots, period), append(gaps, (1-before)*usual)
	if first > 0 {
		knots, gaps = slices.Insert(knots, 0, 0), slices.Insert(gaps, 0, before*usual)
	}
	sizes := make([]float64, len(gaps))
	for k, gap := range gaps {
		sizes[k] = math.Sqrt(gap)
	}
	table := blas.NewMatrix(len(knots), len(knots))
	copy(table.Col(0), vec.Fill(len(knots), 1))
	for j := range gaps {
		rises, column := balanced(j, sizes), table.Col(1+j)
		for k := 1; k < len(gaps); k++ {
			column[k] = column[k-1] + rises[k-1]*sizes[k-1]
		}
	}
	return diagonalize(Axis{Kind: Ranked, Knots: knots}, table, 1, t, mass)
}

// balanced returns the j-th unit vector, made orthogonal to another.
func balanced(j int, to []float64) []float64 {
	v := make([]float64, len(to))
	v[j] = 1
	blas.Axpy(v, -to[j]/blas.Dot(to, to), to)
	return v
}
