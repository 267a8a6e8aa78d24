package semipar_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// additiveSample has two linear terms, and curves in a uniform and in a lognormal column.
func additiveSample(seed uint64, n int) (*mat.Dense, semipar.Data) {
	rng := naive.Rand(seed)
	x, y := naive.Regression(rng, n, 5, 0.3, 2, -1)
	data := semipar.Data{X: x, Y: y, T: [][]float64{make([]float64, n), make([]float64, n)}}
	for i := range y {
		a, b := rng.Float64(), math.Exp(rng.NormFloat64()+x.Col(0)[i]/2)
		data.T[0][i], data.T[1][i], y[i] = a, b, y[i]/2+math.Sin(2*math.Pi*a)+math.Log(b)
	}
	return x, data
}

// At given degrees of freedom the fit is linear in y, so fits to unit responses write out its whole map.
func TestAdditiveErrorsFollowFromTheLinearMap(t *testing.T) {
	const n = 60
	for _, grouped := range []bool{false, true} {
		x, data := additiveSample(1, n)
		var labels []string
		for i := range n {
			data.Weights, labels = append(data.Weights, float64(1+i%3)), append(labels, fmt.Sprint(i%2))
		}
		if grouped {
			data.Groups = [][]string{labels}
		}
		// Straight lines have no penalty, and so no allowance for bias.
		for _, df := range [][]float64{{1, 1}, {5, 3}} {
			opts := semipar.Options{Smoother: semipar.Spline, CurveDF: df, Penalty: semipar.None}
			m := reload(t, fit(t, data, opts))
			var ofCoef, ofMean, left float64
			for i := range n {
				unit := data
				unit.Y = make([]float64, n)
				unit.Y[i] = 1
				u := fit(t, unit, opts)
				fitted := predict(t, u, data, 0)
				ofCoef, ofMean = ofCoef+math.Pow(u.Coef()[0], 2)/data.Weights[i], ofMean+math.Pow(fitted[7].Value, 2)/data.Weights[i]
				left += u.RSS / data.Weights[i]
			}
			require.InEpsilon(t, left, m.ResidualDF, 1e-8)
			estimates, err := m.Estimates(0.95)
			require.NoError(t, err)
			require.InEpsilon(t, m.Sigma*math.Sqrt(ofCoef), estimates[0].StdError, 1e-8)
			noiseless := data
			noiseless.X, noiseless.Weights = naive.Sparse(x), vec.Fill(n, math.Inf(1))
			at := predict(t, m, noiseless, 0.95)[7]
			ratio := (at.Upper - at.Value) / infer.StudentQuantile(0.95, m.ResidualDF) / (m.Sigma * math.Sqrt(ofMean))
			require.InDelta(t, 1+(df[0]-1)/40, ratio, 1e-8+(df[0]-1)/40)
		}
	}
}

func TestStraightCurvesAreLinearTerms(t *testing.T) {
	x, data := additiveSample(2, 80)
	m := fit(t, data, semipar.Options{Smoother: semipar.Spline, CurveDF: []float64{1, 1}, Penalty: semipar.None, Robust: true})
	linear := withColumns(t, semipar.Data{Y: data.Y}, [][]float64{x.Col(0), x.Col(1), x.Col(2), x.Col(3), x.Col(4), data.T[0], data.T[1]})
	want, err := fit(t, linear, semipar.Options{Penalty: semipar.None, Robust: true}).Estimates(0.95)
	require.NoError(t, err)
	mean := vec.Sum(data.T[1]) / 80
	got, err := m.Curve(0.95, 1, mean+100)
	require.NoError(t, err)
	require.InEpsilonSlice(t, []float64{want[6].Value, want[6].StdError}, []float64{got.Value / 100, got.StdError / 100}, 1e-8)
}

func TestAdditiveCurvesFollowTheTruthAndLevelOff(t *testing.T) {
	x, data := additiveSample(3, 1000)
	m := fit(t, data, semipar.Options{Smoother: semipar.Spline})
	require.Equal(t, []int{0, 1}, support(m))
	at := func(k int, v float64) float64 {
		e, err := m.Curve(0.95, k, v)
		require.NoError(t, err)
		return e.Value
	}
	require.InDelta(t, 2, at(0, 0.25)-at(0, 0.75), 0.15)
	require.InDelta(t, math.Log(20), at(1, 4)-at(1, 0.2), 0.2)
	require.InDelta(t, at(0, 1), at(0, 1e300), 2)
	require.InDelta(t, at(0, m.TMax[0]), at(0, m.TMax[0]+1e-6), 1e-4)

	data.X = naive.Sparse(x)
	again := fit(t, data, semipar.Options{Smoother: semipar.Spline, CurveDF: m.CurveDF, Lambda: []float64{m.Lambda}})
	require.InDeltaSlice(t, m.Coef(), again.Coef(), 1e-9, "what was chosen can be given back")
}

