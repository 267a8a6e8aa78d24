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
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
)

func noticeOf(t *testing.T, model *semipar.Model, kind semipar.NoticeKind) semipar.Notice {
	t.Helper()
	k := slices.IndexFunc(model.Notices, func(n semipar.Notice) bool { return n.Kind == kind })
	require.GreaterOrEqual(t, k, 0, "no %s in %q", kind, model.Warnings)
	return model.Notices[k]
}

// fitBothWays returns the fits of the rows and of their summary.
func fitBothWays(t *testing.T, data semipar.Data) []*semipar.Model {
	a := new(summary.Accumulator)
	require.NoError(t, a.Add(summary.Batch{X: data.X.(*mat.Dense).Matrix(), Y: data.Y, T: data.T[0]}))
	summarized, err := semipar.FitSummary(ctx, a, semipar.Options{})
	require.NoError(t, err)
	return []*semipar.Model{fit(t, data, semipar.Options{}), summarized}
}

func TestOutliersAndLeverageNameTheCallersRows(t *testing.T) {
	for seed := range uint64(6) {
		x, data := sample(seed, 200, 8)
		data.Weights = naive.Ones(200)
		data.Weights[3] = 0
		if seed%2 == 1 {
			data.RowName = func(i int) string { return fmt.Sprint("line ", i+2) }
		}
		data.Y[50] += 30
		notice := noticeOf(t, fit(t, data, semipar.Options{}), semipar.NoticeOutlier)
		require.Equal(t, []int{50}, notice.Rows)
		require.Contains(t, notice.Text, []string{"row[50]", "line 52"}[seed%2])

		data.Y[50] -= 30
		x.Col(2)[7], x.Col(2)[90] = -60, 80
		if seed%2 == 1 {
			x.Col(2)[5] = 0
			data.X = naive.Sparse(x)
		}
		notice = noticeOf(t, fit(t, data, semipar.Options{}), semipar.NoticeLeverage)
		require.Equal(t, []int{90, 7}, notice.Rows)
		require.Equal(t, []string{"column 2"}, notice.Columns)
	}
}

func TestAColumnThatRestsOnOneRowIsNamed(t *testing.T) {
	x, data := sample(1, 100, 8)
	clear(x.Col(7))
	x.Col(7)[40], data.Y[40] = 1, data.Y[40]+20
	for _, data.X = range []mat.Design{x, naive.Sparse(x)} {
		notice := noticeOf(t, fit(t, data, semipar.Options{}), semipar.NoticeLeverage)
		require.Equal(t, []int{40}, notice.Rows)
		require.Equal(t, []string{"column 7"}, notice.Columns)
	}
}

func TestSerialNoiseIsNoticed(t *testing.T) {
	const n = 400
	for seed := range uint64(6) {
		x, data := sample(seed, n, 5)
		phi, noise := []float64{0.4, 0.9}[seed%2], 0.0
		for i, shock := range naive.Normal(naive.Rand(seed+100), n) {
			noise = phi*noise + shock
			data.T[0][i], data.Y[i] = float64(i), x.Col(0)[i]+math.Sin(2*math.Pi*float64(i)/n)+noise
		}
		data = takeRows(data, naive.Rand(seed).Perm(n))
		for _, model := range fitBothWays(t, data) {
			noticeOf(t, model, semipar.NoticeFlexibleG)
		}
		notice := noticeOf(t, fit(t, data, semipar.Options{Bandwidth: []float64{40}}), semipar.NoticeSerial)
		require.Equal(t, []string{"T[0]"}, notice.Columns)
	}
}

// A window of little more than one value of T leaves only a trace of bias in the mean residual at each.
func TestIndependentNoiseAtTiedValuesIsNotTakenForSerial(t *testing.T) {
	x, data := sample(1, 4000, 5)
	noise := naive.Normal(naive.Rand(2), 4000)
	for i := range data.Y {
		at := float64(i % 60)
		data.T[0][i], data.Y[i] = at, x.Col(0)[i]+20*math.Sin(at/2)+noise[i]
	}
	require.Empty(t, fit(t, data, semipar.Options{Smoother: semipar.LocalLinear, Bandwidth: []float64{1.001}}).Warnings)
}

func TestASkewedTIsNoticed(t *testing.T) {
	for seed := range uint64(4) {
		x, data := sample(seed, 400, 5)
		rng := naive.Rand(seed + 100)
		for i := range data.Y {
			z := 1.2 * rng.NormFloat64()
			data.T[0][i], data.Y[i] = math.Exp(z)*float64(1-2*int(seed%2)), x.Col(0)[i]+z+rng.NormFloat64()/2
		}
		for _, model := range fitBothWays(t, data) {
			require.Contains(t, noticeOf(t, model, semipar.NoticeSkewedT).Text, "logarithm")
		}
	}
}

