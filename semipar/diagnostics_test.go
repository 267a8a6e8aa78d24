package semipar_test

import (
	"context"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/internal/testing/publicdata"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

const nearlyOfT = "nearly functions of T, so their effects can hardly be told from g: "

func requireWarning(t *testing.T, model *semipar.Model, part string) {
	t.Helper()
	require.Contains(t, strings.Join(model.Warnings, "\n"), part)
}

func TestOrdinaryFitsHaveNoWarnings(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		for seed, p := range []int{5, 30, 300} {
			_, data := sample(uint64(seed), 200, p)
			for i, at := range data.T[0] {
				data.X.(*mat.Dense).Col(1)[i] += 3 * at
			}
			require.Empty(t, fit(t, in(data), opts).Warnings)
		}
	})
}

func TestUselessColumnsAreLeftOut(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		for _, p := range tallAndWide {
			x, data := sample(6, 100, p)
			for i := range data.Y {
				data.T[0][i] = float64(i % 4)
				x.Col(1)[i] = []float64{0.3, math.Nextafter(0.3, 1)}[i%2]
				x.Col(3)[i] = math.Exp(data.T[0][i])
			}
			opts.Bandwidth = []float64{0.5}
			model := fit(t, in(data), opts)
			require.Equal(t, []string{"left out as constant: column 1", "left out as functions of T at this smoothness: column 3"}, model.Warnings)
			require.Equal(t, semipar.Notice{Kind: semipar.NoticeLeftOut, Columns: []string{"column 1"}, Text: model.Warnings[0]}, model.Notices[0])
			require.Equal(t, []float64{0, 0}, []float64{model.Coef()[1], model.Coef()[3]})
			require.InDelta(t, 4, model.Coef()[0], 1)
		}
	})
}

func TestNearFunctionsOfTAreNamed(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		for _, p := range tallAndWide {
			x, data := sample(6, 150, p)
			for i, at := range data.T[0] {
				x.Col(6)[i] = math.Sin(2 * math.Pi * at) // g itself
				x.Col(8)[i] = at*at + 0.01*x.Col(8)[i]
				x.Col(9)[i] = at + 0.15*x.Col(9)[i]
			}
			opts.Bandwidth = []float64{0.15}
			require.Equal(t, []string{nearlyOfT + "column 6, column 8"}, fit(t, in(data), opts).Warnings)
			opts.Bandwidth = []float64{10} // so wide that column 6 takes g's place
			requireWarning(t, fit(t, in(data), opts), nearlyOfT+"column 6")
		}
	})
}

func TestExperienceSquaredIsNamed(t *testing.T) {
	file, err := os.Open(publicdata.Path(t, "wage1.csv"))
	require.NoError(t, err)
	defer file.Close()
	read, err := table.Read(ctx, file, table.Spec{Response: "lwage", Smooth: []string{"exper"}, Drop: []string{"wage"}})
	require.NoError(t, err)
	wages, err := read.Data(semipar.Options{})
	require.NoError(t, err)
	rows := naive.Rand(1).Perm(len(wages.Y))
	data := takeRows(semipar.Data{X: wages.X, Y: wages.Y, T: wages.T}, rows)
	data.Names = wages.Names
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		require.Contains(t, fit(t, in(data), opts).Warnings, nearlyOfT+`"expersq"`)
	})
}

func TestProportionalColumnsAreNamed(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		for _, p := range tallAndWide {
			for _, shift := range []float64{32, 1e4} {
				x, data := sample(6, 100, p)
				copy(x.Col(7), x.Col(0))
				copy(x.Col(9), x.Col(0))
				affine(x.Col(9), -1.8, shift)
				model := certified(t, in(data), opts)
				require.Equal(t, []string{"proportional to each other, so the choice among them is arbitrary: column 0, column 7, column 9"}, model.Warnings)
				require.InDelta(t, 4, model.Coef()[0]+model.Coef()[7]-1.8*model.Coef()[9], 0.8)
			}
		}
	})
}

func TestCollinearColumnsAreNamed(t *testing.T) {
	eachForm(t, func(t *testing.T, in form) {
		x, data := sample(6, 100, 8)
		for i := range data.Y {
			x.Col(7)[i] = x.Col(0)[i] - x.Col(2)[i]
		}
		model := certified(t, in(data), semipar.Options{Penalty: semipar.None})
		require.Equal(t, []string{"collinear with earlier columns, so the choice among them is arbitrary: column 7"}, model.Warnings)
		require.Zero(t, model.Coef()[7])
	})
}

