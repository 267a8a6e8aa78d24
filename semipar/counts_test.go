package semipar_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// This file tests yes/no responses, counts and panels as people have them.

func kindsOf(m *semipar.Model) (kinds []semipar.NoticeKind) {
	for _, n := range m.Notices {
		kinds = append(kinds, n.Kind)
	}
	return kinds
}

// drawn returns n rows of p normal columns, whose response is drawn from the row.
func drawn(seed uint64, n, p int, respond func(row []float64) float64) (*mat.Dense, semipar.Data) {
	rng := naive.Rand(seed)
	rows, y := make([][]float64, n), make([]float64, n)
	for i := range rows {
		rows[i] = naive.Normal(rng, p)
		y[i] = respond(rows[i])
	}
	x, _ := mat.FromRows(rows)
	return x, semipar.Data{X: x, Y: y}
}

// The priors that keep such estimates finite must weigh against the observations, and not against the lines.
func TestCountedRowsEqualRepeatedOnesUnderSeparationAndWithNoEvents(t *testing.T) {
	for _, family := range []semipar.Family{semipar.Binomial, semipar.Poisson} {
		x, counted := fixedCounts(t, family, 2)
		counted.X, counted.Offset, counted.Clusters = x, nil, nil
		counted.Groups = [][]string{make([]string, len(counted.Y))}
		var rows []int
		for i, w := range counted.Weights {
			x.Col(1)[i] = 0
			switch i / 10 {
			case 0:
				counted.Groups[0][i] = "no events"
				counted.Y[i] = 0
			case 1:
				x.Col(1)[i] = 1
				counted.Y[i] = 0
			}
			for range int(w) {
				rows = append(rows, i)
			}
		}
		repeated := takeRows(counted, rows)
		repeated.Weights = nil
		opts := semipar.Options{Family: family, Penalty: semipar.None}
		want, got := fit(t, repeated, opts), fit(t, counted, opts)
		noticeOf(t, got, semipar.NoticeSeparation)
		noticeOf(t, got, semipar.NoticeNoEvents)
		require.InDeltaSlice(t, want.Coef(), got.Coef(), 1e-6)
		require.InEpsilon(t, predict(t, want, counted, 0.95)[0].Value, predict(t, got, counted, 0.95)[0].Value, 1e-6)
	}
}

func TestConcavePenaltiesIgnoreTheUnitsOfARobustPoissonResponse(t *testing.T) {
	x, data := fixedCounts(t, semipar.Poisson, 6)
	data.X, data.Clusters = x, nil
	opts := semipar.Options{Family: semipar.Poisson, Penalty: semipar.SCAD, Robust: true}
	want := fit(t, data, opts)
	affine(data.Y, 1e-9, 0)
	got := fit(t, data, opts)
	require.InDeltaSlice(t, want.Coef(), got.Coef(), 1e-6)
	require.InEpsilon(t, 1e-9*want.Lambda, got.Lambda, 1e-6)
}

func TestAStrongEffectInATwoByTwoTableIsFound(t *testing.T) {
	x, err := mat.FromRows([][]float64{{0}, {0}, {1}, {1}})
	require.NoError(t, err)
	data := semipar.Data{X: x, Y: []float64{0, 1, 0, 1}, Weights: []float64{420, 10, 60, 480}}
	m := fit(t, data, semipar.Options{Family: semipar.Binomial})
	require.InDelta(t, math.Log(420*480/(10*60)), m.Coef()[0], 0.05, "the log odds ratio")
}

func TestAFrequencyTableFitsAsItsRowsWrittenOut(t *testing.T) {
	for _, family := range []semipar.Family{semipar.Binomial, semipar.Poisson} {
		rng := naive.Rand(1)
		var rows, cells [][]float64
		var long, table semipar.Data
		places := map[[4]float64]int{}
		for range 3000 {
			dose, site, age := float64(rng.IntN(4)), float64(rng.IntN(3)), float64(rng.IntN(8))
			eta := 0.3*dose - 1 + math.Sin(age)/2
			y := naive.Bernoulli(rng, eta)
			if family == semipar.Poisson {
				y = naive.Poisson(rng, math.Exp(eta))
			}
			rows, long.Y = append(rows, []float64{dose, site, age}), append(long.Y, y)
			key := [4]float64{dose, site, age, y}
			if _, seen := places[key]; !seen {
				places[key] = len(cells)
				cells, table.Y, table.Weights = append(cells, key[:3]), append(table.Y, y), append(table.Weights, 0)
			}
			table.Weights[places[key]]++
		}
		var models []*semipar.Model
		for _, c := range []struct {
			data semipar.Data
			rows [][]float64
		}{{long, rows}, {table, cells}} {
			x, err := mat.FromRows(c.rows)
			require.NoError(t, err)
			c.data.T = [][]float64{x.Col(2)}
			c.data.X, err = mat.NewDense(len(c.rows), 2, slices.Concat(x.Col(0), x.Col(1)))
			require.NoError(t, err)
			models = append(models, fit(t, c.data, semipar.Options{Family: family}))
			require.InDelta(t, 0.3, fit(t, c.data, semipar.Options{Family: family, Auto: true}).Coef()[0], 0.08)
		}
		require.InDeltaSlice(t, models[0].Coef(), models[1].Coef(), 2e-3, family)
		require.InEpsilon(t, models[0].Sigma, models[1].Sigma, 0.01, family)
		require.Equal(t, kindsOf(models[0]), kindsOf(models[1]), family)
	}
}

