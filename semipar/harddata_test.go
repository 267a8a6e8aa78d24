package semipar_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/semipar"
)

// tallAndWide holds numbers of columns, for about a hundred rows.
var tallAndWide = []int{10, 120}

func TestUnitsAndRowOrderDoNotMatter(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		const n = 100
		for _, p := range tallAndWide {
			_, data := sample(3, n, p)
			want := fit(t, in(data), opts)
			for unit, shift := range map[float64]float64{1e-9: 0, 1e9: 0, 1: 1e7} {
				x, data := sample(3, n, p)
				affine(data.Y, unit, shift)
				affine(data.T[0], 1/unit, shift)
				affine(x.Col(2), 1/unit, shift)
				affine(x.Col(5), unit, -shift)
				got := fit(t, in(takeRows(data, naive.Rand(1).Perm(n))), opts)
				require.Equal(t, support(want), support(got))
				rescaled := standardizedCoef(got)
				affine(rescaled, 1/unit, 0)
				require.InDeltaSlice(t, standardizedCoef(want), rescaled, 1e-6)
				require.InEpsilon(t, want.Bandwidth[0]/unit, got.Bandwidth[0], 1e-6)
				require.Equal(t, want.Warnings, got.Warnings)
			}
		}
	})
}

func TestADominantPredictorHidesNothing(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		for _, p := range tallAndWide {
			x, data := sample(4, 150, p)
			blas.Axpy(data.Y, 4e5, x.Col(7))
			model := fit(t, in(data), opts)
			require.InDeltaSlice(t, []float64{4, 0, -3, 0, 2, 0, 0, 4e5}, model.Coef()[:8], 0.7, "p = %d: %q", p, model.Warnings)
			require.Less(t, len(model.Terms), 16)
		}
	})
}

func TestAPerfectFitKeepsOnlyWhatItNeeds(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		for _, p := range tallAndWide {
			x, data := sample(5, 80, p)
			for i := range data.Y {
				data.Y[i] = 1 + 2*x.Col(1)[i] - x.Col(5)[i]
			}
			model := fit(t, in(data), opts)
			require.InDeltaSlice(t, naive.Scatter(p, []int{1, 5}, []float64{2, -1}), model.Coef(), 1e-9)
			if opts.Penalty != semipar.ElasticNet { // its ridge always gives correlated columns a share
				require.Equal(t, []int{1, 5}, support(model))
			}
			require.Equal(t, []string{"the selected predictors reproduce the response exactly"}, model.Warnings)
		}
	})
}

func TestCrossValidationSurvivesExtremeSignals(t *testing.T) {
	if testing.Short() {
		t.Skip("long paths in every fold")
	}
	eachForm(t, func(t *testing.T, in form) {
		opts := semipar.Options{Criterion: semipar.CV, Folds: 4}
		for _, p := range tallAndWide {
			x, data := sample(4, 150, p)
			blas.Axpy(data.Y, 4e5, x.Col(7))
			require.InDeltaSlice(t, []float64{4, 0, -3, 0, 2, 0, 0, 4e5}, fit(t, in(data), opts).Coef()[:8], 0.4)
			for i := range data.Y {
				data.Y[i] = 1 + 2*x.Col(1)[i] - x.Col(5)[i]
			}
			require.InDeltaSlice(t, naive.Scatter(p, []int{1, 5}, []float64{2, -1}), fit(t, in(data), opts).Coef(), 1e-9)
		}
	})
}

func TestConstantResponse(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		for _, opts.Criterion = range []semipar.Criterion{"", semipar.CV} {
			for p, level := range map[int]float64{0: 0.1, 3: 0, 40: 0.1} {
				_, data := sample(7, 20, p)
				affine(data.Y, 0, level)
				data.Y[3] = math.Nextafter(level, 2*level)
				model := fit(t, in(data), opts)
				require.Zero(t, len(model.Terms))
				require.Equal(t, []string{"the response is constant"}, model.Warnings)
				require.InDelta(t, level, curveAt(t, model, 0.5), 1e-15)
			}
		}
	})
}

func TestExtremeShapes(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		for _, c := range []struct {
			n, p  int
			found []int
		}{{60, 0, nil}, {200, 1, []int{0}}, {50, 50, []int{0, 2, 4}}, {5, 1, nil}, {5, 5, nil}, {5, 40, nil}} {
			_, data := sample(1, c.n, c.p)
			model := certified(t, in(data), opts)
			require.Subset(t, support(model), c.found)
			require.LessOrEqual(t, len(model.Terms), c.n-2)
			if c.p == 0 {
				require.InDelta(t, smoothAt(data.T[0], data.Y, model.Bandwidth[0], 0.3), curveAt(t, model, 0.3), 1e-12)
			}
		}
	})
}

