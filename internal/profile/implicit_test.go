package profile

import (
	"context"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/designtest"
	"github.com/plsfit/plsfit/internal/naive"
	"github.com/plsfit/plsfit/internal/smooth"
	"github.com/plsfit/plsfit/mat"
)

func TestImplicitDesignConforms(t *testing.T) {
	rng := naive.Rand(1)
	x, y := naive.Regression(rng, 50, 21, 0.5)
	naive.Thin(x, rng, 0.4)
	for i := range x.Col(3) { // too far from zero to be centred by a rank-one term
		x.Col(3)[i] += 20
	}
	position := [][]float64{naive.Normal(rng, 50)}
	weights := make([]float64, 50)
	for i := range weights {
		weights[i] = 0.1 + rng.Float64()
	}
	for _, columns := range [][][]float64{nil, position} {
		for _, weights := range [][]float64{nil, weights} {
			profile := func(x mat.Design) mat.Design {
				data, err := Standardize(x, y, weights, strconv.Itoa)
				require.NoError(t, err)
				basis, err := smooth.NewBasis(smooth.Rows{T: columns, Mass: data.Mass, N: data.N, Weighted: data.Weighted()})
				require.NoError(t, err)
				w, err := basis.At([]float64{0.5})
				require.NoError(t, err)
				out, err := data.Profile(context.Background(), w, func(int) bool { return false })
				require.NoError(t, err)
				return out.X
			}
			designtest.Check(t, profile(naive.Sparse(x)).(*implicit), profile(x).(*mat.Dense), 3)
		}
	}
}
