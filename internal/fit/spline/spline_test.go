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

func curveOf(kind Kind, at, mass []float64) Basis {
	v := &Variable{Values: at, Mass: mass, Observations: float64(len(at))}
	return Term{Kind: kind, Variables: []*Variable{v}, Of: []int{0}}.Basis(4)
}

// written returns a set's functions with a column for each, from their values at one point after another.
func written(set Set, variables [][]float64) blas.Matrix {
	z, row := blas.NewMatrix(len(variables[0]), set.Len()), make([]float64, set.Len())
	for i := range z.Rows {
		var point []float64
		for _, v := range variables {
			point = append(point, v[i])
		}
		set.At(row, point)
		for j, v := range row {
			z.Col(j)[i] = v
		}
	}
	return z
}

func weightedDot(u, v, mass []float64) (sum float64) {
	for i, m := range mass {
		sum += m * u[i] * v[i]
	}
	return sum
}

func TestACurvesBasisIsOrthonormalAndCentred(t *testing.T) {
	at, mass := skewed(500)
	for _, kind := range []Kind{Cubic, Ranked} {
		b := curveOf(kind, at, mass)
		require.True(t, slices.IsSorted(b.Roughness))
		require.Greater(t, b.Len(), 20)
		z := written(Set{b.Functions}, [][]float64{at})
		for j := range z.Cols {
			require.InDelta(t, 0, weightedDot(z.Col(j), naive.Ones(500), mass)/vec.Sum(mass), 1e-6)
			require.InDelta(t, 1, weightedDot(z.Col(j), z.Col(j), mass)/vec.Sum(mass), 1e-3)
			for k := range j {
				require.InDelta(t, 0, weightedDot(z.Col(j), z.Col(k), mass)/vec.Sum(mass), 1e-3)
			}
		}
	}
}

// A natural cubic spline has a slope with no jump, at the inner knots and where it leaves the outer ones.
func TestFunctionsAreSmoothAtEveryKnot(t *testing.T) {
	at := []float64{0, 1, 1.5, 4, 5, 9}
	b := curveOf(Cubic, at, naive.Ones(6))
	const step = 1e-5
	for _, knot := range at {
		values := written(Set{b.Functions}, [][]float64{{knot - step, knot, knot + step}})
		for j := range b.Len() {
			v := values.Col(j)
			require.InDelta(t, (v[1]-v[0])/step, (v[2]-v[1])/step, 1e-3)
		}
	}
}

func TestCurvesLevelOffFarBeyondTheirKnots(t *testing.T) {
	at, mass := skewed(200)
	for _, kind := range []Kind{Cubic, Ranked} {
		z := written(Set{curveOf(kind, at, mass).Functions}, [][]float64{{1e6, 1e12}})
		for j := range z.Cols {
			require.InDelta(t, z.Col(j)[0], z.Col(j)[1], 1e-9)
		}
	}
}

func TestADesignAgreesWithItsMatrixWrittenOut(t *testing.T) {
	const n, groups = 700, 3 // rows that end in part of a block
	rng := naive.Rand(3)
	at, mass := skewed(n)
	values := [][]float64{at, naive.Normal(rng, n), make([]float64, n), make([]float64, n)}
	groupOf := make([]int, n)
	for i := range n {
		values[2][i], values[3][i], groupOf[i] = float64(rng.IntN(5)), float64(rng.IntN(3)), rng.IntN(groups)
	}
	var variables []*Variable
	for k, levels := range []int{0, 0, 5, 3} {
		variables = append(variables, &Variable{Values: values[k], Mass: mass, Levels: levels, Observations: n})
	}
	var set Set
	for _, term := range []Term{
		{Kind: Ranked, Of: []int{0}}, {Kind: Cubic, Of: []int{1}}, {Kind: Levels, Of: []int{2}},
		{Kind: Line, Of: []int{0}}, {Kind: Line, Of: []int{1}}, {Kind: Pair, Of: []int{0, 1}},
		{Kind: Pair, Of: []int{1, 2}}, {Kind: Pair, Of: []int{3, 0}}, {Kind: Pair, Of: []int{2, 3}},
	} {
		for _, k := range term.Of {
			term.Variables = append(term.Variables, variables[k])
		}
		df := 3.0
		if term.Kind == Line {
			df = 0.99
		}
		functions, _ := term.Basis(df).Truncate(df)
		set = append(set, functions)
	}
	d, z := NewDesign(set, values), written(set, values)
	v, coef := naive.Normal(rng, n), naive.Normal(rng, z.Cols)
	gram, products, sums := d.Gram(mass, nil), d.MulTrans(vec.Columns(v, n), mass), d.GroupSums(mass, groupOf, groups)
	want := make([]float64, n)
	for j := range z.Cols {
		require.InDelta(t, weightedDot(z.Col(j), v, mass), products.Data[j], 1e-7)
		for k := range z.Cols {
			require.InDelta(t, weightedDot(z.Col(j), z.Col(k), mass), gram.Col(k)[j], 1e-6)
		}
		for i, group := range groupOf {
			sums.Col(group)[j] -= mass[i] * z.Col(j)[i]
		}
		blas.Axpy(want, 2*coef[j], z.Col(j))
	}
	require.InDelta(t, 0, blas.Nrm2(sums.Data), 1e-7)
	got := blas.NewMatrix(n, 1)
	d.AddMul(got, 2, vec.Columns(coef, len(coef)))
	require.InDeltaSlice(t, want, got.Data, 1e-8)
	sum := NewSum(set, coef)
	require.InDelta(t, want[9]/2, sum.Value([]float64{at[9], values[1][9], values[2][9], values[3][9]}), 1e-8)
}

func TestChooseMaximisesTheLikelihood(t *testing.T) {
	at, mass := skewed(300)
	b := curveOf(Cubic, at, mass)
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
