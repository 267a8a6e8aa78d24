package main

import (
	"math/rand/v2"

	"github.com/plsfit/plsfit/blas"
)

// An operation is one row of the table.
type operation struct {
	name       string
	flops      float64
	dst        blas.Matrix
	start      []float64 // what dst must hold before each call, if anything
	triangular bool      // only one triangle of dst is computed
	forms      []form    // plsfit runs the first; a peer is credited with its fastest
}

// A form is one of the equivalent ways to ask for an operation.
type form struct {
	upper bool // the result is in the upper triangle
	call  func(library) error
}

func operations() []operation {
	return []operation{gemm(1024), syrk(10000, 500), cholesky(1024), gemv("gemv Ax", blas.NoTrans), gemv("gemv Aᵀx", blas.Trans)}
}

func gemm(n int) operation {
	a, b, dst := normal(n, n, 1), normal(n, n, 2), blas.NewMatrix(n, n)
	op := operation{name: "gemm " + size(n, n, n), flops: 2 * cube(n), dst: dst}
	for _, ta := range []blas.Transpose{blas.NoTrans, blas.Trans} {
		for _, tb := range []blas.Transpose{blas.NoTrans, blas.Trans} {
			a, b := stored(ta, a), stored(tb, b)
			op.forms = append(op.forms, form{call: func(l library) error {
				l.gemm(dst, ta, a, tb, b)
				return nil
			}})
		}
	}
	return op
}

func syrk(n, p int) operation {
	a, dst := normal(n, p, 3), blas.NewMatrix(p, p)
	return operation{
		name: "syrk " + size(n, p), flops: float64(n) * float64(p*(p+1)), dst: dst, triangular: true,
		forms: eitherTriangle(func(l library, upper bool) error {
			l.syrk(dst, upper, a)
			return nil
		}),
	}
}

func cholesky(n int) operation {
	a, gram, dst := normal(2*n, n, 4), blas.NewMatrix(n, n), blas.NewMatrix(n, n)
	blas.Gemm(gram, 1, blas.Trans, a, blas.NoTrans, a, 0)
	return operation{
		name: "Cholesky " + size(n), flops: cube(n) / 3, dst: dst, start: gram.Data, triangular: true,
		forms: eitherTriangle(func(l library, upper bool) error { return l.cholesky(dst, upper) }),
	}
}

func gemv(name string, t blas.Transpose) operation {
	const n, p = 300, 10000
	a, x, dst := normal(n, p, 5), normal(p, 1, 6), blas.NewMatrix(n, 1)
	if t {
		x, dst = normal(n, 1, 6), blas.NewMatrix(p, 1)
	}
	return operation{name: name + " " + size(n, p), flops: 2 * n * p, dst: dst, forms: []form{{call: func(l library) error {
		l.gemv(dst.Data, t, a, x.Data)
		return nil
	}}}}
}

func eitherTriangle(call func(l library, upper bool) error) []form {
	return []form{
		{false, func(l library) error { return call(l, false) }},
		{true, func(l library) error { return call(l, true) }},
	}
}

// result copies what a call of f computed, in an order that is the same for all forms.
func (op operation) result(f form) []float64 {
	var values []float64
	m := stored(blas.Transpose(f.upper), op.dst)
	for j := range m.Cols {
		column := m.Col(j)
		if op.triangular {
			column = column[j:]
		}
		values = append(values, column...)
	}
	return values
}

// stored returns the matrix M for which op(M) is a.
func stored(t blas.Transpose, a blas.Matrix) blas.Matrix {
	if t == blas.NoTrans {
		return a
	}
	m := blas.NewMatrix(a.Cols, a.Rows)
	for j := range a.Cols {
		for i, v := range a.Col(j) {
			m.Data[j+i*m.Stride] = v
		}
	}
	return m
}

func normal(rows, cols int, seed uint64) blas.Matrix {
	rng, m := rand.New(rand.NewPCG(seed, 0)), blas.NewMatrix(rows, cols)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

func cube(n int) float64 { return float64(n) * float64(n) * float64(n) }
