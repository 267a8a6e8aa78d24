package spline

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
)

func skewed(n int) (t, mass []float64) {
	t = naive.Normal(naive.Rand(1), n)
	for i, v := range t {
		t[i], mass = math.Exp(2*v), append(mass, float64(1+i%3))
	}
	return t, mass
}

func TestTheBasisIsOrthonormalAndCentred(t *testing.T) {
	at, mass := skewed(500)
	knots, distinct := Knots(at, 30)
	require.Equal(t, []int{30, 500}, []int{len(knots), distinct})
	b := NewBasis(knots, at, mass)
	require.True(t, slices.IsSorted(b.Roughness))
	values := Set{b.Functions}.Evaluate([][]float64{at})
	for j := range b.Len() {
		weighted := slices.Clone(values.Col(j))
		vec.Multiply(weighted, mass)
		blas.Scal(weighted, 1/vec.Sum(mass))
		require.InDelta(t, 0, vec.Sum(weighted), 1e-6)
		want := make([]float64, b.Len())
		want[j] = 1
		require.InDeltaSlice(t, want, b.Products(at, weighted), 1e-3)
	}
}

// A natural cubic spline has a slope with no jump, at the inner knots and where it leaves the outer ones.
func TestFunctionsAreSmoothAtEveryKnot(t *testing.T) {
	at := []float64{0, 1, 1.5, 4, 5, 9}
	b := NewBasis(at, at, naive.Ones(6))
	const step = 1e-5
	for _, knot := range at {
		values := Set{b.Functions}.Evaluate([][]float64{{knot - step, knot, knot + step}})
		for j := range b.Len() {
			v := values.Col(j)
			require.InDelta(t, (v[1]-v[0])/step, (v[2]-v[1])/step, 1e-3)
		}
	}
}

func TestChooseMaximisesTheLikelihood(t *testing.T) {
	at, mass := skewed(300)
	knots, _ := Knots(at, 12)
	b := NewBasis(knots, at, mass)
	z := naive.Normal(naive.Rand(2), b.Len())
	z[1], z[2], z[3] = 9, -6, 3
	twiceLog := func(df float64) (sum float64) {
		for k, rho := range b.Roughness[1:] {
			variance := 1 + 1/(b.Lambda(df)*rho)
			sum -= math.Log(variance) + z[1+k]*z[1+k]*(1/variance-1)
		}
		return sum
	}
	df, gain := b.Choose(NewEvidence(z, 1))
	require.InDelta(t, twiceLog(df), gain, 1e-9)
	for other := 1.1; other < 10; other += 0.3 {
		require.Less(t, twiceLog(other), gain+1e-3)
	}
	df, gain = b.Choose(NewEvidence(make([]float64, b.Len()), 1))
	require.Equal(t, []float64{1, 0}, []float64{df, gain})
}
