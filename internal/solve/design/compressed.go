package design

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// A Compressed holds columns whose cross-products are ZᵀZ − ccᵀ, for a sparse Z.
// The second term lets it stand for centred columns, which are not sparse themselves.
type Compressed struct {
	Z blas.Sparse
	C []float64

	squares []float64 // the diagonal of ZᵀZ
}

// An Implicit is a design that applies a linear map to the stored columns of another.
type Implicit interface {
	mat.Design
	// Source returns the other design, and the cost of the map on one vector, as in [Cost].
	Source() (x mat.Design, cost float64)
	// Columns sets dst to the given columns, which costs less than taking each alone.
	Columns(dst blas.Matrix, cols []int)
	// Compress appends the given columns to dst, if they have that form. If not, no columns do.
	Compress(dst *Compressed, cols []int) bool
}

// Compress returns the given columns of x, or nil if they have no compressed form.
func Compress(x mat.Design, cols []int) *Compressed { return new(Compressed).reset(x, cols) }

// reset is [Compress] into the storage of c.
func (c *Compressed) reset(x mat.Design, cols []int) *Compressed {
	n, _ := x.Dims()
	z := &c.Z
	*z = blas.Sparse{
		Rows: n, Starts: append(z.Starts[:0], 0), Index: z.Index[:0], Values: z.Values[:0], Constant: z.Constant[:0],
	}
	c.C, c.squares = c.C[:0], c.squares[:0]
	if !c.add(x, cols) {
		return nil
	}
	return c
}

func (c *Compressed) add(x mat.Design, cols []int) bool {
	switch x := x.(type) {
	case subset:
		return c.add(x.x, vec.Pick(x.cols, cols))
	case Implicit:
		return x.Compress(c, cols)
	case *mat.Sparse:
		c.Reserve(x, cols)
		for _, j := range cols {
			rows, values := x.Col(j)
			c.Append(rows, values, 0)
		}
		return true
	}
	return false
}

// Reserve makes room for the given columns of a sparse x. The room at least doubles if it must grow.
func (c *Compressed) Reserve(x mat.Design, cols []int) {
	need := len(c.Z.Index) + CountEntries(x, cols)
	if need > cap(c.Z.Index) {
		room := max(need, 2*cap(c.Z.Index))
		c.Z.Index = append(make([]int32, 0, room), c.Z.Index...)
		c.Z.Values = append(make([]float64, 0, room), c.Z.Values...)
	}
}

// Append adds a column to Z and an element to c.
func (c *Compressed) Append(rows []int32, values []float64, center float64) {
	c.Z.Index = append(c.Z.Index, rows...)
	c.Z.Values = append(c.Z.Values, values...)
	c.Z.Starts = append(c.Z.Starts, len(c.Z.Index))
	c.Z.Constant = append(c.Z.Constant, vec.IsLongConstant(values))
	c.C = append(c.C, center)
	c.squares = append(c.squares, blas.Dot(values, values))
}

// Gram sets the lower triangle of dst to the cross-products of the given columns.
func (c *Compressed) Gram(dst blas.Matrix, cols []int) {
	blas.SparseSyrk(dst, &c.Z, cols)
	centers := vec.Pick(c.C, cols)
	for k, center := range centers {
		blas.Axpy(dst.Col(k)[k:], -center, centers[k:])
	}
}

// cross sets dst to X_leftᵀX_right.
func (c *Compressed) cross(dst blas.Matrix, left, right []int) {
	blas.SparseCross(dst, &c.Z, left, right)
	centers := vec.Pick(c.C, left)
	for k, j := range right {
		blas.Axpy(dst.Col(k), -c.C[j], centers)
	}
}

// mulGram sets dst to X_rowsᵀX_cols v, with fit as scratch.
func (c *Compressed) mulGram(dst []float64, rows, cols []int, v, fit []float64) {
	blas.SparseGemv(fit, &c.Z, cols, v)
	blas.SparseGemm(column(dst), &c.Z, rows, column(fit))
	var sum float64
	for k, j := range cols {
		sum += c.C[j] * v[k]
	}
	for k, i := range rows {
		dst[k] -= c.C[i] * sum
	}
}

func column(v []float64) blas.Matrix {
	return blas.Matrix{Rows: len(v), Cols: 1, Stride: len(v), Data: v}
}
