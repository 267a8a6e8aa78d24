package semipar

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/designtest"
	"github.com/plsfit/plsfit/internal/kernel"
	"github.com/plsfit/plsfit/internal/naive"
	"github.com/plsfit/plsfit/mat"
)

func TestImplicitDesignConforms(t *testing.T) {
	rng := naive.Rand(1)
	x, y := naive.Regression(rng, 50, 21, 0.5)
	naive.Thin(x, rng, 0.4)
	points, err := kernel.NewPoints([][]float64{naive.Normal(rng, 50)}, nil, kernel.Options{})
	require.NoError(t, err)
	smoother, err := points.Smoother([]float64{0.5})
	require.NoError(t, err)
	weights := make([]float64, 50)
	for i := range weights {
		weights[i] = 0.1 + rng.Float64()
	}
	for _, smoother := range []*kernel.Smoother{nil, smoother} {
		for _, weights := range [][]float64{nil, weights} {
			profile := func(x mat.Design) mat.Design {
				data, err := standardize(Data{X: x, Y: y, Weights: weights})
				require.NoError(t, err)
				out, err := (&fitter{standardized: data}).profile(context.Background(), smoother)
				require.NoError(t, err)
				return out.x
			}
			designtest.Check(t, profile(naive.Sparse(x)).(*implicit), profile(x).(*mat.Dense), 3)
		}
	}
}
