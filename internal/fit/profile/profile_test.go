package profile

import (
	"context"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
)

// profiled standardises x, and removes a smooth of position, or the mean. It excludes one column.
func profiled(t *testing.T, x mat.Design, y, weights []float64, position [][]float64, excluded int) (*Data, *Problem) {
	data, err := Standardize(context.Background(), x, y, weights, strconv.Itoa)
	require.NoError(t, err)
	basis, err := smooth.NewBasis(smooth.Rows{T: position, Mass: data.Mass, N: data.N, Weighted: data.Weighted()})
	require.NoError(t, err)
	w, err := basis.At([]float64{0.5})
	require.NoError(t, err)
	prob, err := data.Profile(context.Background(), w, func(j int) bool { return j == excluded })
	require.NoError(t, err)
	return data, prob
}

func TestWholeWeightsScaleAsRepeatedRowsDo(t *testing.T) {
	const n, p = 30, 4
	rng := naive.Rand(1)
	x, y := naive.Regression(rng, n, p, 0.5, 1)
	naive.Thin(x, rng, 0.3)
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = float64(1 + i%3)
		x.Col(1)[i] = 1e9 + float64(i%7)
		x.Col(2)[i] = 0.1
	}
	for _, source := range []mat.Design{x, naive.Sparse(x)} {
		data, prob := profiled(t, source, y, weights, nil, 3)
		for j, scale := range data.XScale {
			var repeated []float64
			for i, v := range x.Col(j) {
				repeated = append(repeated, vec.Fill(int(weights[i]), v-x.Col(j)[0])...)
			}
			count := float64(len(repeated))
			mean := naive.Dot(repeated, naive.Ones(len(repeated))) / count
			require.InDelta(t, mean, scale.Mean-x.Col(j)[0]+scale.MeanLow, 1e-13)
			require.InDelta(t, math.Sqrt((naive.Dot(repeated, repeated)-count*mean*mean)/(count-1)), scale.SD, 1e-13)
		}
		require.Equal(t, []int{2}, prob.Constant)
		require.Equal(t, 2, prob.Predictors)
		require.Zero(t, prob.X.Norm(3))
	}
}

func TestAFunctionOfTIsExplained(t *testing.T) {
	x, y := naive.Regression(naive.Rand(1), 40, 12, 0.5, 1)
	position := make([]float64, 40)
	for i := range position {
		position[i] = float64(i%4) * 10
		x.Col(5)[i] = math.Sin(position[i])
	}
	for _, source := range []mat.Design{x, naive.Sparse(x)} {
		_, prob := profiled(t, source, y, nil, [][]float64{position}, -1)
		require.Equal(t, []int{5}, prob.Explained)
	}
}

func TestBadValuesAreNamed(t *testing.T) {
	for value, want := range map[float64]string{math.Inf(1): "2 is +Inf at index 7", 1e200: "2 varies on a scale"} {
		x, y := naive.Regression(naive.Rand(1), 20, 3, 0, 1)
		naive.Thin(x, naive.Rand(1), 0.2)
		x.Col(2)[7] = value
		for _, source := range []mat.Design{x, naive.Sparse(x)} {
			_, err := Standardize(context.Background(), source, y, nil, strconv.Itoa)
			require.ErrorIs(t, err, fault.ErrData)
			require.ErrorContains(t, err, want)
		}
	}
}

// Two factors lie side by side, and only the levels of one are in the system.
func TestThePreconditionerInvertsTheLevelsOfAFactor(t *testing.T) {
	const n, levels = 200, 6
	rng := naive.Rand(1)
	x, err := mat.NewDense(n, 2*levels, nil)
	require.NoError(t, err)
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = 0.1 + rng.Float64()
		x.Col(rng.IntN(levels))[i] = 1
		x.Col(levels + rng.IntN(levels))[i] = 1
	}
	_, prob := profiled(t, naive.Sparse(x), naive.Normal(rng, n), weights, nil, -1)
	cache := design.NewCache(prob.X, 0)
	cache.Add([]int{3, 11, 6, 0, 9, 7, 8, 10})
	var jacobi design.Jacobi
	for _, cols := range [][]int{{0, 3}, {1, 2, 5}, {7, 1, 2, 4, 5, 6}} {
		const shift = 1e-3
		v, image := naive.Normal(rng, len(cols)), make([]float64, len(cols))
		cache.MulGram(image, cols, cols, v)
		for k := range image {
			image[k] += shift * v[k]
		}
		jacobi.Reset(cache, cols, vec.Fill(8, shift))
		got := make([]float64, len(cols))
		jacobi.Apply(got, image)
		require.InDeltaSlice(t, v, got, 1e-8)
	}
}
