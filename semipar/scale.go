package semipar

import (
	"errors"
	"math"

	"github.com/plsfit/plsfit/blas"
)

// A scale is a column's mean and sample standard deviation. The mean is
// mean + trim, kept in two parts so that a large offset costs no digits.
// sd is zero for a column that is constant up to rounding.
type scale struct{ mean, trim, sd float64 }

// measureScale returns the scale of a column that holds the values v, which it
// overwrites, and the given number of zeros.
func measureScale(v []float64, zeros int) (scale, error) {
	n := float64(len(v) + zeros)
	var sum float64
	for _, x := range v {
		sum += x
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		if err := checkFinite(v); err != nil {
			return scale{}, err
		}
	}
	s := scale{mean: sum / n}
	sum = -float64(zeros) * s.mean
	for i := range v {
		v[i] -= s.mean
		sum += v[i]
	}
	s.trim = sum / n
	var widest float64
	for i := range v {
		v[i] -= s.trim
		if a := math.Abs(v[i]); !(a <= widest) {
			widest = a
		}
	}
	if widest <= 0x1p-50*math.Abs(s.mean) && !math.IsInf(s.mean, 0) {
		return s, nil
	}
	if !(widest > 1e-150 && widest < 1e150) {
		return scale{}, errors.New("varies on a scale outside 1e-150 to 1e150: rescale it")
	}
	s.sd = math.Hypot(blas.Nrm2(v), math.Sqrt(float64(zeros))*(s.mean+s.trim)) / math.Sqrt(n-1)
	return s, nil
}

// center subtracts the mean from dst, and makes a constant column exactly zero.
func (s scale) center(dst []float64) {
	if s.sd == 0 {
		clear(dst)
		return
	}
	for i, x := range dst {
		dst[i] = x - s.mean - s.trim
	}
}

// standardize centres dst and divides it by the standard deviation.
func (s scale) standardize(dst []float64) {
	s.center(dst)
	if s.sd != 0 {
		blas.Scal(dst, 1/s.sd)
	}
}
