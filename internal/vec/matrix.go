package vec

import "github.com/plsfit/plsfit/blas"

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

// InverseRoot returns L⁻ᵀ, for a Cholesky factor L.
func InverseRoot(factor blas.Matrix) blas.Matrix {
	root := blas.NewMatrix(factor.Cols, factor.Cols)
	for j := range root.Cols {
		root.Col(j)[j] = 1
	}
	blas.Trsm(root, factor)
	return root
}

// Outer returns m·mᵀ.
func Outer(m blas.Matrix) blas.Matrix {
	out := blas.NewMatrix(m.Rows, m.Rows)
	blas.Syrk(out, 1, blas.NoTrans, m, 0)
	Mirror(out)
	return out
}
