package diagnose

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
)

func TestFollowsFindsAnyFunction(t *testing.T) {
	rng := naive.Rand(1)
	x, noise := naive.Normal(rng, 300), naive.Normal(rng, 300)
	order, _ := rank(x)
	for name, c := range map[string]struct {
		of   func(x, noise float64) float64
		want bool
	}{
		"square":     {func(x, _ float64) float64 { return x * x }, true},
		"rounded":    {func(x, _ float64) float64 { return math.Floor(4 * x) }, true},
		"correlated": {func(x, noise float64) float64 { return x + noise/3 }, false},
	} {
		values := make([]float64, len(x))
		for i := range x {
			values[i] = c.of(x[i], noise[i])
		}
		_, ranks := rank(values)
		require.Equal(t, c.want, follows(ranks, order), name)
	}
}

func TestATypingErrorIsIsolatedAndALongTailIsNot(t *testing.T) {
	measure := func(values []float64) []int {
		mean := naive.Dot(values, naive.Ones(len(values))) / float64(len(values))
		return isolated(values, mean, math.Sqrt(naive.Dot(values, values)-float64(len(values))*mean*mean))
	}
	values := naive.Normal(naive.Rand(1), 200)
	tail := make([]float64, len(values))
	for i, v := range values {
		tail[i] = math.Exp(1.5 * v)
	}
	values[17] = 100
	require.Equal(t, []int{17}, measure(values))
	require.Empty(t, measure(tail))
}
