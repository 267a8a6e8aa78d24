package profile

import "math"

// HasTwoValues reports whether a column that lies between lo and hi takes only those
// values. Only then is its variance as large as (mean − lo)(hi − mean).
func (w Weights) HasTwoValues(s Scale, lo, hi float64) bool {
	mean, variance := s.Mean+s.MeanLow, s.SD*s.SD*w.Divisor/float64(w.N)
	return s.SD > 0 && math.Abs(variance-(mean-lo)*(hi-mean)) <= 1e-9*variance
}
