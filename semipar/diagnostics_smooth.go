package semipar

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// mostJoint is the most columns of T for which one function of them all is advisable.
const mostJoint = 3

// smoothNotices tells where ĝ is in doubt. partial is y − Xβ̂, and residuals is √D(I−W) times that.
func (f *fitter) smoothNotices(fit linearFit, partial, residuals []float64) (notices []Notice, err error) {
	w := fit.profiled.P.W
	notices = f.bandwidthNotices(w, fit.search.Ends)
	for k, t := range f.basis.T {
		if lonely, edge := f.sparseTail(t, w.Bandwidth[k]); lonely > 0 && f.opts.Smoother != Widened {
			notices = append(notices, f.data.aboutT(NoticeSkewedT, k, fmt.Sprintf(
				"%%s has a long tail beyond %.4g, where %d of its values have next to no others in their window, so g follows their noise: take its logarithm, or use the smoother widened, or spline (--additive)", edge, lonely)))
		}
	}
	if d := len(f.basis.T); d > mostJoint {
		notices = append(notices, Notice{Kind: NoticeJointG, Text: fmt.Sprintf(
			"g is one function of %d columns, which takes very many rows to estimate: a sum of one curve for each (--additive) usually does better", d)})
	}
	if len(f.data.T) == 0 || f.basis.IsDependent() {
		return notices, nil
	}
	const cure = "the option serial (--serial) allows for correlated noise in the bandwidth and the standard errors, which may otherwise be too small"
	if share, err := f.absorbedShare(fit, partial, residuals); err != nil {
		return nil, err
	} else if share > 0 {
		notice := f.data.aboutT(NoticeFlexibleG, 0, fmt.Sprintf(
			"g takes %.0f%% of the degrees of freedom, and may be following noise that is correlated along %%s, or the predictors' own effects: give a wider bandwidth", 100*share))
		if len(f.data.T) == 1 {
			notice.Text += "; " + cure
		}
		for k := 1; k < len(f.data.T); k++ {
			notice.Columns = append(notice.Columns, f.data.nameT(k))
		}
		return append(notices, notice), nil
	}
	// Smoothing makes independent noise look negatively correlated, so this errs on the side of silence.
	const leastCorrelation, leastZ = 0.15, 3.5
	if r, pairs := f.basis.Autocorrelation(residuals); r > leastCorrelation && r*math.Sqrt(float64(pairs)) > leastZ {
		notices = append(notices, f.data.aboutT(NoticeSerial, 0, fmt.Sprintf(
			"neighbouring residuals along %%s are correlated (%.2f): %s", r, cure)))
	}
	return notices, nil
}

// absorbedShare returns the share of the degrees of freedom that a chosen bandwidth gives
// to g, if it is suspiciously large, and otherwise 0. A smooth g with little noise also
// takes narrow windows, but only to lessen the local mean's bias: a local line in
// windows four times as wide then does as well, if it is applied twice to remove the bias
// of curvature too.
func (f *fitter) absorbedShare(fit linearFit, partial, residuals []float64) (float64, error) {
	const widening, worse = 4, 1.15
	const twicedDF = 1.5 // about how many times the degrees of freedom that takes
	leastShare, leastDF := 0.25, 40.0
	if len(f.data.T) > 1 { // where windows hold few rows as a matter of course
		leastShare, leastDF = 0.6, 100
	}
	w, available := fit.profiled.P.W, f.basis.WithinGroups()
	taken := available - w.IndependentDF
	if fit.search.Ends == nil || taken < leastDF || taken < leastShare*available {
		return 0, nil
	}
	rows, bandwidth := f.basis.Rows, slices.Clone(w.Bandwidth)
	rows.LocalLinear = true
	blas.Scal(bandwidth, widening)
	basis, err := smooth.NewBasis(rows)
	if err != nil {
		return 0, err
	}
	wide, err := basis.At(bandwidth)
	if err != nil {
		return 0, err
	}
	left := slices.Clone(partial)
	wide.Profile(vec.Columns(left[:len(f.Mass)], len(f.Mass)))
	profile.Operator{Weights: f.Weights, W: wide}.Apply(vec.Columns(left, len(left)))
	if blas.Dot(left, left)/(available-twicedDF*(available-wide.IndependentDF)) < worse*blas.Dot(residuals, residuals)/w.IndependentDF {
		return 0, nil
	}
	return taken / available, nil
}

// sparseTail looks at the farthest twentieth of the rows, on either side of a column of T.
// If they stretch much further than all the rest, it counts those of their values whose
// windows are nearly empty. It returns that count, if there are several, and where the tail begins.
func (f *fitter) sparseTail(t []float64, bandwidth float64) (lonely int, edge float64) {
	const tailShare, stretch, fewRows, several = 0.05, 1.5, 3.5, 3
	rows := func(i int) float64 {
		if f.basis.Binned {
			return f.Mass[i]
		}
		return 1
	}
	lo, hi := slices.Min(t), slices.Max(t)
	reach := (hi - lo) / (1 + stretch)
	var nearLo, nearHi float64
	for i, v := range t {
		if v-lo < reach {
			nearLo += rows(i)
		} else if hi-v < reach {
			nearHi += rows(i)
		}
	}
	if max(nearLo, nearHi) < (1-tailShare)*float64(f.N) {
		return 0, 0
	}
	if nearHi > nearLo {
		lo = hi
	}
	order := byDistance(t, lo)
	// The window of order[k] holds order[first:end], which are so many rows.
	var first, end int
	var inWindow, passed float64
	for k := 0; passed < tailShare*float64(f.N); k++ {
		edge, passed = t[order[k]], passed+rows(order[k])
		for ; end < len(order) && (end <= k || math.Abs(t[order[end]]-edge) < bandwidth); end++ {
			inWindow += rows(order[end])
		}
		for ; math.Abs(t[order[first]]-edge) >= bandwidth; first++ {
			inWindow -= rows(order[first])
		}
		if inWindow < fewRows {
			lonely++
		}
	}
	if lonely < several {
		return 0, 0
	}
	return lonely, edge
}

// bandwidthNotices names the columns of T that are constant, or whose bandwidth
// is at an end of the range that was searched.
func (f *fitter) bandwidthNotices(w smooth.Smoother, ends []kernel.End) (notices []Notice) {
	shape := "flat"
	if f.opts.Smoother.isLinear() {
		shape = "linear"
	}
	for k := range f.data.T {
		add := func(format string) { notices = append(notices, f.data.aboutT(NoticeBandwidth, k, format)) }
		switch {
		case f.basis.IsConstant(k):
			add("%s is constant, so g does not depend on it")
		case f.basis.Curves != nil && f.opts.CurveDF == nil && f.basis.IsSaturated(k, w.CurveDF[k]):
			add("the curve in %s is as flexible as its knots allow: g may have finer detail, which a kernel can follow, or the noise may be correlated along it (--serial)")
		case f.opts.CurveDF != nil && w.CurveDF[k] < f.opts.CurveDF[k]:
			add(fmt.Sprintf("the curve in %%s has %g degrees of freedom, the most that its knots allow, and not the %g that were given", w.CurveDF[k], f.opts.CurveDF[k]))
		case ends == nil:
		case ends[k] == kernel.Widest:
			add("the bandwidth for %s is the widest that was tried: g looks " + shape + " in it")
		case ends[k] == kernel.Narrowest:
			add("the bandwidth for %s is the narrowest that the rows allow: g may have finer detail than they show")
		}
	}
	return notices
}
