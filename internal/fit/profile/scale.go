package profile

import (
	"errors"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Rounding is how far, as a share of its size, a constant column may stray.
const Rounding = 0x1p-50

// A Scale is a column's mean and sample standard deviation. The mean is Mean + MeanLow,
// kept in two parts so that a large offset costs no digits. SD is zero for a column
// that is constant up to rounding.
type Scale struct {
	Mean, MeanLow, SD float64
	Removed           bool // the column is held without its mean, as a summary's are
}

// quickScale returns the scale of a column without weights from its sum and sum of
// squares, unless those would lose digits or leave the range of floating point.
// v holds its stored values, and the rest are zeros.
func (w Weights) quickScale(v []float64) (s Scale, ok bool) {
	if w.roots != nil {
		return s, false
	}
	n := float64(len(w.Mass))
	squares := blas.Dot(v, v)
	s.Mean = blas.Dot(v, w.Mass[:len(v)]) / n
	centered := squares - n*s.Mean*s.Mean
	s.SD = math.Sqrt(centered / w.Divisor)
	return s, squares > 1e-200 && squares < 1e200 && centered > squares/16 || len(v) == 0
}

// measureScale returns the scale of a column that holds the values v, which it
// overwrites, in rows of the given weights. Any other rows hold zeros.
func (w Weights) measureScale(v, mass []float64) (Scale, error) {
	if err := vec.CheckFinite(v); err != nil {
		return Scale{}, err
	}
	n, zeros := float64(len(w.Mass)), 0.0
	if len(v) < len(w.Mass) {
		zeros = n
		for _, m := range mass {
			zeros -= m
		}
	}
	s := Scale{Mean: blas.Dot(v, mass) / n}
	for i := range v {
		v[i] -= s.Mean
	}
	s.MeanLow = (blas.Dot(v, mass) - zeros*s.Mean) / n
	var widest, squares float64
	for i := range v {
		d := v[i] - s.MeanLow
		squares += mass[i] * d * d
		if a := math.Abs(d); !(a <= widest) {
			widest = a
		}
	}
	if widest <= Rounding*math.Abs(s.Mean) && !math.IsInf(s.Mean, 0) {
		return s, nil
	}
	if !(widest > 1e-140 && widest < 1e140) {
		return Scale{}, errors.New("varies on a scale outside 1e-140 to 1e140: rescale it")
	}
	s.SD = math.Hypot(math.Sqrt(squares), math.Sqrt(zeros)*(s.Mean+s.MeanLow)) / math.Sqrt(w.Divisor)
	return s, nil
}

// FarFromZero tells whether the column would lose over two digits if it were used uncentred.
func (s Scale) FarFromZero() bool { return s.SD != 0 && math.Abs(s.Mean) > 100*s.SD }

// Center subtracts the mean from dst, and makes a constant column exactly zero.
func (s Scale) Center(dst []float64) {
	if s.SD == 0 {
		clear(dst)
	} else if !s.Removed {
		for i, x := range dst {
			dst[i] = x - s.Mean - s.MeanLow
		}
	}
}

// Standardize centres dst and divides it by the standard deviation.
func (s Scale) Standardize(dst []float64) {
	s.Center(dst)
	if s.SD != 0 {
		blas.Scal(dst, 1/s.SD)
	}
}
