package infer

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

const (
	// maxUnpooled is the most rows that each get a cell of their own.
	maxUnpooled = 1000
	// maxCellValues limits cells times terms, and so the size of a model.
	maxCellValues = 1 << 22
	// coarsest is the number of cells to a bandwidth in a large model.
	coarsest = 4
)

// cellsPerBandwidth is indexed by the number of columns of T. With one or two, cells this fine change
// the width of a band by well under 1%.
var cellsPerBandwidth = [...]float64{1, 32, 8, 2}

// cells pools rows whose T differ by a small part of the bandwidth. The band needs
// two curves for each term, to carry the error of β̂ over to ĝ. Kept by cell rather
// than by row, their size does not grow with n.
type cells struct {
	ofRow   []int
	rowMass []float64
	places
	bandwidth []float64
	linear    bool
	period    float64
	// For each term, the cells' means of its standardised column, and of UD⁻¹Q.
	predictors, influence blas.Matrix
}

// places describes rows or cells. A cell lies at its centre of mass.
type places struct {
	t     [][]float64 // by column
	group []int       // nil if the rows have none
	mass  []float64
	count []float64 // of distinct rows; nil unless windows are widened
}

// newCells returns nil if there are no terms, or too many cells to keep. If it may
// approximate, it tries larger cells before it gives up.
func (f Fit) newCells(k int, approximate bool) *cells {
	d := len(f.Basis.T)
	if k == 0 {
		return nil
	}
	rows := &cells{
		places:    places{f.Basis.T, f.Basis.GroupOfRow, f.Data.Mass, f.Basis.Counts},
		bandwidth: f.Profiled.P.W.Bandwidth,
		linear:    f.Basis.LocalLinear,
		period:    f.Basis.Period,
	}
	perBandwidth := cellsPerBandwidth[min(d, len(cellsPerBandwidth)-1)]
	ofRow := vec.Range(0, len(rows.mass))
	if d == 0 || f.Data.N > maxUnpooled {
		ofRow = rows.assign(perBandwidth)
	}
	for slices.Max(ofRow) >= maxCellValues/k {
		perBandwidth /= 2
		if !approximate || d == 0 || perBandwidth < coarsest {
			return nil
		}
		ofRow = rows.assign(perBandwidth)
	}
	return rows.merge(ofRow)
}

// assign splits each group by a lattice in T, and numbers the larger cells that hold c's.
func (c *cells) assign(perBandwidth float64) []int {
	number := make([]int, len(c.mass))
	copy(number, c.group)
	for j, t := range c.t {
		split(number, t, min(c.bandwidth[j], slices.Max(t)-slices.Min(t))/perBandwidth)
	}
	return number
}

// merge returns the cells that have c's for their rows.
func (c *cells) merge(ofRow []int) *cells {
	count := slices.Max(ofRow) + 1
	out := &cells{
		ofRow:     ofRow,
		rowMass:   c.mass,
		places:    places{group: make([]int, count), mass: make([]float64, count)},
		bandwidth: c.bandwidth,
		linear:    c.linear,
		period:    c.period,
	}
	for range c.t {
		out.t = append(out.t, make([]float64, count))
	}
	if c.count != nil {
		out.count = make([]float64, count)
	}
	for i, rows := range c.count {
		out.count[ofRow[i]] += rows
	}
	for i, cell := range ofRow {
		out.mass[cell] += c.mass[i]
		// A running mean leaves tied values exactly as they are.
		for j, t := range out.t {
			t[cell] += (c.t[j][i] - t[cell]) * (c.mass[i] / out.mass[cell])
		}
		if c.group != nil {
			out.group[cell] = c.group[i]
		}
	}
	return out
}

// makeRoom allocates the means of k terms. c may be nil.
func (c *cells) makeRoom(k int) {
	if c != nil {
		c.predictors = blas.NewMatrix(len(c.mass), k)
		c.influence = blas.NewMatrix(len(c.mass), k)
	}
}

// bytes returns the most that the errors of k terms take. c may be nil.
func (c *cells) bytes(k int) float64 {
	const squares = 9 // k×k matrices that are held at once
	const byCell = 6  // and those with a row for each cell
	rows := float64(squares * k)
	if c != nil {
		rows += byCell * float64(len(c.mass))
	}
	return 8 * rows * float64(k)
}

// coarsened returns the cells of a large model, with their means.
func (c *cells) coarsened() *cells {
	out := c.merge(c.assign(coarsest))
	out.makeRoom(c.predictors.Cols)
	out.average(out.predictors, 0, c.predictors)
	out.average(out.influence, 0, c.influence)
	return out
}

// split divides the cells in dst by steps of t, and numbers them afresh.
func split(dst []int, t []float64, step float64) {
	type place struct{ cell, edge uint64 }
	number := map[place]int{}
	for i, edge := range t {
		if steps := edge / step; math.Abs(steps) < 0x1p52 { // or else t is coarser than the lattice
			edge = math.Floor(steps) * step
		}
		at := place{uint64(dst[i]), math.Float64bits(edge)}
		cell, ok := number[at]
		if !ok {
			cell = len(number)
			number[at] = cell
		}
		dst[i] = cell
	}
}

// average sets the columns of dst, from first on, to the cells' means of the panel's.
func (c *cells) average(dst blas.Matrix, first int, panel blas.Matrix) {
	for j := range panel.Cols {
		means := dst.Col(first + j)
		col := panel.Col(j)[:len(c.ofRow)]
		mass := c.rowMass[:len(c.ofRow)]
		clear(means)
		if len(means) == 1 {
			means[0] = blas.Dot(col, mass)
		} else {
			for i, cell := range c.ofRow {
				means[cell] += mass[i] * col[i]
			}
		}
		for cell := range means {
			means[cell] /= c.mass[cell]
		}
	}
}

// smoother returns W for the cells, as rows.
func (c *cells) smoother() (*kernel.Smoother, error) {
	opts := kernel.Options{Weights: c.mass, LocalLinear: c.linear, Counts: c.count, Period: c.period}
	points, err := kernel.NewPoints(c.t, c.group, opts)
	if err != nil {
		return nil, err
	}
	return points.Smoother(c.bandwidth)
}

// curves returns [Uncertainty.BetaEffect], given A⁻¹.
func (c *cells) curves(bread blas.Matrix) (kernel.Curves, error) {
	smoother, err := c.smoother()
	if err != nil {
		return nil, err
	}
	var curves kernel.Curves
	k := bread.Cols // any further terms are splines, and have no covariances
	covariances := blas.NewMatrix(len(c.mass), c.influence.Cols)
	influence := c.influence.Slice(0, len(c.mass), 0, k)
	vec.AddProduct(covariances.Slice(0, len(c.mass), 0, k), 1, blas.NoTrans, influence, bread)
	for _, means := range []blas.Matrix{c.predictors, covariances} {
		for j := range means.Cols {
			curves = append(curves, smoother.Curve(means.Col(j)))
		}
	}
	return curves, nil
}
