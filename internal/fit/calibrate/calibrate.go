// Package calibrate gives prediction intervals that follow unequal and skewed noise.
//
// It takes the residuals of rows that a fit has not seen. It fits their spread, as a product of curves in the
// prediction and in any variable that plainly matters, and divides them by it. It then keeps their quantiles
// in strata of the prediction, since the noise's shape and the fit's bias vary along it too.
package calibrate

import (
	"errors"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/fit/profile"
)

// The quantiles are kept at log odds from −widest to widest. An exponential tail is a straight line there.
const (
	widest    = 8
	gridSteps = 64
)

// A Calibration gives the quantiles of a new row's residual. It is also a part of the model file.
type Calibration struct {
	Spread []Curve `json:"spread,omitempty"`
	// Strata holds the mean prediction in each, ascending, and Quantiles those of one after another.
	Strata    vec.Packed `json:"strata"`
	Quantiles vec.Packed `json:"quantiles"`
	// Leverage is the mean of the rows'. The residuals already allow for that much error in the fit.
	Leverage float64 `json:"leverage"`
	// NotNegative tells that none of many responses was negative, so that no interval need reach below zero.
	NotNegative bool `json:"not_negative,omitempty"`
}

// Rows are what a calibration is made from.
type Rows struct {
	// The Residuals are those of fits that left the row out, for a row of the mean weight.
	Predictions, Residuals []float64
	// Variables lists the numbers of those along which the spread may vary, and Values returns one on the rows.
	Variables []int
	Values    func(variable int) []float64
	DF        float64 // the residual degrees of freedom
	Leverage  float64
}

// Fitted returns a response of the given scale less its residual. Rows that have the same fit get the very
// same value, since rounding would otherwise sort them by their residuals.
func Fitted(scale profile.Scale, y, residual float64) float64 {
	step := max(1e-6*scale.SD, 1e-12*math.Abs(scale.Mean), math.SmallestNonzeroFloat64)
	return scale.Mean + step*math.Round((y-scale.Mean-residual)/step)
}

// New calibrates on some rows.
func New(rows Rows) *Calibration {
	const (
		leastPerStratum = 400 // which leaves ten beyond each end of a 95% interval
		mostStrata      = 24
	)
	c := &Calibration{Leverage: rows.Leverage}
	scaled := slices.Clone(rows.Residuals)
	c.Spread = fitSpread(rows, scaled)

	binOf, count := vec.Bins(rows.Predictions, min(mostStrata, len(scaled)/leastPerStratum))
	residuals, predictions := make([][]float64, count), make([]float64, count)
	for i, b := range binOf {
		residuals[b] = append(residuals[b], scaled[i])
		predictions[b] += rows.Predictions[i]
	}
	for b := range count {
		if b+1 < count && min(len(residuals[b]), len(residuals[count-1])+(count-b-2)*leastPerStratum) < leastPerStratum/2 {
			residuals[b+1] = append(residuals[b+1], residuals[b]...)
			predictions[b+1] += predictions[b]
			continue
		}
		c.Strata = append(c.Strata, predictions[b]/float64(len(residuals[b])))
		c.Quantiles = append(c.Quantiles, quantiles(residuals[b], rows.DF)...)
	}
	return c
}

// quantiles returns those of some residuals on the grid, and sorts them. A new residual falls below the k-th
// of m with probability k/(m+1). Few residuals say little of their shape, so the quantiles are drawn
// towards Student's as if that had a few more to its name.
func quantiles(residuals []float64, df float64) []float64 {
	const (
		priorRows = 10
		tailRows  = 10 // from which each tail's rate is estimated
	)
	slices.Sort(residuals)
	m := len(residuals)
	count := float64(m)
	tail := min(tailRows, m-1)
	lowRate := residuals[tail] - vec.Sum(residuals[:tail])/float64(max(1, tail))
	highRate := vec.Sum(residuals[m-tail:])/float64(max(1, tail)) - residuals[m-1-tail]
	sd, prior := blas.Nrm2(residuals)/math.Sqrt(count), priorRows/(priorRows+count)

	grid := make([]float64, gridSteps+1)
	for k := range grid {
		p := 1 / (1 + math.Exp(widest*(1-2*float64(k)/gridSteps)))
		var q float64
		switch rank := p * (count + 1); {
		case rank <= 1:
			q = residuals[0] + lowRate*math.Log(rank)
		case rank >= count:
			q = residuals[m-1] - highRate*math.Log(count+1-rank)
		default:
			below := int(rank) - 1
			q = residuals[below] + (rank-math.Floor(rank))*(residuals[below+1]-residuals[below])
		}
		student := math.Copysign(infer.StudentQuantile(math.Abs(2*p-1), max(1, df)), p-0.5)
		grid[k] = q + prior*(sd*student-q)
	}
	return grid
}

// Bounds returns the central interval at a level, of the residual of a row of the mean weight. variable gives
// that row's value of each of the [Rows.Variables].
func (c *Calibration) Bounds(level, prediction float64, variable func(number int) float64) (lower, upper float64) {
	var logSpread float64
	for _, curve := range c.Spread {
		if curve.Variable == Prediction {
			logSpread += curve.at(prediction)
		} else {
			logSpread += curve.at(variable(curve.Variable))
		}
	}
	spread, logOdds := math.Exp(logSpread), math.Log((1+level)/(1-level))
	left, right, share := vec.Between(c.Strata, prediction)
	at := func(logOdds float64) float64 {
		return spread * ((1-share)*c.quantile(left, logOdds) + share*c.quantile(right, logOdds))
	}
	return at(-logOdds), at(logOdds)
}

// quantile interpolates on the grid of a stratum, and goes straight on beyond it.
func (c *Calibration) quantile(stratum int, logOdds float64) float64 {
	grid := c.Quantiles[stratum*(gridSteps+1):]
	place := (logOdds/widest + 1) * gridSteps / 2
	k := min(max(0, int(place)), gridSteps-1)
	return grid[k] + (place-float64(k))*(grid[k+1]-grid[k])
}

// Check tells whether a calibration from a file suits a model of so many variables.
func (c *Calibration) Check(variables int) error {
	if len(c.Strata) == 0 || len(c.Quantiles) != len(c.Strata)*(gridSteps+1) || !slices.IsSorted(c.Strata) || c.Leverage < 0 {
		return errors.New("its quantiles do not suit its strata")
	}
	for _, curve := range c.Spread {
		isKnown := Prediction <= curve.Variable && curve.Variable < variables
		if !isKnown || len(curve.Knots) == 0 || len(curve.Knots) != len(curve.Logs) || !slices.IsSorted(curve.Knots) {
			return errors.New("a curve of its spread has an unknown variable, or values that do not suit its knots")
		}
	}
	return nil
}
