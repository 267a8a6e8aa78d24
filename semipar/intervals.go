package semipar

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/infer"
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

// noise returns σ̂ for a row of the mean weight, or what a family has in its place.
func (m *Model) noise() float64 {
	return cmp.Or(m.errorScale, m.Sigma) / math.Sqrt(m.uncertainty.MeanWeight)
}

// Estimates returns the coefficient of each of the Terms, with an interval at a
// level such as 0.95. The standard errors are Speckman's, for least squares on the
// selected columns, and each interval is centred on the reported estimate: see
// [Model.Note]. [Model.Band] gives the intercept's. A term that is [Model.AtBound] has NaN for all three.
func (m *Model) Estimates(level float64) ([]Estimate, error) {
	quantile, err := m.quantile(level)
	if err != nil {
		return nil, err
	}
	u, estimates := &m.uncertainty, make([]Estimate, len(m.Terms))
	for j, term := range m.Terms {
		estimates[j] = newEstimate(term.Coef, m.noise()*u.Deviation(j)/u.Scales[j].SD, quantile)
		if m.AtBound(term) {
			estimates[j] = newEstimate(term.Coef, math.NaN(), quantile)
		}
	}
	return estimates, nil
}

// PValues returns the two-sided p-value of each of the Terms, against a coefficient of zero.
// It is NaN where selection makes it invalid, which is everywhere but for [Model.Effects] or,
// if there are none, with the penalty [None]. It is also NaN if there are no standard errors.
func (m *Model) PValues() []float64 {
	values := vec.Fill(len(m.Terms), math.NaN())
	estimates, _ := m.Estimates(0.5)
	for k, e := range estimates {
		if m.IsEffect(m.Terms[k].Column) || m.Penalty == None && len(m.Effects) == 0 && !m.AtBound(m.Terms[k]) {
			values[k] = infer.StudentTails(e.Value/e.StdError, m.intervalDF())
		}
	}
	return values
}

// IsEffect reports whether a column of X is among [Model.Effects].
func (m *Model) IsEffect(column int) bool {
	return slices.ContainsFunc(m.Effects, func(e Effect) bool { return e.Column == column })
}

// Band returns [Model.Smooth] with a pointwise interval at a level such as 0.95.
// It allows for the noise and for the error of β̂, but not for the bias of
// smoothing. With no T it is the interval of the intercept.
func (m *Model) Band(level float64, t []float64, labels ...string) (Estimate, error) {
	return m.bandAt(make([]float64, len(m.Terms)), level, t, labels)
}

// BandAtMeans is [Model.Band] with each selected column at its training mean, where
// Band has it at zero. This is the one to plot: at zero, the error of the coefficient
// of a column such as a year swamps the shape of ĝ.
func (m *Model) BandAtMeans(level float64, t []float64, labels ...string) (Estimate, error) {
	x := make([]float64, len(m.Terms))
	for j, term := range m.Terms {
		x[j] = term.Mean
	}
	return m.bandAt(x, level, t, labels)
}

// bandAt returns xᵀβ̂ + ĝ(t) with its interval, for x the values of the terms' columns.
func (m *Model) bandAt(x []float64, level float64, t []float64, labels []string) (Estimate, error) {
	group, err := m.locate(t, labels)
	if err != nil {
		return Estimate{}, err
	}
	quantile, err := m.bandQuantile(level)
	if err != nil {
		return Estimate{}, err
	}
	t = m.wrap(slices.Clone(t))
	var linear float64
	for j, term := range m.Terms {
		linear += term.Coef * x[j]
	}
	x = vec.Extend(x, len(x)+len(m.splines.Coef))
	variance := m.meanVariance(make([]float64, 3*len(x)), x, t, group)
	return newEstimate(linear+m.smooth(t, group), m.noise()*math.Sqrt(variance), quantile), nil
}

// quantile returns the half-width of an interval, in standard errors.
func (m *Model) quantile(level float64) (float64, error) {
	if m.g == nil {
		return 0, errNotFitted
	}
	if err := checkLevel(level); err != nil {
		return 0, err
	}
	if m.uncertainty.Absent != "" {
		return 0, fmt.Errorf("%w: %s", ErrNoIntervals, m.uncertainty.Absent)
	}
	return infer.StudentQuantile(level, m.intervalDF()), nil
}

func checkLevel(level float64) error {
	if !(0 < level && level < 1) {
		return fmt.Errorf("%w: the level is %v: it must lie between 0 and 1, as 0.95 does", ErrOption, level)
	}
	return nil
}

// fewestClusters is zero if there are none.
func (m *Model) fewestClusters() int { return min(m.Clusters, cmp.Or(m.CrossClusters, m.Clusters)) }

// intervalDF returns the degrees of freedom of Student's t.
func (m *Model) intervalDF() float64 {
	if m.Clusters > 0 {
		return float64(m.fewestClusters() - 1)
	}
	if m.Family.record().Dispersion == family.Known {
		return math.Inf(1)
	}
	return m.ResidualDF
}

// bandQuantile is quantile for an interval that involves ĝ.
func (m *Model) bandQuantile(level float64) (float64, error) {
	quantile, err := m.quantile(level)
	if err == nil && m.uncertainty.BetaEffect == nil && len(m.uncertainty.Scales) > 0 {
		err = fmt.Errorf("%w: T has too many groups or windows to keep a band for %d selected predictors", ErrNoIntervals, len(m.Terms))
	}
	return quantile, err
}
