package smooth

import (
	"math"
	"math/rand/v2"
)

// DealRepeats deals the observations of each counted row at random among so many folds, with equal
// chances. It returns how many of each row's go to each fold, by fold and then by row.
func DealRepeats(repeats []float64, folds int, seed uint64) [][]float64 {
	rng := rand.New(rand.NewPCG(seed, uint64(folds)))
	dealt := make([][]float64, folds)
	for fold := range dealt {
		dealt[fold] = make([]float64, len(repeats))
	}
	for i, left := range repeats {
		for fold := range folds - 1 {
			dealt[fold][i] = drawBinomial(rng, left, 1/float64(folds-fold))
			left -= dealt[fold][i]
		}
		dealt[folds-1][i] = left
	}
	return dealt
}

// drawBinomial returns the successes in n trials of a chance p ≤ ½.
func drawBinomial(rng *rand.Rand, n, p float64) (successes float64) {
	// From this mean on, the skewness is under 0.15, and a rounded normal serves for dealing folds.
	const nearlyNormal = 50
	if mean := n * p; mean >= nearlyNormal {
		return min(max(0, math.Round(mean+math.Sqrt(mean*(1-p))*rng.NormFloat64())), n)
	}
	// The trials from one success to the next are geometric.
	rate := -math.Log1p(-p)
	for {
		n -= 1 + math.Floor(rng.ExpFloat64()/rate)
		if n < 0 {
			return successes
		}
		successes++
	}
}
