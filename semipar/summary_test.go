package semipar_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
)

// A population is rows whose last two columns are the indicators of labels.
type population struct {
	semipar.Data
	x      *mat.Dense
	labels []string
}

const numericColumns = 6

// populate draws rows whose predictors depend on T, and one of which is far from
// zero. T takes so many values, or none, or any if that is negative.
func populate(seed uint64, n, values int, weighted bool) population {
	rng := rand.New(rand.NewPCG(seed, 7))
	x, _ := mat.NewDense(n, numericColumns+2, nil)
	p := population{Data: semipar.Data{X: x, Y: make([]float64, n), Names: strings.Fields("x1 x2 x3 x4 x5 x6 f1=b f1=c")}, x: x}
	t := make([]float64, n)
	for i := range n {
		if t[i] = rng.Float64(); values > 0 {
			t[i] = math.Floor(t[i]*float64(values)) / float64(values)
		}
		for j := range numericColumns {
			x.Col(j)[i] = rng.NormFloat64() + math.Sin(float64(2*j)*t[i])
		}
		level := rng.IntN(3)
		if p.labels = append(p.labels, "abc"[level:level+1]); level > 0 {
			x.Col(numericColumns + level - 1)[i] = 1
		}
		p.Y[i] = 40 + 2*x.Col(0)[i] - x.Col(2)[i] + 0.3*x.Col(5)[i] + 1.5*x.Col(7)[i] + math.Sin(9*t[i]) + rng.NormFloat64()
		x.Col(2)[i] = 1e4 + 3*x.Col(2)[i]
		if weighted {
			p.Weights = append(p.Weights, float64(min(i%50, 1))*(0.2+5*rng.Float64()))
		}
	}
	if values != 0 {
		p.T, p.TNames = [][]float64{t}, []string{"t"}
	}
	return p
}

