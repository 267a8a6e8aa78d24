package semipar_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// The figures are from R's sandwich::vcovCL(lm(y ~ x + z, weights = w), cluster = g, type = "HC1"),
// with p-values on 3 degrees of freedom.
func TestClusteredErrorsMatchR(t *testing.T) {
	for _, c := range []struct {
		weighted        bool
		errors, pValues []float64
	}{
		{false, []float64{0.375746530718760, 0.161322850910593, 0.093601548409582}, []float64{0.00539753600178, 0.41936849296773}},
		{true, []float64{0.353674669621070, 0.207398377481086, 0.079684435273251}, []float64{0.0126865820938, 0.2724664536291}},
	} {
		var rows [][]float64
		var data semipar.Data
		for i := 1.0; i <= 60; i++ {
			g := math.Mod(i*i, 7)
			rows, data.Clusters = append(rows, []float64{math.Sin(i), math.Cos(i * i)}), append(data.Clusters, fmt.Sprint(g))
			if data.Y = append(data.Y, math.Sin(i)+math.Sin(g)+math.Cos(3*i*i*i)); c.weighted {
				data.Weights = append(data.Weights, 1+math.Mod(i, 3))
			}
		}
		x, err := mat.FromRows(rows)
		require.NoError(t, err)
		for _, data.X = range []mat.Design{x, naive.Sparse(x)} {
			fitted := fit(t, data, semipar.Options{Penalty: semipar.None})
			require.Contains(t, noticeOf(t, fitted, semipar.NoticeFewClusters).Text, "only 4 clusters")
			m := reload(t, fitted)
			intercept, err := m.Band(0.95, nil)
			require.NoError(t, err)
			estimates, err := m.Estimates(0.95)
			require.NoError(t, err)
			require.InEpsilonSlice(t, c.errors, []float64{intercept.StdError, estimates[0].StdError, estimates[1].StdError}, 1e-9)
			require.InEpsilonSlice(t, c.pValues, m.PValues(), 1e-8)
			require.InEpsilon(t, 3.182446305, (intercept.Upper-intercept.Value)/intercept.StdError, 1e-8)
		}
	}
}

func TestClusteredErrorsFollowTheFormulaWithAT(t *testing.T) {
	x, data := confounded(1, 120, 5)
	for i := range data.Y {
		data.Clusters = append(data.Clusters, fmt.Sprint(i%40))
	}
	for _, data.Groups = range [][][]string{nil, {data.Clusters}} {
		m := fit(t, data, semipar.Options{Penalty: semipar.None, Bandwidth: []float64{2}})
		explicit := newExplicitFit(x, data, m)
		estimates, err := m.Estimates(0.95)
		require.NoError(t, err)
		for j, e := range estimates {
			sums := make([]float64, 40)
			for i, p := range predict(t, m, data, 0) {
				sums[i%40] += explicit.toBeta[j][i] * (data.Y[i] - p.Value)
			}
			free := float64(120 - max(1, len(m.Groups())))
			require.InEpsilon(t, math.Sqrt(naive.Dot(sums, sums)*40/39*free/m.ResidualDF), e.StdError, 1e-8)
		}
	}
}

// Rows of a cluster share their T and most of their noise, so leaving out one row at a time would choose no smoothing.
func TestTheBandwidthAndTheFoldsKeepClustersWhole(t *testing.T) {
	rng := naive.Rand(1)
	x, y := naive.Regression(rng, 400, 3, 0, 1)
	data, shared := semipar.Data{X: x, Y: y, T: [][]float64{make([]float64, 400)}}, naive.Normal(rng, 80)
	for i := range y {
		data.T[0][i], y[i] = float64(i/5)+rng.Float64()/10, y[i]+3*shared[i/5]
	}
	require.Less(t, fit(t, data, semipar.Options{}).Bandwidth[0], 1.5)
	for i := range y {
		data.Clusters = append(data.Clusters, fmt.Sprint(i/5))
	}
	require.Greater(t, fit(t, data, semipar.Options{}).Bandwidth[0], 8.0)
	folds, err := semipar.HeldOutRows(data, semipar.Options{Criterion: semipar.CV})
	require.NoError(t, err)
	for _, rows := range folds {
		for k, i := range rows {
			require.Equal(t, k%5, i%5)
		}
	}
}

func TestFoldsFollowTheSeriesOrTheColumn(t *testing.T) {
	_, data := sample(1, 100, 3)
	for i := range data.Y {
		data.T[0][i] = float64(i * 7 % 100)
	}
	folds, err := semipar.HeldOutRows(data, semipar.Options{Criterion: semipar.CV, Serial: true})
	require.NoError(t, err)
	for _, rows := range folds {
		times := vec.Pick(data.T[0], rows)
		require.Equal(t, []float64{10, 9}, []float64{float64(len(times)), slices.Max(times) - slices.Min(times)})
	}
	for i := range data.Y {
		data.Folds = append(data.Folds, fmt.Sprint(i/40))
	}
	folds, err = semipar.HeldOutRows(data, semipar.Options{Criterion: semipar.CV})
	require.NoError(t, err)
	require.Equal(t, [][]int{vec.Range(0, 40), vec.Range(40, 80), vec.Range(80, 100)}, folds)
	require.Equal(t, 3, fit(t, data, semipar.Options{Criterion: semipar.CV}).Folds)
}

// The mean of n values of an AR(1) series with unit innovations has a variance near 1/(n(1−φ)²).
func TestSerialErrorsGiveTheLongRunVariance(t *testing.T) {
	const n, phi = 5000, 0.7
	x, y := naive.Regression(naive.Rand(1), n, 1, 0)
	for i := 1; i < n; i++ {
		y[i] += phi * y[i-1]
	}
	m := reload(t, fit(t, semipar.Data{X: x, Y: y}, semipar.Options{Serial: true, Penalty: semipar.None}))
	intercept, err := m.Band(0.95, nil)
	require.NoError(t, err)
	require.InEpsilon(t, 1/(1-phi)/math.Sqrt(n), intercept.StdError, 0.1)
	estimates, err := m.Estimates(0.95)
	require.NoError(t, err)
	require.InEpsilon(t, 1/math.Sqrt(n*(1-phi*phi)), estimates[0].StdError, 0.05, "a predictor that is white noise is not affected")
	require.True(t, m.Serial)
}
