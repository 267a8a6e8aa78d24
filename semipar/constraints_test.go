package semipar_test

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

func TestFamiliesAndBoundsMatchR(t *testing.T) {
	text, err := os.ReadFile("testdata/known.json")
	require.NoError(t, err)
	var known struct {
		X, Offset []float64
		Fits      []struct {
			Options         semipar.Options
			Y, Coef, Errors []float64
			HasOffset       bool
			Theta           float64
		}
	}
	require.NoError(t, json.Unmarshal(text, &known))
	x, err := mat.NewDense(len(known.Offset), len(known.X)/len(known.Offset), known.X)
	require.NoError(t, err)
	require.Len(t, known.Fits, 9)
	for k, want := range known.Fits {
		data := semipar.Data{X: x, Y: want.Y}
		if want.HasOffset {
			data.Offset = known.Offset
		}
		m := fit(t, data, want.Options)
		require.InDeltaSlice(t, want.Coef, m.Coef(), 1e-6, "fit %d", k)
		if want.Theta > 0 {
			require.InEpsilon(t, want.Theta, m.Theta, 1e-4)
		}
		estimates, err := m.Estimates(0.95)
		require.NoError(t, err)
		for j, stdError := range want.Errors {
			require.InEpsilon(t, stdError, estimates[j].StdError, 1e-4, "fit %d", k)
		}
	}
}

var everyFamily = []semipar.Family{
	semipar.Gaussian, semipar.Huber, semipar.Binomial, semipar.Poisson, semipar.NegativeBinomial, semipar.Gamma, semipar.Tweedie,
}

// curvedSample has a response of some family about x₀/2 − x₁/2 + g(t), for t uniform on [0, 1).
func curvedSample(seed uint64, n int, family semipar.Family, g func(float64) float64) (*mat.Dense, semipar.Data) {
	rng := naive.Rand(seed)
	x, _ := naive.Regression(rng, n, 4, 0.3)
	data := semipar.Data{X: x, T: [][]float64{make([]float64, n)}}
	for i := range n {
		data.T[0][i] = rng.Float64()
		data.Y = append(data.Y, naive.Response(rng, string(family), (x.Col(0)[i]-x.Col(1)[i])/2+g(data.T[0][i])))
	}
	return x, data
}

func reloaded(t *testing.T, m *semipar.Model) *semipar.Model {
	var file bytes.Buffer
	require.NoError(t, m.Save(&file))
	loaded, err := semipar.Load(&file)
	require.NoError(t, err)
	return loaded
}

func TestEveryPenaltyAndFamilyKeepsItsBounds(t *testing.T) {
	lower, upper := map[int]float64{1: -0.1, 2: 0.2, 3: 0}, map[int]float64{0: 0.25}
	for _, family := range everyFamily {
		for _, opts := range []semipar.Options{
			{}, {Refit: true}, {FirstEstimate: semipar.Ridge}, {Auto: true}, {Penalty: semipar.None}, {Penalty: semipar.ElasticNet},
			{Penalty: semipar.SCAD}, {Penalty: semipar.MCP}, {Penalty: semipar.Relaxed, Folds: 3},
		} {
			opts.Family, opts.Lower, opts.Upper = family, lower, upper
			_, data := curvedSample(1, 500, family, math.Sin)
			m := fit(t, data, opts)
			require.True(t, m.Converged, "%+v", opts)
			coefs := [][]float64{m.Coef()}
			for _, point := range m.Path {
				coefs = append(coefs, naive.Scatter(4, point.Index, point.Coef))
			}
			for _, b := range coefs {
				require.True(t, b[0] <= 0.25 && b[1] >= -0.1 && b[2] >= 0.2 && b[3] >= 0, "%v under %+v", b, opts)
			}
			require.Equal(t, 0.2, m.Coef()[2], "%+v", opts)
			loaded := reloaded(t, m)
			estimates, err := loaded.Estimates(0.95)
			require.NoError(t, err)
			for k, term := range loaded.Terms {
				isAtBound := slices.Contains([]float64{0.25, -0.1, 0.2, 0}, term.Coef)
				require.Equal(t, isAtBound, loaded.AtBound(term))
				require.Equal(t, isAtBound, math.IsNaN(estimates[k].StdError))
			}
		}
	}
}

