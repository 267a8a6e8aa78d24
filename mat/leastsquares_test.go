package mat_test

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/publicdata"
	"github.com/plsfit/plsfit/mat"
)

func leastSquares(t testing.TB, x *mat.Dense, y []float64) (coef []float64, aliased []int) {
	t.Helper()
	fit, err := mat.LeastSquares(context.Background(), x, y)
	require.NoError(t, err)
	return fit.Coef, fit.Aliased
}

// deficientDense returns a random matrix in which about the given share of the
// columns are zero, copies or combinations of earlier ones, and its aliased columns.
func deficientDense(t *testing.T, rng *rand.Rand, n, p int, share float64) (x *mat.Dense, aliased []int) {
	x = randomDense(t, rng, n, p)
	for j := range p {
		if rng.Float64() < share {
			weights := make([]float64, j)
			switch kind := rng.IntN(3); {
			case j > 0 && kind == 0:
				weights[rng.IntN(j)] = 1
			case j > 0 && kind == 1:
				weights = normals(rng, j)
				blas.Scal(weights, 1/norm(weights))
			}
			copy(x.Col(j), times(x, weights))
		} else if j-len(aliased) < n {
			continue
		}
		aliased = append(aliased, j)
	}
	return x, aliased
}

func TestTheFactorGivesTheRSSOfAnyCoefficients(t *testing.T) {
	rng := newRand()
	for _, share := range []float64{0, 0.05, 0.4} {
		for range 20 {
			n, p := 1+rng.IntN(120), 1+rng.IntN(60)
			x, aliased := deficientDense(t, rng, n, p, share)
			y, beta := normals(rng, n), normals(rng, p)
			fit, err := mat.LeastSquares(context.Background(), x, y)
			require.NoError(t, err)
			rows, _ := fit.Factor.Dims()
			require.Equal(t, p-len(aliased), rows)
			misfit := times(x, beta)
			blas.Axpy(misfit, -1, y)
			blas.Axpy(beta, -1, fit.Coef)
			require.InEpsilon(t, math.Pow(norm(misfit), 2), fit.RSS+math.Pow(norm(times(fit.Factor, beta)), 2), 1e-9)
		}
	}
}

func TestACollinearDesignTooLargeToCopy(t *testing.T) {
	const n, p = 400_000, 100
	rng := newRand()
	starts, y, want := []int{0}, make([]float64, n), normals(rng, p)
	var rows []int32
	var values []float64
	want[p-1] = 0
	for j := range p {
		for k := range 50 {
			if j == p-1 { // twice the first column
				rows, values = append(rows, rows[k]), append(values, 2*values[k])
				continue
			}
			rows, values = append(rows, int32(7*k+j%7)), append(values, rng.NormFloat64())
			y[7*k+j%7] += want[j] * values[len(values)-1]
		}
		starts = append(starts, len(rows))
	}
	y[n-1] = 3
	x, err := mat.NewSparse(n, starts, rows, values)
	require.NoError(t, err)
	fit, err := mat.LeastSquares(context.Background(), x, y)
	require.NoError(t, err)
	require.Equal(t, []int{p - 1}, fit.Aliased)
	require.InDeltaSlice(t, want, fit.Coef, 1e-12)
	require.InDelta(t, 9, fit.RSS, 1e-12)
	require.InDelta(t, 2*fit.Factor.Col(0)[0], fit.Factor.Col(p - 1)[0], 1e-12)

	// A column that is only nearly twice the first cannot be told from it by XᵀX.
	values[len(values)-1] += 1e-7
	fit, err = mat.LeastSquares(context.Background(), x, y)
	require.NoError(t, err)
	require.Equal(t, []int{p - 1}, fit.Aliased)
	require.InDeltaSlice(t, want, fit.Coef, 1e-7)
	require.Nil(t, fit.Factor)
}

func TestLeastSquaresLeavesAnOrthogonalResidual(t *testing.T) {
	rng := newRand()
	shapes := [][2]int{{0, 0}, {0, 3}, {4, 0}, {1, 1}, {1, 30}, {48, 48}, {9000, 4}}
	for range 40 {
		shapes = append(shapes, [2]int{rng.IntN(150), rng.IntN(90)})
	}
	for _, shape := range shapes {
		for _, share := range []float64{0, 0.02, 0.4, 1} {
			n, p := shape[0], shape[1]
			x, want := deficientDense(t, rng, n, p, share)
			y := normals(rng, n)
			data, residual := slices.Clone(x.Matrix().Data), slices.Clone(y)

			coef, aliased := leastSquares(t, x, y)
			require.True(t, slices.Equal(data, x.Matrix().Data) && slices.Equal(residual, y), "an input was altered")
			require.Equal(t, want, aliased, "%d×%d", n, p)
			for _, j := range aliased {
				require.Zero(t, coef[j])
			}
			blas.Axpy(residual, -1, times(x, coef))
			requireClose(t, make([]float64, p), transTimes(x, residual), 1e-13*float64(n)*(1+norm(coef)))
		}
	}
}

