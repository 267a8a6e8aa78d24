package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
)

// countNotices tells where a fit to counts of events is in doubt.
func countNotices(f Fit) (notices []Notice) {
	if rows := f.Estimate.AtBound; rows != nil {
		notices = append(notices, aboutRows(f, "no_events", rows, fmt.Sprintf(
			"%d rows lie in groups or windows of T with %s "+
				"(%s), where g has no finite estimate: it is set as if they had half an event between them",
			len(rows), f.Rows.Family.AtBound, listRows(f, rows))))
	}
	if f.Rows.Sample.Counting == sample.NoCounts {
		return notices
	}
	return slices.Concat(notices, fewEventsNotices(f), weightNotices(f), dispersionNotices(f))
}

func fewEventsNotices(f Fit) (notices []Notice) {
	const (
		leastEvents = 10
		perTerm     = 5  // events, under which Wald's intervals are known to fail
		smallGroup  = 10 // trials; the bias is about one part in their number
	)
	s, data, terms := f.Rows.Sample, f.Rows.Data, len(f.Estimate.Point.Index)
	trials, events := s.Evidence()*float64(data.N), s.Evidence()*blas.Dot(data.Y, data.Mass)
	if f.Rows.Family.Trials {
		events = min(events, trials-events)
	} else if s.Counting == sample.Fractions { // whose units are not events, so only its non-zeros can be counted
		events = 0
		for _, y := range data.Y {
			if y > 0 {
				events++
			}
		}
	}
	if events < max(leastEvents, perTerm*float64(terms)) {
		notices = say("rare_events", fmt.Sprintf(
			"there are only %.4g events, or rows of the rarer outcome, for %d terms: "+
				"the estimates are unsteady, and their intervals rough",
			events, terms))
	}
	groups := float64(len(f.Rows.Basis.Groups.Labels))
	if f.Rows.Family.Trials && terms > 0 && groups > 1 && trials < smallGroup*groups {
		notices = append(notices, say("small_groups", fmt.Sprintf(
			"the groups of T average %.2g rows: with a level for each, "+
				"logistic coefficients come out too large, by up to twice for pairs",
			trials/groups))...)
	}
	return notices
}

// weightNotices tells where the standard errors take the weights for what they may not be.
func weightNotices(f Fit) []Notice {
	s := f.Rows.Sample
	switch {
	case s.Counting != sample.Sampled && s.Counting != sample.Repeats, s.Dependence.IsDependent():
		return nil
	case s.Robust && s.Counting == sample.Repeats:
		return say("weights", fmt.Sprintf(
			"the rows look like a frequency table, but robust errors take each for one observation, "+
				"so they are too large: if the weights count repeats, write the rows out, or fit without %s",
			plan.Robust))
	case s.Robust:
		return nil
	}
	if s.Counting == sample.Repeats {
		if _, tidy := s.IsFrequencyTable(); tidy {
			return nil
		}
	}
	return say("weights", fmt.Sprintf(
		"weights count repeats, so the standard errors are those of %.6g observations, from %d rows: "+
			"if they are a survey's weights, or any other kind, use %s",
		vec.Sum(s.Weights), len(s.Y), plan.Robust))
}

// dispersionNotices tells where errors that take the dispersion for 1 are wrong.
func dispersionNotices(f Fit) []Notice {
	const (
		leastRatio = 1.2 // of the variance, which makes the errors a tenth too small
		leastZ     = 4
	)
	s := f.Rows.Sample
	switch {
	case s.Robust || f.Rows.Family.Trials && s.IsYesOrNo():
		return nil
	case s.Counting == sample.Fractions:
		var forAmounts string
		if f.Rows.Family.Link == family.Log {
			forAmounts = orUse(f, plan.Family.Is("tweedie")) + " for an amount"
		}
		return []Notice{aboutRows(f, "fractional_count", []int{s.FirstFraction(s.Weights)}, fmt.Sprintf(
			"the response is no whole number of events, first in %s: the estimates stand, but the standard errors need %s. "+
				"For a rate or a proportion, give the exposure or the trials as weights%s",
			listRows(f, []int{s.FirstFraction(s.Weights)}), plan.Robust, forAmounts))}
	}
	ratio, stdError := varianceRatio(f)
	if !(ratio > max(leastRatio, 1+leastZ*stdError)) {
		return nil
	}
	cure := "use "
	if s.Counting == sample.Repeats {
		cure = "write the rows out, and use "
	}
	cure += string(plan.Robust)
	if f.Rows.Family.Name == family.Poisson.Name && s.FirstFraction(nil) < 0 {
		cure += orUse(f, plan.Family.Is("negbin"))
	}
	return say("overdispersion", fmt.Sprintf(
		"the response varies %.3g times as much as the family allows, so the standard errors "+
			"are too small by a factor of about %.2g: %s",
		ratio, math.Sqrt(ratio), cure))
}

// varianceRatio returns Σu²/Σw over the observations, for their scores u and the variances w that the family gives
// those. That is a robust variance over the family's own, for an intercept. Pearson's mean of u²/w would rest on the
// rows with the least expected, which count least in the estimates. The standard error is that for Poisson counts,
// whose u² have a variance of w + 2w².
func varianceRatio(f Fit) (ratio, stdError float64) {
	s, data := f.Rows.Sample, f.Rows.Data
	df := f.Estimate.Errors.DF
	if df == 0 {
		return 0, 0
	}
	scores, weights := make([]float64, data.N), make([]float64, data.N)
	f.Rows.Loss().Score(scores, weights, data.Y, f.Estimate.Eta, data.Mass)
	var squares, expected, variance float64
	for i, mass := range data.Mass {
		repeats, exposure := s.Evidence()*mass, 1.0
		if s.Counting == sample.Events {
			repeats, exposure = 1, repeats
		}
		u, w := exposure*scores[i], exposure*weights[i]
		squares += repeats * u * u
		expected += repeats * w
		variance += repeats * (w + 2*w*w)
	}
	return squares / expected * f.Rows.Basis.Observations() / df, math.Sqrt(variance) / expected
}