// A coefficient that its bounds fix is an offset.
func TestAFixedCoefficientIsAnOffset(t *testing.T) {
	for _, family := range []semipar.Family{semipar.Gaussian, semipar.Binomial, semipar.Gamma} {
		x, data := curvedSample(2, 300, family, math.Sin)
		opts := semipar.Options{Family: family, Penalty: semipar.Lasso, Lambda: []float64{3}, Bandwidth: []float64{0.3}}
		fixed := opts
		fixed.Lower, fixed.Upper = map[int]float64{0: -0.3}, map[int]float64{0: -0.3}
		got := fit(t, data, fixed).Coef()

		data.Offset = slices.Clone(x.Col(0))
		affine(data.Offset, -0.3, 0)
		opts.PenaltyWeights = []float64{math.Inf(1), 1, 1, 1}
		want := fit(t, data, opts).Coef()
		require.InDeltaSlice(t, want[1:], got[1:], 1e-7, family)
	}
}

func TestABoundThatRuinsTheFitGetsANotice(t *testing.T) {
	_, data := curvedSample(2, 300, semipar.Gaussian, math.Sin)
	for lower, want := range map[float64]bool{0.01: false, 50: true} {
		m := fit(t, data, semipar.Options{Lower: map[int]float64{1: lower}})
		require.Equal(t, want, slices.ContainsFunc(m.Notices, func(n semipar.Notice) bool { return n.Kind == semipar.NoticeBounds }), lower)
	}
}

func TestBoundsCanNeedACollinearColumn(t *testing.T) {
	x, data := curvedSample(3, 200, semipar.Gaussian, math.Sin)
	free := fit(t, data, semipar.Options{Penalty: semipar.None, Bandwidth: []float64{0.3}, PenaltyWeights: []float64{1, 1, 1, math.Inf(1)}})
	copy(x.Col(3), x.Col(1))
	affine(x.Col(3), -1, 0)
	m := fit(t, data, semipar.Options{Penalty: semipar.None, Bandwidth: []float64{0.3}, Lower: map[int]float64{1: 0, 3: 0}})
	require.InEpsilon(t, free.RSS, m.RSS, 1e-9)
}

func TestAMonotoneCurveNeverTurnsBack(t *testing.T) {
	wave := func(t float64) float64 { return 2*t + math.Sin(9*t) }
	for _, family := range everyFamily {
		for k, opts := range []semipar.Options{{}, {Ranks: []int{0}}, {Auto: true}} {
			direction := []semipar.Direction{semipar.Up, semipar.Down}[k%2]
			opts.Family, opts.Monotone = family, map[semipar.Variable]semipar.Direction{{InT: true}: direction}
			_, data := curvedSample(4, 800, family, wave)
			fitted := fit(t, data, opts)
			require.True(t, fitted.Converged, family)
			isDoubted := slices.ContainsFunc(fitted.Notices, func(n semipar.Notice) bool { return n.Kind == semipar.NoticeMonotone })
			require.True(t, isDoubted || direction == semipar.Up, family)

			m := reloaded(t, fitted)
			require.Equal(t, direction, m.SmoothTerms[0].Monotone)
			var curve []float64
			for at := -20.0; at < 20; at += 0.002 {
				point := make([]float64, len(m.TMin))
				point[0] = at
				g, err := m.Smooth(point)
				require.NoError(t, err)
				curve = append(curve, g)
			}
			if direction == semipar.Down {
				slices.Reverse(curve)
			}
			require.True(t, slices.IsSorted(curve), "%s, %+v", family, opts)
		}
	}
}

// A curve that is held against its data goes flat, and then the linear terms must be those of a fit without it.
func TestTheLinearTermsFollowAMonotoneCurve(t *testing.T) {
	for _, family := range []semipar.Family{semipar.Gaussian, semipar.Binomial, semipar.Poisson} {
		x, data := curvedSample(5, 2000, family, func(t float64) float64 { return 3 * t })
		for i, v := range data.T[0] {
			x.Col(2)[i] += 2 * v
		}
		down := map[semipar.Variable]semipar.Direction{{InT: true}: semipar.Down}
		got := fit(t, data, semipar.Options{Family: family, Penalty: semipar.None, Monotone: down, CurveDF: []float64{1}})
		data.T = nil
		want := fit(t, data, semipar.Options{Family: family, Penalty: semipar.None})
		require.InDeltaSlice(t, want.Coef(), got.Coef(), 1e-4, family)
		require.InEpsilon(t, want.Deviance, got.Deviance, 1e-5, family)
		require.InEpsilon(t, want.Sigma, got.Sigma, 1e-3, family)
	}
}