func TestLeastSquaresIgnoresUnits(t *testing.T) {
	rng := newRand()
	const n, p = 80, 30
	for _, share := range []float64{0, 0.3} {
		for _, decades := range []float64{10, 100, 200} {
			x, _ := deficientDense(t, rng, n, p, share)
			y := normals(rng, n)
			want, wantAliased := leastSquares(t, x, y)

			const yUnit = 1e90
			blas.Scal(y, yUnit)
			units := make([]float64, p)
			for j := range units {
				units[j] = math.Pow(10, decades*(2*rng.Float64()-1))
				blas.Scal(x.Col(j), units[j])
			}
			got, aliased := leastSquares(t, x, y)
			for j := range got {
				got[j] *= units[j] / yUnit
			}
			require.Equal(t, wantAliased, aliased)
			requireClose(t, want, got, 1e-12)
		}
	}
}

// The error must grow as the condition number, where that of the plain normal
// equations grows as its square.
func TestLeastSquaresNearCollinearity(t *testing.T) {
	rng := newRand()
	for _, gap := range []float64{1e-2, 1e-3, 3e-4, 1e-4, 1e-6, 1e-8, 1e-10, 1e-13} {
		x, want := randomDense(t, rng, 200, 40), normals(rng, 40)
		blas.Scal(x.Col(33), gap)
		blas.Axpy(x.Col(33), 1, x.Col(2))
		got, aliased := leastSquares(t, x, times(x, want))
		if gap < 1e-9 {
			require.Equal(t, []int{33}, aliased)
			require.InDelta(t, want[2]+want[33], got[2], 1e-9)
			continue
		}
		require.Empty(t, aliased)
		requireClose(t, want, got, 1e-14/gap)
	}
}

// Columns e_j − Σ_{i<j} e_i give Cholesky no small pivot, yet their condition
// number doubles with each one.
func TestLeastSquaresHiddenIllConditioning(t *testing.T) {
	const p = 30
	x, want := dense(t, p, p, nil), normals(newRand(), p)
	for j := range p {
		for i := range j {
			x.Col(j)[i] = -1
		}
		x.Col(j)[j] = 1
	}
	got, aliased := leastSquares(t, x, times(x, want))
	require.Empty(t, aliased)
	requireClose(t, want, got, 1e-5)
}

func TestLeastSquaresLongley(t *testing.T) {
	text, err := os.ReadFile(publicdata.Path(t, "Longley.dat"))
	require.NoError(t, err)
	lines := strings.Split(string(text), "\n")
	field := func(line, k int) float64 {
		v, err := strconv.ParseFloat(strings.Fields(lines[line-1])[k], 64)
		require.NoError(t, err)
		return v
	}
	const n, p, certifiedLine, dataLine = 16, 6, 31, 61
	x, y, certified := dense(t, n, p+1, nil), make([]float64, n), make([]float64, p+1)
	for j := range certified {
		certified[j] = field(certifiedLine+j, 1)
		for i := range n {
			x.Col(j)[i] = field(dataLine+i, j)
		}
	}
	for i := range y {
		y[i], x.Col(0)[i] = x.Col(0)[i], 1
	}
	got, _ := leastSquares(t, x, y)
	require.InEpsilonSlice(t, certified, got, 1e-9, "with an intercept")

	centre := func(v []float64) { blas.Axpy(v, -dot(v, x.Col(0))/n, x.Col(0)) }
	centre(y)
	for j := range p {
		centre(x.Col(j + 1))
	}
	got, _ = leastSquares(t, dense(t, n, p, x.Matrix().Data[n:]), y)
	require.InEpsilonSlice(t, certified[1:], got, 1e-11, "centred")
}

func TestLeastSquaresErrors(t *testing.T) {
	for message, c := range map[string]struct{ x, y []float64 }{
		"y has 1 values, but X has 2 rows":  {[]float64{1, 2}, []float64{1}},
		"y[1] is +Inf":                      {[]float64{1, 2}, []float64{1, math.Inf(1)}},
		"X is NaN in row 1, column 0":       {[]float64{1, math.NaN()}, []float64{1, 2}},
		"coefficient of column 0 overflows": {[]float64{1e-300, 0}, []float64{1e300, 0}},
	} {
		_, err := mat.LeastSquares(context.Background(), dense(t, 2, 1, c.x), c.y)
		require.ErrorContains(t, err, message)
	}

	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	for _, p := range []int{2, 9} {
		_, err := mat.LeastSquares(ctx, randomDense(t, newRand(), 5, p), make([]float64, 5))
		require.ErrorIs(t, err, context.Canceled)
	}
}

func BenchmarkLeastSquares(b *testing.B) {
	const n, p = 10000, 500
	rng := newRand()
	x, y := randomDense(b, rng, n, p), normals(rng, n)
	solve := func(b *testing.B) {
		for range b.N {
			leastSquares(b, x, y)
		}
	}
	b.Run("gram-alone", func(b *testing.B) {
		for range b.N {
			blas.Syrk(blas.NewMatrix(p, p), 1, blas.Trans, x.Matrix(), 0)
		}
	})
	b.Run("full-rank", solve)
	copy(x.Col(p-1), x.Col(0))
	b.Run("collinear", solve)
}
