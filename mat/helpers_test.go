package mat_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func nans(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = math.NaN()
	}
	return v
}

func dense(t testing.TB, n, p int, data []float64) *mat.Dense {
	t.Helper()
	x, err := mat.NewDense(n, p, data)
	require.NoError(t, err)
	return x
}

func randomDense(t testing.TB, rng *rand.Rand, n, p int) *mat.Dense {
	t.Helper()
	return dense(t, n, p, normals(rng, n*p))
}

// nanSquare returns a matrix of NaNs with gaps between its columns.
func nanSquare(n int) blas.Matrix {
	return blas.Matrix{Rows: n, Cols: n, Stride: n + 3, Data: nans(n * (n + 3))}
}

func dot(x, y []float64) (sum float64) {
	for i := range x {
		sum += x[i] * y[i]
	}
	return sum
}

func norm(x []float64) float64 { return math.Sqrt(dot(x, x)) }

// times returns Xv.
func times(x *mat.Dense, v []float64) []float64 {
	n, _ := x.Dims()
	product := make([]float64, n)
	for j := range v {
		for i, e := range x.Col(j) {
			product[i] += e * v[j]
		}
	}
	return product
}

// transTimes returns Xᵀu.
func transTimes(x *mat.Dense, u []float64) []float64 {
	_, p := x.Dims()
	product := make([]float64, p)
	for j := range product {
		product[j] = dot(x.Col(j), u)
	}
	return product
}

// gramOf returns the lower triangle of XᵀX, with NaN everywhere else.
func gramOf(x *mat.Dense) blas.Matrix {
	_, p := x.Dims()
	gram := nanSquare(p)
	for j := range p {
		for i := j; i < p; i++ {
			gram.Col(j)[i] = dot(x.Col(i), x.Col(j))
		}
	}
	return gram
}

func requireClose(t *testing.T, want, got []float64, tol float64) {
	t.Helper()
	require.Len(t, got, len(want))
	for i := range want {
		if !(math.Abs(want[i]-got[i]) <= tol) {
			t.Fatalf("element %d of %d is %v, want %v within %g", i, len(want), got[i], want[i], tol)
		}
	}
}

// requireLower compares the lower triangles, and requires got to be NaN above its diagonal.
func requireLower(t *testing.T, want, got blas.Matrix, tol float64) {
	t.Helper()
	for j := range want.Cols {
		requireClose(t, want.Col(j)[j:], got.Col(j)[j:], tol)
		for i, v := range got.Col(j)[:j] {
			if !math.IsNaN(v) {
				t.Fatalf("element (%d, %d), above the diagonal, was written", i, j)
			}
		}
	}
}
