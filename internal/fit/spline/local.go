package spline

import (
	"slices"
	"sync"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// blockRows is how many rows are expanded at a time. Two blocks stay in the first-level cache.
const blockRows = 256

// A placement is a variable on one axis. If that has knots, it has the cell of each row: see [Axis.locate].
type placement struct {
	values []float64
	cells  []uint16
	// inverseGaps holds one over each cell's width. It is nil unless all the values lie within the knots.
	inverseGaps []float64
}

func (a Axis) place(t []float64) *placement {
	p := &placement{values: t}
	if a.Kind == Line || a.Kind == Levels {
		return p
	}
	p.cells = make([]uint16, len(t))
	// The binary searches of a block go side by side and do not branch, so none waits for another.
	for first := 0; first < len(t) && len(a.Knots) > 1; first += blockRows {
		values := t[first:min(first+blockRows, len(t))]
		cells := p.cells[first:][:len(values)]
		for count := uint16(len(a.Knots) - 1); count > 1; count -= count / 2 {
			half := count / 2
			for i, v := range values {
				var beyond uint16
				if v >= a.Knots[cells[i]+half] {
					beyond = 1
				}
				cells[i] += -beyond & half
			}
		}
	}
	p.inverseGaps = a.inverseGaps(t)
	return p
}

func (a Axis) inverseGaps(t []float64) (inverses []float64) {
	first, last := a.Knots[0], a.Knots[len(a.Knots)-1]
	if slices.ContainsFunc(t, func(v float64) bool { return v < first || v > last }) {
		return nil
	}
	for cell, right := range a.Knots[1:] {
		inverses = append(inverses, 1/(right-a.Knots[cell]))
	}
	if vec.CheckFinite(inverses) != nil {
		return nil
	}
	return inverses
}

// locate is [Axis.locate] for the block of rows that starts at from. It returns their number.
func (p *placement) locate(cells *[blockRows]int32, places *[blockRows]float64, a Axis, from int) int {
	values, knots := p.values[from:min(from+blockRows, len(p.values))], a.Knots
	switch a.Kind {
	case Line:
		clear(cells[:])
		mean, scale := knots[0], 1/knots[1]
		for i, v := range values {
			places[uint8(i)] = (v - mean) * scale
		}
	case Levels:
		for i, v := range values {
			cell := int32(v)
			if uint(cell) < uint(len(knots)) {
				cells[uint8(i)], places[uint8(i)] = cell, knots[cell]
			} else {
				cells[uint8(i)], places[uint8(i)] = 0, 0
			}
		}
	default:
		p.locateAmongKnots(cells, places, a, from, values)
	}
	return len(values)
}

func (p *placement) locateAmongKnots(cells *[blockRows]int32, places *[blockRows]float64, a Axis, from int, values []float64) {
	own := p.cells[from:][:len(values)]
	if p.inverseGaps == nil {
		for i, cell := range own {
			cells[uint8(i)], places[uint8(i)] = int32(cell), a.placeIn(int(cell), values[i])
		}
		return
	}
	inverses := p.inverseGaps
	knots := a.Knots[:len(inverses)]
	for i, cell := range own {
		cells[uint8(i)], places[uint8(i)] = int32(cell), (values[i]-knots[cell])*inverses[cell]
	}
}

// A block holds a term's local functions on some rows. In row i they are those at first[i] plus each of
// the offsets, with the values weights[c][i].
type block struct {
	rows, width int
	offsets     [4]int32
	first       [blockRows]int32
	weights     [4][blockRows]float64
	// Space for the second axis of a pair.
	cells  [blockRows]int32
	places [blockRows]float64
}

// scatter adds to sums the products of v with each local function.
func (b *block) scatter(sums, v []float64) {
	first, v := b.first[:b.rows], v[:b.rows]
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

// scatterTwice is scatter for u, and for v into the sums that lie so much further on.
func (b *block) scatterTwice(sums []float64, apart int, u, v *[blockRows]float64) {
	if b.width == 1 || b.offsets[1] != 1 {
		b.scatter(sums, u[:])
		b.scatter(sums[apart:], v[:])
		return
	}
	for c := 0; c < b.width; c += 2 {
		low, high := &b.weights[c], &b.weights[c+1]
		ofU := sums[b.offsets[c]:]
		for i, at := range b.first[:b.rows] {
			k := uint8(i)
			toU, toV := (*[2]float64)(ofU[at:]), (*[2]float64)(ofU[int(at)+apart:])
			toU[0] += u[k] * low[k]
			toU[1] += u[k] * high[k]
			toV[0] += v[k] * low[k]
			toV[1] += v[k] * high[k]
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
	a, w := p.Axes[0], &b.weights
	b.width, b.offsets = a.width(), [4]int32{0, 1, 2, 3}
	if a.Kind == Cubic && p.sides[0].inverseGaps != nil {
		p.fillCubic(b, from)
		return
	}
	b.rows = p.sides[0].locate(&b.first, &w[0], a, from)
	switch a.Kind {
	case Cubic:
		for i, place := range w[0][:b.rows] {
			k := uint8(i)
			scale := p.scales[b.first[k]]
			b.first[k] *= 2
			w[0][k], w[2][k] = 1-place, place
			w[1][k], w[3][k] = scale*cubicWeight(1-place), scale*cubicWeight(place)
		}
	case Ranked:
		for i, place := range w[0][:b.rows] {
			w[0][uint8(i)], w[1][uint8(i)] = 1-place, place
		}
	}
	if len(p.Axes) == 2 {
		p.fillSecond(b, from)
	}
}

// fillCubic is fill for a cubic spline whose rows all lie within its knots.
func (p placed) fillCubic(b *block, from int) {
	side, w := p.sides[0], &b.weights
	values := side.values[from:min(from+blockRows, len(side.values))]
	inverses := side.inverseGaps
	knots, scales := p.Axes[0].Knots[:len(inverses)], p.scales[:len(inverses)]
	b.rows = len(values)
	for i, cell := range side.cells[from:][:len(values)] {
		k := uint8(i)
		right := (values[i] - knots[cell]) * inverses[cell]
		left := 1 - right
		bow := -scales[cell] * left * right
		b.first[k] = 2 * int32(cell)
		w[0][k], w[1][k] = left, bow*(1+left)
		w[2][k], w[3][k] = right, bow*(1+right)
	}
}

// fillSecond multiplies a block of a pair's first axis by the second. Neither is cubic.
func (p placed) fillSecond(b *block, from int) {
	places := b.places[:p.sides[1].locate(&b.cells, &b.places, p.Axes[1], from)]
	stride, width := int32(p.Axes[0].Local()), b.width
	for i, cell := range b.cells[:b.rows] {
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

// A workspace serves one product with the rows at a time.
type workspace struct {
	blocks [2]block
	sums   []float64
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// cross returns the weighted products of p's local functions with those of each of some others. They are held
// in the workspace.
func (p placed) cross(others []placed, mass []float64, work *workspace) []blas.Matrix {
	stride, size := p.local(), 0
	for _, q := range others {
		size += stride * q.local()
	}
	work.sums = vec.Extend(work.sums[:0], size)
	var tables []blas.Matrix
	space := work.sums
	for _, q := range others {
		tables = append(tables, vec.Columns(space[:stride*q.local()], stride))
		space = space[stride*q.local():]
	}
	a, b := &work.blocks[0], &work.blocks[1]
	for from := 0; from < len(mass); from += blockRows {
		p.fill(a, from)
		for c := range a.width {
			vec.Multiply(a.weights[c][:a.rows], mass[from:][:a.rows])
		}
		own := a.first
		for k, q := range others {
			q.fill(b, from)
			a.addProducts(tables[k], &own, b)
		}
	}
	return tables
}

// addProducts adds to a table the products of a's functions, which start at own, with b's. It overwrites a.first.
func (a *block) addProducts(table blas.Matrix, own *[blockRows]int32, b *block) {
	sums, stride := table.Data, table.Rows
	if len(sums) == 1 { // two lines, whose one sum would wait for itself
		sums[0] += blas.Dot(b.weights[0][:b.rows], a.weights[0][:b.rows])
		return
	}
	for i, first := range b.first[:b.rows] {
		a.first[uint8(i)] = own[uint8(i)] + int32(stride)*first
	}
	if b.width == 1 {
		a.scatter(sums, b.weights[0][:])
	}
	for c := 0; c+1 < b.width; c += 2 {
		a.scatterTwice(sums[stride*int(b.offsets[c]):], stride*int(b.offsets[1]), &b.weights[c], &b.weights[c+1])
	}
}
