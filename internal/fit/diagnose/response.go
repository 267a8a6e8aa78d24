package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/plan"
)

// skewNotices names the family for a response that is never negative, and whose residuals under squared
// error lean far to the right.
func skewNotices(f Fit, residuals []float64) []Notice {
	const (
		leastRows     = 100
		leastSkewness = 2    // an exponential variable's
		manyZeros     = 0.5  // of the rows
		leastAbove    = 0.58 // of the residuals below their mean: an exponential has 0.63, and one outlier leaves a half
	)
	s := f.Rows.Sample
	if s.YMin < 0 || len(s.Y) < leastRows {
		return nil
	}
	var zeros, below, cubes float64
	for i, e := range residuals {
		cubes += e * e * e
		if s.Y[i] == 0 {
			zeros++
		}
		if e < 0 {
			below++
		}
	}
	n := float64(len(residuals))
	sd := blas.Nrm2(residuals) / math.Sqrt(n)
	isSkewed := cubes/n > leastSkewness*sd*sd*sd && below > leastAbove*n && s.YMin < s.Scaled.YScale.Mean/2
	if !isSkewed && zeros < manyZeros*n {
		return nil
	}
	what, advised := "positive and skewed", family.Gamma.Name
	if zeros > 0 {
		what, advised = fmt.Sprintf("skewed, and zero in %.2g%% of the rows", 100*zeros/n), amountsOrCounts(f)
	}
	setting := plan.Family.Is(advised)
	if !f.Settings.Allow(setting) {
		return nil
	}
	return say("skewed_response", fmt.Sprintf(
		"the response is %s, so a few large values decide least squares, which can also predict below zero: "+
			"to model its mean by ratios, use %s", what, setting))
}

// amountsOrCounts names the family for a response with zeros, which is the one for counts if it has ones too.
func amountsOrCounts(f Fit) string {
	if s := f.Rows.Sample; s.FirstFraction(nil) < 0 && slices.Contains(s.Y, 1) {
		return "negbin"
	}
	return "tweedie"
}

// offsetNotices tells where an offset looks like an exposure whose logarithm has not been taken: it is never
// negative, and with a constant alone its logarithm would fit far better.
func offsetNotices(f Fit) []Notice {
	const leastGain = 10 // in deviance over the dispersion
	s, data := f.Rows.Sample, f.Rows.Data
	if f.Rows.Family.Link != family.Log || s.Offset == nil || slices.Min(s.Offset) < 0 {
		return nil
	}
	var rows []int
	for i, offset := range s.Offset {
		if offset > 0 {
			rows = append(rows, i)
		} else if s.Y[i] > 0 { // which no exposure could give
			return nil
		}
	}
	deviance := func(exposure func(offset float64) float64) float64 {
		var events, total float64
		y, eta, mass := make([]float64, len(rows)), make([]float64, len(rows)), make([]float64, len(rows))
		for k, i := range rows {
			y[k], mass[k] = s.Y[i], data.Mass[i]
			events += mass[k] * y[k]
			total += mass[k] * exposure(s.Offset[i])
		}
		for k, i := range rows {
			eta[k] = math.Log(exposure(s.Offset[i]) * events / total)
		}
		f.Rows.Loss().Deviance(eta, y, eta, mass)
		return blas.Dot(eta, mass)
	}
	asGiven, asExposure := deviance(math.Exp), deviance(func(offset float64) float64 { return offset })
	if !(float64(len(rows))*math.Log(asGiven/asExposure) > leastGain) {
		return nil
	}
	return say("offset", "the offset is added to the logarithm of the mean, but it is never negative, and fits far "+
		"better as an exposure: give its logarithm, or give the column to Spec.Exposure")
}
