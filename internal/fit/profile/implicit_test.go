package profile

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/testing/designtest"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
)

func TestImplicitDesignConforms(t *testing.T) {
	rng := naive.Rand(1)
	x, y := naive.Regression(rng, 50, 21, 0.5, 3, -2, 1)
	naive.Thin(x, rng, 0.4)
	for i := range x.Col(3) { // too far from zero to be centred by a rank-one term
		x.Col(3)[i] += 20
	}
	position := [][]float64{naive.Normal(rng, 50)}
	weights := make([]float64, 50)
	for i := range weights {
		weights[i] = 0.1 + rng.Float64()
	}
	// A view of x, among other rows.
	tall, err := mat.NewDense(60, 21, naive.Normal(rng, 60*21))
	require.NoError(t, err)
	for j := range 21 {
		copy(tall.Col(j)[4:], x.Col(j))
	}
	view, err := design.MostRows(context.Background(), tall, vec.Range(4, 54))
	require.NoError(t, err)
	designtest.Check(t, view, x, 3)

	for _, columns := range [][][]float64{nil, position} {
		for _, weights := range [][]float64{nil, weights} {
			var data *Data
			profile := func(x mat.Design) *Problem {
				var out *Problem
				data, out = profiled(t, x, y, weights, columns, -1)
				return out
			}
			want := profile(x).X.(*mat.Dense)
			designtest.Check(t, profile(naive.Sparse(x)).X.(*implicit), want, 3)

			dense := profile(x)
			near, err := mat.NewDense(50, 17, want.Matrix().Data[4*50:]) // the columns after the far one
			require.NoError(t, err)
			designtest.Check(t, design.Columns(newImplicit(context.Background(), data, dense.P), vec.Range(4, 21)), near, 3)

			viewed := profile(view)
			designtest.Check(t, newImplicit(context.Background(), data, viewed.P), want, 3)

			exact, err := mat.LeastSquares(context.Background(), want, viewed.Y)
			require.NoError(t, err)
			beta := make([]float64, len(exact.Coef))
			require.NoError(t, viewed.RoughLeastSquares(context.Background(), beta))
			left := naive.Residuals(want, viewed.Y, beta)
			require.InEpsilon(t, exact.RSS, naive.Dot(left, left), 0.05)
		}
	}
}
