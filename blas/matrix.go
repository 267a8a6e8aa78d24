package blas

// Matrix is a view of a column-major matrix: element (i, j) is
// Data[i+j*Stride], and Stride is at least Rows. Copies share their elements.
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// Transpose says whether a matrix is used as it is or transposed.
type Transpose bool

// The two meanings of op(A).
const (
	NoTrans Transpose = false // A
	Trans   Transpose = true  // Aᵀ
)

// NewMatrix returns a rows×cols matrix of zeros with contiguous columns.
func NewMatrix(rows, cols int) Matrix {
	if rows < 0 || cols < 0 {
		panic(badMatrix)
	}
	m := Matrix{Rows: rows, Cols: cols, Stride: rows, Data: make([]float64, rows*cols)}
	m.check() // rows*cols may have wrapped around
	return m
}

// Col returns column j, sharing its elements with m.
func (m Matrix) Col(j int) []float64 {
	if j < 0 || j >= m.Cols {
		panic(badIndex)
	}
	if m.Rows == 0 {
		return nil
	}
	start := j * m.Stride
	return m.Data[start : start+m.Rows : start+m.Rows]
}

// Slice returns the view of rows i0 ≤ i < i1 and columns j0 ≤ j < j1.
func (m Matrix) Slice(i0, i1, j0, j1 int) Matrix {
	if i0 < 0 || i1 < i0 || i1 > m.Rows || j0 < 0 || j1 < j0 || j1 > m.Cols {
		panic(badIndex)
	}
	s := Matrix{Rows: i1 - i0, Cols: j1 - j0, Stride: m.Stride}
	if s.Rows > 0 && s.Cols > 0 {
		s.Data = m.Data[i0+j0*m.Stride : i1+(j1-1)*m.Stride]
	}
	return s
}
