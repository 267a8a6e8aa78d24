package path

import "math"

const (
	// perfectFit is the share of the null deviance below which a deviance is taken for rounding.
	// All such fits score alike, so that the smallest model among them wins.
	perfectFit = 1e-24
	// negligibleGain is a change in N times the misfit too small to pursue. It moves the
	// coefficients by about a thousandth of their standard errors.
	negligibleGain = 1e-6
	// pastBest is how many columns a path goes beyond its best model before an estimate may end it.
	// Smaller models cost too little for the risk to pay.
	pastBest = 100
)

// Rules describe one path.
type Rules struct {
	// Lambda lists values to solve in full, in any order, in place of the automatic path.
	Lambda []float64
	// Steps, if positive, is the length of the automatic path, whatever the cap and the scores.
	Steps int
	// StepsPerDecade spaces the automatic path. Zero stands for 20.
	StepsPerDecade float64

	N, P int // the observations, and the columns that may enter
	Cap  int // the most terms that a model may have

	// A fit scores Misfit + Terms·Price/N, and the least score is chosen. Misfit is −2/N times a
	// log-likelihood, such as log(RSS/N), and rises with the deviance.
	Misfit func(deviance float64) float64
	Price  float64
	// Unscored gives every fit a score of zero, for the caller to judge on held-out rows.
	Unscored bool

	// NullDeviance is that of β = 0. LeastDeviance is that of λ = 0, or zero if it is unknown.
	NullDeviance, LeastDeviance float64
	// Watched tells that the caller may end the path at any point.
	Watched bool
}

// perfect returns the deviance of a perfect fit.
func (r *Rules) perfect() float64 { return max(perfectFit*r.NullDeviance, 1e-290) }

func (r *Rules) misfit(deviance float64) float64 { return r.Misfit(max(deviance, r.perfect())) }

func (r *Rules) cost(terms int) float64 { return float64(terms) * r.Price / float64(r.N) }

func (r *Rules) score(fit Fit) float64 {
	if r.Unscored {
		return 0
	}
	return r.misfit(fit.Deviance) + r.cost(fit.Terms)
}

func (r *Rules) tooLarge(fit Fit) bool { return r.Steps <= 0 && fit.Terms > r.Cap }

// mayStopBefore reports whether the model has grown so much since the caller last saw it,
// that solving further ahead would risk more than a pass over X costs.
func (b *builder) mayStopBefore(fit Fit) bool { return b.Watched && fit.Terms > 32+b.last.Terms*5/4 }

// cannotImprove reports whether the least misfit within reach would lose to the best
// score so far, allowing for a few columns that may yet leave the model.
func (b *builder) cannotImprove(fit Fit) bool {
	least := b.misfit(b.LeastDeviance)
	gain := b.misfit(fit.Deviance) - least
	if float64(b.N)*gain < negligibleGain {
		return true
	}
	if b.Unscored || b.Steps > 0 || b.kept == 0 {
		return false
	}
	fewest := fit.Terms - max(2, fit.Terms/10)
	if fit.Terms > b.best.Terms+pastBest {
		least += max(0, b.noiseGain(fit.Terms, gain))
	}
	return least+b.cost(fewest) > b.bestScore
}

// noiseGain returns a low estimate of how much of the gain in misfit, from a model of so many terms
// to λ = 0, comes from fitting noise. That gains a column far less than its price. The estimate is
// the expected gain, log((N − terms)/(N − P)), less four standard errors, or 0 if that is unknown.
func (r *Rules) noiseGain(terms int, gain float64) float64 {
	n, p := float64(r.N), float64(r.P)
	margin := 4 * math.Sqrt(2*p/(n*(n-p)))
	if r.LeastDeviance == 0 || p >= n || margin >= 1 {
		return 0
	}
	return min(gain, math.Log((n-float64(terms))/(n-p))) + math.Log1p(-margin)
}
