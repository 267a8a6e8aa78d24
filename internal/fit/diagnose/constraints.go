package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
)

// boundNotices tells of bounds that force a fit to be plainly worse than a constant.
func boundNotices(f Fit) []Notice {
	const leastR2 = -0.01
	if f.Estimate.Noise.R2 >= leastR2 {
		return nil
	}
	var forced []int
	for _, j := range f.Estimate.Point.Index {
		if f.Plan.Bounds.Nearest(j, 0) != 0 {
			forced = append(forced, j)
		}
	}
	return aboutColumns(f, "bounds", "the fit is worse than a constant, so check the units and the signs of the bounds on", forced)
}

// shutOutNotices tells of columns that are absent only because the rows plainly give them the sign that their bounds forbid.
func shutOutNotices(ctx context.Context, f Fit) []Notice {
	const (
		leastZ      = 5 // so that among thousands of columns none passes by chance
		leastPull   = 1 // in standard errors
		mostRefits  = 3
		mostColumns = 300
	)
	if !f.Plan.Bounds.Exist() {
		return nil
	}
	work := f.Estimate.Working
	x, terms := work.Profiled.X, work.Point.Index
	residuals := loss.Residuals(x, work.Profiled.Y, work.Point)
	df := float64(f.Shape.N - len(terms) - 1)
	squares := blas.Dot(residuals, residuals)
	noise := math.Sqrt(squares / df)
	pulls := make([]float64, len(work.Profiled.Norms))
	x.MulTransCols(pulls, vec.Range(0, len(pulls)), residuals)
	var plain, suspects []int
	for j, norm := range work.Profiled.Norms {
		_, isTerm := slices.BinarySearch(terms, j)
		isBlocked := norm > 0 && !isTerm && f.Plan.Bounds.Nearest(j, pulls[j]) == 0
		pulls[j] = math.Abs(pulls[j]) / (norm * noise)
		if isBlocked && pulls[j] > leastZ {
			plain = append(plain, j)
		} else if isBlocked && pulls[j] > leastPull {
			suspects = append(suspects, j)
		}
	}
	// The terms can hide most of a column's pull, and only a fit with it shows how much.
	if plain == nil && suspects != nil && len(terms) <= mostColumns {
		rss := func(cols ...int) float64 {
			point, _, err := loss.LeastSquares(ctx, x, work.Profiled.Y, cols)
			if err != nil { // which only the context gives
				return math.NaN()
			}
			return point.RSS
		}
		without := squares
		if len(terms) > 0 {
			without = rss(terms...)
		}
		slices.SortStableFunc(suspects, func(a, b int) int { return cmp.Compare(pulls[b], pulls[a]) })
		for _, j := range suspects[:min(len(suspects), mostRefits)] {
			if with := rss(append(slices.Clone(terms), j)...); (without-with)*df > leastZ*leastZ*with {
				plain = append(plain, j)
			}
		}
	}
	return aboutColumns(f, "bounds", "the rows speak plainly against the sign or the direction that was given, "+
		"and so the model is without", plain)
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
		"go the other way, and a fit without %s shows where. The terms, and any cross-validated error, are that fit's", display.List(names), plan.Monotone))
}
