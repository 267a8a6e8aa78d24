package copies_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/copies"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
)

// draw returns rows whose predictor has so many values, or is continuous for 0.
func draw(rng *rand.Rand, n, values int, response func(x float64) float64) copies.Rows {
	x, y := naive.Regression(rng, n, 1, 0)
	for i := range y {
		if values > 0 {
			x.Col(0)[i] = float64(rng.IntN(values))
		}
		y[i] = response(x.Col(0)[i])
	}
	return copies.Rows{X: x, Y: y}
}

func TestResampledRowsAreFound(t *testing.T) {
	const n = 300
	rng := naive.Rand(1)
	normal := func(x float64) float64 { return x + rng.NormFloat64() }
	binary := func(float64) float64 { return float64(rng.IntN(2)) }
	for _, rows := range []copies.Rows{draw(rng, n, 0, normal), draw(rng, n, 4, normal), draw(rng, n, 0, binary)} {
		numbers, distinct := rows.Find()
		require.Nil(t, numbers)
		require.Equal(t, n, distinct)

		picks, want, numberOf := make([]int, n), make([]int, n), map[int]int{}
		for i := range picks {
			picks[i] = rng.IntN(n)
			if _, seen := numberOf[picks[i]]; !seen {
				numberOf[picks[i]] = len(numberOf)
			}
			want[i] = numberOf[picks[i]]
		}
		x, err := mat.NewDense(n, 1, vec.Pick(rows.X.(*mat.Dense).Col(0), picks))
		require.NoError(t, err)
		for _, form := range []mat.Design{x, naive.Sparse(x)} {
			numbers, distinct = copies.Rows{X: form, Y: vec.Pick(rows.Y, picks)}.Find()
			require.Equal(t, want, numbers)
			require.Equal(t, len(numberOf), distinct)
		}
	}
}

func TestIndependentDiscreteRowsAreNoCopies(t *testing.T) {
	rng := naive.Rand(2)
	for name, response := range map[string]func(float64) float64{
		"binary":         func(x float64) float64 { return min(1, math.Floor(x/10+rng.Float64())) },
		"all but fixed":  func(x float64) float64 { return min(1, math.Floor(math.Floor(x/5)+1.01*rng.Float64())) },
		"rounded":        func(x float64) float64 { return math.Round(x + 2*rng.NormFloat64()) },
		"mostly nothing": func(x float64) float64 { return max(0, x/10+rng.NormFloat64()-1) },
	} {
		numbers, _ := draw(rng, 1000, 10, response).Find()
		require.Nil(t, numbers, name)
	}
}

func TestRowsThatDifferOnlyInTOrALabelAreDistinct(t *testing.T) {
	x, err := mat.NewDense(5, 0, nil)
	require.NoError(t, err)
	numbers, _ := copies.Rows{
		X: x, Y: []float64{1, 1, 1, 2, 2}, T: [][]float64{{3, 4, 3, 5, 5}}, Labels: [][]string{{"a", "a", "b", "a", "a"}},
	}.Find()
	require.Equal(t, []int{0, 1, 2, 3, 3}, numbers)
}
