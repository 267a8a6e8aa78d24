package semipar

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
)

var Candidates = func(f *fitter) []Options {
	out := []Options{{Penalty: Relaxed}}
	if p := len(f.XScale); 2*p <= f.N && p >= f.N/20 && f.hasGram() {
		out = append(out, Options{Penalty: Adaptive, FirstEstimate: Ridge})
	}
	if len(f.XScale) >= f.N/20 {
		out = append(out, Options{Penalty: ElasticNet, Alpha: 0.1})
	}
	return out
}

var Parsimony, AutoFolds = 0.5, 0
var Extra []Options
var NoAdaptive, NoJoint bool

// candidates returns the options that Auto compares. Each keeps all that the caller has set.
func (f *fitter) candidates() (all []Options) {
	given := f.opts
	if given.Penalty != "" {
		all = append(all, given)
	} else {
		list := Candidates(f)
		if NoAdaptive {
			list = list[:1]
		}
		for _, c := range append(list, Extra...) {
			o := given
			o.Penalty, o.FirstEstimate, o.Gamma, o.Alpha, o.Relax = c.Penalty, c.FirstEstimate, c.Gamma, c.Alpha, c.Relax
			all = append(all, o)
		}
	}
	if given.Smoother == "" {
		for k := range all {
			all[k].Smoother = Spline
		}
		// Only a joint g lets its variables interact.
		if d := len(f.data.T); !NoJoint && 0 < d && d <= 3 && d+len(f.data.Groups) > 1 {
			all = append(all, all[0])
			all[len(all)-1].Smoother = NadarayaWatson
		}
	}
	for k := range all {
		all[k] = all[k].withDefaults()
	}
	return all
}

// A contender is one of the candidates, fitted and cross-validated.
type contender struct {
	*fitter
	fit linearFit
}

// compareCandidates cross-validates each candidate on the same folds, and returns the best.
func (f *fitter) compareCandidates(ctx context.Context, folds [][]int) (_ *fitter, _ linearFit, err error) {
	forms := map[int]*form{-1: {}}
	for _, heldOut := range folds {
		forms[heldOut[0]] = new(form)
	}
	var contenders []contender
	var tunings []tuning
	var owners []int
	for k, opts := range f.candidates() {
		if k > 0 && opts.Family == Huber { // or their errors could not be compared
			opts.HuberScale = *contenders[0].scale
		}
		c := contender{fitter: &fitter{Data: f.Fork(), data: f.data, opts: opts, scale: &opts.HuberScale, yRange: f.yRange, forms: forms, form: forms[-1]}}
		if err = c.setBasis(f.basis.Rows); err == nil {
			c.fit, err = c.solve(ctx, folds)
		}
		if err != nil {
			return nil, linearFit{}, err
		}
		for _, t := range c.fit.tunings {
			tunings, owners = append(tunings, t), append(owners, k)
		}
		contenders = append(contenders, c)
	}
	if len(tunings) == 0 {
		return contenders[0].fitter, contenders[0].fit, nil
	}
	best := simplest(tunings, f.opts.OneSE)
	c := contenders[owners[best]]
	c.fit.Best, c.fit.relaxation = tunings[best].point, tunings[best].relaxation
	// The least of many errors flatters its tuning. So each fold scores the one that the others choose.
	honest := tuning{shares: tunings[0].shares}
	for k := range folds {
		honest.errors = append(honest.errors, tunings[bestTuning(tunings, k)].errors[k])
	}
	c.fit.honest = &honest
	return c.fitter, c.fit, nil
}

// simplest returns the tuning of fewest terms among those that the folds can hardly tell from the best.
func simplest(tunings []tuning, oneSE bool) int {
	chosen := bestTuning(tunings, -1)
	best := tunings[chosen]
	for k, t := range tunings {
		excess := tuning{errors: slices.Clone(t.errors), shares: t.shares}
		blas.Axpy(excess.errors, -1, best.errors)
		bound := Parsimony * excess.stdError()
		if oneSE {
			bound = best.stdError()
		}
		if c := tunings[chosen]; excess.mean(-1) <= bound && (t.terms < c.terms || t.terms == c.terms && t.mean(-1) < c.mean(-1)) {
			chosen = k
		}
	}
	return chosen
}
