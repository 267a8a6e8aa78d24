package semipar_test

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// manyLevels draws a sparse X of one column far from zero, and indicators of all but one level
// of a factor. With a spread below 1, a row's level follows its T to within that.
func manyLevels(t *testing.T, n, levels int, spread float64) semipar.Data {
	rng := naive.Rand(1)
	effects, members := naive.Normal(rng, levels), make([][]int32, levels)
	data := semipar.Data{Y: naive.Normal(rng, n), T: [][]float64{make([]float64, n)}}
	starts, rows, values := []int{0, n}, make([]int32, n), naive.Normal(rng, n)
	for i := range n {
		at := rng.Float64()
		level := int(math.Mod(at+spread*rng.Float64(), 1) * float64(levels))
		rows[i], values[i], members[level] = int32(i), values[i]+10+math.Cos(3*at), append(members[level], int32(i))
		data.T[0][i], data.Y[i] = at, data.Y[i]*(0.5+at)+values[i]+5*effects[level]+math.Sin(6*at)
	}
	for _, m := range members[1:] {
		rows, values = append(rows, m...), append(values, naive.Ones(len(m))...)
		starts = append(starts, len(rows))
	}
	var err error
	data.X, err = mat.NewSparse(n, starts, rows, values)
	require.NoError(t, err)
	return data
}

// Levels that are much narrower than a cell, and follow T, are nearly functions of it. Pooling
// would overstate what profiling leaves of them.
func TestPoolingIsDeclinedWhereItFails(t *testing.T) {
	data := manyLevels(t, 4000, 100, 0.001)
	opts := semipar.Options{Bandwidth: []float64{2}, Smoother: semipar.LocalLinear, Penalty: semipar.Lasso}
	m := fit(t, data, opts)
	opts.Lambda = []float64{m.Lambda}
	want, err := fit(t, data, opts).Estimates(0.95)
	require.NoError(t, err)
	got, err := m.Estimates(0.95)
	require.NoError(t, err)
	require.Greater(t, len(got), 90)
	for j := range want {
		require.InEpsilon(t, want[j].StdError, got[j].StdError, 1e-6)
	}
}

// A fit at a given λ has exact errors, which other tests hold to the formulas.
func TestApproximateErrorsMatchExactOnes(t *testing.T) {
	if testing.Short() {
		t.Skip("large models")
	}
	const n, levels = 6000, 200
	for i, spread := range []float64{1, 1, 0.3, 0.1, 0.001} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			data := manyLevels(t, n, levels, spread)
			opts := semipar.Options{Bandwidth: []float64{0.04}, Robust: i%2 == 1}
			for row := 0; row < n && i == 1; row++ {
				data.Weights = append(data.Weights, float64(1+row%3))
			}
			if i == 2 {
				opts.Smoother, data.Groups = semipar.LocalLinear, make([][]string, 1)
				for row := range n {
					data.Groups[0] = append(data.Groups[0], strconv.Itoa(row%2))
				}
			}
			m := fit(t, data, opts)
			opts.Lambda = []float64{m.Lambda}
			exact := fit(t, data, opts)
			var file, exactFile bytes.Buffer
			require.NoError(t, m.Save(&file))
			require.NoError(t, exact.Save(&exactFile))
			require.Contains(t, file.String()[:60], `"version": 2`)
			require.Contains(t, exactFile.String()[:60], `"version": 1`)
			require.Less(t, file.Len(), exactFile.Len()/8)
			loaded, err := semipar.Load(&file)
			require.NoError(t, err)

			require.InEpsilon(t, exact.Sigma, m.Sigma, 1e-5)
			want, err := exact.Estimates(0.95)
			require.NoError(t, err)
			got, err := m.Estimates(0.95)
			require.NoError(t, err)
			require.Len(t, got, len(want))
			var worst [3]float64
			for j := range want {
				worst[0] = max(worst[0], math.Abs(got[j].StdError/want[j].StdError-1))
			}
			labels := []string{"0"}[:len(data.Groups)]
			for at := 0.0; at <= 1; at += 0.013 {
				for _, band := range []func(*semipar.Model, float64, []float64, ...string) (semipar.Estimate, error){(*semipar.Model).Band, (*semipar.Model).BandAtMeans} {
					want, err := band(exact, 0.95, []float64{at}, labels...)
					require.NoError(t, err)
					got, err := band(loaded, 0.95, []float64{at}, labels...)
					require.NoError(t, err)
					worst[1] = max(worst[1], math.Abs(got.StdError/want.StdError-1))
				}
			}
			predictions := predict(t, m, data, 0.95)
			require.Equal(t, predictions, predict(t, loaded, data, 0.95))
			for row, want := range predict(t, exact, data, 0.95) {
				worst[2] = max(worst[2], math.Abs((predictions[row].Upper-predictions[row].Lower)/(want.Upper-want.Lower)-1))
			}
			require.Less(t, worst[0], 0.002, "standard errors")
			require.Less(t, worst[1], 0.01, "the band")
			require.Less(t, worst[2], 0.001, "prediction intervals")
		})
	}
}
