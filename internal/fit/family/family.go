// Package family describes each loss by one record. A loss is a deviance d(y, η) in the linear
// predictor η, which for squared error is (y − η)².
//
// To add a family, write its record and list it in [All].
package family

import "slices"

// A Family is one loss, with all that a fit, its notices and its report need to know of it.
//
// Its functions take slices of equal length, so that they can be vector code. mass holds the rows'
// weights, and the results are for one unit of it. Only Huber's loss depends on the mass, which it
// takes for a precision: a row of mass m has noise of 1/√m times the scale.
type Family struct {
	Name string
	Link *Link

	// Deviance sets dst to each row's d. dst may be eta.
	Deviance func(dst, y, eta, mass []float64)
	// Score sets each row's score −d′/2, and its weight for reweighted least squares. That is d″/2
	// or its expectation, or for Huber's loss the curvature of a parabola that lies above d/2.
	Score func(score, weight, y, eta, mass []float64)
	// Quadratic tells that every weight is 1, so that one least-squares problem is the whole fit.
	Quadratic bool
	// Expected tells that the weights are expectations, so that the loss may curve far more than they say.
	Expected bool

	Dispersion Dispersion
	Parameter  *Parameter // nil if the loss has none

	// Lo and Hi bound the mean. A response may lie on a bound, unless Positive excludes zero.
	Lo, Hi   float64
	Positive bool
	// Domain says which responses are allowed, for the error about one that is not.
	Domain string
	// AtBound describes rows whose responses are all on one bound.
	AtBound string
	// Trials tells that a response is the share of events among as many trials as its weight.
	Trials bool
	// Ratio names the exponential of a coefficient. It is empty under the identity link.
	Ratio string
}

// A Parameter is a number that is part of a loss. Unless it is given, it is estimated by turns with the fit.
type Parameter struct {
	Name string
	With func(value float64) Family
	// Near is a relative change that moves the estimates by far less than their errors.
	Near float64
	// Estimate returns the likeliest value at a fit. A [RobustScale] has neither that nor a Start.
	Estimate func(y, eta, mass []float64) float64
	Start    float64
}

// With returns the loss at a value of its parameter, if it has one.
func (f Family) With(parameter float64) Family {
	if f.Parameter == nil {
		return f
	}
	return f.Parameter.With(parameter)
}

// Dispersion says where the variance of a row's score comes from.
type Dispersion int

const (
	// Residual is the mean square of the residuals.
	Residual Dispersion = iota
	// RobustScale is a scale that is part of the loss, from the median size of the residuals.
	RobustScale
	// Known is 1: the response counts events, so its mean fixes its variance.
	Known
	// Pearson is the mean square of Pearson's residuals.
	Pearson
)

// All lists the families, the default first.
var All = []Family{Gaussian, Huber(1), Binomial, Poisson, NegativeBinomial(1), Gamma, Tweedie(1.5)}

// Named returns the family of a name. The empty name stands for the default.
func Named[S ~string](name S) (f Family, ok bool) {
	if name == "" {
		return All[0], true
	}
	at := slices.IndexFunc(All, func(f Family) bool { return f.Name == string(name) })
	if at < 0 {
		return Family{}, false
	}
	return All[at], true
}

// Of is [Named] for a name that has been checked.
func Of[S ~string](name S) Family {
	f, _ := Named(name)
	return f
}

// HasLink reports whether η is on another scale than the response. Only then can a fit run off to
// infinity, by matching responses that lie on a bound.
func (f Family) HasLink() bool { return f.Link != Identity }

// Allows reports whether a response lies in the family's domain. NaN passes, to be named elsewhere.
func (f Family) Allows(y float64) bool {
	return !(y < f.Lo || y > f.Hi || f.Positive && y == 0)
}

// At returns the score and the weight of one row of unit mass.
func (f Family) At(y, eta float64) (score, weight float64) {
	var out [2]float64
	f.Score(out[:1], out[1:], []float64{y}, []float64{eta}, []float64{1})
	return out[0], out[1]
}
