package smooth_test

import (
	"context"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/testing/naive"
)

// uniform returns so many columns of n values between 0 and 1.
func uniform(seed uint64, n, columns int) (t [][]float64) {
	rng := naive.Rand(seed)
	for k := range columns {
		t = append(t, make([]float64, n))
		for i := range n {
			t[k][i] = rng.Float64()
		}
	}
	return t
}

func newBasis(t *testing.T, rows smooth.Rows, n int) *smooth.Basis {
	rows.N, rows.Distinct, rows.Mass = n, n, naive.Ones(n)
	b, err := smooth.NewBasis(rows)
	require.NoError(t, err)
	return b
}

// eachShape calls use with each kind of smoother of n rows, and a smoothness for it.
func eachShape(t *testing.T, n int, use func(t *testing.T, b *smooth.Basis, smoothness []float64)) {
	place, labels := uniform(1, n, 2), [][]string{nil}
	for i := range n {
		labels[0] = append(labels[0], strconv.Itoa(i%3))
	}
	for name, c := range map[string]struct {
		rows       smooth.Rows
		smoothness []float64
	}{
		"mean":             {},
		"groups":           {smooth.Rows{Labels: labels}, nil},
		"local mean":       {smooth.Rows{T: place[:1], Labels: labels}, []float64{0.2}},
		"widened":          {smooth.Rows{T: place[:1], LocalLinear: true, Counts: naive.Ones(n)}, []float64{0.01}},
		"narrow planes":    {smooth.Rows{T: place, LocalLinear: true}, []float64{0.2, 0.3}},
		"wide windows":     {smooth.Rows{T: place}, []float64{0.8, 2}},
		"wide planes":      {smooth.Rows{T: place, LocalLinear: true}, []float64{0.8, 2}},
		"curves":           {smooth.Rows{Curves: place}, []float64{4, 1}},
		"curves by groups": {smooth.Rows{Curves: place, Labels: labels}, []float64{3, 5}},
	} {
		t.Run(name, func(t *testing.T) { use(t, newBasis(t, c.rows, n), c.smoothness) })
	}
}

func identity(n int) blas.Matrix {
	m := blas.NewMatrix(n, n)
	for i := range n {
		m.Col(i)[i] = 1
	}
	return m
}

func TestTracesAndTheTransposeAreThoseOfTheMatrix(t *testing.T) {
	const n = 150
	eachShape(t, n, func(t *testing.T, b *smooth.Basis, smoothness []float64) {
		w, err := b.At(smoothness)
		require.NoError(t, err)
		left, transposed := identity(n), identity(n)
		w.Profile(left)
		w.ProfileTrans(transposed)
		var trace, worst float64
		for i := range n {
			trace += 1 - left.Col(i)[i]
			for j, v := range left.Col(i) {
				worst = max(worst, math.Abs(v-transposed.Col(j)[i]))
			}
		}
		require.Less(t, worst, 1e-10)
		require.InDelta(t, trace, w.Trace, 1e-8)
		require.InDelta(t, naive.Dot(left.Data, left.Data), w.ResidualDF, 1e-8)
	})
}

func TestLikeIsTheSmootherOfTheNewWeights(t *testing.T) {
	const n = 300
	eachShape(t, n, func(t *testing.T, b *smooth.Basis, smoothness []float64) {
		like, err := b.At(smoothness)
		require.NoError(t, err)
		rng := naive.Rand(2)
		for _, spread := range []float64{0.3, 3, 1} {
			mass, v := naive.Normal(rng, n), naive.Normal(rng, n)
			for i := range mass {
				mass[i] = math.Exp(spread * mass[i])
			}
			blas.Scal(mass, n/vec.Sum(mass))
			reweighted := b.Reweighted(mass)
			like, err = reweighted.Like(like)
			require.NoError(t, err)
			fresh, err := reweighted.At(smoothness)
			require.NoError(t, err)

			var results [2][]float64
			for k, w := range []smooth.Smoother{fresh, like} {
				left, transposed := slices.Clone(v), slices.Clone(v)
				w.Profile(vec.Columns(left, n))
				w.ProfileTrans(vec.Columns(transposed, n))
				results[k] = slices.Concat(left, transposed, []float64{w.Curve(v).At(vec.Fill(len(b.T), 0.4), 0)})
			}
			require.InDeltaSlice(t, results[0], results[1], 1e-8)
		}
	})
}

func TestTheRoughestOfManyVariablesSetsTheBandwidth(t *testing.T) {
	const n = 1500
	place, rng := uniform(3, n, 1), naive.Rand(4)
	b := newBasis(t, smooth.Rows{T: place}, n)
	for _, cycles := range []float64{2, 15} {
		y, variables := naive.Normal(rng, n), make([]smooth.Variable, 30)
		for j := range variables {
			v := naive.Normal(rng, n)
			for i := 0; i < n && j == 17; i++ {
				v[i] += math.Sin(2 * math.Pi * cycles * place[0][i])
			}
			variables[j] = func() []float64 { return slices.Clone(v) }
		}
		bandwidth := func(others ...smooth.Variable) float64 {
			search, err := b.NewSearch(context.Background())
			require.NoError(t, err)
			for range 2 { // the second step must not lose what the first found
				_, err = search.Step(context.Background(), 0, y, others...)
				require.NoError(t, err)
			}
			return search.Bandwidth[0]
		}
		require.Less(t, bandwidth(variables[17]), bandwidth()/2)
		require.LessOrEqual(t, bandwidth(variables...), bandwidth(variables[17]))
	}
}
