package semipar_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	"github.com/plsfit/plsfit/semipar"
)

// fixedCounts returns data that R can make from the same formulas, with so many of six predictors.
func fixedCounts(t *testing.T, family semipar.Family, p int) (*mat.Dense, semipar.Data) {
	var rows [][]float64
	var data semipar.Data
	for i := 1.0; i <= 120; i++ {
		var row []float64
		for j := 1.0; j <= 6; j++ {
			row = append(row, math.Sin(i*i*j+j))
		}
		u, eta := math.Mod(i*i*37, 101)/101, row[0]-row[1]/2+math.Cos(i)/2
		y := math.Floor(4 * u * math.Exp(eta))
		if family == semipar.Binomial {
			y = 1 - math.Floor(min(1, u*(1+math.Exp(-eta))))
		}
		rows, data.Y, data.Offset = append(rows, row[:p]), append(data.Y, y), append(data.Offset, math.Cos(i)/2)
		data.Weights, data.Clusters = append(data.Weights, 1+math.Mod(i, 3)), append(data.Clusters, fmt.Sprint(math.Mod(i, 40)))
	}
	x, err := mat.FromRows(rows)
	require.NoError(t, err)
	return x, data
}

// The figures are from R's glm with those weights and offsets, and sandwich::vcovCL(type = "HC1").
func TestFamiliesMatchGLM(t *testing.T) {
	for family, want := range map[semipar.Family]struct {
		coef, errors, pValues, clustered []float64
		deviance                         float64
	}{
		semipar.Binomial: {
			[]float64{-0.346063290128, 0.921797964492, -0.608373074794}, []float64{0.143745623630, 0.206612562364, 0.201291303605},
			[]float64{8.13952686117e-06, 2.50819107861e-03}, []float64{0.251017031174, 0.312655476303, 0.342907961462}, 287.34522465,
		},
		semipar.Poisson: {
			[]float64{0.425293354981, 1.091672204745, -0.649800692016}, []float64{0.0592444060043, 0.0755711996529, 0.0642917260842},
			[]float64{2.67174772769e-47, 5.14007808290e-24}, []float64{0.103330306971, 0.122577016669, 0.141000924863}, 375.034616639,
		},
	} {
		x, data := fixedCounts(t, family, 2)
		estimate := func() (m *semipar.Model, coef, errors []float64) {
			m = reload(t, fit(t, data, semipar.Options{Family: family, Penalty: semipar.None}))
			intercept, err := m.Band(0.95, nil)
			require.NoError(t, err)
			e, err := m.Estimates(0.95)
			require.NoError(t, err)
			return m, []float64{m.Intercept, e[0].Value, e[1].Value}, []float64{intercept.StdError, e[0].StdError, e[1].StdError}
		}
		clusters := data.Clusters
		for _, data.X = range []mat.Design{x, naive.Sparse(x)} {
			data.Clusters = nil
			m, coef, errors := estimate()
			require.InEpsilonSlice(t, want.coef, coef, 1e-9)
			require.InEpsilonSlice(t, want.errors, errors, 1e-7)
			require.InEpsilonSlice(t, want.pValues, m.PValues(), 1e-4)
			require.InEpsilon(t, want.deviance, m.Deviance, 1e-9)
			data.Clusters = clusters
			_, _, errors = estimate()
			require.InEpsilonSlice(t, want.clustered, errors, 1e-7)
		}
	}
}

