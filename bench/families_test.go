package bench

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// linearPredictor returns data whose Y is Xβ + sin 2πt. Each column of X depends on t by so much.
func linearPredictor(t *testing.T, rng *rand.Rand, n int, coef []float64, dependence float64) semipar.Data {
	rows, data := make([][]float64, n), semipar.Data{Y: make([]float64, n), T: [][]float64{make([]float64, n)}}
	for i := range rows {
		at := rng.Float64()
		for j := range coef {
			rows[i] = append(rows[i], rng.NormFloat64()+dependence*math.Cos(3*at+float64(j)))
		}
		data.T[0][i], data.Y[i] = at, math.Sin(2*math.Pi*at)+blas.Dot(rows[i], coef)
	}
	var err error
	data.X, err = mat.FromRows(rows)
	require.NoError(t, err)
	return data
}

func student3(rng *rand.Rand) float64 {
	return rng.NormFloat64() * math.Sqrt(3) / blas.Nrm2(naive.Normal(rng, 3))
}

func TestFamiliesCover(t *testing.T) {
	skipIfFewSamples(t)
	coef := []float64{1, -0.8, 0.6, 7: 0}
	for _, c := range []struct {
		family  semipar.Family
		n       int
		respond func(rng *rand.Rand, eta float64) float64
	}{
		{semipar.Binomial, 1000, naive.Bernoulli},
		{semipar.Poisson, 300, func(rng *rand.Rand, eta float64) float64 { return naive.Poisson(rng, math.Exp(eta)) }},
		{semipar.Huber, 300, func(rng *rand.Rand, eta float64) float64 { return eta + student3(rng) }},
		{semipar.NegativeBinomial, 500, func(rng *rand.Rand, eta float64) float64 { return naive.Response(rng, "negbin", eta) }},
		{semipar.Gamma, 500, func(rng *rand.Rand, eta float64) float64 { return naive.Response(rng, "gamma", eta) }},
		{semipar.Tweedie, 500, func(rng *rand.Rand, eta float64) float64 { return naive.Response(rng, "tweedie", eta) }},
	} {
		averages := study(t, func(rng *rand.Rand) []float64 {
			data := linearPredictor(t, rng, c.n, coef, 0.5)
			for i, eta := range data.Y {
				data.Y[i] = c.respond(rng, eta)
			}
			m, shares := mustFit(t, data, semipar.Options{Family: c.family}), make([]float64, 4)
			for j := range 3 {
				shares[j] = covered(interval(t, m, j), coef[j])
			}
			for at := 0.05; at < 1; at += 0.1 {
				band, err := m.Band(0.95, []float64{at})
				require.NoError(t, err)
				shares[3] += covered(band, math.Sin(2*math.Pi*at)) / 10
			}
			return shares
		})
		for j, share := range averages[:3] {
			share.covers(t, fmt.Sprintf("%s, coefficient %g", c.family, coef[j]), 0.92, 0.98)
		}
		t.Logf("%-28s %.3f", c.family+", g", averages[3].mean)
	}
}

func TestHuberBesideSquaredError(t *testing.T) {
	skipIfFewSamples(t)
	const n, signals = 200, 5
	coef := []float64{0.5, 0.5, 0.5, 0.5, 0.5, 29: 0}
	averages := study(t, func(rng *rand.Rand) (measures []float64) {
		clean := linearPredictor(t, rng, n, coef, 0)
		normal, heavy := slices.Clone(clean.Y), slices.Clone(clean.Y)
		for i := range normal {
			normal[i], heavy[i] = normal[i]+rng.NormFloat64(), heavy[i]+student3(rng)
		}
		spoilt := slices.Clone(normal)
		spoilt[0] += 50
		for _, clean.Y = range [][]float64{spoilt, heavy, normal} {
			for _, family := range []semipar.Family{semipar.Huber, semipar.Gaussian} {
				estimate := mustFit(t, clean, semipar.Options{Family: family}).Coef()
				var found float64
				for _, b := range estimate[:signals] {
					found += indicator(b != 0)
				}
				blas.Axpy(estimate, -1, coef)
				measures = append(measures, found, blas.Dot(estimate, estimate))
			}
		}
		return measures
	})
	// ratio is of Huber's squared error to that of least squares, for the k-th kind of noise.
	ratio := func(k int) average {
		huber, squares := averages[4*k+1], averages[4*k+3]
		return average{huber.mean / squares.mean, huber.stdError / squares.mean}
	}
	averages[0].atLeast(t, "found, with an outlier", 4.7)
	t.Logf("%-28s %.4f", "found by squared error", averages[2].mean)
	ratio(1).atMost(t, "error ratio, t with 3 df", 0.5)
	ratio(2).atMost(t, "error ratio, normal", 1.15)
}

// TestSmallLogisticFitsBeatAConstant scores the default fit by its expected deviance on new rows.
func TestSmallLogisticFitsBeatAConstant(t *testing.T) {
	skipIfFewSamples(t)
	type signal struct {
		terms          int
		sd, level, rho float64 // of the log odds, and the correlation of neighbouring columns
	}
	signals := []signal{{2, 1.5, 0, 0}, {5, 2, 0, 0.5}, {8, 3, -2, 0.3}, {20, 3, 0, 0}}
	for _, n := range []int{100, 200} {
		for _, p := range []int{n / 10, n / 3, n, 5 * n} {
			t.Run(fmt.Sprintf("%dx%d", n, p), func(t *testing.T) {
				measures := study(t, func(rng *rand.Rand) []float64 {
					s := signals[rng.IntN(len(signals))]
					draw := func(rows int) (data semipar.Data, eta []float64) {
						x, _ := naive.Regression(rng, rows, p, s.rho)
						eta, terms := vec.Fill(rows, s.level), min(s.terms, p)
						for k := range terms {
							blas.Axpy(eta, s.sd/math.Sqrt(float64(terms)), x.Col(k*(p/terms)))
						}
						for _, logOdds := range eta {
							data.Y = append(data.Y, naive.Bernoulli(rng, logOdds))
						}
						data.X = x
						return data, eta
					}
					train, _ := draw(n)
					test, truth := draw(500)
					m := mustFit(t, train, semipar.Options{Family: semipar.Binomial})
					predictions, err := m.Predict(context.Background(), test, semipar.PredictOptions{})
					require.NoError(t, err)
					var fitted, constant float64
					for i, eta := range truth {
						deviance := func(p float64) float64 {
							return -2 * (math.Log(p)/(1+math.Exp(-eta)) + math.Log1p(-p)/(1+math.Exp(eta)))
						}
						fitted += deviance(predictions[i].Value)
						constant += deviance(vec.Sum(train.Y) / float64(n))
					}
					return []float64{indicator(fitted > (1+1e-9)*constant), fitted / constant, indicator(len(m.Terms) == 0)}
				})
				measures[0].atMost(t, "loses to a constant", 0.02)
				t.Logf("deviance %.3f of a constant's; no terms in %.2f", measures[1].mean, measures[2].mean)
			})
		}
	}
}
