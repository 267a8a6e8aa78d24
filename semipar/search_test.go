package semipar_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

var searchSize = flag.Int("search", 300, "how many random problems to fit")

// randomData draws a small problem with correlated, duplicate and sparse columns,
// and up to three columns of T, tied or not, with or without groups.
func randomData(rng *rand.Rand) (*mat.Dense, semipar.Data) {
	n, p := 3+rng.IntN(40), 1+rng.IntN(30)
	x, y := naive.Regression(rng, n, p, []float64{0, 0.7, 0.99, 0.999999}[rng.IntN(4)], 5*rng.Float64(), 0, -1)
	copy(x.Col(rng.IntN(p)), x.Col(rng.IntN(p)))
	affine(y, math.Pow(10, float64(rng.IntN(19)-9)), 0)
	data := semipar.Data{X: x, Y: y}
	if rng.IntN(3) == 0 {
		naive.Thin(x, rng, 0.1+rng.Float64())
		data.X = naive.Sparse(x)
	}
	for range rng.IntN(4) {
		t := naive.Normal(rng, n)
		if levels := rng.IntN(9); levels < 3 {
			for i := range t {
				t[i] = float64(rng.IntN(levels + 1))
			}
		}
		data.T = append(data.T, t)
	}
	if rng.IntN(4) == 0 {
		labels := make([]string, n)
		for i := range labels {
			labels[i] = fmt.Sprint(rng.IntN(3))
		}
		data.Groups = [][]string{labels}
	}
	return x, data
}

// explicitProfile returns (I−W)v, straight from the product kernel.
func explicitProfile(data semipar.Data, bandwidth, v []float64) []float64 {
	out := make([]float64, len(v))
	for i := range v {
		var total float64
		for k := range v {
			w := 1.0
			for d, t := range data.T {
				w *= max(0, 1-math.Pow((t[i]-t[k])/bandwidth[d], 2))
			}
			if len(data.Groups) == 0 || data.Groups[0][i] == data.Groups[0][k] {
				out[i], total = out[i]+w*(v[i]-v[k]), total+w
			}
		}
		out[i] /= total
	}
	return out
}

func TestRandomProblemsAreCertified(t *testing.T) {
	for seed := range uint64(*searchSize) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := naive.Rand(seed)
			x, data := randomData(rng)
			penalty := []semipar.Penalty{semipar.Adaptive, semipar.Lasso}[rng.IntN(2)]
			model, err := semipar.Fit(ctx, data, semipar.Options{Penalty: penalty})
			if err != nil && len(data.Y) == 3 && data.Groups != nil { // each row in a group of its own
				require.ErrorContains(t, err, "nothing is left to fit")
				return
			}
			require.NoError(t, err)
			require.True(t, model.Converged, model.Warnings)

			n, p := x.Dims()
			profiled, err := mat.NewDense(n, p, nil)
			require.NoError(t, err)
			for j := range p {
				centered := explicitProfile(semipar.Data{}, nil, x.Col(j))
				if sd := math.Sqrt(naive.Dot(centered, centered) / float64(n-1)); sd > 0 {
					copy(profiled.Col(j), explicitProfile(data, model.Bandwidth, x.Col(j)))
					affine(profiled.Col(j), 1/sd, 0)
				}
			}
			y := explicitProfile(data, model.Bandwidth, data.Y)
			r := naive.Residuals(profiled, y, model.Standardized)
			require.InDelta(t, naive.Dot(r, r), model.RSS, 1e-8*naive.Dot(data.Y, data.Y))
			if penalty == semipar.Lasso {
				require.Less(t, naive.KKT(profiled, y, model.Standardized, model.Lambda, naive.Ones(p)), 1e-6)
			}
		})
	}
}
