package warm

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/naive"
	"github.com/plsfit/plsfit/mat"
)

// newSolver appends the columns of x, a few at a time.
func newSolver(x *mat.Dense, y []float64) *Solver {
	_, p := x.Dims()
	s := NewSolver(naive.Dot(y, y), p)
	for first := 0; first < p; first += 7 {
		end := min(p, first+7)
		var products, xty []float64
		for j := first; j < end; j++ {
			for i := range end {
				products = append(products, naive.Dot(x.Col(i), x.Col(j)))
			}
			xty = append(xty, naive.Dot(x.Col(j), y))
		}
		s.Append(products, xty)
	}
	return s
}

func lassoTerms(p int, lambda float64) Terms {
	terms := Terms{Slope: naive.Ones(p), Ridge: make([]float64, p)}
	blas.Scal(terms.Slope, lambda)
	return terms
}

// Long jumps in λ, up and down, on correlated columns make the line search work.
func TestSolveMeetsTheKKTConditions(t *testing.T) {
	for seed := range uint64(60) {
		rng := naive.Rand(seed)
		n, p := 20+rng.IntN(60), 3+rng.IntN(90)
		x, y := naive.Regression(rng, n, p, []float64{0, 0.8, 0.99}[seed%3], 4, -3, 2)
		s := newSolver(x, y)
		for _, lambda := range []float64{50, 5, 0.5, 20, 0.05} {
			_, ok, err := s.Solve(context.Background(), lassoTerms(p, lambda), 1e-10, 20)
			require.NoError(t, err)
			require.True(t, ok, "seed %d, λ = %v", seed, lambda)
			require.Less(t, naive.KKT(x, y, s.Beta, lambda, naive.Ones(p)), 2e-10)
		}
	}
}

func TestTheUpdatedFactorIsTheCholeskyFactor(t *testing.T) {
	const p = 90
	rng := naive.Rand(1)
	x, y := naive.Regression(rng, 60, p, 0.7)
	gram, shift, sign := newSolver(x, y).Gram(), naive.Ones(p), make([]float64, p)
	var f factor
	for range 200 {
		for range 1 + rng.IntN(4)*rng.IntN(8) {
			j := rng.IntN(p)
			sign[j] = 1 - sign[j]
		}
		if rng.IntN(10) == 0 {
			shift[rng.IntN(p)] *= 2
		}
		require.True(t, f.update(gram, shift, sign))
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
				if d := got - gram.Col(i)[j]; !(d*d < 1e-20) {
					t.Fatalf("element (%d, %d) of LLᵀ is off by %g", a, b, d)
				}
			}
		}
	}
}

func TestSolveDoesNotAllocate(t *testing.T) {
	x, y := naive.Regression(naive.Rand(1), 80, 40, 0.7, 4, -3, 2)
	s, problems := newSolver(x, y), []Terms{lassoTerms(40, 3), lassoTerms(40, 4)}
	require.Zero(t, testing.AllocsPerRun(20, func() {
		for _, terms := range problems {
			if _, ok, _ := s.Solve(context.Background(), terms, 1e-7, 20); !ok {
				t.Fatal("no solution")
			}
		}
	}))
}

func TestAnchorIgnoresASolveThatFellShort(t *testing.T) {
	x, y := naive.Regression(naive.Rand(1), 80, 10, 0.7, 4, -3, 2)
	s, terms := newSolver(x, y), lassoTerms(10, 3)
	_, ok, _ := s.Solve(context.Background(), terms, 1e-12, 1)
	require.False(t, ok)
	s.Anchor(naive.Ones(10), terms) // the gradient at some other solver's answer
	_, ok, _ = s.Solve(context.Background(), terms, 1e-12, 20)
	require.True(t, ok)
	require.Less(t, naive.KKT(x, y, s.Beta, 3, naive.Ones(10)), 1e-11)
}
