package summary

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/plsfit/plsfit/blas"
)

// A lattice is the width of its cells: a power of two, or 0 if each value is a cell.
type lattice float64

// locate returns the lower edge of t's cell, and t's distance from it in widths.
func (l lattice) locate(t float64) (edge, offset float64) {
	if t == 0 {
		return 0, 0 // −0 too
	}
	q := t / float64(l)
	if math.Abs(q) >= 1<<52 {
		return t, 0
	}
	k := math.Floor(q)
	if t < 0 && k == 0 { // q has underflowed
		k = -1
	}
	return k * float64(l), q - k
}

// A mass is some rows' count, weight and moments of T. T is measured in widths
// from the edge of their cell.
type mass struct {
	rows   int64
	weight float64
	center float64 // the mean of T
	m2, m3 float64 // Σ w(T − center)², and cubed
}

// A cell is the rows whose T lie from its edge to the next.
type cell struct {
	edge float64
	mass
	mean  []float64 // of the variables, less their origins
	withT []float64 // Σ w(T − center)(z − mean)
}

func (c *cell) allocate(q int) {
	both := make([]float64, 2*q)
	c.mean, c.withT = both[:q:q], both[q:]
}

// absorb adds to c rows of mass m whose mean is z. It overwrites z with the
// vector whose outer product the union adds to the scatter.
func (c *cell) absorb(m mass, z []float64) {
	total := c.weight + m.weight
	mine := c.weight / total
	theirs := m.weight / total
	reduced := c.weight * theirs
	dt := m.center - c.center

	blas.Axpy(z, -1, c.mean)
	blas.Axpy(c.mean, theirs, z)
	if dt != 0 {
		blas.Axpy(c.withT, reduced*dt, z)
	}
	blas.Scal(z, math.Sqrt(reduced))

	c.m3 += m.m3 + dt*(reduced*dt*dt*(mine-theirs)+3*(mine*m.m2-theirs*c.m2))
	c.m2 += m.m2 + reduced*dt*dt
	c.center += theirs * dt
	c.weight = total
	c.rows += m.rows
}

// A slot repeats a cell's edge, so that finding the cell need not wait to read it.
type slot struct {
	edge float64
	cell *cell
}

// cellOf returns the cell of t, which it makes if need be, and t's offset in it.
func (a *Accumulator) cellOf(t float64) (*cell, float64) {
	edge, offset := a.lattice.locate(t)
	if a.lattice == 0 {
		return a.cellAt(edge), offset
	}
	if a.recent == nil {
		a.recent = make([]slot, defaultCells)
	}
	// A number too large for an int64 gets some slot or other, which is as good.
	s := &a.recent[int64(edge/float64(a.lattice))&(defaultCells-1)]
	if s.cell == nil || s.edge != edge {
		*s = slot{edge, a.cellAt(edge)}
	}
	return s.cell, offset
}

func (a *Accumulator) cellAt(edge float64) *cell {
	c := a.byEdge[math.Float64bits(edge)]
	if c == nil {
		c = &cell{edge: edge}
		c.allocate(len(a.variables))
		a.insert(c)
	}
	return c
}

func (a *Accumulator) insert(c *cell) {
	a.cells = append(a.cells, c)
	a.byEdge[math.Float64bits(c.edge)] = c
}

// mergeCell adds a cell of a lattice that is no coarser than a's.
func (a *Accumulator) mergeCell(c *cell, from lattice) {
	into, offset := a.cellOf(c.edge)
	var ratio float64
	if from != 0 {
		ratio = float64(from / a.lattice)
	}
	z := a.reserve(1)
	copy(z, c.mean)
	into.absorb(mass{c.rows, c.weight, offset + ratio*c.center, ratio * ratio * c.m2, ratio * ratio * ratio * c.m3}, z)
	blas.Axpy(into.withT, ratio, c.withT)
}

// coarsen moves the cells to a wider lattice.
func (a *Accumulator) coarsen(to lattice) {
	cells, from := a.cells, a.lattice
	a.cells = nil
	a.recent = nil
	a.lattice = to
	clear(a.byEdge)
	for k, c := range cells {
		a.mergeCell(c, from)
		cells[k] = nil
	}
}

// limitCells moves to the finest lattice that has few enough occupied cells.
// Lattices nest and rows only add cells, so no later row could want a finer one.
func (a *Accumulator) limitCells() {
	if len(a.cells) <= a.maxCells {
		return
	}
	const (
		finest   = -1074 // the exponent of the least float64
		coarsest = 400   // 2⁴⁰⁰ > maxValue leaves two cells
	)
	cells := a.sortedCells()
	e := finest + sort.Search(coarsest-finest, func(k int) bool {
		l := lattice(math.Ldexp(1, finest+k))
		occupied := 0
		last := math.NaN()
		for _, c := range cells {
			if edge, _ := l.locate(c.edge); edge != last {
				occupied, last = occupied+1, edge
			}
		}
		return occupied <= a.maxCells
	})
	a.coarsen(lattice(math.Ldexp(1, e)))
}

func (a *Accumulator) sortedCells() []*cell {
	cells := slices.Clone(a.cells)
	slices.SortFunc(cells, func(c, d *cell) int { return cmp.Compare(c.edge, d.edge) })
	return cells
}
