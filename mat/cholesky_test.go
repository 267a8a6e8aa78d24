package mat_test

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// autoregressive returns the matrix of elements 0.99^|i−j|, and its Cholesky
// factor in closed form. Both are NaN above the diagonal.
func autoregressive(n int) (a, l blas.Matrix) {
	const rho = 0.99
	a, l = nanSquare(n), nanSquare(n)
	for j := range n {
		power, diagonal := 1.0, math.Sqrt(1-rho*rho)
		if j == 0 {
			diagonal = 1
		}
		for i := j; i < n; i++ {
			a.Col(j)[i], l.Col(j)[i] = power, power*diagonal
			power *= rho
		}
	}
	return a, l
}

func TestCholeskyMatchesClosedForm(t *testing.T) {
	for _, n := range []int{0, 1, 2, 23, 24, 25, 47, 48, 49, 97, 301} {
		a, want := autoregressive(n)
		require.NoError(t, mat.Cholesky(a))
		requireLower(t, want, a, 1e-12)
	}
}

func TestCholeskyIgnoresThreadCount(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const n = 620 // large enough to share both Trsm and Syrk
	want, _ := autoregressive(n)
	require.NoError(t, mat.Cholesky(want))
	for _, threads := range []int{2, 5} {
		runtime.GOMAXPROCS(threads)
		got, _ := autoregressive(n)
		require.NoError(t, mat.Cholesky(got))
		for j := range n {
			require.Equal(t, want.Col(j)[j:], got.Col(j)[j:], "column %d on %d threads", j, threads)
		}
	}
}

func TestCholeskySolve(t *testing.T) {
	rng := newRand()
	for range 30 {
		p := rng.IntN(90)
		x, want := randomDense(t, rng, 2*p+5, p), normals(rng, p)
		l, got := gramOf(x), transTimes(x, times(x, want))
		require.NoError(t, mat.Cholesky(l))
		mat.CholeskySolve(got, l)
		requireClose(t, want, got, 1e-11)
	}
}

func TestCholeskyRejects(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), -2} {
		for _, at := range [][2]int{{0, 0}, {5, 2}, {30, 30}, {69, 0}, {69, 68}, {69, 69}} {
			a, _ := autoregressive(70)
			a.Col(at[1])[at[0]] = bad
			require.ErrorIs(t, mat.Cholesky(a), mat.ErrNotPositiveDefinite, "%v at %v", bad, at)
		}
	}
	require.ErrorIs(t, mat.Cholesky(blas.NewMatrix(1, 1)), mat.ErrNotPositiveDefinite)
	require.Panics(t, func() { _ = mat.Cholesky(blas.NewMatrix(2, 3)) })
}

func BenchmarkCholesky(b *testing.B) {
	for _, n := range []int{20, 100, 300, 1024} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			a, work := autoregressive(n)
			b.ReportAllocs()
			b.ResetTimer()
			for range b.N {
				copy(work.Data, a.Data)
				if err := mat.Cholesky(work); err != nil {
					b.Fatal(err)
				}
			}
			flops := math.Pow(float64(n), 3) / 3 * float64(b.N)
			b.ReportMetric(flops/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}
