package diagnose

import (
	"cmp"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/fit/plan"
)

// boundNotices tells of bounds that force a fit to be plainly worse than a constant.
func boundNotices(f Fit) []Notice {
	const leastR2 = -0.01
	var forced []int
	for _, j := range f.Estimate.Point.Index {
		if f.Plan.Bounds.Nearest(j, 0) != 0 {
			forced = append(forced, j)
		}
	}
	if f.Estimate.Noise.R2 >= leastR2 {
		return nil
	}
	return aboutColumns(f, "bounds", "the fit is worse than a constant, so check the units and the signs of the bounds on", forced)
}

// monotoneNotices tells where the rows speak against the direction of some curves. If those were flat, holding
// them would raise the loss by less than a χ² on their degrees of freedom.
func monotoneNotices(f Fit) []Notice {
	held, noise := f.Estimate.Monotone, f.Estimate.Noise
	if held.Unsettled {
		return say(NotConverged, "the monotone curves did not converge")
	}
	var names []string
	var df float64
	for k, direction := range f.G.Directions() {
		if direction != 0 {
			names = append(names, describeT(f, k))
			df += f.Profiled.P.W.CurveDF[k]
		}
	}
	scale := cmp.Or(noise.ErrorScale, noise.Sigma)
	if f.Rows.Family.HasLink() {
		scale = max(scale, noise.Sigma)
	}
	const leastSDs = 5 // since residuals that are unequal or dependent widen that χ²
	if chiSquare := held.Rise * f.Estimate.Data.Unit / (scale * scale); !(chiSquare > df+leastSDs*math.Sqrt(2*df)) {
		return nil
	}
	return say("monotone", fmt.Sprintf("the rows speak plainly against the direction given for %s: g is flat where they "+
		"go the other way, and a fit without %s shows where", display.List(names), plan.Monotone))
}
