package semipar

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
)

// candidates returns the options that [Options.Auto] compares, the usual choice first. Each keeps
// all that the caller has set.
func (f *fitter) candidates() []Options {
	with := func(penalty Penalty, alpha float64, first FirstEstimate) Options {
		o := f.opts
		o.Penalty, o.Alpha, o.FirstEstimate = penalty, alpha, first
		return o
	}
	all := []Options{f.opts}
	if p := len(f.XScale); f.opts.Penalty == "" {
		// A little ridge lets correlated predictors enter together.
		all[0] = with(Relaxed, 0.7, "")
		// With many rows to a predictor, every penalty predicts alike.
		if 5*p > f.N {
			all = append(all, with(ElasticNet, 0.1, ""))
		}
		if 5*p > f.N && 2*p <= f.N && f.hasGram() {
			all = append(all, with(Adaptive, 0, Ridge))
		}
	}
	// Only a joint g lets its variables interact, and it is what naming them usually asks for.
	if d := len(f.data.T); f.opts.Smoother == "" && 0 < d && d <= mostJoint && d+len(f.data.Groups) > 1 && f.opts.crossValidates() {
		all = slices.Insert(all, 0, all[0])
		all[0].Smoother = NadarayaWatson
	}
	for k, o := range all {
		o.Smoother = cmp.Or(o.Smoother, Spline)
		all[k] = o.withDefaults()
	}
	return all
}

// A contender is one of the candidates, fitted and cross-validated.
type contender struct {
	*fitter
	fit linearFit
}

// compareCandidates cross-validates each candidate on the same folds, and returns the one that is chosen.
func (f *fitter) compareCandidates(ctx context.Context, folds [][]int) (*fitter, linearFit, error) {
	candidates, forms := f.candidates(), map[int]*form{}
	if len(candidates) > 1 && candidates[len(candidates)-2].Smoother == Spline {
		forms[wholeFit] = new(form)
		for _, heldOut := range folds {
			forms[heldOut[0]] = new(form)
		}
	}
	var contenders []contender
	var tunings, smoothed []tuning
	for k, opts := range candidates {
		if k > 0 && opts.Family == Huber { // or their errors could not be compared
			opts.HuberScale = *contenders[0].scale
		}
		c := contender{fitter: &fitter{Data: f.Fork(), data: f.data, opts: opts, scale: &opts.HuberScale, yRange: f.yRange, forms: forms, form: forms[wholeFit]}}
		err := c.setBasis(f.basis.Rows)
		if err == nil {
			c.fit, err = c.solve(ctx, folds)
		}
		if k > 0 && (errors.Is(err, ErrData) || errors.Is(err, ErrOption)) { // as where a fold has too few rows for it
			continue
		} else if err != nil || folds == nil {
			return c.fitter, c.fit, err
		}
		for _, t := range c.fit.tunings {
			t.candidate = len(contenders)
			tunings = append(tunings, t)
		}
		own := tunings[len(smoothed):]
		if len(opts.Lambda) == 0 { // listed values may lie far apart
			own = smoothAlongPath(own, len(opts.relaxations()))
		}
		smoothed = append(smoothed, own...)
		contenders = append(contenders, c)
	}
	// The least of many errors flatters its tuning. So each fold scores the one that the others choose.
	honest := tuning{shares: tunings[0].shares}
	for k := range folds {
		others := make([]tuning, len(tunings))
		for at, t := range smoothed {
			others[at] = t.without(k)
		}
		honest.errors = append(honest.errors, tunings[f.choose(others)].errors[k])
	}
	chosen := tunings[f.choose(smoothed)]
	c := contenders[chosen.candidate]
	c.fit.Best, c.fit.relaxation, c.fit.honest = chosen.point, chosen.relaxation, &honest
	return c.fitter, c.fit, nil
}

// smoothAlongPath averages each tuning's errors with those at the neighbouring values of λ, which lie
// so many tunings apart. A refit's error jumps as columns enter, at other steps in each fold than in the
// whole fit, so that its deepest dip is mostly luck.
func smoothAlongPath(tunings []tuning, apart int) []tuning {
	const reach = 4 // steps, at which the weight has fallen to zero
	smoothed := slices.Clone(tunings)
	for k := range smoothed {
		errors, total := make([]float64, len(tunings[k].errors)), 0.0
		for step := 1 - reach; step < reach; step++ {
			if at, weight := k+step*apart, reach-math.Abs(float64(step)); 0 <= at && at < len(tunings) {
				blas.Axpy(errors, weight, tunings[at].errors)
				total += weight
			}
		}
		blas.Scal(errors, 1/total)
		smoothed[k].errors = errors
	}
	return smoothed
}

// choose returns the index of a tuning. The first candidate stands, unless another beats it by the
// standard error of their difference. Then, if many predictors are left out, a doubtful term is likelier
// to be noise than not, and the fewest terms are taken that are all but as good.
func (f *fitter) choose(tunings []tuning) int {
	const few, leaning = 20, 0.3 // predictors left out, and standard errors
	chosen := bestTuning(tunings)
	if others := slices.IndexFunc(tunings, func(t tuning) bool { return t.candidate > 0 }); others > 0 {
		usual := bestTuning(tunings[:others])
		if excess := tunings[usual].less(tunings[chosen]); !(excess.mean() > excess.stdError()) {
			tunings, chosen = tunings[:others], usual
		}
	}
	best := tunings[chosen]
	margin := leaning * min(max(math.Log(float64(len(f.XScale)-best.terms)/few), 0), 1)
	for k, t := range tunings {
		excess := t.less(best)
		bound := margin * excess.stdError()
		if f.opts.OneSE {
			bound = best.stdError()
		}
		if c := tunings[chosen]; excess.mean() <= bound && (t.terms < c.terms || t.terms == c.terms && t.mean() < c.mean()) {
			chosen = k
		}
	}
	return chosen
}
