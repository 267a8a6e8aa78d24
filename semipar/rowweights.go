package semipar

import (
	"fmt"
	"math"
	"slices"
)

// rowWeights are the observation weights, rescaled to average 1 so that the
// solver's tolerance means the same at any scale.
type rowWeights struct {
	n     int       // the number of observations, and so the sum of mass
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
	if given == nil {
		w := rowWeights{n: n, mass: make([]float64, n), unit: 1, divisor: float64(n - 1)}
		for i := range w.mass {
			w.mass[i] = 1
		}
		return w, nil
	}
	least, most := slices.Min(given), slices.Max(given)
	if least < 1e-50 || most > 1e50 {
		return rowWeights{}, fmt.Errorf("%w: the weights run from %.3g to %.3g, but must be zero or within 1e-50 to 1e50", ErrData, least, most)
	}
	return scaledWeights(given, n, sum(given)/float64(n), least), nil
}

// scaledWeights rescales weights that stand for n observations, of the given mean
// and least weight.
func scaledWeights(given []float64, n int, unit, least float64) rowWeights {
	w := rowWeights{
		n: n, mass: make([]float64, len(given)), roots: make([]float64, len(given)),
		unit: unit, divisor: float64(n) - min(1, least)/unit,
	}
	for i, v := range given {
		w.mass[i] = v / unit
		w.roots[i] = math.Sqrt(w.mass[i])
	}
	return w
}

func sum(v []float64) (total float64) {
	for _, x := range v {
		total += x
	}
	return total
}

// weighted returns the weights, or nil if the data have none.
func (w rowWeights) weighted() []float64 {
	if w.roots == nil {
		return nil
	}
	return w.mass
}