func TestRobustPoissonSelectionIsFreeOfUnits(t *testing.T) {
	rng := naive.Rand(2)
	_, data := drawn(1, 500, 6, func(x []float64) float64 { return naive.Poisson(rng, math.Exp(0.5*x[0]+0.25*x[1])) })
	opts := semipar.Options{Family: semipar.Poisson, Robust: true}
	want := fit(t, data, opts)
	require.Equal(t, []int{0, 1}, want.Used())
	for _, scale := range []float64{1e-4, 1e8} {
		affine(data.Y, scale, 0)
		got := fit(t, data, opts)
		require.InDeltaSlice(t, want.Coef(), got.Coef(), 1e-6)
		require.Empty(t, got.Warnings)
	}
}

func TestACollapsedScaleIsNamed(t *testing.T) {
	rng := naive.Rand(2)
	for share, collapses := range map[float64]bool{0.1: false, 0.7: true} {
		_, data := drawn(1, 400, 1, func(x []float64) float64 {
			if rng.Float64() < share {
				return 0
			}
			return math.Exp(x[0]/2 + rng.NormFloat64()/2)
		})
		m, err := semipar.Fit(ctx, data, semipar.Options{Family: semipar.Huber})
		require.NoError(t, err)
		require.Equal(t, collapses, slices.Contains(kindsOf(m), semipar.NoticeCollapsedScale))
	}
}

func TestTwoCurvesForOneVariableAreNamed(t *testing.T) {
	_, data := sample(1, 300, 5)
	years := slices.Clone(data.T[0])
	for i, v := range years {
		years[i] = math.Floor(40 * v)
	}
	data.T = append(data.T, naive.Normal(naive.Rand(2), 300), years)
	notice := noticeOf(t, fit(t, data, semipar.Options{Smoother: semipar.Spline}), semipar.NoticeFunctionOfT)
	require.Equal(t, []string{"T[0]", "T[2]"}, notice.Columns)
}

func TestOnlyTheColumnsThatSeparateAreNamed(t *testing.T) {
	rng := naive.Rand(2)
	x, data := drawn(1, 1500, 3, func(x []float64) float64 {
		x[0] = math.Exp(1.2 * x[0]) // sound, and so skewed that it moves η by far more than 4
		level := rng.IntN(100)
		x[1], x[2] = float64(level%2), float64(1-level%2)
		if level == 0 { // a baseline with no events, which takes both indicators to infinity
			x[2] = 0
			return 0
		}
		return naive.Bernoulli(rng, 0.4*x[0]-1)
	})
	data.T = [][]float64{naive.Normal(rng, 1500)}
	opts := semipar.Options{Family: semipar.Binomial, Penalty: semipar.None, Bandwidth: []float64{3}}
	require.Equal(t, []string{"column 1", "column 2"}, noticeOf(t, fit(t, data, opts), semipar.NoticeSeparation).Columns)

	for i := range data.Y {
		x.Col(2)[i] = 1 - x.Col(1)[i] - x.Col(2)[i]
	}
	m := fit(t, data, opts)
	require.Equal(t, []string{"column 2"}, noticeOf(t, m, semipar.NoticeSeparation).Columns)
	require.NotContains(t, kindsOf(m), semipar.NoticeFunctionOfT)
}

