// Package spline supplies the terms of an additive g: curves, shrunk factors, and pairs of either.
//
// A term's functions are given in the Demmler-Reinsch basis. Those of one variable have mean 0 and variance 1
// over the rows, and are uncorrelated there. The penalty is then diagonal: at the smoothing parameter λ, a
// function of roughness ρ is shrunk by 1/(1 + λρ). Those factors add up to the degrees of freedom. A pair's
// functions are products of its two variables', whose roughnesses multiply, so it holds neither main effect.
//
// Each function is a combination of local ones, of which at most four are not zero in any row. All work on
// the rows is done with those, so it costs the same for any number of knots.
package spline

import (
	"math"

	"github.com/plsfit/plsfit/blas"
)

// A Kind says what the functions of one variable are.
type Kind string

// The kinds.
const (
	// Cubic is a natural cubic spline. Its local coefficients are its value and its second derivative at each
	// knot in turn, with the range of the knots for their unit. Beyond them it leaves along its tangent, and
	// then levels off, unless it is just a straight line.
	Cubic Kind = "cubic"
	// Ranked is a broken line, given by its values at the knots, and flat beyond them.
	Ranked Kind = "ranked"
	// Levels is a function of a factor, whose values are the codes 0, 1, 2 and so on. It is zero for any other
	// value. In place of knots it has the factor by which each level's local coefficient is multiplied.
	Levels Kind = "levels"
	// Line is a standardised column. In place of knots it has the mean and the standard deviation.
	Line Kind = "line"
)

// reach is how far beyond its knots a cubic spline keeps moving, as a share of their range.
const reach = 0.25

// An Axis is the functions of one variable.
type Axis struct {
	Kind  Kind
	Knots []float64
	// Table has the local coefficients of each function in a column. With no rows it stands for the identity.
	Table blas.Matrix
}

// Local returns the number of local functions.
func (a Axis) Local() int {
	switch a.Kind {
	case Cubic:
		return 2 * len(a.Knots)
	case Line:
		return 1
	}
	return len(a.Knots)
}

// Len returns the number of functions, which is 0 for a constant column.
func (a Axis) Len() int {
	if a.Table.Rows == 0 && (a.Kind == Levels || a.Kind == Line) {
		return a.Local()
	}
	return a.Table.Cols
}

// IndicatorMeans returns the means, over the rows that they were made for, of a factor's scaled indicators.
func (a Axis) IndicatorMeans() []float64 {
	means := make([]float64, len(a.Knots))
	for level, scale := range a.Knots {
		if scale > 0 {
			means[level] = 1 / scale
		}
	}
	return means
}

// width returns how many local functions are not zero at a point.
func (a Axis) width() int {
	switch a.Kind {
	case Cubic:
		return 4
	case Ranked:
		return 2
	}
	return 1
}

// locate returns the cell that holds t, which is an interval between knots or a level, and its place there:
// the share of the way to the next knot, or else the value of the one local function.
func (a *Axis) locate(t float64) (cell int, place float64) {
	switch {
	case a.Kind == Line:
		return 0, (t - a.Knots[0]) / a.Knots[1]
	case a.Kind == Levels && !(0 <= t && t < float64(len(a.Knots))):
		return 0, 0
	case a.Kind == Levels:
		return int(t), a.Knots[int(t)]
	}
	// A binary search whose steps do not branch, as a row's value cannot be foreseen.
	knots := a.Knots
	for cells := len(knots) - 1; cells > 1; {
		half, isPast := cells>>1, 0
		if knots[cell+half] <= t {
			isPast = 1
		}
		cell += half & -isPast
		cells -= half
	}
	return cell, a.placeIn(cell, t)
}

func (a *Axis) placeIn(cell int, t float64) float64 {
	gap := a.Knots[cell+1] - a.Knots[cell]
	place := (t - a.Knots[cell]) / gap
	if 0 <= place && place <= 1 {
		return place
	}
	end := min(max(place, 0), 1)
	switch {
	case a.Kind == Ranked:
		return end
	case a.Len() == 1:
		return place
	}
	limit := reach * (a.Knots[len(a.Knots)-1] - a.Knots[0]) / gap
	return end + limit*math.Tanh((place-end)/limit)
}

// curvatureScale returns h²/6 for a cell of width h.
func (a *Axis) curvatureScale(cell int) float64 {
	h := (a.Knots[cell+1] - a.Knots[cell]) / (a.Knots[len(a.Knots)-1] - a.Knots[0])
	return h * h / 6
}

// cubicWeight returns that of the second derivative at a cell's right end, over h²/6, at a place b.
// It is b³ − b within the cell, and follows its tangent outside.
func cubicWeight(b float64) float64 {
	switch {
	case b < 0:
		return -b
	case b > 1:
		return 2 * (b - 1)
	}
	return (b*b - 1) * b
}

// weigh returns the first of the local functions that are not zero at t, and their values.
func (a Axis) weigh(t float64) (first int, weights [4]float64) {
	cell, b := a.locate(t)
	switch a.Kind {
	case Cubic:
		scale := a.curvatureScale(cell)
		return 2 * cell, [4]float64{1 - b, scale * cubicWeight(1-b), b, scale * cubicWeight(b)}
	case Ranked:
		return cell, [4]float64{1 - b, b}
	}
	return cell, [4]float64{b}
}

// at sets dst to the functions' values at t.
func (a Axis) at(dst []float64, t float64) {
	first, weights := a.weigh(t)
	if a.Table.Rows == 0 {
		clear(dst)
		dst[first] = weights[0]
		return
	}
	for j := range dst {
		dst[j] = 0
		for c, v := range a.Table.Col(j)[first:][:a.width()] {
			dst[j] += weights[c] * v
		}
	}
}
