// Package designtest is the conformance test that every [mat.Design] must pass.
package designtest

import (
	"math"
	"slices"
	"testing"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
)

// Check tests that design acts as the matrix want, on no, some and all of its
// columns. Its norms may be off by the factor normSlack.
func Check(t *testing.T, design mat.Design, want *mat.Dense, normSlack float64) {
	t.Helper()
	n, p := want.Dims()
	if rows, cols := design.Dims(); rows != n || cols != p {
		t.Fatalf("the design is %d×%d, want %d×%d", rows, cols, n, p)
	}
	rng := naive.Rand(1)
	u := naive.Normal(rng, n)
	xtu := make([]float64, p)
	for j := range p {
		xtu[j] = naive.Dot(want.Col(j), u)
		expect(t, "Column", want.Col(j), func(dst []float64) { design.Column(dst, j) })
		norm := math.Sqrt(naive.Dot(want.Col(j), want.Col(j)))
		if got := design.Norm(j); !(got <= norm*normSlack+tol && got >= norm/normSlack-tol) {
			t.Fatalf("Norm(%d) is %v, want %v", j, got, norm)
		}
	}
	input := slices.Clone(u)
	expect(t, "MulTrans", xtu, func(dst []float64) { design.MulTrans(dst, input) })

	for _, cols := range [][]int{nil, rng.Perm(p)[:p/2], rng.Perm(p)} {
		v := naive.Normal(rng, len(cols))
		xv := naive.Residuals(want, make([]float64, n), naive.Scatter(p, cols, v))
		blas.Scal(xv, -1)
		expect(t, "MulCols", xv, func(dst []float64) { design.MulCols(dst, cols, v) })
		for k, j := range cols {
			v[k] = xtu[j]
		}
		expect(t, "MulTransCols", v, func(dst []float64) { design.MulTransCols(dst, cols, input) })
		var stack, products []float64
		for range 5 {
			next := naive.Normal(rng, n)
			stack = append(stack, next...)
			for _, j := range cols {
				products = append(products, naive.Dot(want.Col(j), next))
			}
		}
		expect(t, "MulTransCols of several", products, func(dst []float64) { design.MulTransCols(dst, cols, stack) })
		expectLower(t, "Gram", len(cols), func(dst blas.Matrix) { design.Gram(dst, cols) },
			func(a, b int) float64 { return naive.Dot(want.Col(cols[a]), want.Col(cols[b])) })
		expectLower(t, "Outer", n, func(dst blas.Matrix) { mat.Outer(dst, design, cols) }, func(a, b int) (sum float64) {
			for _, j := range cols {
				sum += want.Col(j)[a] * want.Col(j)[b]
			}
			return sum
		})
	}
	if !slices.Equal(u, input) {
		t.Fatal("an input was altered")
	}
}

const tol = 1e-10

// expect calls fill on a vector of NaNs. Where want is NaN, it must stay so.
func expect(t *testing.T, method string, want []float64, fill func(dst []float64)) {
	t.Helper()
	got := make([]float64, len(want))
	for i := range got {
		got[i] = math.NaN()
	}
	fill(got)
	for i := range want {
		if math.IsNaN(want[i]) != math.IsNaN(got[i]) || math.Abs(want[i]-got[i]) > tol {
			t.Fatalf("%s: element %d of %d is %v, want %v", method, i, len(want), got[i], want[i])
		}
	}
}

// expectLower checks that fill writes a lower triangle, and nothing around it.
func expectLower(t *testing.T, method string, order int, fill func(blas.Matrix), element func(i, j int) float64) {
	t.Helper()
	stride := order + 3
	want := make([]float64, order*stride)
	for k := range want {
		want[k] = math.NaN()
		if i, j := k%stride, k/stride; j <= i && i < order {
			want[k] = element(i, j)
		}
	}
	expect(t, method, want, func(dst []float64) { fill(blas.Matrix{Rows: order, Cols: order, Stride: stride, Data: dst}) })
}
