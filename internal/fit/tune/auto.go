package tune

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/terms"
)

// MostJoint is the most columns of T for which one function of them all is advisable.
const MostJoint = 3

// candidatePenalties returns those that Auto compares for p columns, the usual choice first. Their parameters did
// best on bench's regression sets.
func candidatePenalties(s *sample.Sample, p int, given plan.Penalty) []plan.Penalty {
	const rowsPerColumn = 5 // from which every penalty predicts alike
	if given.Kind != "" {
		return []plan.Penalty{given}
	}
	of := func(kind string, alpha float64, ridgeFirst bool) plan.Penalty {
		return plan.Penalty{
			Kind: kind, Alpha: alpha, RidgeFirst: ridgeFirst,
			Weights: given.Weights, Bounds: given.Bounds, NoStandardize: given.NoStandardize, Criterion: given.Criterion,
		}.WithDefaults()
	}
	n := len(s.Y)
	all := []plan.Penalty{of(plan.Relaxed, 0.7, false)} // a little ridge lets correlated predictors enter together
	if rowsPerColumn*p > n {
		all = append(all, of(plan.ElasticNet, 0.1, false))
	}
	if rowsPerColumn*p > n && 2*p <= n && loss.HasGram(s.X, len(s.Scaled.XScale)) {
		all = append(all, of(plan.Adaptive, 0, true))
	}
	return all
}

// columnsLeft counts the columns of X that g, which may be nil, leaves to be selected.
func columnsLeft(s *sample.Sample, g *terms.G) int {
	if g == nil {
		return len(s.Scaled.XScale)
	}
	return len(s.Scaled.XScale) - len(g.Columns())
}

// candidates returns the plans that Auto compares, the usual choice first. Each keeps all that the caller has set.
func candidates(s *sample.Sample, p plan.Plan, g *terms.G, onWorking bool) (all []plan.Plan) {
	add := func(smoother string, pen plan.Penalty) {
		all = append(all, plan.Plan{
			Family: p.Family, Parameter: p.Parameter, Solver: p.Solver, Folds: p.Folds, Auto: true,
			Smoother: plan.Smoother{Kind: smoother, Given: p.Smoother.Given}, Penalty: pen,
		})
	}
	penalties := candidatePenalties(s, columnsLeft(s, g), p.Penalty)
	if onWorking { // where a ridge would have another scale, and there are too many rows for it to matter
		penalties[0].Alpha = 1
	}
	// Only a joint g lets its variables interact, and it is what naming them usually asks for.
	canBeJoint := len(s.T) > 0 && len(s.T) <= MostJoint && len(s.T)+len(s.Groups) > 1
	if canBeJoint && p.Smoother.Kind == "" && p.Penalty.CrossValidates() {
		add(plan.LocalMean, penalties[0])
	}
	for _, pen := range penalties {
		add(cmp.Or(p.Smoother.Kind, plan.Spline), pen)
	}
	return all
}

