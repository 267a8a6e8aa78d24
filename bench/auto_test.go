package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// mixed has 100 AR(0.3) predictors and an SNR of 3. The first four of them in steps of ten are
// linear, and the next four are the given functions. Each effect has about the same variance.
func mixed(rng *rand.Rand, n, p int, shapes []func(float64) float64) semipar.Data {
	x, y := naive.Regression(rng, n, p, 0.3)
	signal := make([]float64, n)
	for k := range 8 {
		for i, v := range x.Col(k * (p / 10)) {
			if k >= 4 && shapes != nil {
				v = shapes[k-4](v)
			}
			signal[i] += v * float64(1-k%2*2)
		}
	}
	level := vec.Sum(signal) / float64(n)
	blas.Scal(y, math.Sqrt((blas.Dot(signal, signal)/float64(n)-level*level)/3))
	blas.Axpy(y, 1, signal)
	return semipar.Data{X: x, Y: y}
}

var curves = []func(float64) float64{
	func(v float64) float64 { return v * v / math.Sqrt2 },
	func(v float64) float64 { return math.Sqrt2 * math.Sin(2*v) },
	func(v float64) float64 { return 1.7 * max(0, v) },
	func(v float64) float64 { return 1.3 * math.Tanh(2*v) },
}

func TestAutoTellsLinesFromCurves(t *testing.T) {
	skipIfFewSamples(t)
	const absent, line, curve = 0, 1, 2
	got := study(t, func(rng *rand.Rand) []float64 {
		m, class := mustFit(t, mixed(rng, 1000, 100, curves), semipar.Options{Auto: true}), make([]int, 100)
		for _, term := range m.Terms {
			class[term.Column] = line
		}
		for _, c := range m.Curved {
			class[c.Column] = curve
		}
		var all, ofEight float64
		for j, c := range class {
			if j%10 == 0 && j < 80 {
				ofEight += indicator(c == line+j/40)
			} else {
				all += indicator(c == absent)
			}
		}
		linear := mustFit(t, mixed(rng, 1000, 100, nil), semipar.Options{Auto: true})
		return []float64{(all + ofEight) / 100, ofEight, indicator(linear.Curved != nil)}
	})
	got[0].atLeast(t, "share classified rightly", 0.95)
	got[1].atLeast(t, "of the eight", 7)
	got[2].covers(t, "samples with a false curve", 0, 0.1)
}

func TestAutoAddsNoPairToAnAdditiveTruth(t *testing.T) {
	skipIfFewSamples(t)
	for _, c := range []struct {
		n, p   int
		family semipar.Family
	}{{200, 10, semipar.Gaussian}, {1000, 10, semipar.Gaussian}, {1000, 100, semipar.Gaussian},
		{1000, 10, semipar.Binomial}, {1000, 10, semipar.Poisson}} {
		t.Run(fmt.Sprint(c.family, "/", c.n, "x", c.p), func(t *testing.T) {
			got := study(t, func(rng *rand.Rand) []float64 {
				m := mustFit(t, additiveTruth(rng, c.n, c.p, c.family), semipar.Options{Auto: true, Family: c.family})
				isPair := func(term semipar.SmoothTerm) bool { return term.Kind == semipar.PairTerm }
				return []float64{indicator(slices.ContainsFunc(m.SmoothTerms, isPair))}
			})
			got[0].covers(t, "samples with a false pair", 0, 0.1)
		})
	}
}

// additiveTruth is mixed, or under a link has two lines and its four curves for a linear predictor.
func additiveTruth(rng *rand.Rand, n, p int, family semipar.Family) semipar.Data {
	data := mixed(rng, n, p, curves)
	if family == semipar.Gaussian {
		return data
	}
	x := data.X.(*mat.Dense)
	for i := range data.Y {
		eta := x.Col(0)[i] - x.Col(1)[i]
		for k, shape := range curves {
			eta += shape(x.Col(4 + k)[i]) * float64(1-k%2*2)
		}
		if family == semipar.Binomial {
			data.Y[i] = indicator(rng.Float64() < 1/(1+math.Exp(-eta/2)))
			continue
		}
		data.Y[i] = 0
		for wait := rng.ExpFloat64(); wait < math.Exp(eta/4); wait += rng.ExpFloat64() {
			data.Y[i]++
		}
	}
	return data
}

// The designs are those of Hastie, Tibshirani and Tibshirani (2020): five adjacent unit coefficients,
// a correlation of 0.35 or 0.7, and an SNR from 0.25 to 6, evenly spread in its logarithm.
func weakSignals(rng *rand.Rand, n, p int) (data semipar.Data, rho, variance float64) {
	rho = 0.35 * float64(1+rng.IntN(2))
	for d := range 25 {
		variance += math.Pow(rho, math.Abs(float64(d/5-d%5)))
	}
	variance /= 0.25 * math.Pow(24, float64(rng.IntN(7))/6)
	x, y := naive.Regression(rng, n, p, rho)
	blas.Scal(y, math.Sqrt(variance))
	for j := range 5 {
		blas.Axpy(y, 1, x.Col(j))
	}
	return semipar.Data{X: x, Y: y}, rho, variance
}

func f1(m *semipar.Model) float64 {
	used := m.Used()
	found, _ := slices.BinarySearch(used, 5)
	return 2 * float64(found) / float64(5+len(used))
}

func TestAutoFindsWeakSignals(t *testing.T) {
	skipIfFewSamples(t)
	for _, c := range []struct {
		n, p int
		f1   float64 // of glmnet's relaxed lasso
	}{{100, 10, 0.85}, {500, 100, 0.91}, {100, 1000, 0.65}} {
		t.Run(fmt.Sprint(c.n, "x", c.p), func(t *testing.T) {
			got := study(t, func(rng *rand.Rand) []float64 {
				data, _, _ := weakSignals(rng, c.n, c.p)
				auto, relaxed := f1(mustFit(t, data, semipar.Options{Auto: true})), f1(mustFit(t, data, semipar.Options{Penalty: semipar.Relaxed}))
				return []float64{auto, auto - relaxed}
			})
			got[0].atLeast(t, "F1", c.f1)
			got[1].atLeast(t, "less the relaxed lasso's", 0)
		})
	}
}