func TestDegenerateColumnsOfAnAdditiveG(t *testing.T) {
	_, data := additiveSample(4, 200)
	want := predict(t, fit(t, data, semipar.Options{Smoother: semipar.Spline}), data, 0)
	for name, value := range map[string]func(i int) float64{
		"constant":   func(int) float64 { return 3 },
		"two values": func(i int) float64 { return float64(i % 2) },
		"a copy":     func(i int) float64 { return data.T[0][i] },
		"an outlier": func(i int) float64 { return float64(i) + 1e9*float64(i/199) },
	} {
		more := data
		more.T = append(slices.Clip(data.T), make([]float64, 200))
		for i := range 200 {
			more.T[2][i] = value(i)
		}
		var squares float64
		for i, p := range predict(t, reload(t, fit(t, more, semipar.Options{Smoother: semipar.Spline})), more, 0.9) {
			squares += math.Pow(p.Value-want[i].Value, 2)
		}
		require.Less(t, math.Sqrt(squares/200), 0.12, name)
	}
}

func TestAdditiveFoldsScoreWhatTheirModelsPredict(t *testing.T) {
	_, data := additiveSample(5, 120)
	data.Groups = [][]string{nil}
	for i := range data.Y {
		data.Folds, data.Groups[0] = append(data.Folds, fmt.Sprint(i/60)), append(data.Groups[0], fmt.Sprint(i%3))
	}
	for _, data.Groups = range [][][]string{data.Groups, nil} {
		for _, opts := range []semipar.Options{{Penalty: semipar.Lasso}, {Penalty: semipar.Relaxed, Relax: []float64{0.5}}, {Penalty: semipar.Lasso, Family: semipar.Huber, HuberScale: 100}} {
			opts.Smoother, opts.CurveDF, opts.Lambda = semipar.Spline, []float64{4, 3}, []float64{5}
			var want float64
			for half := range 2 {
				train, test := takeRows(data, vec.Range(60*half, 60*half+60)), takeRows(data, vec.Range(60-60*half, 120-60*half))
				train.Folds = nil
				for i, p := range predict(t, fit(t, train, opts), test, 0) {
					want += math.Pow(test.Y[i]-p.Value, 2) / 120
				}
			}
			opts.Criterion, opts.Lambda = semipar.CV, []float64{10}
			require.InEpsilon(t, want, fit(t, data, opts).Path[0].Score, 1e-5, "%+v", opts)
		}
	}
}

func TestTheRelaxedLassoLiesBetweenTheLassoAndItsRefit(t *testing.T) {
	_, data := sample(1, 100, 12)
	opts := semipar.Options{Penalty: semipar.Lasso, Lambda: []float64{30}, Bandwidth: []float64{0.2}}
	want := fit(t, data, opts).Coef()
	opts.Refit = true
	for j, b := range fit(t, data, opts).Coef() {
		want[j] += 0.25 * (b - want[j])
	}
	opts.Penalty, opts.Refit, opts.Relax = semipar.Relaxed, false, []float64{0.25}
	m := reload(t, fit(t, data, opts))
	require.InDeltaSlice(t, want, m.Coef(), 1e-10)
	require.Equal(t, 0.25, m.Relaxation)
}

func TestTheRidgeFirstEstimateIsNearTheBestByGCV(t *testing.T) {
	const n, p = 60, 25
	x, y := naive.Regression(naive.Rand(1), n, p, 0.8, 1, 1)
	data := semipar.Data{X: x, Y: y}
	first, err := semipar.FirstEstimateOf(data, semipar.Options{FirstEstimate: semipar.Ridge})
	require.NoError(t, err)
	d := define(data, nil, "")
	z := newGrid(n, p, func(i, j int) float64 { return d.x.Col(j)[i] })
	gcv := func(kappa float64) (score float64, coef []float64) {
		gram := z.trans().times(z)
		for j := range p {
			gram[j][j] += kappa
		}
		toCoef, left := gram.inverse().times(z.trans()), float64(n-1)
		for i, row := range z.times(toCoef) {
			left -= row[i]
		}
		residuals := naive.Residuals(d.x, d.y, toCoef.apply(d.y))
		return naive.Dot(residuals, residuals) / (left * left), toCoef.apply(d.y)
	}
	kappa := naive.Dot(d.x.Col(0), naive.Residuals(d.x, d.y, first.Coef)) / first.Coef[0]
	score, coef := gcv(kappa)
	require.InDeltaSlice(t, coef, first.Coef, 1e-9)
	for _, factor := range []float64{0.01, 0.4, 2.5, 100} {
		other, _ := gcv(factor * kappa)
		require.Less(t, score, other)
	}
}

