package semipar

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/semipar/kernel"
)

const (
	maxBandwidthRounds = 4
	// minRetained is the least that a chosen bandwidth must leave of white noise's
	// variance, as a share of what removing the group means alone would leave.
	minRetained = 0.1
)

// settled reports whether a change of bandwidth is too small to be worth a refit.
func settled(next, last float64) bool { return math.Abs(math.Log(next/last)) <= 0.02 }

// informative widens a chosen bandwidth until profiling leaves something to
// estimate β from. Leave-one-out can favour windows that each hold a single
// row, since an empty window borrows the nearest one; but then W = I and X̃ = 0.
func informative(points *kernel.Points, rows, groups int, bandwidth []float64) ([]float64, error) {
	const growth, maxSteps, probeValues = 1.5, 20, 2000
	bandwidth = slices.Clone(bandwidth)
	noise := blas.NewMatrix(rows, 1+probeValues/rows)
	for range maxSteps {
		smoother, err := points.Smoother(bandwidth)
		if err != nil {
			return nil, err
		}
		rng := rand.New(rand.NewPCG(1, 1))
		for i := range noise.Data {
			noise.Data[i] = rng.NormFloat64()
		}
		smoother.Profile(noise)
		if blas.Dot(noise.Data, noise.Data) >= minRetained*float64((rows-groups)*noise.Cols) {
			break
		}
		blas.Scal(bandwidth, growth)
	}
	return bandwidth, nil
}
