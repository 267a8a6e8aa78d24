package infer

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/kernel"
	"github.com/plsfit/plsfit/internal/vec"
)

const (
	// maxUnpooled is the most rows that each get a cell of their own.
	maxUnpooled = 1000
	// maxCellValues limits cells times terms, and so the size of a model.
	maxCellValues = 1 << 22
)

// cells pools rows whose T differ by a small part of the bandwidth. The band needs
// two curves for each term, to carry the error of β̂ over to ĝ. Kept by cell rather
// than by row, their size does not grow with n.
type cells struct {
	ofRow   []int
	rowMass []float64

	t     [][]float64 // the centre of mass, by column
	group []int
	mass  []float64
	// For each term, the cells' means of its standardised column, and of UD⁻¹Q.
	predictors, influence blas.Matrix
}

// newCells returns nil if there are no terms, or too many cells to keep.
func (f Fit) newCells() *cells {
	k := len(f.Columns)
	if k == 0 {
		return nil
	}
	ofRow, count := f.assignCells()
	if count > maxCellValues/k {
		return nil
	}
	c := &cells{
		ofRow: ofRow, rowMass: f.Data.Mass, group: make([]int, count), mass: make([]float64, count),
		predictors: blas.NewMatrix(count, k), influence: blas.NewMatrix(count, k),
	}
	for range f.Basis.T {
		c.t = append(c.t, make([]float64, count))
	}
	for i, cell := range ofRow {
		c.mass[cell] += f.Data.Mass[i]
		// A running mean leaves tied values exactly as they are.
		for j, t := range c.t {
			t[cell] += (f.Basis.T[j][i] - t[cell]) * (f.Data.Mass[i] / c.mass[cell])
		}
		if f.Basis.GroupOfRow != nil {
			c.group[cell] = f.Basis.GroupOfRow[i]
		}
	}
	return c
}

// assignCells splits each group by a lattice in T, and numbers the cells that hold rows.
func (f Fit) assignCells() (ofRow []int, count int) {
	ofRow = make([]int, len(f.Data.Mass))
	if len(f.Basis.T) > 0 && f.Data.N <= maxUnpooled {
		return vec.Range(0, len(ofRow)), len(ofRow)
	}
	copy(ofRow, f.Basis.GroupOfRow)
	for j, t := range f.Basis.T {
		perBandwidth := float64(max(2, 32>>(2*(len(f.Basis.T)-1))))
		split(ofRow, t, min(f.Profiled.P.W.Bandwidth[j], slices.Max(t)-slices.Min(t))/perBandwidth)
	}
	return ofRow, slices.Max(ofRow) + 1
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
		means, col, mass := dst.Col(first+j), panel.Col(j)[:len(c.ofRow)], c.rowMass[:len(c.ofRow)]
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

// curves returns [Uncertainty.BetaEffect], given A⁻¹.
func (c *cells) curves(bread blas.Matrix, bandwidth []float64, localLinear bool) (kernel.Curves, error) {
	points, err := kernel.NewPoints(c.t, c.group, kernel.Options{Weights: c.mass, LocalLinear: localLinear})
	if err != nil {
		return nil, err
	}
	smoother, err := points.Smoother(bandwidth)
	if err != nil {
		return nil, err
	}
	var curves kernel.Curves
	for _, means := range []blas.Matrix{c.predictors, product(c.influence, blas.NoTrans, bread)} {
		for j := range means.Cols {
			curves = append(curves, smoother.Curve(means.Col(j)))
		}
	}
	return curves, nil
}
