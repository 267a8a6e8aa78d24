package blas

import "math/bits"

// Panic messages.
const (
	badMatrix = "blas: matrix has a negative size, a short stride or too little data"
	badIndex  = "blas: index out of range"
	badShape  = "blas: sizes do not agree"
)

// check panics unless every element of m lies inside m.Data.
func (m Matrix) check() {
	if m.Rows < 0 || m.Cols < 0 {
		panic(badMatrix)
	}
	if m.Rows == 0 || m.Cols == 0 {
		return
	}
	overflow, last := bits.Mul(uint(m.Cols-1), uint(m.Stride))
	if m.Stride < m.Rows || len(m.Data) < m.Rows || overflow != 0 || last > uint(len(m.Data)-m.Rows) {
		panic(badMatrix)
	}
}

// checkShape panics unless m is a valid rows×cols matrix.
func (m Matrix) checkShape(rows, cols int) {
	m.check()
	if m.Rows != rows || m.Cols != cols {
		panic(badShape)
	}
}

// An operand is op(A) or op(A[:, index]), known to lie inside its data.
// It lets one routine serve both a whole matrix and a choice of its columns.
type operand struct {
	data               []float64
	rows, cols, stride int   // before transposition
	index              []int // nil for consecutive columns
	trans              Transpose
}

// whole returns op(a).
func whole(t Transpose, a Matrix) operand {
	a.check()
	return operand{data: a.Data, rows: a.Rows, cols: a.Cols, stride: a.Stride, trans: t}
}

// chosen returns op(a[:, cols]).
func chosen(t Transpose, a Matrix, cols []int) operand {
	for _, j := range cols {
		if j < 0 || j >= a.Cols {
			panic(badIndex)
		}
	}
	o := whole(t, a)
	o.cols, o.index = len(cols), cols
	return o
}

// dims returns the size of o after transposition.
func (o *operand) dims() (rows, cols int) {
	if o.trans {
		return o.cols, o.rows
	}
	return o.rows, o.cols
}

// segment returns n > 0 elements of stored column j, from row i down.
func (o *operand) segment(i, j, n int) []float64 {
	if o.index != nil {
		j = o.index[j]
	}
	return o.data[i+j*o.stride:][:n]
}

// consecutive is the index of any few consecutive columns.
var consecutive = func() (index [maxColumns]int) {
	for j := range index {
		index[j] = j
	}
	return index
}()

// columns returns n ≤ maxColumns stored columns from the j-th on, from row i
// down, in the form that kernels take.
func (o *operand) columns(i, j, n int) (a []float64, index []int) {
	if o.index != nil {
		return o.data[i:], o.index[j : j+n]
	}
	return o.data[i+j*o.stride:], consecutive[:n]
}

// narrow cuts o down to rows i0 ≤ i < i1 and columns j0 ≤ j < j1, counted after
// transposition. Neither range is empty.
func (o *operand) narrow(i0, i1, j0, j1 int) {
	if o.trans {
		i0, i1, j0, j1 = j0, j1, i0, i1
	}
	o.rows, o.cols = i1-i0, j1-j0
	if o.index != nil {
		o.data = o.data[i0:]
		o.index = o.index[j0:j1]
	} else {
		o.data = o.data[i0+j0*o.stride:]
	}
}
