package semipar_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	"github.com/plsfit/plsfit/semipar"
)

// penalties lists those that have a λ.
var penalties = []semipar.Penalty{semipar.Adaptive, semipar.Lasso, semipar.ElasticNet, semipar.SCAD, semipar.MCP}

// A form stores a dense X as it is, or as a sparse matrix.
type form func(semipar.Data) semipar.Data

func eachForm(t *testing.T, test func(t *testing.T, in form)) {
	t.Run("dense", func(t *testing.T) { test(t, func(data semipar.Data) semipar.Data { return data }) })
	t.Run("sparse", func(t *testing.T) {
		test(t, func(data semipar.Data) semipar.Data {
			data.X = naive.Sparse(data.X.(*mat.Dense))
			return data
		})
	})
}

// eachPenalty runs a test for every penalty, or two if tests are short, dense and sparse.
func eachPenalty(t *testing.T, test func(t *testing.T, in form, opts semipar.Options)) {
	for _, penalty := range penalties {
		if testing.Short() && penalty != semipar.Adaptive && penalty != semipar.MCP {
			continue
		}
		t.Run(string(penalty), func(t *testing.T) {
			eachForm(t, func(t *testing.T, in form) { test(t, in, semipar.Options{Penalty: penalty}) })
		})
	}
}

// certified returns a fit that has been checked against the definition.
func certified(t *testing.T, data semipar.Data, opts semipar.Options) *semipar.Model {
	t.Helper()
	model := fit(t, data, opts)
	require.NoError(t, certify(data, opts, model, 1e-6))
	return model
}

func support(model *semipar.Model) []int { return prox.Active(nil, model.Coef()) }

func TestFitsMatchGlmnet(t *testing.T) {
	var ref struct {
		X, Y, T   []float64
		Bandwidth float64
		Fits      []struct {
			Alpha, Lambda          float64
			Factors, Weights, Coef []float64
			Smooth                 bool
		}
	}
	text, err := os.ReadFile("testdata/glmnet.json")
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &ref))
	require.NotEmpty(t, ref.Fits)
	x, err := mat.NewDense(len(ref.Y), len(ref.X)/len(ref.Y), ref.X)
	require.NoError(t, err)
	eachForm(t, func(t *testing.T, in form) {
		for k, want := range ref.Fits {
			data := semipar.Data{X: x, Y: ref.Y, Weights: want.Weights}
			opts := semipar.Options{Penalty: semipar.ElasticNet, Alpha: want.Alpha, Lambda: []float64{want.Lambda}, PenaltyWeights: want.Factors}
			if want.Alpha == 1 {
				opts.Penalty, opts.Alpha = semipar.Lasso, 0
			}
			if want.Smooth {
				data.T, opts.Bandwidth = [][]float64{ref.T}, []float64{ref.Bandwidth}
			}
			require.InDeltaSlice(t, want.Coef, fit(t, in(data), opts).Coef(), 1e-8, "fit %d", k)
		}
	})
}

func TestConcavePenaltiesAreStationary(t *testing.T) {
	for _, opts := range []semipar.Options{{Penalty: semipar.SCAD}, {Penalty: semipar.MCP}, {Penalty: semipar.MCP, Concavity: 2}} {
		eachForm(t, func(t *testing.T, in form) {
			for _, p := range []int{12, 150} {
				_, data := sample(1, 80, p)
				// These put the coefficients on each part of the penalty's slope.
				for _, lambda := range []float64{100, 60, 25, 6} {
					opts.Lambda, opts.Bandwidth = []float64{lambda}, []float64{0.2}
					model := fit(t, in(data), opts)
					require.NoError(t, certify(data, opts, model, 1e-9))
					model.Penalty = semipar.Lasso
					require.Error(t, certify(data, opts, model, 1e-3), "the lasso would pass too")
				}
			}
		})
	}
}

func TestIntegerWeightsAreRepeatedRows(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		const n = 60
		rng := naive.Rand(1)
		_, data := sample(1, n, 9)
		data.Groups = [][]string{make([]string, n)}
		var rows []int
		for i := range n {
			count := rng.IntN(4) // zero too
			data.Weights, data.Groups[0][i] = append(data.Weights, float64(count)), fmt.Sprint(i%2)
			for range count {
				rows = append(rows, i)
			}
		}
		repeated := takeRows(data, rows)
		repeated.Weights = nil
		opts.Lambda, opts.Bandwidth = []float64{30}, []float64{0.3}
		for _, opts.Smoother = range []semipar.Smoother{semipar.NadarayaWatson, semipar.LocalLinear} {
			for _, opts := range []semipar.Options{opts, {Penalty: semipar.None, Bandwidth: opts.Bandwidth, Smoother: opts.Smoother}} {
				want, got := fit(t, repeated, opts), fit(t, in(data), opts)
				require.NotZero(t, len(want.Terms))
				require.InDeltaSlice(t, want.Coef(), got.Coef(), 1e-9)
				require.InEpsilon(t, want.RSS, got.RSS, 1e-9)
				require.InDelta(t, curveAt(t, want, 0.4, "1"), curveAt(t, got, 0.4, "1"), 1e-9)
			}
		}
	})
}

func curveAt(t *testing.T, model *semipar.Model, at float64, labels ...string) float64 {
	t.Helper()
	g, err := model.Smooth([]float64{at}, labels...)
	require.NoError(t, err)
	return g
}

func TestRowsOfZeroWeightHaveNoSay(t *testing.T) {
	eachForm(t, func(t *testing.T, in form) {
		x, data := sample(1, 90, 60)
		var kept []int
		for i := range data.Y {
			if data.Weights = append(data.Weights, float64(min(1, i%4))); i%4 > 0 {
				kept = append(kept, i)
			} else {
				data.Y[i], x.Col(3)[i], data.T[0][i] = 1e30, -1e30, 50
			}
		}
		rest := takeRows(data, kept)
		rest.Weights = nil
		want, got := fit(t, rest, semipar.Options{}), fit(t, in(data), semipar.Options{})
		require.InDeltaSlice(t, want.Coef(), got.Coef(), 1e-9)
		require.InDeltaSlice(t, want.Bandwidth, got.Bandwidth, 1e-9)
	})
}

// At the end of T a local mean is off by 3/8 of the rise over one bandwidth.
func TestLocalLinearRemovesTheBoundaryBias(t *testing.T) {
	const n, slope, h = 4000, 20, 0.2
	_, data := sample(1, n, 5)
	for i, at := range data.T[0] {
		data.Y[i] += slope*at - math.Sin(2*math.Pi*at)
	}
	for smoother, bias := range map[semipar.Smoother]float64{semipar.NadarayaWatson: 3. / 8 * slope * h, semipar.LocalLinear: 0} {
		model := fit(t, data, semipar.Options{Smoother: smoother, Bandwidth: []float64{h}})
		require.InDelta(t, bias, curveAt(t, model, 0), 0.2)
		require.InDelta(t, slope-bias, curveAt(t, model, 1), 0.2)
	}
}
