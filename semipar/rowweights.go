package semipar

import (
	"fmt"
	"math"
	"slices"
)

// rowWeights are the observation weights, rescaled to average 1 so that the
// solver's tolerance means the same at any scale.
type rowWeights struct {
	mass  []float64 // ones if the data have no weights
	roots []float64 // √mass; nil if the data have no weights
	// unit is the mean of the weights as given. λ and the RSS are unit times
	// those of the problem that is solved.
	unit float64
	// divisor turns a weighted sum of squares into a variance, and so is the
	// squared norm of a standardised column. It leaves out one observation,
	// which makes integer weights the same as repeated rows.
	divisor float64
}

// newRowWeights takes n positive weights, or nil.
func newRowWeights(given []float64, n int) (rowWeights, error) {
	w := rowWeights{mass: make([]float64, n), unit: 1, divisor: float64(n - 1)}
	if given == nil {
		for i := range w.mass {
			w.mass[i] = 1
		}
		return w, nil
	}
	least, most := slices.Min(given), slices.Max(given)
	if least < 1e-50 || most > 1e50 {
		return w, fmt.Errorf("%w: the weights run from %.3g to %.3g, but must be zero or within 1e-50 to 1e50", ErrData, least, most)
	}
	var sum float64
	for _, v := range given {
		sum += v
	}
	w.unit, w.roots = sum/float64(n), make([]float64, n)
	for i, v := range given {
		w.mass[i] = v / w.unit
		w.roots[i] = math.Sqrt(w.mass[i])
	}
	w.divisor = float64(n) - min(1, least)/w.unit
	return w, nil
}

// weighted returns the weights, or nil if the data have none.
func (w rowWeights) weighted() []float64 {
	if w.roots == nil {
		return nil
	}
	return w.mass
}
