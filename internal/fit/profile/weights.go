package profile

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Weights are the rows' weights, rescaled to average 1 so that the solver's
// tolerance means the same at any scale.
type Weights struct {
	N    int       // the number of observations, and so the sum of Mass
	Mass []float64 // ones if the data have no weights
	// Unit is the mean of the weights as given. λ and the RSS are Unit times
	// those of the problem that is solved.
	Unit float64
	// Divisor turns a weighted sum of squares into a variance, and so is the
	// squared norm of a standardised column. It leaves out one observation,
	// which makes integer weights the same as repeated rows.
	Divisor float64

	roots []float64 // √Mass; nil if the data have no weights
}

// Weighted reports whether the data have weights.
func (w Weights) Weighted() bool { return w.roots != nil }

// newWeights takes n positive weights, or nil.
func newWeights(given []float64, n int) (Weights, error) {
	if given == nil {
		return Weights{N: n, Mass: vec.Fill(n, 1), Unit: 1, Divisor: float64(n - 1)}, nil
	}
	least, most := slices.Min(given), slices.Max(given)
	if least < 1e-50 || most > 1e50 {
		return Weights{}, fmt.Errorf(
			"%w: the weights run from %.3g to %.3g, but must be zero or within 1e-50 to 1e50",
			fault.ErrData, least, most)
	}
	return ScaledWeights(given, n, vec.Sum(given)/float64(n), least), nil
}

// ScaledWeights rescales weights that stand for n observations, of the given mean
// and least weight.
func ScaledWeights(given []float64, n int, unit, least float64) Weights {
	w := Weights{
		N: n, Mass: make([]float64, len(given)), roots: make([]float64, len(given)),
		Unit: unit, Divisor: float64(n) - min(1, least)/unit,
	}
	for i, v := range given {
		w.Mass[i] = v / unit
		w.roots[i] = math.Sqrt(w.Mass[i])
	}
	return w
}
