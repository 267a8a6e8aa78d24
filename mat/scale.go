package mat

import "math"

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// firstNonFinite returns the index of the first NaN or infinity in v, or -1.
func firstNonFinite(v []float64) int {
	for i, x := range v {
		if !isFinite(x) {
			return i
		}
	}
	return -1
}

// normalize sets dst to v/2^exp, with exp chosen to bring the largest magnitude
// near 1, where sums of squares are safe. A power of two costs no rounding.
func normalize(dst, v []float64) (exp int) {
	largest := 0.0
	for _, x := range v {
		if a := math.Abs(x); a > largest {
			largest = a
		}
	}
	_, exp = math.Frexp(largest)
	exp = max(exp, -1023) // keeps 2^−exp finite
	factor := math.Ldexp(1, -exp)
	for i, x := range v {
		dst[i] = factor * x
	}
	return exp
}