func TestABinaryResponseIsNoticed(t *testing.T) {
	_, data := sample(1, 200, 5)
	for i, y := range data.Y {
		data.Y[i] = max(0, math.Copysign(1, y))
	}
	for _, model := range fitBothWays(t, data) {
		require.Contains(t, noticeOf(t, model, semipar.NoticeBinaryResponse).Text, "0 or 1")
	}
}

func TestPredictionsInAGapAreFlagged(t *testing.T) {
	for dims := 1; dims <= 3; dims++ {
		rng := naive.Rand(uint64(dims))
		draw := func(n int) semipar.Data {
			_, data := sample(rng.Uint64(), n, 0)
			for data.T = nil; len(data.T) < dims; {
				data.T = append(data.T, naive.Normal(rng, n))
			}
			data.Groups = [][]string{make([]string, n)}
			for i := range n {
				data.Groups[0][i] = strconv.Itoa(i % 2)
			}
			return data
		}
		train, test, bandwidth := draw(200), draw(300), vec.Fill(dims, 0.03*float64(dims*dims))
		var gaps int
		for i, p := range predict(t, reload(t, fit(t, train, semipar.Options{Bandwidth: bandwidth})), test, 0) {
			empty := true
			for k := i % 2; k < 200; k += 2 {
				inside := true
				for d, h := range bandwidth {
					inside = inside && math.Abs(train.T[d][k]-test.T[d][i]) < h
				}
				empty = empty && !inside
			}
			if require.Equal(t, empty && !p.Outside, p.Gap); p.Gap {
				gaps++
			}
		}
		require.Greater(t, gaps, 10)
	}
}

// cleanSample draws independent rows with normal noise, in one of many shapes.
func cleanSample(seed uint64) semipar.Data {
	rng := naive.Rand(seed)
	n, p := []int{30, 60, 100, 200, 500, 1500}[rng.IntN(6)], []int{0, 3, 10, 40, 250}[rng.IntN(5)]
	x, y := naive.Regression(rng, n, p, []float64{0, 0.5, 0.9}[rng.IntN(3)])
	blas.Scal(y, []float64{0.03, 0.3, 1, 3}[rng.IntN(4)])
	for j := range p {
		shape := rng.IntN(8)
		for i, v := range x.Col(j) {
			x.Col(j)[i] = []float64{max(0, math.Copysign(1, v-1)), math.Round(v), math.Exp(v / 2), v * v, v, v, v, v}[shape]
		}
		if j < 4 {
			blas.Axpy(y, rng.NormFloat64(), x.Col(j))
		}
	}
	data := semipar.Data{X: x, Y: y}
	for dims := []int{0, 1, 1, 1, 1, 2}[rng.IntN(6)]; len(data.T) < dims; {
		t, shape, waves := make([]float64, n), rng.IntN(5-len(data.T)), float64(rng.IntN(5))/2
		for i := range t {
			u := rng.Float64()
			t[i] = []float64{u, 0.5 + rng.NormFloat64()/6, math.Floor(12*u) / 12, u * u, float64(i) / float64(n)}[shape]
			y[i] += math.Sin(2 * math.Pi * waves * t[i])
		}
		data.T = append(data.T, t)
	}
	switch rng.IntN(6) {
	case 0:
		data.Groups = [][]string{make([]string, n)}
		for i := range y {
			data.Groups[0][i], y[i] = strconv.Itoa(i%3), y[i]+float64(i%3)
		}
	case 1:
		for range y {
			data.Weights = append(data.Weights, 0.5+rng.Float64())
		}
	}
	return data
}

func TestCleanDataRaiseNoAlarms(t *testing.T) {
	if testing.Short() {
		t.Skip("500 fits")
	}
	const samples = 500
	alarms := []semipar.NoticeKind{
		semipar.NoticeFlexibleG, semipar.NoticeSerial, semipar.NoticeSkewedT, semipar.NoticeRepeatedRows,
		semipar.NoticeOutlier, semipar.NoticeLeverage, semipar.NoticeBinaryResponse,
	}
	var raised int
	for seed := range uint64(samples) {
		model := fit(t, cleanSample(seed), semipar.Options{})
		if k := slices.IndexFunc(model.Notices, func(n semipar.Notice) bool { return slices.Contains(alarms, n.Kind) }); k >= 0 {
			raised++
			t.Logf("seed %d, %d × %d, h = %.3g: %s", seed, model.Rows, model.Columns, model.Bandwidth, model.Warnings[k])
		}
	}
	t.Logf("%d of %d", raised, samples)
	require.Less(t, raised, samples/50)
}
