package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

const serialCure = string(plan.Serial) + " allows for correlated noise in the bandwidth and the standard errors, " +
	"which may otherwise be too small"

// couldBeSerial reports whether the rows make a series along the first column of T, and the fit could be told so.
func couldBeSerial(f Fit) bool {
	s := f.Rows.Sample
	if len(s.T) == 0 || s.Period(0) > 0 || f.Rows.Basis.IsDependent() || !f.Settings.Allow(plan.Serial) {
		return false
	}
	_, isSeries := s.Ties()
	return isSeries
}

// correlationNotices tells of noise that seems correlated along T. residuals holds √D(I−W)(y − Xβ̂).
func correlationNotices(f Fit, residuals []float64) ([]Notice, error) {
	work := f.Estimate.Working
	columns := len(work.Basis.T) + len(work.Basis.Curves)
	if columns == 0 || work.Basis.IsDependent() {
		return nil, nil
	}
	if f.Search.Ends != nil {
		share, err := absorbedShare(work, residuals)
		if err != nil {
			return nil, err
		}
		if share > 0 {
			return []Notice{flexibleNotice(f, columns, share)}, nil
		}
	}
	// Smoothing makes independent noise look negatively correlated, so this errs on the side of silence.
	const (
		leastCorrelation = 0.15 // which makes the errors of a smooth column a sixth too small
		leastZ           = 3.5
	)
	r, pairs := work.Basis.Autocorrelation(residuals)
	least := max(leastCorrelation, leastZ/math.Sqrt(float64(pairs)))
	if !(r > least) {
		return nil, nil
	}
	if clipped, _ := work.Basis.Autocorrelation(winsorized(residuals)); !(clipped > least) {
		return nil, nil
	}
	notice := aboutT(f, "serial_correlation", 0, fmt.Sprintf(
		"neighbouring residuals along %s are correlated (%.2f)",
		describeT(f, 0), r))
	if couldBeSerial(f) {
		notice.Text += ": " + serialCure
	} else {
		notice.Text += ", so g may be too smooth there, or the standard errors too small"
	}
	return []Notice{notice}, nil
}

// winsorized returns the residuals with the largest drawn in, so that two gross neighbours make no correlation.
func winsorized(residuals []float64) []float64 {
	const reach = 3 // times their mean size, which is 2.4 standard deviations of normal noise
	var bound float64
	for _, e := range residuals {
		bound += reach * math.Abs(e) / float64(len(residuals))
	}
	clipped := make([]float64, len(residuals))
	for i, e := range residuals {
		clipped[i] = min(max(e, -bound), bound)
	}
	return clipped
}

func flexibleNotice(f Fit, columns int, share float64) Notice {
	notice := aboutT(f, "flexible_g", 0, fmt.Sprintf(
		"g may be following noise that is correlated along %s, or the predictors' own "+
			"effects, for it takes %.0f%% of the degrees of freedom: give a wider bandwidth",
		describeT(f, 0), 100*share))
	if couldBeSerial(f) {
		notice.Text += "; " + serialCure
	}
	for k := 1; k < columns; k++ {
		notice.Columns = append(notice.Columns, nameT(f, k))
	}
	return notice
}

// absorbedShare returns the share of the degrees of freedom that a chosen bandwidth gives
// to g, if it is suspiciously large, and otherwise 0. A smooth g with little noise also
// takes narrow windows, but only to lessen the local mean's bias. A local line in much
// wider windows then does as well, if it is applied twice to remove the bias of curvature too.
func absorbedShare(work loss.Working, residuals []float64) (float64, error) {
	const (
		widening = 4
		worse    = 1.15 // times the variance; the tests of false alarms on clean data stay under it
		twicedDF = 1.5  // about how many times the degrees of freedom that a second pass takes
	)
	leastShare, leastDF := 0.25, 40.0
	if len(work.Basis.T) > 1 { // where windows hold few rows as a matter of course
		leastShare, leastDF = 0.6, 100
	}
	w, available := work.Profiled.P.W, work.Basis.WithinGroups()
	taken := available - w.IndependentDF
	if taken < leastDF || taken < leastShare*available {
		return 0, nil
	}
	rows := work.Basis.Rows
	rows.LocalLinear = true
	basis, err := smooth.NewBasis(rows)
	if err != nil {
		return 0, err
	}
	bandwidth := slices.Clone(w.Bandwidth)
	blas.Scal(bandwidth, widening)
	wide, err := basis.At(bandwidth)
	if err != nil {
		return 0, err
	}
	left, points := slices.Clone(work.Partial), len(work.Data.Mass)
	wide.Profile(vec.Columns(left[:points], points))
	profile.Operator{Weights: work.Data.Weights, W: wide}.Apply(vec.Columns(left, len(left)))
	wideVariance := blas.Dot(left, left) / (available - twicedDF*(available-wide.IndependentDF))
	if wideVariance < worse*blas.Dot(residuals, residuals)/w.IndependentDF {
		return 0, nil
	}
	return taken / available, nil
}
