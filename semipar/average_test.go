package semipar_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// With one control of two values both averages are those of the two strata's differences in means.
func TestAveragesAreThoseOfTheStrata(t *testing.T) {
	const n = 4000
	rng := naive.Rand(1)
	x, y := naive.Regression(rng, n, 2, 0)
	var sums, counts [2][2]float64 // by stratum and arm
	for i := range y {
		stratum, arm := i%2, 0
		if rng.Float64() < 0.1+0.4*float64(stratum) {
			arm = 1
		}
		x.Col(0)[i], x.Col(1)[i] = float64(arm), float64(stratum)
		y[i] = float64(arm*(1+4*stratum)+stratum) + rng.NormFloat64()
		sums[stratum][arm] += y[i]
		counts[stratum][arm]++
	}
	var ate, att, variance float64
	for s, count := range counts {
		difference := sums[s][1]/count[1] - sums[s][0]/count[0]
		ate += difference / 2
		att += difference * count[1] / (counts[0][1] + counts[1][1])
		variance += (1/count[0]+1/count[1])/4 + 2.0/n
	}
	for estimand, want := range map[semipar.Estimand]float64{semipar.ATE: ate, semipar.ATT: att} {
		m := fit(t, semipar.Data{X: x, Y: y}, semipar.Options{Effects: []int{0}, Estimand: estimand})
		e, pValue, err := reload(t, m).AverageEffect(0.95)
		require.NoError(t, err)
		require.InDelta(t, want, e.Value, 0.01)
		require.Less(t, pValue, 1e-100)
		require.Equal(t, estimand, m.Estimand())
		require.Greater(t, math.Abs(m.Terms[0].Coef-want), 0.3, "the coefficient is another average")
		if estimand == semipar.ATE {
			require.InEpsilon(t, math.Sqrt(variance), e.StdError, 0.06)
		}
	}
	_, err := semipar.Fit(context.Background(), semipar.Data{X: x, Y: y}, semipar.Options{Effects: []int{0, 1}, Estimand: semipar.ATE})
	require.ErrorContains(t, err, "takes one effect")
	x.Col(0)[7] = 2
	_, err = semipar.Fit(context.Background(), semipar.Data{X: x, Y: y}, semipar.Options{Effects: []int{0}, Estimand: semipar.ATT})
	require.ErrorContains(t, err, "is 2 in row[7]")
}

// The reference sums x̃_i e_i e_j x̃_j over the pairs of rows in each clustering, with HC1's factors.
func TestTwoWayErrorsAreThoseOfTheirPairsOfRows(t *testing.T) {
	const n = 900
	rng := naive.Rand(2)
	x, y := naive.Regression(rng, n, 1, 0)
	shared := naive.Normal(rng, 100)
	data := semipar.Data{X: x, Y: y}
	var cells []string
	for i := range y {
		a, b := rng.IntN(30), rng.IntN(20)
		x.Col(0)[i] += shared[a] + shared[30+b]
		y[i] = x.Col(0)[i] + shared[50+a] + shared[80+b] + rng.NormFloat64()
		data.Clusters, data.CrossClusters = append(data.Clusters, fmt.Sprint(a)), append(data.CrossClusters, fmt.Sprint(b))
		cells = append(cells, fmt.Sprint(a, b))
	}
	m := reload(t, fit(t, data, semipar.Options{Penalty: semipar.None}))
	require.Equal(t, []int{30, 20}, []int{m.Clusters, m.CrossClusters})

	var squares float64
	scores := make([]float64, n)
	for i, v := range x.Col(0) {
		centred := v - m.Terms[0].Mean
		scores[i] = centred * (y[i] - m.Intercept - m.Terms[0].Coef*v)
		squares += centred * centred
	}
	meat := func(labels []string) (sum float64) {
		for i := range n {
			for j := range n {
				if labels[i] == labels[j] {
					sum += scores[i] * scores[j]
				}
			}
		}
		distinct := slices.Clone(labels)
		slices.Sort(distinct)
		count := float64(len(slices.Compact(distinct)))
		return sum * count / (count - 1) * (n - 1) / (n - 2)
	}
	estimates, err := m.Estimates(0.95)
	require.NoError(t, err)
	require.InEpsilon(t, math.Sqrt(meat(data.Clusters)+meat(data.CrossClusters)-meat(cells))/squares, estimates[0].StdError, 1e-9)
	require.InDelta(t, 2.093, (estimates[0].Upper-estimates[0].Value)/estimates[0].StdError, 1e-3, "Student's t on 19")
}

func TestAnEffectWithinWhoseControlsItIsConstantIsStillFitted(t *testing.T) {
	const n, levels = 400, 80
	x, _ := mat.NewDense(n, 1+levels, nil)
	data := semipar.Data{X: x, Y: naive.Normal(naive.Rand(3), n), Factors: [][]int{nil}}
	for level := range levels {
		data.Factors[0] = append(data.Factors[0], 1+level)
	}
	for i := range n {
		x.Col(0)[i], x.Col(1 + i%levels)[i] = float64(i%2), 1
	}
	m := fit(t, data, semipar.Options{Effects: []int{0}})
	require.True(t, slices.ContainsFunc(m.Notices, func(n semipar.Notice) bool { return n.Kind == semipar.NoticeDetermined }))
}

func TestARoundedTotalAmongTheControlsLeavesStandardErrors(t *testing.T) {
	x, data := confounded(4, 300, 8)
	for i := range data.Y {
		x.Col(7)[i] = math.Round(2e5*(x.Col(5)[i]+x.Col(6)[i])) / 2e5
	}
	_, err := fit(t, data, semipar.Options{Effects: []int{0}}).Estimates(0.95)
	require.NoError(t, err)
}
