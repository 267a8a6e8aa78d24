package semipar

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// familyNotices tells where a binomial or a Poisson fit is in doubt.
func (f *fitter) familyNotices(m *Model, fit linearFit) (notices []Notice) {
	if !m.Family.hasLink() {
		return nil
	}
	add := func(kind NoticeKind, text string) { notices = append(notices, Notice{Kind: kind, Text: text}) }
	notices = f.separationNotices(m, fit)
	if fit.atBound != nil {
		what := map[Family]string{Binomial: "only one outcome", Poisson: "no events"}[m.Family]
		notices = append(notices, f.data.aboutRows(NoticeNoEvents, fit.atBound, fmt.Sprintf(
			"%d rows lie in groups or windows of T with %s (%%s), where g has no finite estimate: it is set as if they had half an event between them", len(fit.atBound), what)))
	}
	const perTerm, leastEvents, smallGroup = 5, 10, 10
	events := f.Unit * blas.Dot(f.Y, f.Mass)
	if m.Family == Binomial {
		events = min(events, f.Unit*float64(f.N)-events)
	}
	if events < max(leastEvents, perTerm*float64(len(m.Terms))) {
		add(NoticeRareEvents, fmt.Sprintf("there are only %.4g events, or rows of the rarer outcome, for %d terms: the estimates are unsteady, and their intervals rough", events, len(m.Terms)))
	}
	if groups := float64(len(f.basis.Groups.Labels)); m.Family == Binomial && len(m.Terms) > 0 && groups > 1 && f.Unit*float64(f.N) < smallGroup*groups {
		add(NoticeSmallGroups, fmt.Sprintf("the groups of T average %.2g rows: with a level for each, logistic coefficients come out too large, by up to twice for pairs", float64(f.N)/groups))
	}
	counts := slices.Clone(f.Y)
	if m.Family == Binomial {
		vec.Multiply(counts, f.data.Weights)
	}
	binary := m.Family == Binomial && f.hasTwoValues(f.YScale, 0, 1)
	if i := slices.IndexFunc(counts, func(v float64) bool { return math.Abs(v-math.Round(v)) > 1e-3*max(1, f.Unit) }); i >= 0 && !binary && !m.Robust {
		notices = append(notices, f.data.aboutRows(NoticeFractional, []int{i},
			"the response is no whole number of events, first in %s: the estimates stand, but the standard errors need --robust. For a rate, give the count and an offset; for a proportion, give the trials as weights"))
	} else if dispersion := m.Sigma * m.Sigma; !binary && !m.Robust && m.ResidualDF > 0 && dispersion > max(1.2, 1+4*math.Sqrt(f.pearsonVariance(fit)/m.ResidualDF)) {
		add(NoticeOverdispersion, fmt.Sprintf("the response varies %.2g times as much as the family allows, so the standard errors are too small by a factor of about %.2g: use --robust", dispersion, m.Sigma))
	}
	return notices
}

// pearsonVariance returns about the variance of a row's squared Pearson residual, which is large where events are rare.
func (f *fitter) pearsonVariance(fit linearFit) float64 {
	variance := 2.0
	for i, eta := range fit.state.Eta() {
		_, weight := fit.state.Family.At(f.Y[i], eta)
		variance += min(1/(f.Unit*f.Mass[i]*weight), 100) / float64(f.N)
	}
	return variance
}

// separationNotices tells of separation, and names the terms that move the linear predictor furthest,
// which are the likely cause. A penalty keeps their estimates finite, but they mean no more for that.
func (f *fitter) separationNotices(m *Model, fit linearFit) []Notice {
	const far = 4
	var cols []int
	for _, term := range m.Terms {
		if _, values := design.Entries(f.X, term.Column); math.Abs(term.Coef)*extent(values, term.Mean) > far {
			cols = append(cols, term.Column)
		}
	}
	// Complete separation shows in the fit itself: some threshold sorts the rows without a mistake.
	highest, lowest := math.Inf(-1), math.Inf(1) // of the rows that are not wholly events, and not wholly others
	for i, eta := range fit.state.Eta() {
		if f.Y[i] < 1 {
			highest = max(highest, eta)
		}
		if f.Y[i] > 0 {
			lowest = min(lowest, eta)
		}
	}
	what := "Only the penalty keeps the estimates finite"
	if fit.state.Separated {
		what = "One row of the mean response was spread over all rows, to keep the estimates finite"
	} else if !(fit.separable && cols != nil || m.Family == Binomial && len(m.Terms) > 0 && highest < lowest) {
		return nil
	}
	text := "the data are separated: some rows can be fitted exactly, so the likelihood has no maximum. " + what +
		". Trust the signs of the largest, but not their sizes or intervals"
	return append(f.data.aboutColumns(NoticeSeparation, text+". They are", cols), Notice{Kind: NoticeSeparation, Text: text})[:1]
}
