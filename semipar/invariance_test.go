package semipar_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
)

// This file tests what must not change a fit's answer.

// requireSameFit holds the fitted values of two models to 1e-4 of their SD.
func requireSameFit(t *testing.T, want, got []semipar.Prediction, about string) {
	t.Helper()
	var mean, squares, worst float64
	for _, p := range want {
		mean += p.Value / float64(len(want))
	}
	for i, p := range want {
		squares, worst = squares+(p.Value-mean)*(p.Value-mean), max(worst, math.Abs(p.Value-got[i].Value))
	}
	require.LessOrEqual(t, worst, 1e-4*math.Sqrt(squares/float64(len(want))), about)
}

func withColumns(t *testing.T, data semipar.Data, columns [][]float64) semipar.Data {
	x, err := mat.NewDense(len(data.Y), len(columns), slices.Concat(columns...))
	require.NoError(t, err)
	data.X = x
	return data
}

// collinearSample adds to a sample a total of three columns, and every indicator of two
// factors. The first is balanced, so that its median level is a tie.
func collinearSample(seed uint64, n, p int) (data semipar.Data, columns [][]float64) {
	x, data := sample(seed, n, p)
	rng := naive.Rand(seed + 100)
	for j := range p + 1 + 4 + 5 {
		if columns = append(columns, make([]float64, n)); j < p {
			copy(columns[j], x.Col(j))
		}
	}
	effects := naive.Normal(rng, 9)
	for i := range n {
		columns[p][i] = x.Col(0)[i] + x.Col(1)[i] + x.Col(4)[i]
		for _, level := range []int{i % 4, 4 + rng.IntN(1+rng.IntN(5))} {
			columns[p+1+level][i] = 1
			data.Y[i] += 2 * effects[level]
		}
	}
	return data, columns
}

func TestTheOrderOfColumnsAndRowsDoesNotMatter(t *testing.T) {
	seeds := uint64(4)
	if testing.Short() {
		seeds = 1
	}
	for _, penalty := range []semipar.Penalty{semipar.Adaptive, semipar.Lasso, semipar.ElasticNet, semipar.SCAD, semipar.MCP} {
		for seed := range seeds {
			for _, p := range []int{6, 150} {
				data, columns := collinearSample(seed, 160, p)
				data, opts := withColumns(t, data, columns), semipar.Options{Penalty: penalty}
				about := fmt.Sprintf("%s, seed %d, p = %d", penalty, seed, p)
				t.Run(about, func(t *testing.T) {
					want := predict(t, fit(t, data, opts), data, 0.95)

					rng := naive.Rand(seed)
					rng.Shuffle(len(columns), func(a, b int) { columns[a], columns[b] = columns[b], columns[a] })
					moved := withColumns(t, data, columns)
					shuffled := takeRows(moved, rng.Perm(160))
					if seed%2 == 1 {
						shuffled.X = naive.Sparse(shuffled.X.(*mat.Dense))
					}
					requireSameFit(t, want, predict(t, fit(t, shuffled, opts), moved, 0.95), about)
				})
			}
		}
	}
}

func TestTheLastOfACollinearSetCanBeSelected(t *testing.T) {
	const n, p = 300, 6
	data, columns := collinearSample(1, n, p)
	total, last := p, len(columns)-1
	for i, noise := range naive.Normal(naive.Rand(2), n) {
		data.Y[i] = 2*columns[total][i] + 3*columns[last][i] + noise
	}
	data.T = nil
	model := fit(t, withColumns(t, data, columns), semipar.Options{})
	require.Equal(t, []int{total, last}, prox.Active(nil, model.Coef()))
	require.InDelta(t, 2, model.Coef()[total], 0.1)
	require.Len(t, model.Notices, 1)
	require.Equal(t, []string{"column 0", "column 1", "column 4", "column 6"}, model.Notices[0].Columns)
}

func TestANeedlessSumOfColumnsChangesNothing(t *testing.T) {
	for seed := range uint64(10) {
		x, data := sample(seed, 120, 8)
		var columns [][]float64
		for j := range 8 {
			columns = append(columns, x.Col(j))
		}
		sum := slices.Clone(x.Col(0))
		blas.Axpy(sum, 1, x.Col(2)) // whose coefficients have opposite signs
		wider := withColumns(t, data, slices.Insert(columns, int(seed)%9, sum))
		requireSameFit(t, predict(t, fit(t, data, semipar.Options{}), data, 0), predict(t, fit(t, wider, semipar.Options{}), wider, 0), fmt.Sprint(seed))
	}
}

