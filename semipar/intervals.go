package semipar

import (
	"errors"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/kernel"
)

// ErrNoIntervals is wrapped, with the reason, when a model is asked for intervals
// that its data could not give.
var ErrNoIntervals = errors.New("no intervals")

// An Estimate is a value with its standard error and its confidence interval.
type Estimate struct {
	Value, StdError, Lower, Upper float64
}

func newEstimate(value, stdError, quantile float64) Estimate {
	return Estimate{value, stdError, value - quantile*stdError, value + quantile*stdError}
}

// uncertainty is what a model's intervals need. Variances are over that of a row
// of the mean weight, and the columns are standardised.
type uncertainty struct {
	absent     string // why there are no standard errors; empty if there are
	meanWeight float64
	scales     []scale     // of the terms' columns
	covariance blas.Matrix // V, of β̂
	// drift holds m(t), the smooth of each term's column, and then c(t), the
	// covariance of each term's estimate with the smooth of the noise. It is nil if
	// there are no terms, or if it would be too large.
	drift kernel.Curves
}

// deviation returns √V_jj.
func (u *uncertainty) deviation(j int) float64 { return math.Sqrt(max(0, u.covariance.Col(j)[j])) }

// noise returns σ̂ for a row of the mean weight.
func (m *Model) noise() float64 { return m.Sigma / math.Sqrt(m.uncertainty.meanWeight) }

// Estimates returns the coefficient of each of the Terms, with an interval at a
// level such as 0.95. The standard errors are Speckman's, for least squares on the
// selected columns, and each interval is centred on the reported estimate: see
// [Model.Note]. [Model.Band] gives the intercept's.
func (m *Model) Estimates(level float64) ([]Estimate, error) {
	quantile, err := m.quantile(level)
	if err != nil {
		return nil, err
	}
	u, estimates := &m.uncertainty, make([]Estimate, len(m.Terms))
	for j, term := range m.Terms {
		estimates[j] = newEstimate(term.Coef, m.noise()*u.deviation(j)/u.scales[j].sd, quantile)
	}
	return estimates, nil
}

// Band returns [Model.Smooth] with a pointwise interval at a level such as 0.95.
// It allows for the noise and for the error of β̂, but not for the bias of
// smoothing. With no T it is the interval of the intercept.
func (m *Model) Band(level float64, t []float64, labels ...string) (Estimate, error) {
	group, err := m.locate(t, labels)
	if err != nil {
		return Estimate{}, err
	}
	quantile, err := m.bandQuantile(level)
	if err != nil {
		return Estimate{}, err
	}
	k := len(m.Terms)
	variance := m.meanVariance(make([]float64, 3*k), make([]float64, k), t, group)
	return newEstimate(m.smooth(t, group), m.noise()*math.Sqrt(variance), quantile), nil
}

// quantile returns the half-width of an interval, in standard errors.
func (m *Model) quantile(level float64) (float64, error) {
	switch {
	case m.curves == nil:
		return 0, errNotFitted
	case !(0 < level && level < 1):
		return 0, fmt.Errorf("%w: the level is %v: it must lie between 0 and 1, as 0.95 does", ErrOption, level)
	case m.uncertainty.absent != "":
		return 0, fmt.Errorf("%w: %s", ErrNoIntervals, m.uncertainty.absent)
	}
	return studentQuantile(level, m.ResidualDF), nil
}

// bandQuantile is quantile for an interval that involves ĝ.
func (m *Model) bandQuantile(level float64) (float64, error) {
	quantile, err := m.quantile(level)
	if err == nil && m.uncertainty.drift == nil && len(m.Terms) > 0 {
		err = fmt.Errorf("%w: T has too many groups or windows to keep a band for %d selected predictors", ErrNoIntervals, len(m.Terms))
	}
	return quantile, err
}

// meanVariance returns the variance of xᵀβ̂ + ĝ(t), for x the values of the terms'
// columns. With d = x − m(t) it is Σ W_i(t)²U_i/D_i + dᵀVd + 2dᵀc(t). work has three
// values for each term.
func (m *Model) meanVariance(work, x, t []float64, group int) float64 {
	u, k := &m.uncertainty, len(x)
	variance := m.curves[1].At(t, group)
	if k > 0 {
		u.drift.At(work, t, group)
		d, c, image := work[:k], work[k:2*k], work[2*k:]
		for j, s := range u.scales {
			d[j] = (x[j]-s.mean-s.trim)/s.sd - d[j]
		}
		blas.Gemv(image, 1, blas.NoTrans, u.covariance, d, 0)
		blas.Axpy(image, 2, c)
		variance += blas.Dot(d, image)
	}
	return max(0, variance)
}
