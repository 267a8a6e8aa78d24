package mat_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/mat"
)

// testDesign checks the contract of [mat.Design] on what build makes of a
// matrix. The subtests share each design, so the race detector sees any scratch space.
func testDesign(t *testing.T, build func(*mat.Dense) mat.Design) {
	rng := newRand()
	for _, shape := range [][2]int{{0, 0}, {0, 3}, {3, 0}, {1, 1}, {7, 5}, {13, 40}, {131, 37}} {
		n, p := shape[0], shape[1]
		x := randomDense(t, rng, n, p)
		design := build(dense(t, n, p, slices.Clone(x.Matrix().Data)))
		for name, cols := range map[string][]int{"none": nil, "some": rng.Perm(p)[:p/2], "all": rng.Perm(p)} {
			t.Run(fmt.Sprintf("%dx%d/%s", n, p, name), func(t *testing.T) {
				t.Parallel()
				testProducts(t, design, x, cols)
			})
		}
	}
}

func testProducts(t *testing.T, design mat.Design, x *mat.Dense, cols []int) {
	const tol = 1e-11
	n, p := x.Dims()
	rows, columns := design.Dims()
	require.Equal(t, [2]int{n, p}, [2]int{rows, columns})

	r := len(cols)
	chosen, transposed := dense(t, n, r, nil), dense(t, r, n, nil)
	for k, j := range cols {
		for i, e := range x.Col(j) {
			chosen.Col(k)[i], transposed.Col(i)[k] = e, e
		}
		got := nans(n)
		design.Column(got, j)
		requireClose(t, x.Col(j), got, tol)
	}
	inputs := normals(newRand(), n+r)
	u, v := inputs[:n], inputs[n:]

	got := nans(n)
	design.MulCols(got, cols, v)
	requireClose(t, times(chosen, v), got, tol)

	got = nans(r)
	design.MulTransCols(got, cols, u)
	requireClose(t, transTimes(chosen, u), got, tol)

	got = nans(p)
	design.MulTrans(got, u)
	requireClose(t, transTimes(x, u), got, tol)

	square := nanSquare(r)
	design.Gram(square, cols)
	requireLower(t, gramOf(chosen), square, tol)

	square = nanSquare(n)
	design.Outer(square, cols)
	requireLower(t, gramOf(transposed), square, tol)

	require.Equal(t, normals(newRand(), n+r), inputs, "an input was altered")
}