// The figures are glmnet's at λ = 0.1, 0.03 and 0.01, with thresh = 1e-20.
func TestFamiliesMatchGlmnet(t *testing.T) {
	for family, want := range map[semipar.Family][][]float64{
		semipar.Binomial: {
			{0.278036262053, -0.159642402466, 0, 0, 0, 0},
			{0.789872783024, -0.608256107837, -0.328405021734, 0, 0, 0.224513567432},
			{0.9835872537826, -0.7569258134823, -0.4842479384500, -0.0822206808512, 0, 0.4110900587488},
		},
		semipar.Poisson: {
			{1.0032013393925, -0.5601744231010, 0.2175613295587, 0, 0.0752554358955, 0},
			{1.0802844929768, -0.6040659714022, 0.2609738121678, -0.0041915687820, 0.1125044946954, -0.0377385578793},
			{1.10479299738504, -0.61613663429442, 0.27266246965349, -0.00925339893281, 0.12226972531495, -0.04933468904166},
		},
	} {
		x, data := fixedCounts(t, family, 6)
		data.X, data.Weights, data.Clusters = x, nil, nil
		lambdas := []float64{0.1, 0.03, 0.01}
		affine(lambdas, math.Sqrt(120*119), 0)
		for k, point := range fit(t, data, semipar.Options{Family: family, Penalty: semipar.Lasso, Lambda: lambdas, Tol: 1e-10}).Path {
			require.InDeltaSlice(t, want[k], naive.Scatter(6, point.Index, point.Coef), 1e-8, "%s at step %d", family, k)
		}
	}
}

// respond replaces y, a linear predictor, with a draw from a family.
func respond(rng *rand.Rand, y []float64, family semipar.Family) {
	for i, eta := range y {
		switch family {
		case semipar.Binomial:
			y[i] = naive.Bernoulli(rng, eta)
		case semipar.Poisson:
			y[i] = naive.Poisson(rng, math.Exp(eta))
		default:
			y[i] += rng.NormFloat64() / math.Sqrt(rng.ExpFloat64())
		}
	}
}

var families = []semipar.Family{semipar.Binomial, semipar.Poisson, semipar.Huber}

// familySample has coefficients of 1 and −1 on its first two columns, and g(t) = sin 2πt.
func familySample(seed uint64, n, p int, family semipar.Family) (*mat.Dense, semipar.Data) {
	rng := naive.Rand(seed)
	x, y := naive.Regression(rng, n, p, 0.3)
	data := semipar.Data{X: x, Y: y, T: [][]float64{make([]float64, n)}}
	for i := range y {
		data.T[0][i] = rng.Float64()
		y[i] = x.Col(0)[i] - x.Col(1)[i] + math.Sin(2*math.Pi*data.T[0][i])
	}
	respond(rng, y, family)
	return x, data
}

// certifyFamily checks a model against the definition of its estimator, with W written out: at the weights
// and the working response that its own predictions give, it must be the Gaussian fit.
func certifyFamily(data semipar.Data, opts semipar.Options, m *semipar.Model, tol float64) error {
	data = takeRows(data, prox.Active(nil, weightsOf(data)))
	predictions, err := m.Predict(ctx, data, semipar.PredictOptions{})
	if err != nil {
		return err
	}
	n, p := data.X.Dims()
	work, prior := data, weightsOf(data)
	work.Weights = make([]float64, n)
	partial := make([]float64, n)
	var scores float64
	for i, at := range predictions {
		score, weight := data.Y[i]-at.Value, at.Value
		if bend := 1.345 * m.Sigma; m.Family == semipar.Huber {
			weight = min(1, bend/math.Abs(score)/math.Sqrt(prior[i]*float64(m.Rows)/vec.Sum(prior)))
			score *= weight
		} else if m.Family == semipar.Binomial {
			other := 1 / (1 + math.Exp(at.Linear+at.Smooth))
			score, weight = data.Y[i]*other-(1-data.Y[i])*at.Value, at.Value*other
		}
		weight = max(weight, 1e-100)
		work.Weights[i], partial[i], scores = prior[i]*weight, at.Smooth+score/weight, scores+prior[i]*score*prior[i]*score
	}
	// pulled is (I−W)ᵀD(I−W) times the partial residual.
	pulled, total := make([]float64, n), naive.Dot(work.Weights, naive.Ones(n))
	var gap float64
	for i, w := range work.Weights {
		row := smootherRow(work, m.Bandwidth, m.Smoother, i)
		g := naive.Dot(row, partial)
		gap += total * w * math.Pow(g-predictions[i].Smooth, 2)
		pulled[i] += w * (partial[i] - g)
		for k, v := range row {
			pulled[k] -= v * w * (partial[i] - g)
		}
	}
	d, coef, column := define(data, m.Bandwidth, m.Smoother), standardizedCoef(m), make([]float64, n)
	for j := range p {
		threshold := m.Lambda
		if opts.PenaltyWeights != nil {
			threshold *= opts.PenaltyWeights[j]
		}
		if data.X.Column(column, j); d.sd[j] == 0 || math.IsNaN(threshold) || naive.Dot(d.x.Col(j), d.x.Col(j)) < 1e-16*d.divisor {
			continue
		}
		affine(column, 1, -naive.Dot(column, prior)/naive.Dot(prior, naive.Ones(n)))
		gap += math.Pow(prox.Violation(coef[j], -naive.Dot(column, pulled)/d.sd[j], threshold), 2)
	}
	if residual := math.Sqrt(gap) / (total/float64(m.Rows)*math.Sqrt(naive.Dot(coef, coef)) + math.Sqrt(scores) + 1e-6*d.spread*d.unit); !(residual <= tol) && gap > 0 {
		return fmt.Errorf("the residual is %.3g, though the model claims %.3g", residual, m.KKTResidual)
	}
	return nil
}

