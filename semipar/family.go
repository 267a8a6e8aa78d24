package semipar

import "github.com/plsfit/plsfit/internal/fit/family"

// Family names the loss. The zero value stands for [Gaussian].
type Family string

// The families. Under the second and third, Xβ + g(T) is the log of the odds, or of the mean count.
const (
	Gaussian Family = "gaussian" // squared error
	Binomial Family = "binomial" // for a response of 0 or 1, or a proportion whose weight is its number of trials
	Poisson  Family = "poisson"  // for counts
	Huber    Family = "huber"    // squared error that turns linear for large residuals, so that outliers count for little
)

// record returns what is known of a family whose name has been checked.
func (name Family) record() family.Family { return family.Of(name) }

// A DownWeighted is a row that Huber's loss counts for little.
type DownWeighted struct {
	Row    int     // its index in [Data]
	Name   string  // as a notice would give it
	Weight float64 // where a row that fits well has 1
}
