package vec

import (
	"math"

	"github.com/plsfit/plsfit/blas"
)

// Clone returns a copy of m with no gaps between its columns.
func Clone(m blas.Matrix) blas.Matrix {
	out := blas.NewMatrix(m.Rows, m.Cols)
	for j := range m.Cols {
		copy(out.Col(j), m.Col(j))
	}
	return out
}

// Product returns op(a)·b.
func Product(op blas.Transpose, a, b blas.Matrix) blas.Matrix {
	rows := a.Rows
	if op == blas.Trans {
		rows = a.Cols
	}
	out := blas.NewMatrix(rows, b.Cols)
	AddProduct(out, 1, op, a, b)
	return out
}

// AddProduct adds alpha·op(a)·b to dst.
func AddProduct(dst blas.Matrix, alpha float64, op blas.Transpose, a, b blas.Matrix) {
	if b.Cols == 1 {
		blas.Gemv(dst.Col(0), alpha, op, a, b.Col(0), 1)
	} else {
		blas.Gemm(dst, alpha, op, a, blas.NoTrans, b, 1)
	}
}

// triangleBlock is the size of the blocks by which the zeros of a triangle are skipped.
const triangleBlock = 192

// InverseRoot returns L⁻ᵀ, for a Cholesky factor L.
func InverseRoot(factor blas.Matrix) blas.Matrix {
	root := blas.NewMatrix(factor.Cols, factor.Cols)
	for j := range root.Cols {
		root.Col(j)[j] = 1
	}
	for first, n := 0, root.Cols; first < n; first += triangleBlock {
		blas.Trsm(root.Slice(first, min(first+triangleBlock, n), first, n), factor.Slice(first, n, first, n))
	}
	return root
}

// Outer returns m·mᵀ, for an upper triangular m.
func Outer(m blas.Matrix) blas.Matrix {
	out := blas.NewMatrix(m.Rows, m.Rows)
	for first := 0; first < m.Cols; first += triangleBlock {
		end := min(first+triangleBlock, m.Cols)
		blas.Syrk(out.Slice(0, end, 0, end), 1, blas.NoTrans, m.Slice(0, end, first, end), 1)
	}
	Mirror(out)
	return out
}

// Dependent returns those of some columns that the earlier ones explain, but for a sum of squares that is
// not over least. gram holds their cross-products, in both triangles.
func Dependent(gram blas.Matrix, cols []int, least func(j int) float64) (dependent []int) {
	var kept []int
	var factor [][]float64 // the rows of the Cholesky factor of their cross-products
	for _, j := range cols {
		row := Pick(gram.Col(j), kept)
		for k, earlier := range factor {
			row[k] = (row[k] - blas.Dot(row[:k], earlier[:k])) / earlier[k]
		}
		left := gram.Col(j)[j] - blas.Dot(row, row)
		if !(left > least(j)) {
			dependent = append(dependent, j)
			continue
		}
		kept = append(kept, j)
		factor = append(factor, append(row, math.Sqrt(left)))
	}
	return dependent
}