func TestFamiliesSolveTheirEstimatingEquations(t *testing.T) {
	for _, family := range families {
		x, data := familySample(1, 150, 6, family)
		for i := range data.Y {
			data.Weights = append(data.Weights, float64(1+i%2))
		}
		for _, opts := range []semipar.Options{{Penalty: semipar.Lasso}, {Penalty: semipar.None, Smoother: semipar.LocalLinear}, {Penalty: semipar.Lasso, Lambda: []float64{10}}} {
			opts.Family, opts.Bandwidth, data.X = family, []float64{0.25}, x
			m := fit(t, data, opts)
			require.NoError(t, certifyFamily(data, opts, m, 1e-8), "%+v", opts)
			require.Equal(t, predict(t, m, data, 0.9), predict(t, reload(t, m), data, 0.9))
			data.X = naive.Sparse(x)
			require.InDeltaSlice(t, m.Coef(), fit(t, data, opts).Coef(), 1e-7)
		}
	}
}

func TestFamiliesFindTheTrueTermsInEveryMode(t *testing.T) {
	modes := []semipar.Options{
		{}, {Penalty: semipar.SCAD}, {Penalty: semipar.MCP, Refit: true}, {Penalty: semipar.ElasticNet}, {FirstEstimate: semipar.Ridge},
		{Smoother: semipar.Spline, Robust: true}, {Serial: true}, {Penalty: semipar.Relaxed, Folds: 3}, {Auto: true, Folds: 3},
	}
	if testing.Short() {
		modes = modes[:1]
	}
	for _, family := range families {
		_, data := familySample(2, 400, 5, family)
		for _, opts := range modes {
			opts.Family = family
			m := fit(t, data, opts)
			require.InDeltaSlice(t, []float64{1, -1, 0, 0, 0}, m.Coef(), 0.35, "%+v", opts)
			require.InDelta(t, 2, curveAt(t, m, 0.25)-curveAt(t, m, 0.75), 0.9, "%+v", opts)
		}
	}
}

