package semipar

import (
	"errors"
	"math"

	"github.com/plsfit/plsfit/blas"
)

// rounding is how far, as a share of its size, a constant column may stray.
const rounding = 0x1p-50

// A scale is a column's mean and sample standard deviation. The mean is
// mean + trim, kept in two parts so that a large offset costs no digits.
// sd is zero for a column that is constant up to rounding.
type scale struct {
	mean, trim, sd float64
	removed        bool // the column is held without its mean, as a summary's are
}

// quickScale returns the scale of a column without weights from its sum and sum of
// squares, unless those would lose digits or leave the range of floating point.
// v holds its stored values, and the rest are zeros.
func (w rowWeights) quickScale(v []float64) (s scale, ok bool) {
	if w.roots != nil {
		return s, false
	}
	n, squares := float64(len(w.mass)), blas.Dot(v, v)
	s.mean = blas.Dot(v, w.mass[:len(v)]) / n
	spread := squares - n*s.mean*s.mean
	s.sd = math.Sqrt(spread / w.divisor)
	return s, squares > 1e-200 && squares < 1e200 && spread > squares/16 || len(v) == 0
}

// measureScale returns the scale of a column that holds the values v, which it
// overwrites, in rows of the given weights. Any other rows hold zeros.
func (w rowWeights) measureScale(v, mass []float64) (scale, error) {
	if err := checkFinite(v); err != nil {
		return scale{}, err
	}
	n, zeros := float64(len(w.mass)), 0.0
	if len(v) < len(w.mass) {
		zeros = n
		for _, m := range mass {
			zeros -= m
		}
	}
	s := scale{mean: blas.Dot(v, mass) / n}
	for i := range v {
		v[i] -= s.mean
	}
	s.trim = (blas.Dot(v, mass) - zeros*s.mean) / n
	var widest, squares float64
	for i := range v {
		d := v[i] - s.trim
		squares += mass[i] * d * d
		if a := math.Abs(d); !(a <= widest) {
			widest = a
		}
	}
	if widest <= rounding*math.Abs(s.mean) && !math.IsInf(s.mean, 0) {
		return s, nil
	}
	if !(widest > 1e-140 && widest < 1e140) {
		return scale{}, errors.New("varies on a scale outside 1e-140 to 1e140: rescale it")
	}
	s.sd = math.Hypot(math.Sqrt(squares), math.Sqrt(zeros)*(s.mean+s.trim)) / math.Sqrt(w.divisor)
	return s, nil
}

// farFromZero tells whether the column would lose over two digits if it were used uncentred.
func (s scale) farFromZero() bool { return s.sd != 0 && math.Abs(s.mean) > 100*s.sd }

// center subtracts the mean from dst, and makes a constant column exactly zero.
func (s scale) center(dst []float64) {
	if s.sd == 0 {
		clear(dst)
	} else if !s.removed {
		for i, x := range dst {
			dst[i] = x - s.mean - s.trim
		}
	}
}

// standardize centres dst and divides it by the standard deviation.
func (s scale) standardize(dst []float64) {
	s.center(dst)
	if s.sd != 0 {
		blas.Scal(dst, 1/s.sd)
	}
}
