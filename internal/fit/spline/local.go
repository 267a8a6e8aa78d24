package spline

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// blockRows is how many rows are expanded at a time. Two blocks stay in the first-level cache.
const blockRows = 256

// A placement has each row's cell and place on one axis: see [Axis.locate].
type placement struct {
	cells  []int32
	places []float64
}

func (a Axis) place(t []float64) *placement {
	p := &placement{make([]int32, len(t)), make([]float64, len(t))}
	if a.Kind == Line || a.Kind == Levels {
		for i, v := range t {
			cell, place := a.locate(v)
			p.cells[i], p.places[i] = int32(cell), place
		}
		return p
	}
	// The binary searches of a block go side by side and do not branch, so none waits for another.
	for first := 0; first < len(t) && len(a.Knots) > 1; first += blockRows {
		values := t[first:min(first+blockRows, len(t))]
		cells := p.cells[first:][:len(values)]
		for count := int32(len(a.Knots) - 1); count > 1; count -= count / 2 {
			half := count / 2
			for i, v := range values {
				var beyond int32
				if v >= a.Knots[cells[i]+half] {
					beyond = 1
				}
				cells[i] += -beyond & half
			}
		}
		for i, v := range values {
			left := a.Knots[cells[i]]
			place := (v - left) / (a.Knots[cells[i]+1] - left)
			if place < 0 || place > 1 {
				place = a.placeIn(int(cells[i]), v)
			}
			p.places[first+i] = place
		}
	}
	return p
}

// A block holds a term's local functions on some rows. In row i they are those at first[i] plus each of
// the offsets, with the values weights[c][i].
type block struct {
	rows, width int
	offsets     [4]int32
	first       [blockRows]int32
	weights     [4][blockRows]float64
}

// scatter adds to sums the products of v with each local function.
func (b *block) scatter(sums []float64, first []int32, v []float64) {
	first, v = first[:b.rows], v[:b.rows]
	w, o := &b.weights, b.offsets
	switch b.width {
	case 1:
		for i, at := range first {
			sums[at] += v[i] * w[0][uint8(i)]
		}
	case 2:
		for i, at := range first {
			x := v[i]
			sums[at] += x * w[0][uint8(i)]
			sums[at+o[1]] += x * w[1][uint8(i)]
		}
	default: // two adjacent functions, and two more
		for i, at := range first {
			x, near, far := v[i], (*[2]float64)(sums[at:]), (*[2]float64)(sums[at+o[2]:])
			near[0] += x * w[0][uint8(i)]
			near[1] += x * w[1][uint8(i)]
			far[0] += x * w[2][uint8(i)]
			far[1] += x * w[3][uint8(i)]
		}
	}
}

// gather adds to dst the combination of the local functions that has the given coefficients.
func (b *block) gather(dst, coef []float64) {
	first, dst := b.first[:b.rows], dst[:b.rows]
	w, o := &b.weights, b.offsets
	switch b.width {
	case 1:
		for i, at := range first {
			dst[i] += coef[at] * w[0][uint8(i)]
		}
	case 2:
		for i, at := range first {
			dst[i] += coef[at]*w[0][uint8(i)] + coef[at+o[1]]*w[1][uint8(i)]
		}
	default:
		for i, at := range first {
			near, far := (*[2]float64)(coef[at:]), (*[2]float64)(coef[at+o[2]:])
			dst[i] += near[0]*w[0][uint8(i)] + near[1]*w[1][uint8(i)] + (far[0]*w[2][uint8(i)] + far[1]*w[3][uint8(i)])
		}
	}
}

// A placed is a term on some rows.
type placed struct {
	Functions
	sides  []*placement
	scales []float64 // of a cubic spline's cells
}

func newPlaced(f Functions, sides []*placement) placed {
	p := placed{Functions: f, sides: sides}
	for cell := 0; f.Axes[0].Kind == Cubic && cell+1 < len(f.Axes[0].Knots); cell++ {
		p.scales = append(p.scales, f.Axes[0].curvatureScale(cell))
	}
	return p
}

// fill sets b to the block of rows that starts at from.
func (p placed) fill(b *block, from int) {
	a := p.Axes[0]
	b.rows = min(blockRows, len(p.sides[0].cells)-from)
	b.width, b.offsets = a.width(), [4]int32{0, 1, 2, 3}
	cells, places := p.sides[0].cells[from:][:b.rows], p.sides[0].places[from:][:b.rows]
	w := &b.weights
	copy(b.first[:], cells)
	switch a.Kind {
	case Cubic:
		for i, place := range places {
			k, scale := uint8(i), p.scales[cells[i]]
			b.first[k] *= 2
			w[0][k], w[2][k] = 1-place, place
			w[1][k], w[3][k] = scale*cubicWeight(1-place), scale*cubicWeight(place)
		}
	case Ranked:
		copy(w[1][:], places)
		for i, place := range places {
			w[0][uint8(i)] = 1 - place
		}
	default:
		copy(w[0][:], places)
	}
	if len(p.Axes) == 2 {
		p.fillSecond(b, from)
	}
}

// fillSecond multiplies a block of a pair's first axis by the second. Neither is cubic.
func (p placed) fillSecond(b *block, from int) {
	cells, places := p.sides[1].cells[from:][:b.rows], p.sides[1].places[from:][:b.rows]
	stride, width := int32(p.Axes[0].Local()), b.width
	for i, cell := range cells {
		b.first[uint8(i)] += stride * cell
	}
	for c := range width {
		lower := b.weights[c][:b.rows]
		if p.Axes[1].Kind == Levels {
			vec.Multiply(lower, places)
			continue
		}
		upper := b.weights[width+c][:b.rows]
		copy(upper, lower)
		vec.Multiply(upper, places)
		blas.Axpy(lower, -1, upper)
		b.offsets[width+c] = b.offsets[c] + stride
		b.width = 2 * width
	}
}

// cross returns the weighted products of p's local functions with q's, in the space given if it is large enough.
func (p placed) cross(q placed, mass, space []float64) blas.Matrix {
	stride := p.local()
	sums := vec.Extend(space[:0], stride*q.local())
	var a, b block
	var first [blockRows]int32
	var v [blockRows]float64
	for from := 0; from < len(mass); from += blockRows {
		p.fill(&a, from)
		q.fill(&b, from)
		for i := range a.rows {
			first[uint8(i)] = a.first[uint8(i)] + int32(stride)*b.first[uint8(i)]
		}
		for c := range b.width {
			copy(v[:], mass[from:][:a.rows])
			vec.Multiply(v[:a.rows], b.weights[c][:a.rows])
			if stride == 1 && q.local() == 1 { // two lines, whose one sum would wait for itself
				sums[0] += blas.Dot(v[:a.rows], a.weights[0][:a.rows])
			} else {
				a.scatter(sums[stride*int(b.offsets[c]):], first[:], v[:])
			}
		}
	}
	return vec.Columns(sums, stride)
}