func TestHardResponsesGetAFiniteAnswerAndANotice(t *testing.T) {
	for kind, c := range map[semipar.NoticeKind]struct {
		opts  semipar.Options
		spoil func(data *semipar.Data, x *mat.Dense, i int)
	}{
		semipar.NoticeSeparation: {semipar.Options{Family: semipar.Binomial, Penalty: semipar.None}, func(d *semipar.Data, x *mat.Dense, i int) {
			if x.Col(2)[i] = 0; i < 40 {
				x.Col(2)[i] = d.Y[i]
			}
		}},
		semipar.NoticeNoEvents: {semipar.Options{Family: semipar.Poisson, Bandwidth: []float64{0.1}}, func(d *semipar.Data, _ *mat.Dense, i int) {
			if d.T[0][i] > 0.6 {
				d.Y[i] = 0
			}
		}},
		semipar.NoticeRareEvents: {semipar.Options{Family: semipar.Binomial, Criterion: semipar.CV, Folds: 3}, func(d *semipar.Data, _ *mat.Dense, i int) {
			d.Y[i] = float64(1 - min(1, i))
		}},
		semipar.NoticeFractional:     {semipar.Options{Family: semipar.Poisson}, func(d *semipar.Data, _ *mat.Dense, i int) { d.Y[i] /= 4 }},
		semipar.NoticeOverdispersion: {semipar.Options{Family: semipar.Poisson}, func(d *semipar.Data, _ *mat.Dense, i int) { d.Y[i] *= 5 }},
	} {
		x, data := familySample(3, 200, 4, c.opts.Family)
		require.False(t, slices.ContainsFunc(fit(t, data, c.opts).Notices, func(n semipar.Notice) bool { return n.Kind == kind }), kind)
		for i := range data.Y {
			c.spoil(&data, x, i)
		}
		m := fit(t, data, c.opts)
		noticeOf(t, m, kind)
		for _, p := range predict(t, m, data, 0.95) {
			require.NoError(t, p.Err, kind)
			require.True(t, math.Abs(p.Linear+p.Smooth) < 20 && 0 <= p.Lower && p.Lower < p.Value && p.Value < p.Upper, "%s: %+v", kind, p)
		}
	}
}

// A group with no events says nothing of β, which must be as if the group were not there.
func TestAGroupWithNoEventsLeavesTheCoefficientsAlone(t *testing.T) {
	_, data := familySample(4, 200, 3, semipar.Poisson)
	data.T, data.Groups = nil, [][]string{make([]string, 200)}
	for i := range data.Y {
		if data.Groups[0][i] = fmt.Sprint(i / 50); i >= 150 {
			data.Y[i] = 0
		}
	}
	opts := semipar.Options{Family: semipar.Poisson, Penalty: semipar.None}
	m := fit(t, data, opts)
	require.Equal(t, vec.Range(150, 200), noticeOf(t, m, semipar.NoticeNoEvents).Rows)
	require.InDeltaSlice(t, fit(t, takeRows(data, vec.Range(0, 150)), opts).Coef(), m.Coef(), 1e-8)
	at := predict(t, m, data, 0.95)[199]
	require.InDelta(t, 1.96*math.Sqrt2, math.Log(at.Upper/at.Value), 0.05, "the interval is that of half an event")
}

// The limit on the variance of g, which is meant for groups with no events, must not feel the scale of the weights.
func TestRobustIntervalsUnderALinkIgnoreTheScaleOfTheWeights(t *testing.T) {
	for _, family := range []semipar.Family{semipar.Binomial, semipar.Poisson} {
		x, data := fixedCounts(t, family, 2)
		data.X = x
		opts := semipar.Options{Family: family, Penalty: semipar.None}
		want := predict(t, fit(t, data, opts), data, 0.95)
		affine(data.Weights, 1e-6, 0)
		for i, got := range predict(t, fit(t, data, opts), data, 0.95) {
			require.NoError(t, got.Err)
			require.InEpsilon(t, want[i].Lower, got.Lower, 1e-6)
			require.InEpsilon(t, want[i].Upper, got.Upper, 1e-6)
		}
	}
}

func TestHuberShrugsOffAnOutlierOfAnySize(t *testing.T) {
	for _, smoother := range []semipar.Smoother{semipar.NadarayaWatson, semipar.Spline} {
		_, data := familySample(5, 200, 10, semipar.Huber)
		opts := semipar.Options{Family: semipar.Huber, Smoother: smoother, Refit: true}
		var results [][]float64
		for _, data.Y[17] = range []float64{100, 1e12} {
			m := fit(t, data, opts)
			require.Equal(t, []int{0, 1}, support(m))
			require.Equal(t, 17, m.DownWeighted[0].Row)
			e, err := m.Estimates(0.95)
			require.NoError(t, err)
			results = append(results, []float64{e[0].Value, e[1].Value, e[0].StdError, m.Sigma, m.SmoothDF, curveAt(t, m, 0.25)})
		}
		require.InEpsilonSlice(t, results[0], results[1], 0.02, smoother)
		data.Y[17] = 1e30
		_, err := semipar.Fit(ctx, data, opts)
		require.ErrorContains(t, err, "rounding would hide the other rows")
	}
}