func TestAPredictorThatEchoesTheResponseIsNamed(t *testing.T) {
	eachPenalty(t, func(t *testing.T, in form, opts semipar.Options) {
		for _, p := range tallAndWide {
			x, data := sample(6, 100, p)
			for i, y := range data.Y {
				x.Col(6)[i] = math.Round(-5 * y)
			}
			require.Contains(t, fit(t, in(data), opts).Warnings, "all but equal to the response, and perhaps derived from it: column 6")
		}
	})
}

func TestTheSizeCapIsWarnedOf(t *testing.T) {
	x, y := naive.Regression(naive.Rand(1), 20, 11, 0, 2187, 729, 243, 81, 27, 9, 3, 3, 3)
	for _, penalty := range []semipar.Penalty{semipar.Adaptive, semipar.Lasso} {
		requireWarning(t, fit(t, semipar.Data{X: x, Y: y}, semipar.Options{Penalty: penalty}), "more may matter")
	}
}

func TestListedLambdasOverTheCapAreWarnedOf(t *testing.T) {
	_, data := sample(1, 50, 200)
	data.T = nil
	model := fit(t, data, semipar.Options{Penalty: semipar.Lasso, Lambda: []float64{1e-3, 1e-2}})
	require.Equal(t, 1e-2, model.Lambda)
	requireWarning(t, model, "select over 12 predictors")
	require.Empty(t, fit(t, data, semipar.Options{Penalty: semipar.Lasso, Lambda: []float64{1e-2}}).Warnings)
}

func TestALambdaAtAnEndIsWarnedOf(t *testing.T) {
	_, data := sample(1, 100, 40)
	for _, criterion := range []semipar.Criterion{semipar.BIC, semipar.CV} {
		opts := semipar.Options{Penalty: semipar.Lasso, Criterion: criterion, Bandwidth: []float64{0.2}}
		for want, lambdas := range map[string][]float64{"smallest listed": {200, 100}, "largest listed": {0, 5}} {
			opts.Lambda = lambdas
			requireWarning(t, fit(t, data, opts), want)
		}
		opts.Lambda = []float64{200, 10, 0.01}
		require.Empty(t, fit(t, data, opts).Warnings)
	}
	data.Y = naive.Normal(naive.Rand(2), 100)
	model := fit(t, data, semipar.Options{Penalty: semipar.Lasso, Criterion: semipar.EBIC})
	require.Zero(t, len(model.Terms))
	requireWarning(t, model, "no penalised predictor is selected")
}

func TestABandwidthAtAnEndIsWarnedOf(t *testing.T) {
	const n = 200
	_, data := sample(1, n, 0)
	for i := range n {
		data.T[0][i], data.Y[i] = float64(i), float64(i%2)+float64(i%3)/100
	}
	model := fit(t, data, semipar.Options{})
	require.Equal(t, []string{"the bandwidth for T[0] is the widest that was tried: g looks flat in it"}, model.Warnings)
	widest := slices.MaxFunc(model.BandwidthScores, func(a, b semipar.BandwidthScore) int { return slices.Compare(a.Bandwidth, b.Bandwidth) })
	require.Equal(t, model.Bandwidth, widest.Bandwidth)
	require.InDelta(t, 0.25, widest.Score, 0.01)

	// Only a row's nearest neighbours tell anything of it.
	for i := range n {
		data.T[0][i], data.Y[i] = float64(i/4*10)+[]float64{0, 1, 2.1, 3.1}[i%4], math.Sin(float64(i/2*(i/2)))
	}
	requireWarning(t, fit(t, data, semipar.Options{}), "the narrowest that the rows allow")
}

func TestPowersOfAYearAreExactOrWarnedOf(t *testing.T) {
	const n, p, degree = 200, 20, 4
	for _, solver := range []semipar.Solver{semipar.SSNAL, semipar.ADMM} {
		for origin, warned := range map[float64]bool{0: true, 2010: false} {
			x, data := sample(1, n, p)
			opts := semipar.Options{Solver: solver, PenaltyWeights: naive.Ones(p), MaxIter: 200}
			for k := range degree {
				opts.PenaltyWeights[p-1-k] = 0
				for i := range n {
					x.Col(p - 1 - k)[i] = math.Pow(float64(2000+i%21)-origin, float64(k+1))
				}
			}
			model, err := semipar.Fit(context.Background(), data, opts)
			require.NoError(t, err)
			require.Equal(t, warned, strings.Contains(strings.Join(model.Warnings, "\n"), "may be inexact"), model.Warnings)
		}
	}
}