// compareCandidates cross-validates each candidate on the same folds, and returns the one that is chosen.
func compareCandidates(
	ctx context.Context, s *sample.Sample, p plan.Plan, parameter loss.Parameter, folds []Fold,
) (*Choice, error) {
	g, err := findTerms(ctx, s, p, parameter)
	if err != nil {
		return nil, err
	}
	onWorking := p.Penalty.Kind == "" && suitsWorkingProblem(s, p.Family, g)
	plans := candidates(s, p, g, onWorking)
	var fitted []*Choice
	var raw, smoothed []tuning
	for k, candidate := range plans {
		var c *Choice
		switch {
		case candidate.Smoother.Kind != plan.Spline:
			c, err = tuneOne(ctx, s, candidate, parameter, folds, nil)
		case onWorking:
			c, err = tuneOnWorkingProblem(ctx, s, candidate, g, folds)
		default:
			c, err = tuneOne(ctx, s, candidate, parameter, folds, g)
		}
		hasOthers := fitted != nil || k < len(plans)-1
		if hasOthers && (errors.Is(err, fault.ErrData) || errors.Is(err, fault.ErrOption)) {
			continue // as where a fold has too few rows for it
		}
		if err != nil || folds == nil {
			return c, err
		}
		// The others take the first one's parameter, or their errors could not be compared.
		parameter = loss.Parameter{Value: c.Rows.Parameter.Value, Given: true}

		for at := range c.tunings {
			c.tunings[at].candidate = len(fitted)
		}
		fitted = append(fitted, c)
		raw = append(raw, c.tunings...)
		if len(p.Penalty.Lambda) > 0 { // listed values may lie far apart
			smoothed = append(smoothed, c.tunings...)
		} else {
			smoothed = append(smoothed, smoothAlongPath(c.tunings, len(candidate.Penalty.Relaxations()))...)
		}
	}

	choose := func(among []tuning) tuning { return raw[chooseTuning(among, columnsLeft(s, g), p.Folds.OneSE)] }
	chosen := choose(smoothed)
	c := fitted[chosen.candidate]
	c.Best, c.Relaxation = chosen.point, chosen.relaxation

	// The least of many errors flatters its tuning. So each fold scores the one that the others choose.
	crossChosen := tuning{shares: chosen.shares}
	for k := range folds {
		others := make([]tuning, len(smoothed))
		for at, t := range smoothed {
			others[at] = t.without(k)
		}
		crossChosen.errors = append(crossChosen.errors, choose(others).errors[k])
	}
	c.HeldOutError, c.HeldOutStdError = crossChosen.mean(), crossChosen.stdError()
	return c, nil
}

// smoothAlongPath averages each tuning's errors with those at the neighbouring values of λ, which lie
// so many tunings apart. A refit's error jumps as columns enter, at other steps in each fold than in the
// whole fit, so that its deepest dip is mostly luck.
func smoothAlongPath(tunings []tuning, stride int) []tuning {
	const halfWidth = 4 // steps of a triangular kernel: a fifth of a decade of λ
	smoothed := slices.Clone(tunings)
	for k := range smoothed {
		sums := make([]float64, len(tunings[k].errors))
		var total float64
		for step := 1 - halfWidth; step < halfWidth; step++ {
			if at := k + step*stride; 0 <= at && at < len(tunings) {
				weight := halfWidth - math.Abs(float64(step))
				blas.Axpy(sums, weight, tunings[at].errors)
				total += weight
			}
		}
		blas.Scal(sums, 1/total)
		smoothed[k].errors = sums
	}
	return smoothed
}

// chooseTuning returns the index of a tuning, for so many columns. The first candidate stands, unless
// another beats it by the standard error of their difference. Then the fewest terms are taken whose
// error is within a margin of the least.
func chooseTuning(tunings []tuning, columns int, oneSE bool) int {
	chosen := bestTuning(tunings)
	if others := slices.IndexFunc(tunings, func(t tuning) bool { return t.candidate > 0 }); others > 0 {
		usual := bestTuning(tunings[:others])
		if excess := tunings[usual].minus(tunings[chosen]); !(excess.mean() > excess.stdError()) {
			tunings, chosen = tunings[:others], usual
		}
	}
	best := tunings[chosen]
	margin := parsimony(max(1, columns-best.terms))
	for k, t := range tunings {
		excess := t.minus(best)
		bound := margin * excess.stdError()
		if oneSE {
			bound = best.stdError()
		}
		c := tunings[chosen]
		isSimpler := t.terms < c.terms || t.terms == c.terms && t.mean() < c.mean()
		if isSimpler && excess.mean() <= bound {
			chosen = k
		}
	}
	return chosen
}

// parsimony returns the standard errors of held-out error that are given up for fewer terms. The more
// columns are left out, the likelier a doubtful term is to be noise. bench's study of Auto counts the
// false terms, and its regression sets show the cost.
func parsimony(leftOut int) float64 {
	const (
		few  = 20  // columns left out, up to which nothing is given up
		most = 0.3 // from e times as many
	)
	return most * min(max(math.Log(float64(leftOut)/few), 0), 1)
}