func TestAnOffsetIsPartOfTheLinearPredictor(t *testing.T) {
	x, data := sample(1, 100, 4)
	plain := fit(t, data, semipar.Options{})
	shifted := data
	shifted.Y, shifted.Offset = slices.Clone(data.Y), x.Col(3)
	for i, v := range shifted.Offset {
		shifted.Y[i] += v
	}
	m := reload(t, fit(t, shifted, semipar.Options{}))
	require.InDelta(t, predict(t, plain, data, 0)[5].Value+x.Col(3)[5], predict(t, m, shifted, 0)[5].Value, 1e-9)
	_, err := m.Predict(ctx, data, semipar.PredictOptions{})
	require.ErrorContains(t, err, "an offset for each row")
}

func TestBinomialFoldsShareTheEvents(t *testing.T) {
	_, data := sample(1, 100, 3)
	for i := range data.Y {
		data.Y[i] = float64(1 - min(1, i/10))
	}
	folds, err := semipar.HeldOutRows(data, semipar.Options{Family: semipar.Binomial, Criterion: semipar.CV})
	require.NoError(t, err)
	for _, rows := range folds {
		require.Equal(t, 1.0, vec.Sum(vec.Pick(data.Y, rows)))
	}
}

func TestResponsesThatAFamilyCannotHaveAreRefused(t *testing.T) {
	_, data := sample(1, 30, 3)
	for part, c := range map[string]struct {
		opts semipar.Options
		y    float64
	}{
		"is -1 in row[4]: a count cannot be negative": {semipar.Options{Family: semipar.Poisson}, -1},
		"is 2 in row[4]: it must lie from 0 to 1":     {semipar.Options{Family: semipar.Binomial}, 2},
		"is 0 in every row":                           {semipar.Options{Family: semipar.Binomial}, 0},
		"an interval bounds the mean":                 {semipar.Options{Family: semipar.Poisson, Calibrate: true}, 1},
		"it solves squared error only":                {semipar.Options{Family: semipar.Huber, Solver: semipar.ADMM}, 1},
		`unknown family "beta"`:                       {semipar.Options{Family: "beta"}, 1},
	} {
		clear(data.Y)
		data.Y[4] = c.y
		_, err := semipar.Fit(ctx, data, c.opts)
		assert.ErrorContains(t, err, part)
	}
	require.ErrorContains(t, semipar.Options{Family: semipar.Huber}.ValidateForSummary(), `Options.Family="huber": that needs the rows`)
}

