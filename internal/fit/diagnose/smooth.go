package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/fit/tune"
)

// smoothNotices tells where the smoother does not suit T.
func smoothNotices(f Fit) []Notice {
	basis, w := f.Rows.Basis, f.Profiled.P.W
	notices := smoothnessNotices(f)
	splines := orUse(f, plan.SmootherKind.Is(plan.Spline))
	for k, t := range basis.T {
		if lonely, edge := sparseTail(basis, t, w.Bandwidth[k]); lonely > 0 && f.Smoother != plan.Widened && basis.Period == 0 {
			notices = append(notices, aboutT(f, "skewed_t", k, fmt.Sprintf(
				"%s has a long tail beyond %.4g, where %d of its values "+
					"have next to no others in their window, so g follows their noise: take its logarithm%s%s",
				describeT(f, k), edge, lonely, orUse(f, plan.SmootherKind.Is(plan.Widened)), splines)))
		}
	}
	if len(basis.T) > tune.MostJoint {
		notices = append(notices, say("joint_g", fmt.Sprintf(
			"g is one function of %d columns, which takes very many rows to "+
				"estimate, and a sum of one curve for each usually does better: give T fewer columns%s",
			len(basis.T), splines))...)
	}
	return notices
}

// smoothnessNotices names the columns of T that are constant, or whose smoothness is at an end of its range.
func smoothnessNotices(f Fit) (notices []Notice) {
	basis, df := f.Rows.Basis, f.Profiled.P.W.CurveDF
	shape := "flat"
	if basis.LocalLinear {
		shape = "linear"
	}
	isCurve, isGiven := basis.Curves != nil, len(f.Given) > 0
	for k := range len(basis.T) + len(basis.Curves) {
		var notice Notice
		switch {
		case basis.IsConstant(k):
			notice = aboutT(f, "bandwidth", k, fmt.Sprintf(
				"%s is constant, so g does not depend on it",
				describeT(f, k)))
		case isCurve && !isGiven && basis.Terms[k].IsSaturated(df[k]):
			notice = aboutT(f, "bandwidth", k, fmt.Sprintf(
				"the curve in %s is as flexible as its knots allow: g may have finer "+
					"detail, which a kernel can follow%s",
				describeT(f, k), serialDoubt(f, k)))
		case isCurve && isGiven && df[k] < f.Given[k]:
			notice = aboutT(f, "bandwidth", k, fmt.Sprintf(
				"the curve in %s has %g degrees of freedom, the most that its knots "+
					"allow, and not the %g that were given",
				describeT(f, k), df[k], f.Given[k]))
		case f.Search.Ends == nil:
			continue
		case f.Search.Ends[k] == kernel.Widest && basis.Period > 0:
			notice = aboutT(f, "bandwidth", k, fmt.Sprintf(
				"the bandwidth for %s is half its period, the widest there is: g may not depend on it",
				describeT(f, k)))
		case f.Search.Ends[k] == kernel.Widest:
			notice = aboutT(f, "bandwidth", k, fmt.Sprintf(
				"the bandwidth for %s is the widest that was tried: g looks %s in it",
				describeT(f, k), shape))
		case f.Search.Ends[k] == kernel.Narrowest:
			notice = aboutT(f, "bandwidth", k, fmt.Sprintf(
				"the bandwidth for %s is the narrowest that the rows allow: "+
					"g may have finer detail than they show",
				describeT(f, k)))
		default:
			continue
		}
		notices = append(notices, notice)
	}
	return notices
}

// serialDoubt returns the words that offer correlated noise as another cause, if column k of T could order a series.
func serialDoubt(f Fit, k int) string {
	if k > 0 || !couldBeSerial(f) {
		return ""
	}
	return ", or the noise may be correlated along it, which " + string(plan.Serial) + " allows for"
}

// sparseTail looks at the farthest twentieth of the rows, on either side of a column of T.
// If they stretch much further than all the rest, it counts those of their values whose
// windows are nearly empty. It returns that count, if there are several, and where the tail begins.
func sparseTail(basis *smooth.Basis, t []float64, bandwidth float64) (lonely int, edge float64) {
	const (
		tailShare = 0.05
		stretch   = 1.5 // times the range of the other rows; a normal tail has about a half
		fewRows   = 3.5 // in a window, the row's own among them
		several   = 3   // any sample has a stray value or two
	)
	rows := func(i int) float64 {
		switch {
		case basis.Binned:
			return basis.Mass[i]
		case basis.Repeats != nil:
			return basis.Repeats[i]
		}
		return 1
	}
	total := basis.Observations()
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
	if max(nearLo, nearHi) < (1-tailShare)*total {
		return 0, 0
	}
	bulk := lo
	if nearHi > nearLo {
		bulk = hi
	}
	order := vec.ByDistance(t, bulk)
	// The window of order[k] holds order[first:end], which are so many rows.
	var first, end int
	var inWindow, passed float64
	for k := 0; passed < tailShare*total; k++ {
		edge = t[order[k]]
		passed += rows(order[k])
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