// summarize merges the summaries of shards of random sizes. With several, the rows
// are first sorted by label or by y, so that shards differ in levels or in range.
func (p population) summarize(t *testing.T, seed uint64, shards int) *summary.Accumulator {
	rng := rand.New(rand.NewPCG(seed, 8))
	order, cuts := rng.Perm(len(p.Y)), []int{0, len(p.Y)}
	slices.SortStableFunc(order, func(i, j int) int {
		if seed%2 == 0 {
			return strings.Compare(p.labels[j], p.labels[i])
		}
		return int(p.Y[i]) - int(p.Y[j])
	})
	for range shards - 1 {
		cuts = append(cuts, rng.IntN(len(p.Y)))
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	var all summary.Accumulator
	for _, k := range rng.Perm(len(cuts) - 1) {
		rows := order[cuts[k]:cuts[k+1]]
		b := summary.Batch{X: blas.NewMatrix(len(rows), numericColumns), Factors: make([]summary.Factor, 1)}
		for at, i := range rows {
			for j := range numericColumns {
				b.X.Col(j)[at] = p.x.Col(j)[i]
			}
			b.Y, b.Factors[0].Labels = append(b.Y, p.Y[i]), append(b.Factors[0].Labels, p.labels[i])
			if p.T != nil {
				b.T = append(b.T, p.T[0][i])
			}
			if p.Weights != nil {
				b.Weights = append(b.Weights, p.Weights[i])
			}
		}
		var shard summary.Accumulator
		require.NoError(t, shard.Add(b))
		require.NoError(t, all.Merge(&shard))
	}
	coded, err := all.Recode(make([]int, numericColumns+1)) // as the rows are, whatever the options
	require.NoError(t, err)
	return coded
}

func fitSummary(t *testing.T, a *summary.Accumulator, opts semipar.Options) *semipar.Model {
	t.Helper()
	m, err := semipar.FitSummary(context.Background(), a, opts)
	require.NoError(t, err)
	return m
}

// agree holds got to want, and returns the greatest relative error of a coefficient.
// Errors are relative to the first coefficient, which is the largest.
func agree(t *testing.T, p population, want, got *semipar.Model, tol, curveTol float64) (worst float64) {
	t.Helper()
	require.True(t, got.Converged)
	require.Equal(t, support(want), support(got))
	assert.Equal(t, want.Rows, got.Rows)
	assert.Equal(t, want.Warnings, got.Warnings)
	assert.Equal(t, want.Note, got.Note)
	assert.Equal(t, [][]float64{want.TMin, want.TMax}, [][]float64{got.TMin, got.TMax})
	assert.InEpsilonSlice(t, []float64{want.RSS, want.R2, want.Sigma, want.ResidualDF}, []float64{got.RSS, got.R2, got.Sigma, got.ResidualDF}, tol)
	wantEstimates, err := want.Estimates(0.95)
	require.NoError(t, err)
	got = reload(t, got)
	gotEstimates, err := got.Estimates(0.95)
	require.NoError(t, err)
	for k, e := range wantEstimates {
		assert.Equal(t, want.Terms[k].Name, got.Terms[k].Name)
		assert.InDelta(t, want.Terms[k].Standardized, got.Terms[k].Standardized, tol*want.Terms[0].Standardized)
		assert.InEpsilon(t, e.StdError, gotEstimates[k].StdError, tol)
		worst = max(worst, math.Abs((e.Value-gotEstimates[k].Value)/wantEstimates[0].Value))
	}
	assert.Less(t, worst, tol)
	some := takeRows(p.Data, []int{1, 2, 3, 4, 5, 6, 7, 8, 9})
	some.Weights = nil
	gotRows := predict(t, got, some, 0.95)
	for i, row := range predict(t, want, some, 0.95) {
		assert.InDelta(t, row.Value, gotRows[i].Value, curveTol)
		assert.InDelta(t, row.Upper, gotRows[i].Upper, curveTol)
		var at []float64
		if p.T != nil {
			at = some.T[0][i : i+1]
		}
		wantBand, err := want.Band(0.95, at)
		require.NoError(t, err)
		gotBand, err := got.Band(0.95, at)
		require.NoError(t, err)
		assert.InEpsilon(t, wantBand.StdError, gotBand.StdError, curveTol)
	}
	return worst
}

func TestSummaryMatchesRows(t *testing.T) {
	options := []semipar.Options{
		{Lambda: []float64{3}},
		{Lambda: []float64{3}, Smoother: semipar.LocalLinear},
		{Penalty: semipar.None},
		{Penalty: semipar.Lasso, Lambda: []float64{60}, NoStandardize: true, Solver: semipar.ADMM, Tol: 1e-11},
		{Penalty: semipar.ElasticNet, Lambda: []float64{100}, Refit: true},
		{Penalty: semipar.SCAD, Lambda: []float64{200}, PenaltyWeights: []float64{1, 0, 1, math.Inf(1), 1, 1, 1, 1}},
		{Penalty: semipar.MCP, Lambda: []float64{200, 400}, Criterion: semipar.EBIC},
		{},
	}
	for _, c := range []struct {
		name          string
		n, values     int
		tol, curveTol float64
	}{
		{"no T", 500, 0, 1e-9, 1e-9}, {"discrete", 1500, 40, 1e-9, 1e-9}, {"few rows", 300, -1, 1e-9, 1e-9},
		{"just too many for a cell each", 4200, -1, 1e-4, 1e-3}, {"continuous", 12_000, -1, 1e-4, 1e-3},
	} {
		for seed := range uint64(2) {
			t.Run(fmt.Sprint(c.name, "/weighted=", seed == 1), func(t *testing.T) {
				p := populate(seed, c.n, c.values, seed == 1)
				for k, opts := range options {
					if k > 2 && (testing.Short() || c.n > 2000) {
						break
					}
					if p.T != nil {
						opts.Bandwidth = []float64{0.08}
					}
					a, err := p.summarize(t, uint64(k), 1+k%5).Recode(make([]int, numericColumns+1)) // as the rows are coded
					require.NoError(t, err)
					worst := agree(t, p, fit(t, p.Data, opts), fitSummary(t, a, opts), c.tol, c.curveTol)
					t.Logf("%q, %q: %.1g", opts.Penalty, opts.Smoother, worst)
				}
			})
		}
	}
}

func TestSummaryAtNarrowBandwidths(t *testing.T) {
	for n, least := range map[int]float64{8000: 10, 90_000: 4} {
		if testing.Short() && n > 10_000 {
			continue
		}
		p := populate(3, n, -1, false)
		a := p.summarize(t, 0, 3)
		for _, smoother := range []semipar.Smoother{semipar.NadarayaWatson, semipar.LocalLinear, semipar.Widened} {
			for _, cells := range []float64{least, 100} {
				opts := semipar.Options{Penalty: semipar.None, Smoother: smoother, Bandwidth: []float64{cells * a.CellWidth()}}
				want, got := fit(t, p.Data, opts), fitSummary(t, a, opts)
				difference := got.Coef()
				blas.Axpy(difference, -1, want.Coef())
				e := blas.Nrm2(difference) / blas.Nrm2(want.Coef())
				t.Logf("%d rows, %s at %v cells: %.1g", n, smoother, cells, e)
				assert.Less(t, e, 1e-4)
				assert.Empty(t, got.Warnings)
			}
		}
		requireWarning(t, fitSummary(t, a, semipar.Options{Bandwidth: []float64{0.99 * least * a.CellWidth()}}), "the least that the summary's cells allow")
	}
}

func TestSummaryChoosesBandwidth(t *testing.T) {
	for _, values := range []int{-1, 12} {
		for _, smoother := range []semipar.Smoother{semipar.NadarayaWatson, semipar.LocalLinear} {
			p, opts := populate(4, 6000, values, values > 0), semipar.Options{Smoother: smoother}
			want, got := fit(t, p.Data, opts), fitSummary(t, p.summarize(t, 1, 2), opts)
			assert.Equal(t, []int{0, 2, 5, 7}, support(got))
			assert.Empty(t, got.Warnings)
			assert.InEpsilon(t, want.Sigma, got.Sigma, 1e-3)
			if values < 0 {
				assert.InEpsilon(t, want.Bandwidth[0], got.Bandwidth[0], 0.25)
			}
		}
	}
}

// The scores are checked against an explicit W.
func TestGeneralizedCrossValidation(t *testing.T) {
	p := populate(5, 150, 30, false)
	m := fitSummary(t, p.summarize(t, 0, 2), semipar.Options{Penalty: semipar.None})
	residual, n := slices.Clone(p.Y), float64(len(p.Y))
	blas.Gemv(residual, -1, blas.NoTrans, p.x.Matrix(), m.Coef(), 1)
	require.Greater(t, len(m.BandwidthScores), 10)
	best := m.BandwidthScores[0]
	for _, c := range m.BandwidthScores {
		var rss, trace float64
		for i := range residual {
			row := smootherRow(p.Data, c.Bandwidth, semipar.NadarayaWatson, i)
			rss, trace = rss+math.Pow(residual[i]-blas.Dot(row, residual), 2), trace+row[i]
		}
		assert.InEpsilon(t, rss/n/math.Pow(1-trace/n, 2), c.Score, 1e-9)
		if c.Score < best.Score {
			best = c
		}
	}
	assert.Equal(t, best.Bandwidth, m.Bandwidth)
}

func TestSummaryOfHardData(t *testing.T) {
	set := func(dst []float64, f func(i int) float64) {
		for i := range dst {
			dst[i] = f(i)
		}
	}
	for name, spoil := range map[string]func(p population){
		"constant": func(p population) { set(p.x.Col(1), func(i int) float64 { return 0.3 + float64(i%2)*5e-17 }) },
		"zero":     func(p population) { clear(p.x.Col(1)) },
		"twins":    func(p population) { set(p.x.Col(4), func(i int) float64 { return -3 * p.x.Col(0)[i] }) },
		"functions of T": func(p population) {
			copy(p.x.Col(1), p.T[0])
			set(p.x.Col(3), func(i int) float64 { return math.Exp(p.T[0][i]) })
		},
		"echo":          func(p population) { set(p.x.Col(1), func(i int) float64 { return p.Y[i] + 0.01*p.x.Col(1)[i] }) },
		"constant y":    func(p population) { set(p.Y, func(int) float64 { return 0.1 }) },
		"constant T":    func(p population) { clear(p.T[0]) },
		"tiny y":        func(p population) { blas.Scal(p.Y, 1e-30) },
		"large weights": func(p population) { blas.Scal(p.Weights, 1e30) },
		"offset of 1e9": func(p population) { affine(p.x.Col(0), 1, 1e9); affine(p.Y, 1, 1e9) },
	} {
		for _, c := range []struct{ n, values int }{{400, 25}, {4300, -1}, {12, -1}} {
			t.Run(fmt.Sprint(name, "/", c.n), func(t *testing.T) {
				p, opts := populate(6, c.n, c.values, true), semipar.Options{Bandwidth: []float64{0.2}}
				spoil(p)
				want, got := fit(t, p.Data, opts), fitSummary(t, p.summarize(t, 1, 3), opts)
				assert.Equal(t, want.Warnings, got.Warnings)
				assert.InDelta(t, want.RSS, got.RSS, 1e-5*want.RSS)
				assert.InDeltaSlice(t, standardizedCoef(want), standardizedCoef(got), 1e-5*blas.Nrm2(standardizedCoef(want)))
				assert.True(t, fitSummary(t, p.summarize(t, 0, 1), semipar.Options{Smoother: semipar.LocalLinear}).Converged)
			})
		}
	}
}

func TestSummaryWarnsOfItsLimits(t *testing.T) {
	p := populate(7, 5000, -1, false)
	for i, at := range p.T[0] {
		p.Y[i] += 50 * math.Sin(600*at)
	}
	a := p.summarize(t, 0, 1)
	m := fitSummary(t, a, semipar.Options{})
	assert.Equal(t, []float64{10 * a.CellWidth()}, m.Bandwidth)
	requireWarning(t, m, "the narrowest that the summary's cells allow")

	p = populate(7, 200, 0, false)
	for i := range p.Y {
		p.Y[i] = p.x.Col(0)[i] + p.x.Col(1)[i] + 1e-9*p.Y[i]
	}
	requireWarning(t, fitSummary(t, p.summarize(t, 0, 1), semipar.Options{}), "too small for a summary to measure")
}

func TestSummaryRefusals(t *testing.T) {
	a := populate(8, 50, 0, false).summarize(t, 0, 1)
	for want, opts := range map[string]semipar.Options{
		`Options.Criterion="cv": that needs the rows`: {Criterion: semipar.CV},
		"Options.Robust: that needs the rows":         {Robust: true},
		"1 bandwidths for 0":                          {Bandwidth: []float64{1}},
		"1 penalty weights for 8":                     {PenaltyWeights: []float64{1}},
		"unknown solver":                              {Solver: "fast"},
	} {
		_, err := semipar.FitSummary(context.Background(), a, opts)
		assert.ErrorIs(t, err, semipar.ErrOption)
		assert.ErrorContains(t, err, want)
	}
	for _, empty := range []*summary.Accumulator{nil, {}} {
		_, err := semipar.FitSummary(context.Background(), empty, semipar.Options{})
		assert.ErrorIs(t, err, semipar.ErrData)
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_, err := semipar.FitSummary(ctx, a, semipar.Options{})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestSummaryWithoutPredictors(t *testing.T) {
	var a summary.Accumulator
	require.NoError(t, a.Add(summary.Batch{Y: []float64{1, 2, 6}}))
	m := fitSummary(t, &a, semipar.Options{})
	assert.InDeltaSlice(t, []float64{3, 14}, []float64{m.Intercept, m.RSS}, 1e-13)
}

// The file of a summary is rewritten to claim ten billion rows.
func TestSummaryCountsPastInt32(t *testing.T) {
	const drawn, claimed = 777, 10_000_000_000
	y := make([]float64, drawn)
	y[0] = 1
	var a summary.Accumulator
	require.NoError(t, a.Add(summary.Batch{Y: y}))
	var written bytes.Buffer
	_, err := a.WriteTo(&written)
	require.NoError(t, err)
	word := func(v uint64) []byte { return binary.LittleEndian.AppendUint64(nil, v) }
	file := bytes.ReplaceAll(written.Bytes(), word(drawn), word(claimed))
	file = bytes.ReplaceAll(file, word(math.Float64bits(drawn)), word(math.Float64bits(claimed)))
	binary.LittleEndian.PutUint32(file[len(file)-4:], crc32.ChecksumIEEE(file[24:len(file)-4]))
	large, err := summary.Read(bytes.NewReader(file))
	require.NoError(t, err)

	m, err := semipar.FitSummary(context.Background(), large, semipar.Options{})
	if math.MaxInt < claimed {
		assert.ErrorContains(t, err, "10000000000 rows needs a 64-bit machine")
		return
	}
	require.NoError(t, err)
	assert.EqualValues(t, int64(claimed), reload(t, m).Rows)
	assert.Equal(t, claimed-1.0, m.ResidualDF)
}

func ExampleFitSummary() {
	var all summary.Accumulator
	for shard := range uint64(3) {
		rng, x := rand.New(rand.NewPCG(shard, 0)), blas.NewMatrix(10_000, 4)
		for k := range x.Data {
			x.Data[k] = rng.NormFloat64()
		}
		y, t := make([]float64, x.Rows), make([]float64, x.Rows)
		for i := range y {
			t[i] = rng.Float64()
			y[i] = 2*x.Col(1)[i] + math.Sin(6*t[i]) + rng.NormFloat64()
		}
		if err := all.Add(summary.Batch{X: x, Y: y, T: t}); err != nil {
			panic(err)
		}
	}
	model, err := semipar.FitSummary(context.Background(), &all, semipar.Options{})
	if err != nil {
		panic(err)
	}
	for _, term := range model.Terms {
		fmt.Printf("%s %.1f\n", term.Name, term.Coef)
	}
	// Output: x2 2.0
}