// autoSample has a linear term in column 0 and a curve in column 2.
func autoSample(seed uint64, n int) (*mat.Dense, semipar.Data) {
	x, y := naive.Regression(naive.Rand(seed), n, 6, 0.3, 2)
	for i, v := range x.Col(2) {
		y[i] += v * v
	}
	return x, semipar.Data{X: x, Y: y, Names: strings.Fields("a b c d e f")}
}

func TestAutoCanBeGivenBackAndPredictsFromAFile(t *testing.T) {
	x, data := autoSample(9, 300)
	m := fit(t, data, semipar.Options{Auto: true})
	require.Equal(t, []semipar.Curved{{Column: 2, Name: "c"}}, m.Curved)
	require.Subset(t, m.Used(), []int{0, 2})
	require.InDelta(t, 1, m.HeldOutError, 0.2)
	want := predict(t, m, data, 0.9)
	require.Equal(t, want, predict(t, reload(t, m), data, 0.9))
	var columns [][]float64
	for _, j := range m.Used() {
		columns = append(columns, x.Col(j))
	}
	used, err := m.Predict(ctx, withColumns(t, semipar.Data{Y: data.Y}, columns), semipar.PredictOptions{Level: 0.9, TermsOnly: true})
	require.NoError(t, err)
	require.Equal(t, want, used)

	given := withColumns(t, semipar.Data{Y: data.Y, T: [][]float64{x.Col(2)}}, [][]float64{x.Col(0), x.Col(1), x.Col(3), x.Col(4), x.Col(5)})
	again := fit(t, given, semipar.Options{Smoother: semipar.Spline, CurveDF: m.CurveDF, Penalty: m.Penalty, Alpha: m.Alpha, Lambda: []float64{m.Lambda}, Relax: []float64{m.Relaxation}})
	requireSameFit(t, want, predict(t, again, given, 0.9), "given back")
	data.X = naive.Sparse(x)
	requireSameFit(t, want, predict(t, fit(t, data, semipar.Options{Auto: true}), data, 0.9), "sparse")
}

func TestAutoHonoursWhatIsGiven(t *testing.T) {
	x, data := autoSample(2, 200)
	m := fit(t, data, semipar.Options{Auto: true, Penalty: semipar.MCP, Criterion: semipar.EBIC})
	require.Equal(t, []string{"mcp", "ebic", "c"}, []string{string(m.Penalty), string(m.Criterion), m.Curved[0].Name})
	require.Empty(t, fit(t, data, semipar.Options{Auto: true, PenaltyWeights: []float64{1, 1, 0, 1, 1, 1}}).Curved, "an unpenalised column stays a line")
	m = fit(t, data, semipar.Options{Auto: true, Effects: []int{0}})
	require.Equal(t, 2, m.Curved[0].Column)
	require.Less(t, m.PValues()[0], 1e-10)
	data.T = [][]float64{x.Col(5)}
	m = fit(t, data, semipar.Options{Auto: true, Bandwidth: []float64{1}})
	require.Equal(t, semipar.NadarayaWatson, m.Smoother)
	require.Empty(t, m.Curved)
}

func TestAutoPairsTheColumnsOfTWhereTheyInteract(t *testing.T) {
	_, data := additiveSample(6, 300)
	hasPair := func() bool {
		m := fit(t, data, semipar.Options{Auto: true, Folds: 3})
		return slices.ContainsFunc(m.SmoothTerms, func(term semipar.SmoothTerm) bool {
			return term.Kind == semipar.PairTerm && term.Variables[0].Places[0] == 0 && term.Variables[1].Places[0] == 1
		})
	}
	require.False(t, hasPair())
	for i, a := range data.T[0] {
		data.T[1][i] = math.Log(data.T[1][i])
		data.Y[i] += 8 * (a - 0.5) * data.T[1][i]
	}
	require.True(t, hasPair())
}

func TestAutoRemovesACurvedConfounderFromAnEffect(t *testing.T) {
	x, y := naive.Regression(naive.Rand(1), 400, 5, 0)
	for i, z := range x.Col(1) {
		x.Col(0)[i] += z * z
		y[i] += x.Col(0)[i] + z*z/5
	}
	m := fit(t, semipar.Data{X: x, Y: y}, semipar.Options{Auto: true, Effects: []int{0}})
	require.Contains(t, m.Curved, semipar.Curved{Column: 1})
	require.InDelta(t, 1, m.Coef()[0], 0.08)
}
