// Package spline supplies the penalised natural cubic splines of an additive g.
//
// A column's splines are given in the Demmler-Reinsch basis. Its functions have mean 0 and
// variance 1 over the rows, and are uncorrelated there. The first is the straight line, and each
// later one is rougher than the last. The penalty is then diagonal: at the smoothing parameter λ, a
// function of roughness ρ is shrunk by 1/(1 + λρ). Those factors add up to the degrees of freedom.
package spline

import (
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
)

// Functions are natural cubic splines on the same knots.
type Functions struct {
	Knots []float64
	// Table has a column for each function: its value and its second derivative at the first
	// knot, then at the second, and so on. Derivatives take the range of the knots for their unit.
	Table blas.Matrix
}

// A place says how to evaluate a spline at one point: from four rows of the table, by these weights.
type place struct {
	row     int
	weights [4]float64
}

func (p *place) value(column []float64) float64 {
	z := (*[4]float64)(column[p.row : p.row+4])
	return p.weights[0]*z[0] + p.weights[1]*z[1] + p.weights[2]*z[2] + p.weights[3]*z[3]
}

// addTo adds a multiple of the weights to their rows of a column.
func (p *place) addTo(column []float64, multiple float64) {
	z := (*[4]float64)(column[p.row : p.row+4])
	z[0] += multiple * p.weights[0]
	z[1] += multiple * p.weights[1]
	z[2] += multiple * p.weights[2]
	z[3] += multiple * p.weights[3]
}

// reach is how far beyond the knots a curve keeps moving, as a share of their range.
const reach = 0.25

// locate finds the places of t among two knots or more. Beyond them a function leaves along
// its tangent and then levels off, unless it is to be a straight line.
func locate(places []place, knots, t []float64, straight bool) {
	places = places[:len(t)]
	for i := range places {
		places[i].row = 0
	}
	// The binary searches go side by side and do not branch, so none waits for another.
	for count := len(knots) - 1; count > 1; count -= count / 2 {
		half := count / 2
		for i, at := range t {
			var beyond int
			if at >= knots[places[i].row+half] {
				beyond = 1
			}
			places[i].row += -beyond & half
		}
	}
	for i, at := range t {
		places[i].weigh(knots, places[i].row, at, straight)
	}
}

// inBlocks calls f with the places of t, some at a time, and the index of the first.
func inBlocks(knots, t []float64, straight bool, f func(first int, places []place)) {
	places := make([]place, min(len(t), 128))
	for first := 0; first < len(t); first += len(places) {
		places = places[:min(len(places), len(t)-first)]
		locate(places, knots, t[first:][:len(places)], straight)
		f(first, places)
	}
}

// weigh sets p for a t whose nearest interval starts at knot k.
func (p *place) weigh(knots []float64, k int, t float64, straight bool) {
	inside := t
	last := len(knots) - 1
	if t < knots[0] {
		inside = knots[0]
	} else if t > knots[last] {
		inside = knots[last]
	}
	unit := knots[last] - knots[0]
	gap := knots[k+1] - knots[k]
	h := gap / unit
	b := (inside - knots[k]) / gap
	a := 1 - b
	cubic := h * h * (1.0 / 6)
	p.row = 2 * k
	p.weights[0] = a
	p.weights[1] = (a*a - 1) * a * cubic
	p.weights[2] = b
	p.weights[3] = (b*b - 1) * b * cubic
	if t == inside {
		return
	}
	beyond := (t - inside) / unit
	if !straight {
		beyond = reach * math.Tanh(beyond/reach)
	}
	for r, slope := range [4]float64{-1 / h, (1 - 3*a*a) * h / 6, 1 / h, (3*b*b - 1) * h / 6} {
		p.weights[r] += beyond * slope
	}
}

// Len returns the number of functions, which is 0 for a constant column.
func (f Functions) Len() int { return f.Table.Cols }

// At sets the start of dst to the functions' values at t.
func (f Functions) At(dst []float64, t float64) {
	if f.Len() > 0 {
		var p [1]place
		locate(p[:], f.Knots, []float64{t}, f.Len() == 1)
		for j := range f.Len() {
			dst[j] = p[0].value(f.Table.Col(j))
		}
	}
}

// Evaluate sets each column of dst to a function's values at t.
func (f Functions) Evaluate(dst blas.Matrix, t []float64) {
	if f.Len() == 0 {
		return
	}
	inBlocks(f.Knots, t, f.Len() == 1, func(first int, places []place) {
		// Two functions at a time share the reading of the places. An odd last one is done twice.
		for j := 0; j < f.Len(); j += 2 {
			k := min(j+1, f.Len()-1)
			one, other := dst.Col(j)[first:][:len(places)], dst.Col(k)[first:][:len(places)]
			ofOne, ofOther := f.Table.Col(j), f.Table.Col(k)
			for i := range places {
				p := &places[i]
				one[i], other[i] = p.value(ofOne), p.value(ofOther)
			}
		}
	})
}

// Products returns the inner product of v with each function's values at t.
func (f Functions) Products(t, v []float64) []float64 {
	sums := make([]float64, f.Table.Rows)
	products := make([]float64, f.Len())
	if f.Len() == 0 {
		return products
	}
	inBlocks(f.Knots, t, false, func(first int, places []place) {
		for i := range places {
			places[i].addTo(sums, v[first+i])
		}
	})
	blas.Gemv(products, 1, blas.Trans, f.Table, sums, 0)
	return products
}

// A Set is the functions of several columns, one column's after another's.
type Set []Functions

// Len returns the number of functions in all.
func (s Set) Len() (count int) {
	for _, f := range s {
		count += f.Len()
	}
	return count
}

// At sets dst to the functions' values at a point, which has a value for each column.
func (s Set) At(dst, t []float64) {
	for k, f := range s {
		f.At(dst, t[k])
		dst = dst[f.Len():]
	}
}

// Evaluate returns a column for each function, with its values in the rows of t.
func (s Set) Evaluate(t [][]float64) blas.Matrix {
	out := blas.NewMatrix(len(t[0]), s.Len())
	parallel.For(len(s), func(k int) {
		first := s[:k].Len()
		s[k].Evaluate(out.Slice(0, out.Rows, first, first+s[k].Len()), t[k])
	})
	return out
}
