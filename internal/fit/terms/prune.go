package terms

import (
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// designEffect returns that of a fitted curve, since a few noisy rows at one end, or in one cluster, can pass for one.
func (r round) designEffect(curve []float64) float64 {
	residuals := r.basis.TimesRoots(r.residuals)
	return r.basis.NewNoise(residuals, 0).DesignEffect(r.basis.TimesRoots(curve), residuals)
}

// gain returns that of term k, allowing for its design effect.
func (r round) gain(k int) float64 {
	free := 0
	if r.basis.Terms[k].Kind == spline.Cubic {
		free = min(1, r.Design.Set[k].Len())
	}
	return r.Gain(k, r.designEffect(r.TermValues(k, r.Coef, free)))
}

const (
	// hysteresis is the share of its threshold that a term must keep, so that one near it does not come and go.
	hysteresis = 0.75
	// manyLevels is the fewest that are shrunk unasked. Of fewer, each is better read as a coefficient.
	manyLevels = 10
	// oneParameter is the gain that Akaike's criterion charges for one.
	oneParameter = 2
)

// prune drops the terms that no longer earn their place, and reports whether it has changed the model.
func (s *search) prune(r round) (changed bool) {
	changed = s.prunePairs(r)
	var curves []*variable
	var gains []float64
	for k, place := range r.places {
		v := s.variables[place]
		switch {
		case v.named || v.staysLinear || v.kind == spline.Line:
		case v.kind == spline.Levels:
			v.passed = s.findFactors && v.Levels >= manyLevels && r.gain(k) > oneParameter
		case s.isPaired(place):
		case !v.passed:
			v.kind, changed = spline.Line, true
		default:
			curves, gains = append(curves, v), append(gains, max(0, r.gain(k)))
		}
	}
	order, curveTests := vec.ByDistance(gains, 0), tests{curveLevel, max(s.curveTests.candidates, len(curves))}
	for rank := len(order); rank > 0; rank-- {
		v, least := curves[order[rank-1]], hysteresis*curveTests.leastGain(rank)
		switch gain := gains[order[rank-1]]; {
		case v.isNew:
		case v.shape.isWild() && gain <= 0 && !r.etaMoved:
			v.kind, v.passed, v.isDropped, changed = "", false, true, true
		case !v.shape.isWild() && gain <= least:
			v.kind, v.passed, changed = spline.Line, false, true
		}
		changed = changed || v.isNew
		v.isNew = false
	}
	return changed
}