func TestSoundRatesAndShortExposuresGetNoNotice(t *testing.T) {
	opts := semipar.Options{Family: semipar.Poisson, Penalty: semipar.None}
	for seed := range uint64(10) {
		rng := naive.Rand(100 + seed)
		var years, offset []float64
		_, rates := drawn(seed, 300, 1, func(x []float64) float64 {
			exposure := float64(1 + rng.IntN(7))
			years = append(years, exposure)
			return math.Round(1000*naive.Poisson(rng, exposure*math.Exp(0.4*x[0]))/exposure) / 1000
		})
		rates.Weights = years
		require.Empty(t, fit(t, rates, opts).Warnings)

		_, claims := drawn(seed, 2000, 1, func(x []float64) float64 {
			offset = append(offset, 3*math.Log(rng.Float64()))
			return naive.Poisson(rng, math.Exp(offset[len(offset)-1]+0.4*x[0]-1))
		})
		claims.Offset = offset
		claims.Y[slices.Index(offset, slices.Min(offset))] = 1 // which alone makes Pearson's dispersion huge
		require.Empty(t, fit(t, claims, opts).Warnings)
	}
}

func TestWeightsThatAreNoRepeatsAreNamed(t *testing.T) {
	rng := naive.Rand(2)
	_, data := drawn(1, 300, 3, func(x []float64) float64 { return naive.Bernoulli(rng, x[0]) })
	for range data.Y {
		data.Weights = append(data.Weights, float64(500+rng.IntN(1000)))
	}
	m := fit(t, data, semipar.Options{Family: semipar.Binomial})
	require.Contains(t, noticeOf(t, m, semipar.NoticeWeights).Text, "Options.Robust")
	require.Empty(t, fit(t, data, semipar.Options{Family: semipar.Binomial, Robust: true}).Warnings)
}

func TestABaselineOfOneRowIsNamed(t *testing.T) {
	rng := naive.Rand(2)
	x, data := drawn(1, 200, 3, func(x []float64) float64 {
		x[0] = float64(rng.IntN(2))
		x[1] = 1 - x[0]
		return x[2] + rng.NormFloat64()
	})
	x.Col(0)[7], x.Col(1)[7] = 0, 0
	notice := noticeOf(t, fit(t, data, semipar.Options{Effects: []int{0, 1}}), semipar.NoticeFewClusters)
	require.Equal(t, []int{7}, notice.Rows)
	require.Len(t, notice.Columns, 2)
}

func TestAPolicyThatEachGroupsCurveTakesUpIsNamed(t *testing.T) {
	rng := naive.Rand(2)
	var years []float64
	var states []string
	shocks := naive.Normal(rng, 10)
	_, data := drawn(1, 400, 2, func(x []float64) float64 {
		state, year := len(years)/10, len(years)%10
		states, years = append(states, fmt.Sprint(state)), append(years, float64(year))
		x[0] = float64(min(1, year/(3+state%9)))
		return x[0] + shocks[year] + rng.NormFloat64()
	})
	data.T, data.Groups, data.Clusters = [][]float64{years}, [][]string{states}, states
	m := fit(t, data, semipar.Options{Effects: []int{0, 1}})
	notice := noticeOf(t, m, semipar.NoticeFunctionOfT)
	require.Contains(t, notice.Text, "two-way fixed effects")
	require.Equal(t, []string{"column 0"}, notice.Columns)
}

// The second level's rate is the baseline's, so its estimate is zero, and can be so to the last bit.
func TestAnEstimateOfExactlyZeroIsStillATerm(t *testing.T) {
	x, err := mat.FromRows([][]float64{{0, 0}, {0, 0}, {1, 0}, {1, 0}, {0, 1}, {0, 1}})
	require.NoError(t, err)
	data := semipar.Data{X: x, Y: []float64{0, 1, 0, 1, 0, 1}, Weights: []float64{4, 4, 8, 8, 2, 6}}
	m := fit(t, data, semipar.Options{Family: semipar.Binomial, Penalty: semipar.None})
	lastError := func(m *semipar.Model) float64 {
		estimates, err := m.Estimates(0.95)
		require.NoError(t, err)
		require.Len(t, m.Terms, 2)
		return estimates[1].StdError
	}
	require.InDelta(t, math.Sqrt(1.0/4+1.0/4+1.0/2+1.0/6), lastError(m), 1e-8)

	x, err = mat.FromRows([][]float64{{-1, -1}, {-1, 1}, {1, -1}, {1, 1}})
	require.NoError(t, err)
	m = fit(t, semipar.Data{X: x, Y: []float64{0, 4, 1, 3}}, semipar.Options{Penalty: semipar.None})
	require.InDelta(t, 0.5, lastError(m), 1e-12)
}

func TestATableWhosePredictorDecidesTheResponseSelectsIt(t *testing.T) {
	x, err := mat.FromRows([][]float64{{0, 0}, {0, 1}, {1, 0}, {1, 1}})
	require.NoError(t, err)
	data := semipar.Data{X: x, Y: []float64{0, 0, 1, 1}, Weights: []float64{20, 22, 25, 24}}
	require.Equal(t, []int{0}, fit(t, data, semipar.Options{Family: semipar.Binomial}).Used())
}
