package mat

import (
	"fmt"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Sparse is a [Design] in compressed sparse column (CSC) form.
type Sparse struct {
	m blas.Sparse
}

// NewSparse returns the matrix of n rows and len(starts)−1 columns whose column
// j holds values[k] in row rows[k], for starts[j] ≤ k < starts[j+1]. Within a
// column the rows must ascend. It keeps the slices rather than copying them.
func NewSparse(n int, starts []int, rows []int32, values []float64) (*Sparse, error) {
	switch {
	case n < 0:
		return nil, fault.Data(fmt.Errorf("mat: a matrix cannot have %d rows", n))
	case len(rows) != len(values):
		return nil, fault.Data(fmt.Errorf("mat: %d row indices for %d values", len(rows), len(values)))
	case len(starts) == 0 || starts[0] != 0 || starts[len(starts)-1] != len(values):
		return nil, fault.Data(fmt.Errorf(
			"mat: the column starts must run from 0 to the number of values, %d", len(values)))
	}
	for j, end := range starts[1:] {
		if end < starts[j] || end > len(values) {
			return nil, fault.Data(fmt.Errorf(
				"mat: column %d runs from %d to %d, of %d values", j, starts[j], end, len(values)))
		}
		last := int32(-1)
		for _, i := range rows[starts[j]:end] {
			if i <= last || int(i) >= n {
				return nil, fault.Data(fmt.Errorf(
					"mat: column %d has row %d, but its rows must ascend within 0 to %d", j, i, n-1))
			}
			last = i
		}
	}
	return &Sparse{blas.Sparse{Rows: n, Starts: starts, Index: rows, Values: values}}, nil
}

// Frozen returns the same matrix, for a caller who will not change its values again. Its products
// are quicker on long columns whose stored values are all equal, such as indicators.
func (s *Sparse) Frozen() *Sparse {
	frozen := *s
	frozen.m.Constant = make([]bool, len(s.m.Starts)-1)
	for j := range frozen.m.Constant {
		_, values := s.Col(j)
		frozen.m.Constant[j] = vec.IsLongConstant(values)
	}
	return &frozen
}

// Dims returns the numbers of rows and columns.
func (s *Sparse) Dims() (n, p int) { return s.m.Rows, len(s.m.Starts) - 1 }

// Col returns the stored entries of column j, which share the matrix's storage.
func (s *Sparse) Col(j int) (rows []int32, values []float64) { return s.m.Col(j) }

// Column implements [Design].
func (s *Sparse) Column(dst []float64, j int) { s.MulCols(dst, []int{j}, []float64{1}) }

// Norm implements [Design].
func (s *Sparse) Norm(j int) float64 {
	_, values := s.Col(j)
	return blas.Nrm2(values)
}

// MulCols implements [Design].
func (s *Sparse) MulCols(dst []float64, cols []int, v []float64) { blas.SparseGemv(dst, &s.m, cols, v) }

// MulTransCols implements [Design].
func (s *Sparse) MulTransCols(dst []float64, cols []int, u []float64) {
	products, vectors := stacked(dst, len(cols), u, s.m.Rows)
	blas.SparseGemm(products, &s.m, cols, vectors)
}

// MulTrans implements [Design].
func (s *Sparse) MulTrans(dst, u []float64) {
	if len(u) != s.m.Rows {
		panic("mat: a vector does not fit the matrix")
	}
	s.MulTransCols(dst, vec.Range(0, len(s.m.Starts)-1), u)
}

// Gram implements [Design].
func (s *Sparse) Gram(dst blas.Matrix, cols []int) { blas.SparseSyrk(dst, &s.m, cols) }