func TestABoundThatShutsOutAStrongPredictorGetsANotice(t *testing.T) {
	_, data := curvedSample(2, 600, semipar.Gaussian, math.Sin)
	for j, want := range []bool{false, true, false} { // whose coefficients are positive, negative and zero
		m := fit(t, data, semipar.Options{Lower: map[int]float64{j: 0}})
		require.Equal(t, want, slices.ContainsFunc(m.Notices, func(n semipar.Notice) bool { return n.Kind == semipar.NoticeBounds }), j)
	}
}

// With next to no smoothing, a ranked curve on a few values is the isotonic regression of their means.
func TestAMonotoneCurveIsIsotonicRegression(t *testing.T) {
	means, pooled := []float64{1, 3, 2, 4, 8, 6, 4, 9}, []float64{1, 2.5, 2.5, 4, 6, 6, 6, 9}
	data := semipar.Data{T: make([][]float64, 1)}
	for i := range 10 * len(means) {
		data.T[0] = append(data.T[0], float64(i/10))
		data.Y = append(data.Y, means[i/10]+float64(i%10)/10-0.45)
	}
	data.X, _ = mat.NewDense(len(data.Y), 0, nil)
	m := fit(t, data, semipar.Options{
		Ranks: []int{0}, CurveDF: []float64{7}, Monotone: map[semipar.Variable]semipar.Direction{{InT: true}: semipar.Up},
	})
	for k, want := range pooled {
		got, err := m.Smooth([]float64{float64(k)})
		require.NoError(t, err)
		require.InDelta(t, want, got, 0.01)
	}
}

func TestNoPairUndoesAMonotonePredictor(t *testing.T) {
	rng := naive.Rand(5)
	x, y := naive.Regression(rng, 3000, 3, 0)
	for i := range y {
		y[i] += math.Exp(x.Col(0)[i]) + 2*x.Col(0)[i]*x.Col(1)[i] + 2*x.Col(1)[i]*x.Col(2)[i]
	}
	m := fit(t, semipar.Data{X: x, Y: y}, semipar.Options{Auto: true, Monotone: map[semipar.Variable]semipar.Direction{{}: semipar.Up}})
	require.True(t, slices.ContainsFunc(m.SmoothTerms, func(term semipar.SmoothTerm) bool { return term.Kind == semipar.PairTerm }))
	var rows [][]float64
	for at := -30.0; at < 30; at += 0.01 {
		rows = append(rows, []float64{at, -2, 1})
	}
	grid, err := mat.FromRows(rows)
	require.NoError(t, err)
	predictions, err := m.Predict(context.Background(), semipar.Data{X: grid}, semipar.PredictOptions{})
	require.NoError(t, err)
	require.True(t, slices.IsSortedFunc(predictions, func(a, b semipar.Prediction) int { return cmp.Compare(a.Value, b.Value) }))
	require.Greater(t, predictions[len(rows)-1].Value, predictions[0].Value+5)
}

func cycle(t float64) float64 { return math.Sin(2*math.Pi*t + 0.5) }

func TestACyclicCurveJoinsUp(t *testing.T) {
	for _, family := range everyFamily {
		for _, opts := range []semipar.Options{
			{}, {Smoother: semipar.LocalLinear}, {Smoother: semipar.Widened}, {Smoother: semipar.Spline}, {Ranks: []int{0}}, {Auto: true},
		} {
			opts.Family = family
			_, data := curvedSample(6, 600, family, cycle)
			for i := range data.T[0] { // which must not matter
				data.T[0][i] += float64(i%5 - 2)
			}
			data.Periods = []float64{1}
			m := reloaded(t, fit(t, data, opts))
			at := func(v float64) float64 {
				point := make([]float64, len(m.TMin))
				point[0] = v
				g, err := m.Smooth(point)
				require.NoError(t, err)
				return g
			}
			const h = 1e-7
			require.InDelta(t, at(h), at(1-h), 1e-5, "%s, %+v", family, opts)
			require.InDelta(t, at(0.25), at(-3.75), 1e-12)
			require.InDelta(t, cycle(0.2)-cycle(0.7), at(0.2)-at(0.7), 0.9, "%s, %+v", family, opts)
			if opts.Ranks == nil {
				require.InDelta(t, (at(2*h)-at(h))/h, (at(1-h)-at(1-2*h))/h, 1e-3, "%s, %+v", family, opts)
			}
		}
	}
}

