package penalized_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/internal/testing/stagetest"
	"github.com/plsfit/plsfit/mat"
)

var ctx = context.Background()

func chosen(t *testing.T, data sample.Data, f family.Family) *penalized.Fit {
	rows, w := stagetest.Rows(t, data, f)
	fit, err := penalized.Pose(ctx, rows, w, plan.Penalty{Kind: plan.Adaptive}.WithDefaults(), plan.Solver{})
	require.NoError(t, err)
	require.NoError(t, fit.ChooseByCriterion(ctx))
	require.True(t, fit.Converged())
	return fit
}

func TestTheChoiceIsTheAdaptiveLasso(t *testing.T) {
	const n, p = 80, 6
	_, data := stagetest.Data(1, family.Gaussian, n, p, false, 2, 0, -1)
	fit := chosen(t, data, family.Gaussian)
	x, err := mat.NewDense(n, p, nil)
	require.NoError(t, err)
	for j := range p {
		fit.Profiled.X.Column(x.Col(j), j)
	}
	weights := naive.Lasso(x, fit.Profiled.Y, 0, naive.Ones(p))
	for j, b := range weights {
		weights[j] = 1 / (b * b)
	}
	point := fit.Chosen()
	require.Equal(t, []int{0, 2}, point.Index)
	require.InDeltaSlice(t, naive.Lasso(x, fit.Profiled.Y, point.Lambda, weights), naive.Scatter(p, point.Index, point.Coef), 1e-5)
}

func TestNoCriterionChoosesAModelForSeparatingTheRows(t *testing.T) {
	beta := make([]float64, 15)
	for j := range beta {
		beta[j] = 0.7
	}
	for seed := range uint64(5) {
		_, data := stagetest.Data(seed, family.Binomial, 120, 45, false, beta...)
		point := chosen(t, data, family.Binomial).Chosen()
		require.Greater(t, point.RSS, 5*float64(len(point.Index)), "seed %d", seed)
	}
}

func TestAColumnThatSeparatesIsStillChosen(t *testing.T) {
	x, data := stagetest.Data(1, family.Binomial, 100, 10, false)
	for i, v := range x.Col(3) {
		data.Y[i] = (1 + math.Copysign(1, v)) / 2
	}
	require.Equal(t, []int{3}, chosen(t, data, family.Binomial).Chosen().Index)
}

// BIC keeps one of 19 columns of noise in a fifth of samples. Taken for repeats, these weights keep them all.
func TestASurveysWeightsSelectLittleNoiseAtAnyScale(t *testing.T) {
	noise := 0
	for seed := range uint64(10) {
		_, data := stagetest.Data(seed, family.Binomial, 600, 20, false, 1)
		for _, z := range naive.Normal(naive.Rand(100+seed), 600) {
			data.Weights = append(data.Weights, math.Exp(z)/1000)
		}
		small := chosen(t, data, family.Binomial).Chosen().Index
		blas.Scal(data.Weights, 1e6)
		require.Equal(t, small, chosen(t, data, family.Binomial).Chosen().Index)
		require.Contains(t, small, 0)
		noise += len(small) - 1
	}
	require.LessOrEqual(t, noise, 4)
}

func TestARareLevelWithNoEventsMustPayItsPrice(t *testing.T) {
	for _, f := range []family.Family{family.Binomial, family.Poisson} {
		x, data := stagetest.Data(1, f, 300, 6, false, 0.9, 0.7)
		for j := 3; j < 6; j++ {
			clear(x.Col(j))
			x.Col(j)[j], data.Y[j] = 1, 0
		}
		require.Equal(t, []int{0, 1}, chosen(t, data, f).Chosen().Index, f.Name)
	}
}