func TestConstantTGivesTheLinearModel(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		_, data := sample(1, 80, 10)
		want := fit(t, semipar.Data{X: data.X, Y: data.Y}, opts)
		affine(data.T[0], 0, 0.3)
		data.TNames = []string{"age"}
		for _, data.T[0][5] = range []float64{0.3, math.Nextafter(0.3, 1)} {
			got := fit(t, in(data), opts)
			require.InDeltaSlice(t, want.Coef(), got.Coef(), 1e-9)
			require.InDelta(t, want.Intercept, curveAt(t, got, 0.3), 1e-9)
			require.Equal(t, []string{`"age" is constant, so g does not depend on it`}, got.Warnings)
		}
	})
}

func TestTiedTGivesTheMeanAtEachValue(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		for _, levels := range []int{2, 6} {
			_, data := sample(1, 120, 10)
			labels := make([]string, len(data.Y))
			for i := range labels {
				data.T[0][i], labels[i] = float64(i%levels), string(rune('a'+i%levels))
				data.Y[i] += float64(i % 2 * 30)
			}
			want := fit(t, semipar.Data{X: data.X, Y: data.Y, Groups: [][]string{labels}}, opts)
			got := fit(t, in(data), opts)
			require.InDeltaSlice(t, want.Coef(), got.Coef(), 0.02)
			require.InDelta(t, 30, curveAt(t, got, 1)-curveAt(t, got, 0), 1)
			require.Empty(t, got.Warnings)
		}
	})
}

func TestAFarOutlierInTChangesLittle(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		_, data := sample(1, 200, 10)
		want := fit(t, in(data), opts)
		data.T[0][0] = 1e9
		got := certified(t, in(data), opts)
		require.InDeltaSlice(t, want.Coef(), got.Coef(), 0.1)
		require.InEpsilon(t, want.Bandwidth[0], got.Bandwidth[0], 0.3)
		require.Empty(t, got.Warnings)
	})
}

func TestNoPenaltyAtAllIsLeastSquares(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		_, data := sample(1, 60, 10)
		opts.Bandwidth = []float64{0.2}
		d := define(data, opts.Bandwidth, "")
		want := naive.Lasso(d.x, d.y, 0, naive.Ones(10))
		zero, free := opts, opts
		zero.Lambda, free.PenaltyWeights = []float64{0}, make([]float64, 10)
		for _, opts := range []semipar.Options{zero, free} {
			model := fit(t, in(data), opts)
			require.InDeltaSlice(t, want, standardizedCoef(model), 1e-9)
			require.Empty(t, model.Warnings)
		}
		_, data = sample(1, 10, 10)
		_, err := semipar.Fit(ctx, in(data), semipar.Options{Penalty: opts.Penalty, PenaltyWeights: free.PenaltyWeights})
		require.ErrorContains(t, err, "10 unpenalised predictors need more than 10 rows")
	})
}

// Ridge regression gives such a copy a coefficient of zero, often exactly.
func TestRidgeWeightsExcludeACopyOfAnUnpenalisedColumn(t *testing.T) {
	for seed := range uint64(20) {
		x, data := sample(seed, 60, 2)
		copy(x.Col(1), x.Col(0))
		m := fit(t, data, semipar.Options{FirstEstimate: semipar.Ridge, PenaltyWeights: []float64{0, 1}})
		require.Zero(t, m.Coef()[1])
	}
}

func TestLambdaAtItsExtremes(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		_, data := sample(1, 30, 80)
		opts.Bandwidth = []float64{0.3}
		top := fit(t, in(data), opts).Path[0].Lambda
		for lambda, empty := range map[float64]bool{1e300: true, 1.0001 * top: true, 0.9999 * top: false} {
			opts.Lambda = []float64{lambda}
			require.Equal(t, empty, len(certified(t, in(data), opts).Terms) == 0)
		}
		for _, lambda := range []float64{1e-12 * top, 0} {
			opts.Lambda = []float64{lambda}
			// The adaptive penalty keeps to the screened columns.
			if model := certified(t, in(data), opts); opts.Penalty != semipar.Adaptive {
				require.Less(t, model.RSS, 1e-9)
				require.Contains(t, model.Warnings, "the selected predictors reproduce the response exactly")
			}
		}
	})
}

func TestUnpenalisedColumnsDoNotUseUpTheSizeCap(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		const n, p, free = 100, 150, 30 // the cap is 21
		_, data := sample(1, n, p)
		opts.PenaltyWeights = naive.Ones(p)
		clear(opts.PenaltyWeights[p-free:])
		model := certified(t, in(data), opts)
		require.Subset(t, support(model), []int{0, 2, 4})
		require.False(t, slices.Contains(model.Coef()[p-free:], 0))
	})
}
