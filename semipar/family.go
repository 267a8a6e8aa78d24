package semipar

import "github.com/plsfit/plsfit/internal/fit/family"

// Family names the loss. The zero value stands for [Gaussian].
type Family string

// The families. Under Binomial, Xβ + g(T) is the log of the odds. Under Poisson and the last three it is the log of the mean.
const (
	Gaussian         Family = "gaussian" // squared error
	Binomial         Family = "binomial" // for a response of 0 or 1, or a proportion whose weight is its number of trials
	Poisson          Family = "poisson"  // for counts
	Huber            Family = "huber"    // squared error that turns linear for large residuals, so that outliers count for little
	NegativeBinomial Family = "negbin"   // for counts whose variance is μ + μ²/θ
	Gamma            Family = "gamma"    // for a positive response whose standard deviation is in proportion to its mean
	Tweedie          Family = "tweedie"  // for amounts that may be zero, whose variance is φ·μ^power
)

// record returns what is known of a family whose name has been checked.
func (name Family) record() family.Family { return family.Of(name) }

// A DownWeighted is a row that Huber's loss counts for little.
type DownWeighted struct {
	Row    int     // its index in [Data]
	Name   string  // as a notice would give it
	Weight float64 // where a row that fits well has 1
}
