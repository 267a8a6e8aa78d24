package simulate

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// rho is the weight of a neighbouring predictor in every design.
const rho = 0.7

// autoregress replaces columns z with x_j = ρx_{j−1} + √(1−ρ²)z_j.
func autoregress(dst *mat.Dense) {
	_, p := dst.Dims()
	for j := 1; j < p; j++ {
		blas.Scal(dst.Col(j), math.Sqrt(1-rho*rho))
		blas.Axpy(dst.Col(j), rho, dst.Col(j-1))
	}
}

// mixNeighbours replaces the inner columns z with x_j = z_j + ρ(z_{j−1} + z_{j+1}).
func mixNeighbours(dst *mat.Dense) {
	_, p := dst.Dims()
	left := slices.Clone(dst.Col(0))
	for j := 1; j < p-1; j++ {
		col, right := dst.Col(j), dst.Col(j+1)
		for i, z := range col {
			col[i] += rho * (left[i] + right[i])
			left[i] = z
		}
	}
}
