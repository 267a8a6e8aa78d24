package summary

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

// profiledGram is explicitGram by the fast smoother.
func profiledGram(t *testing.T, z [][]float64, at, w []float64, h float64) blas.Matrix {
	points, err := kernel.NewPoints([][]float64{at}, nil, kernel.Options{Weights: w})
	require.NoError(t, err)
	smoother, err := points.Smoother([]float64{h})
	require.NoError(t, err)
	left, gram := blas.NewMatrix(len(at), len(z)), blas.NewMatrix(len(z), len(z))
	for j := range z {
		copy(left.Col(j), z[j])
	}
	smoother.Profile(left)
	for j := range z {
		for i := range w {
			left.Col(j)[i] *= math.Sqrt(w[i])
		}
	}
	blas.Gemm(gram, 1, blas.Trans, left, blas.NoTrans, left, 0)
	return gram
}

// leastSquares regresses the last column on the others, by Gauss-Jordan elimination.
func leastSquares(gram blas.Matrix) (beta []float64) {
	gram.Data = slices.Clone(gram.Data)
	p := gram.Cols - 1
	for j := range p {
		blas.Scal(gram.Col(j), 1/gram.Col(j)[j])
		for k := range p {
			if k != j {
				blas.Axpy(gram.Col(k), -gram.Col(k)[j], gram.Col(j))
			}
		}
	}
	for j := range p {
		beta = append(beta, gram.Col(j)[p])
	}
	return beta
}

// With -v this prints the errors, beside those of cells that keep only their means.
func TestContinuousT(t *testing.T) {
	const n, p = 100_000, 4
	rng := rand.New(rand.NewPCG(1, 7))
	sine := func(height, periods float64) func(float64) float64 {
		return func(t float64) float64 { return height * math.Sin(2*math.Pi*periods*t*0.97) }
	}
	uniform := func() float64 { return 1.01 * rng.Float64() } // the worst case: half the cells are used
	first := true
	outlier := func() float64 {
		if first {
			first = false
			return 1e12
		}
		return uniform()
	}
	lognormal := func() float64 { return math.Exp(rng.NormFloat64()) }
	cauchy := func() float64 { return math.Tan(math.Pi * rng.Float64()) }
	for _, c := range []struct {
		name   string
		t      func() float64
		wave   func(float64) float64
		h      float64
		cells  int
		within float64
	}{
		{"gentle", uniform, sine(1, 1), 0.05, 0, 1e-6},
		{"steep", uniform, sine(10, 5), 0.005, 0, 1e-4},
		{"very steep", uniform, sine(100, 5), 0.002, 0, 1e-4},
		{"jump", uniform, func(t float64) float64 { return 10 * math.Floor(3.1*t) }, 0.005, 0, 1e-4},
		{"outlier", outlier, sine(10, 5), 0.005, 0, 1e-4},
		{"offset", func() float64 { return 1e9 + uniform() }, sine(10, 5), 0.005, 0, 1e-4},
		{"lognormal", lognormal, sine(1, 0.3), 0.1, 0, 1e-4},
		{"Cauchy", cauchy, sine(1, 0.3), 0.2, 0, 1e-4},
		{"Cauchy, more cells", cauchy, sine(1, 0.3), 0.2, 1 << 14, 1e-4},
		{"h of 4 cells", uniform, sine(10, 5), 4. / 2048, 0, 1e-4},
		{"h of 2 cells", uniform, sine(10, 5), 2. / 2048, 0, 1e-3},
		{"h of 1 cell", uniform, sine(10, 5), 1. / 2048, 0, 1e-3},
	} {
		if testing.Short() && c.name != "steep" {
			continue
		}
		s := draw(rng, n, p, c.t, c.wave)
		want := profiledGram(t, s.columns(), s.t, nil, c.h)
		a := s.summarize(t, rng, s.all(), c.cells)
		measure := func() (coefficients, gram float64) {
			m := moments(t, a)
			got := profiledGram(t, m.columns(), m.T, m.Weights, c.h)
			blas.Axpy(got.Data, 1, m.Scatter.Data)
			beta, diff := leastSquares(want), leastSquares(got)
			blas.Axpy(diff, -1, beta)
			return blas.Nrm2(diff) / blas.Nrm2(beta), gramError(want, got)
		}
		coefficients, gram := measure()
		for _, cell := range a.cells {
			cell.m2 = 0
		}
		plain, plainGram := measure()
		t.Logf("%-18s h/width %5.1f  coefficients %.0e  cross-products %.0e  (means alone: %.0e, %.0e)",
			c.name, c.h/a.CellWidth(), coefficients, gram, plain, plainGram)
		if !(coefficients < c.within) {
			t.Errorf("%s: the coefficients are off by %g", c.name, coefficients)
		}
	}
}