// The elastic net shares an effect among all of a factor's levels. Any contrast still
// has the standard error that it has with a reference level.
func TestTheElasticNetHasErrorsForCollinearColumns(t *testing.T) {
	data, columns := collinearSample(1, 200, 5)
	full, reduced := withColumns(t, data, columns[6:10]), withColumns(t, data, columns[6:9])
	net := fit(t, full, semipar.Options{Penalty: semipar.ElasticNet, Alpha: 0.01, Lambda: []float64{0.01}, Bandwidth: []float64{0.2}})
	require.Len(t, net.Terms, 4)
	want := predict(t, fit(t, reduced, semipar.Options{Penalty: semipar.None, Bandwidth: []float64{0.2}}), reduced, 0.95)
	for i, got := range predict(t, net, full, 0.95) {
		require.InEpsilon(t, want[i].Upper-want[i].Lower, got.Upper-got.Lower, 1e-6)
	}
}

func TestStackingTheRowsKeepsTheFit(t *testing.T) {
	const n = 120
	for seed := range uint64(6) {
		_, data := sample(seed, n, []int{8, 100}[seed%2])
		if seed >= 4 {
			data.T = append(data.T, naive.Normal(naive.Rand(seed), n))
		}
		for _, opts := range []semipar.Options{{}, {Criterion: semipar.CV, Folds: 3}} {
			once, twice := fit(t, data, opts), fit(t, takeRows(data, slices.Concat(vec.Range(0, n), vec.Range(0, n))), opts)
			require.InEpsilonSlice(t, once.Bandwidth, twice.Bandwidth, 1e-9, "seed %d", seed)
			requireSameFit(t, predict(t, once, data, 0), predict(t, twice, data, 0), fmt.Sprint(seed, opts.Criterion))
			require.Equal(t, semipar.NoticeRepeatedRows, twice.Notices[0].Kind)
			require.Equal(t, vec.Range(n, 2*n), twice.Notices[0].Rows)
		}
	}
}

func TestResampledRowsKeepTheirNoise(t *testing.T) {
	const n = 300
	for seed := range uint64(8) {
		_, data := sample(seed, n, 5)
		rng, rows := naive.Rand(seed+100), make([]int, n)
		for i := range rows {
			if rows[i] = rng.IntN(n); seed%2 == 1 { // and some distinct rows share their T
				data.T[0][i] = math.Round(1000*data.T[0][i]) / 1000
			}
		}
		data = takeRows(data, rows)
		a := new(summary.Accumulator)
		require.NoError(t, a.Add(summary.Batch{X: data.X.(*mat.Dense).Matrix(), Y: data.Y, T: data.T[0]}))
		summarized, err := semipar.FitSummary(ctx, a, semipar.Options{})
		require.NoError(t, err)
		for _, model := range []*semipar.Model{fit(t, data, semipar.Options{}), summarized} {
			require.InDelta(t, 1, model.Sigma, 0.2, "seed %d", seed)
			require.Equal(t, semipar.NoticeRepeatedRows, model.Notices[0].Kind)
		}
	}
}

// pairs draws y = x₀ + the pair's effect + ε.
func pairs(seed uint64, count, p int) semipar.Data {
	rng := naive.Rand(seed)
	x, y := naive.Regression(rng, 2*count, p, 0, 1)
	effects, labels := naive.Normal(rng, count), make([]string, 2*count)
	for i := range y {
		y[i], labels[i] = y[i]+effects[i/2], strconv.Itoa(i/2)
	}
	return semipar.Data{X: x, Y: y, Groups: [][]string{labels}}
}

func TestPairsSelectFewFalsePredictors(t *testing.T) {
	samples := 100
	if testing.Short() {
		samples = 10
	}
	for _, p := range []int{20, 60, 90, 100} {
		var spurious int
		for seed := range samples {
			model := fit(t, pairs(uint64(seed), 100, p), semipar.Options{})
			require.Positive(t, model.Coef()[0])
			spurious += len(model.Terms) - 1
		}
		t.Logf("p = %d: %.2f false predictors", p, float64(spurious)/float64(samples))
		require.LessOrEqual(t, float64(spurious)/float64(samples), 1.5)
	}
}

func TestAShiftOfEachGroupMovesOnlyG(t *testing.T) {
	for seed := range uint64(6) {
		_, data := sample(seed, 150, []int{8, 120}[seed%2])
		if seed >= 4 {
			data.T = nil
		}
		shifted, labels := data, make([]string, 150)
		shifted.Y = slices.Clone(data.Y)
		for i := range labels {
			labels[i] = strconv.Itoa(i % 5)
			shifted.Y[i] += 100 * float64(i%5*(i%5))
		}
		data.Groups, shifted.Groups = [][]string{labels}, [][]string{labels}
		want, got := fit(t, data, semipar.Options{}), fit(t, shifted, semipar.Options{})
		require.InDeltaSlice(t, want.Bandwidth, got.Bandwidth, 1e-12)
		require.InDeltaSlice(t, want.Coef(), got.Coef(), 1e-8)
		require.Equal(t, want.Warnings, got.Warnings)
	}
}
