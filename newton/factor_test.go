package newton

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/testing/naive"
)

func TestTheUpdatedFactorIsTheCholeskyFactor(t *testing.T) {
	const p = 90
	rng := naive.Rand(1)
	x, _ := naive.Regression(rng, 60, p, 0.7)
	shift, sign := naive.Ones(p), make([]float64, p)
	var f factor
	cache := design.CacheOf(x)
	for range 200 {
		for range 1 + rng.IntN(4)*rng.IntN(8) {
			j := rng.IntN(p)
			sign[j] = 1 - sign[j]
		}
		if rng.IntN(10) == 0 {
			shift[rng.IntN(p)] *= 2
		}
		require.True(t, f.update(context.Background(), cache, shift, sign, p))
		require.Len(t, f.cols, int(naive.Dot(sign, sign)))
		l := f.lower()
		for a, i := range f.cols {
			require.NotZero(t, sign[i])
			for b, j := range f.cols[:a+1] {
				var got float64
				for k := range b + 1 {
					got += l.Col(k)[a] * l.Col(k)[b]
				}
				if a == b {
					got -= shift[i]
				}
				if d := got - naive.Dot(x.Col(i), x.Col(j)); !(d*d < 1e-20) {
					t.Fatalf("element (%d, %d) of LLᵀ is off by %g", a, b, d)
				}
			}
		}
	}
}
