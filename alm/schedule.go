package alm

import (
	"math"

	"github.com/plsfit/plsfit/newton"
)

const sigmaGrowth = 10

// A schedule holds the constants of the outer loop.
type schedule struct {
	first, least, most float64 // σ
	maxIter            int
	// inner returns the tolerances and search constants for iteration k.
	inner func(k int, sigma float64) newton.Settings
}

// scaledSchedule follows the data: columns of norm up to scale, and a dual
// variable of about the given size.
func scaledSchedule(scale, size float64, warm bool) schedule {
	unit := 1 / (scale * scale)
	plan := schedule{first: 1e2 * unit, least: unit, most: 1e12 * unit, maxIter: 200}
	if warm {
		plan.first = 1e4 * unit
	}
	// Rockafellar's criteria: ‖∇ψ‖ ≤ π_k/√σ and ‖∇ψ‖ ≤ δ_k‖β⁺ − β‖/√σ, with π_k
	// and δ_k both falling as k^−1.5, so that they are summable.
	plan.inner = func(k int, sigma float64) newton.Settings {
		decay := 0.1 * math.Pow(float64(k), -1.5)
		return newton.Settings{Tol: decay * size / math.Sqrt(sigma/unit), RelTol: decay}
	}
	return plan
}

func paperSchedule() schedule {
	return schedule{first: 0.01, least: 0.01, most: 2, maxIter: 20, inner: func(int, float64) newton.Settings {
		return newton.Settings{Tol: 1e-6, RelTol: math.MaxFloat64, Slope: 0.1, Shrink: 0.8}
	}}
}