func TestACyclicKernelMatchesItsDefinition(t *testing.T) {
	const n, h = 120, 0.3
	x, data := curvedSample(7, n, semipar.Gaussian, cycle)
	data.Periods = []float64{1}
	m := fit(t, data, semipar.Options{Penalty: semipar.None, Bandwidth: []float64{h}})
	var trace float64
	left := func(v []float64) []float64 {
		out := slices.Clone(v)
		trace = 0
		for i, at := range data.T[0] {
			var sum, total float64
			for k, other := range data.T[0] {
				distance := min(math.Abs(at-other), 1-math.Abs(at-other))
				weight := max(0, 1-distance*distance/(h*h))
				sum, total = sum+weight*v[k], total+weight
			}
			out[i] -= sum / total
			trace += 1 / total
		}
		return out
	}
	var columns []float64
	for j := range 4 {
		columns = append(columns, left(x.Col(j))...)
	}
	profiled, err := mat.NewDense(n, 4, columns)
	require.NoError(t, err)
	require.InDeltaSlice(t, naive.Lasso(profiled, left(data.Y), 0, naive.Ones(4)), m.Coef(), 1e-8)
	require.InDelta(t, trace, m.SmoothDF, 1e-9)

	// Where the cycle starts can matter neither to the errors nor to the choice of a bandwidth.
	chosen := fit(t, data, semipar.Options{Penalty: semipar.None})
	affine(data.T[0], 1, 0.37)
	turned := fit(t, data, semipar.Options{Penalty: semipar.None})
	require.InDeltaSlice(t, chosen.Bandwidth, turned.Bandwidth, 1e-9)
	want, _ := chosen.Estimates(0.95)
	got, err := turned.Estimates(0.95)
	require.NoError(t, err)
	require.InEpsilon(t, want[0].StdError, got[0].StdError, 1e-8)
}

func TestConstraintsThatCannotHoldAreRefused(t *testing.T) {
	up := map[semipar.Variable]semipar.Direction{{InT: true}: semipar.Up}
	for cause, c := range map[string]struct {
		opts   semipar.Options
		period float64
	}{
		"which no number does":        {opts: semipar.Options{Lower: map[int]float64{0: 1}, Upper: map[int]float64{0: 0}}},
		"not among the 4":             {opts: semipar.Options{Upper: map[int]float64{4: 0}}},
		"forbid a coefficient":        {opts: semipar.Options{Lower: map[int]float64{0: 1}, PenaltyWeights: []float64{math.Inf(1), 1, 1, 1}}},
		"use up or down":              {opts: semipar.Options{Monotone: map[semipar.Variable]semipar.Direction{{}: "rising"}}},
		"cannot be held":              {opts: semipar.Options{Monotone: up, Smoother: semipar.LocalLinear}},
		"could undo that":             {opts: semipar.Options{Monotone: up, Pairs: [][2]semipar.Variable{{{InT: true}, {}}}}},
		"leaves confounding":          {opts: semipar.Options{Lower: map[int]float64{0: 0}, Effects: []int{1}}},
		"and so cannot be monotone":   {semipar.Options{Monotone: up}, 1},
		"at most half its period":     {semipar.Options{Bandwidth: []float64{0.6}}, 1},
		"to order the rows":           {semipar.Options{Serial: true}, 1},
		"the Periods are [-1]: they ": {period: -1},
	} {
		_, data := curvedSample(8, 50, semipar.Gaussian, cycle)
		data.Periods = []float64{c.period}
		_, err := semipar.Fit(context.Background(), data, c.opts)
		require.ErrorContains(t, err, cause)
	}
}