// searchFamily is searchOne for a random family, with the newer options too.
func searchFamily(seed int) error {
	rng := naive.Rand(uint64(seed))
	data := randomData(rng)
	n, p := data.X.Dims()
	opts := randomOptions(rng, p, len(data.T))
	opts.Solver = ""
	if opts.Family = families[seed%3]; opts.Family != semipar.Huber {
		affine(data.Y, oneOf(rng, 0.3, 1, 3)/math.Sqrt(naive.Dot(data.Y, data.Y)/float64(n)), oneOf(rng, -2., 0, 0, 1))
		respond(rng, data.Y, opts.Family)
		if rng.IntN(4) == 0 {
			data.Offset = naive.Normal(rng, n)
		}
	}
	switch rng.IntN(12) {
	case 0, 1:
		opts.Smoother = semipar.Spline
	case 2:
		opts.Refit = true
	case 3:
		opts.Robust = true
	case 4, 5, 6:
		opts.Penalty, opts.NoStandardize = semipar.Lasso, false
	}
	problem := fmt.Sprintf("%d×%d, %d T, %s %s %s %s", n, p, len(data.T), opts.Family, opts.Penalty, opts.Smoother, opts.Criterion)
	m, err := semipar.Fit(ctx, data, opts)
	for _, reason := range []string{"too few rows", "nothing is left to fit", "in every row"} {
		if err != nil && strings.Contains(err.Error(), reason) {
			return errRefused
		}
	}
	if err == nil {
		err = m.Save(io.Discard) // which refuses any NaN
	}
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", problem, err)
	case slices.ContainsFunc(m.Path, func(point semipar.PathPoint) bool { return math.IsNaN(point.Score + point.RSS) }):
		return errors.New("a score is NaN")
	case !m.Converged:
		return fmt.Errorf("%w: %s: %s", errUnconverged, problem, m.Notices[slices.IndexFunc(m.Notices, func(n semipar.Notice) bool { return n.Kind == semipar.NoticeNotConverged })].Text)
	}
	// The definition is simple to write out for these, if the response has not been altered.
	altered := func(n semipar.Notice) bool {
		return n.Kind == semipar.NoticeSeparation || n.Kind == semipar.NoticeNoEvents
	}
	if opts.Penalty != semipar.None && opts.Penalty != semipar.Lasso || opts.NoStandardize || opts.Refit || m.CurveDF != nil || slices.ContainsFunc(m.Notices, altered) {
		return nil
	}
	if err := certifyFamily(data, opts, m, 1e-5); err != nil {
		return fmt.Errorf("%s: %w", problem, err)
	}
	return nil
}

func TestRandomFamiliesAreCertified(t *testing.T) { search(t, *searchSize/2, searchFamily) }

// In this one g has two solutions at the top of the path, and only one of them keeps every column out.
func TestTheTopOfAFamilysPathIsCertified(t *testing.T) {
	if err := searchFamily(11614); !errors.Is(err, errUnconverged) {
		require.NoError(t, err)
	}
}

func TestFamiliesStopWhenCancelled(t *testing.T) {
	for _, family := range families {
		_, data := familySample(1, 200, 5, family)
		cancelled, cancel := context.WithCancel(ctx)
		var reports int
		_, err := semipar.Fit(cancelled, data, semipar.Options{Family: family, Progress: func(p semipar.Progress) {
			if p.Stage == semipar.StagePath {
				reports++
				cancel()
			}
		}})
		cancel()
		require.ErrorIs(t, err, context.Canceled)
		require.Equal(t, 1, reports, "no further point is solved")
	}
}

func TestSeparationIsNamedUnderAPenaltyToo(t *testing.T) {
	x, data := familySample(1, 200, 4, semipar.Binomial)
	for i, v := range x.Col(2) {
		data.Y[i] = (1 + math.Copysign(1, v)) / 2
	}
	for _, penalty := range []semipar.Penalty{semipar.Adaptive, semipar.Lasso} {
		require.Contains(t, noticeOf(t, fit(t, data, semipar.Options{Family: semipar.Binomial, Penalty: penalty}), semipar.NoticeSeparation).Columns, "column 2")
	}
}

// With the right precisions for weights, the estimate is 95% as efficient as weighted least squares.
func TestHubersWeightsArePrecisions(t *testing.T) {
	x, y := naive.Regression(naive.Rand(1), 2000, 2, 0)
	data, information := semipar.Data{X: x, Y: y}, 0.0
	for i, v := range x.Col(0) {
		w := float64(1 + 24*(i%2))
		data.Weights, y[i], information = append(data.Weights, w), v+y[i]/math.Sqrt(w), information+w*v*v
	}
	m := fit(t, data, semipar.Options{Family: semipar.Huber, Penalty: semipar.None})
	require.InEpsilon(t, 1/math.Sqrt(13), m.Sigma, 0.06)
	estimates, err := m.Estimates(0.95)
	require.NoError(t, err)
	require.InEpsilon(t, 1/math.Sqrt(0.95*information), estimates[0].StdError, 0.06)
}
