package mat

import (
	"fmt"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
)

// maxElements is the length beyond which no []float64 can be allocated: its
// size in bytes must fit both an int and a 48-bit address space.
const maxElements = min(math.MaxInt, 1<<47) / 8

// Dense is a [Design] whose columns lie one after another in memory.
type Dense struct {
	m blas.Matrix
}

// NewDense returns the n×p matrix whose element (i, j) is data[i+j*n]. It keeps
// data rather than copying it; nil data gives a matrix of zeros. Either
// dimension may be 0.
func NewDense(n, p int, data []float64) (*Dense, error) {
	switch {
	case n < 0 || p < 0:
		return nil, fault.Data(fmt.Errorf("mat: a matrix cannot be %d×%d", n, p))
	case p > 0 && n > maxElements/p:
		return nil, fault.Data(fmt.Errorf("mat: a %d×%d matrix is too large", n, p))
	case data == nil:
		return &Dense{blas.NewMatrix(n, p)}, nil
	case len(data) != n*p:
		return nil, fault.Data(fmt.Errorf("mat: a %d×%d matrix needs %d values, not %d", n, p, n*p, len(data)))
	}
	return &Dense{blas.Matrix{Rows: n, Cols: p, Stride: n, Data: data}}, nil
}

// FromRows returns a matrix that holds a copy of rows, which must be of one length.
func FromRows(rows [][]float64) (*Dense, error) {
	p := 0
	for i, row := range rows {
		if i > 0 && len(row) != p {
			return nil, fault.Data(fmt.Errorf("mat: row %d has %d values, but row 0 has %d", i, len(row), p))
		}
		p = len(row)
	}
	return fill(len(rows), p, func(i, j int) float64 { return rows[i][j] })
}

// FromRowMajor returns the n×p matrix whose element (i, j) is a copy of data[i*p+j].
func FromRowMajor(n, p int, data []float64) (*Dense, error) {
	if data == nil {
		data = []float64{}
	}
	if _, err := NewDense(n, p, data); err != nil {
		return nil, err
	}
	return fill(n, p, func(i, j int) float64 { return data[i*p+j] })
}

// Elements is a matrix that is read an element at a time. Gonum's matrices are such.
type Elements interface {
	Dims() (n, p int)
	At(i, j int) float64
}

// FromElements returns a copy of m.
func FromElements(m Elements) (*Dense, error) {
	n, p := m.Dims()
	return fill(n, p, m.At)
}

// fill copies a band of rows at a time, which suits a source in either order.
func fill(n, p int, at func(i, j int) float64) (*Dense, error) {
	const band = 64
	d, err := NewDense(n, p, nil)
	if err != nil {
		return nil, err
	}
	for first := 0; first < n; first += band {
		for j := range p {
			col := d.Col(j)
			for i := first; i < min(first+band, n); i++ {
				col[i] = at(i, j)
			}
		}
	}
	return d, nil
}

// Dims returns the numbers of rows and columns.
func (d *Dense) Dims() (n, p int) { return d.m.Rows, d.m.Cols }

// Col returns column j, which shares the matrix's storage.
func (d *Dense) Col(j int) []float64 { return d.m.Col(j) }

// Matrix returns a view for package blas, which shares the matrix's storage.
func (d *Dense) Matrix() blas.Matrix { return d.m }

// Column implements [Design].
func (d *Dense) Column(dst []float64, j int) {
	if len(dst) != d.m.Rows {
		panic("mat: dst is not the length of a column")
	}
	copy(dst, d.Col(j))
}

// Norm implements [Design].
func (d *Dense) Norm(j int) float64 { return blas.Nrm2(d.Col(j)) }

// MulCols implements [Design].
func (d *Dense) MulCols(dst []float64, cols []int, v []float64) {
	blas.GemvCols(dst, 1, blas.NoTrans, d.m, cols, v, 0)
}

// MulTransCols implements [Design].
func (d *Dense) MulTransCols(dst []float64, cols []int, u []float64) {
	if products, vectors := stacked(dst, len(cols), u, d.m.Rows); vectors.Cols != 1 {
		blas.GemmCols(products, 1, d.m, cols, vectors, 0)
		return
	}
	blas.GemvCols(dst, 1, blas.Trans, d.m, cols, u, 0)
}

// MulTrans implements [Design].
func (d *Dense) MulTrans(dst, u []float64) {
	blas.Gemv(dst, 1, blas.Trans, d.m, u, 0)
}

// Gram implements [Design].
func (d *Dense) Gram(dst blas.Matrix, cols []int) {
	blas.SyrkCols(dst, 1, blas.Trans, d.m, cols, 0)
}
