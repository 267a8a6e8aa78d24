package irls

import (
	"cmp"
	"context"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/solve/path"
)

// These change only the time. BenchmarkFamilies in bench measures them.
const (
	// sameWeights is a factor by which the weights may change and leave a quadratic much the same.
	sameWeights = 1.05
	// slowRate is the share of the residual that a step may leave before its quadratic is blamed.
	slowRate = 0.5
	// usualSteps is what a solve along a path takes with a fresh quadratic.
	usualSteps = 2
	// rowCost is the time for a row's score and weight, in the units of [design.Cost].
	rowCost = 20
	// renewalPasses is the time to weight the columns and to find their means and norms, in steps.
	renewalPasses = 4
	// mostAdded is the share of new columns beyond which a new quadratic costs little more than they do.
	mostAdded = 0.25
	// smallFactor is an order up to which a Cholesky factor costs next to nothing.
	smallFactor = 256
	// maxReweightings is how many lassos of a concave penalty share one quadratic.
	maxReweightings = 50
)

// A quadratic is the loss's curvature on the working set, as it was at some earlier position.
type quadratic struct {
	*alm.Continuation
	isValid bool
	weight  []float64 // that it was made with
	unit    float64   // their mean

	steps  int // that have been made with it
	fewest int // of a solve that it has served throughout; zero before the first
	// cost is that of making it, and waste that of the steps that a fresh one would have saved, both in steps.
	cost, waste float64

	tilt, slopes, ridges, previous []float64 // scratch
}

// isCurrent reports whether the weights have changed so little that a new quadratic would be much the same.
func (q *quadratic) isCurrent(at *position) bool {
	scale := q.unit / at.unit()
	for i, then := range q.weight {
		if now := scale * at.weight[i]; now > sameWeights*then || then > sameWeights*now {
			return false
		}
	}
	return true
}

// review drops the quadratic if a new one is likely to pay. The last of so many steps multiplied
// the residual by rate.
//
// Steps beyond the fewest that a solve has needed are waste. If that grows steadily, the best time
// to renew is about when it has reached the cost, and at the start of a solve.
func (f *Fit) review(steps int, rate float64) {
	q := &f.model
	if !q.isValid {
		return
	}
	if steps >= cmp.Or(q.fewest, usualSteps) {
		q.waste++
	}
	isDue := q.waste > q.cost || steps == 0 && q.waste >= q.cost/2
	if (isDue || rate > slowRate) && !q.isCurrent(f.at) {
		q.isValid = false
		if q.steps > 1 { // steps that each have a new quadratic are alike too
			f.history.forget()
		}
	} else if rate >= 1 { // the step may have gone to the rows, which cannot be tilted
		q.isValid = false
	}
}

// solved tells that a solve has taken so many steps.
func (q *quadratic) solved(steps int) {
	if 0 < steps && steps < q.steps {
		q.fewest = min(steps, cmp.Or(q.fewest, steps))
	}
}

// add appends columns to a working set that then has the given size.
func (q *quadratic) add(ctx context.Context, cols []int, size int) error {
	if float64(len(cols)) > mostAdded*float64(size) {
		q.isValid = false
	}
	if !q.isValid || len(cols) == 0 {
		return nil
	}
	return q.Add(ctx, cols)
}

// renew makes a quadratic at the present position, unless there is one.
func (f *Fit) renew(ctx context.Context) error {
	q := &f.model
	if q.isValid {
		return nil
	}
	prob, err := f.part.leastSquares(ctx)
	if err != nil {
		return err
	}
	prob.Penalty.Bounds = f.Bounds
	if q.Continuation == nil {
		q.Continuation = alm.NewContinuation(f.Solver, prob)
	} else {
		q.Reset(prob)
	}
	q.weight = append(q.weight[:0], f.at.weight...)
	q.unit = f.at.unit()
	q.steps, q.fewest, q.waste = 0, 0, 0
	if err := q.Add(ctx, f.cols); err != nil {
		return err
	}
	q.isValid = true

	cost, k := design.CostOf(f.Data.X, f.cols), float64(len(f.cols))
	if design.IsSparse(f.Data.X) && k > smallFactor && k*k > 2*cost.Product {
		q.cost = 0 // conjugate gradients will solve it, and one solve costs more than new weights
		return nil
	}
	factoring := k*cost.Cross/2 + design.MultiplyAddCost*k*k*k/6
	q.cost = renewalPasses + factoring/(cost.Product+rowCost*float64(len(f.Y)))
	return q.PreferFactor(ctx)
}

// minimize moves beta to the minimiser of the quadratic plus the penalty, given the loss's descent at beta.
func (f *Fit) minimize(ctx context.Context, pen Penalty, beta, descent []float64, tol float64) error {
	q, inverse := &f.model, 1/f.at.unit()
	q.steps++
	q.tilt = append(q.tilt[:0], descent...)
	blas.Scal(q.tilt, inverse)
	if err := q.Tilt(ctx, beta, q.tilt); err != nil {
		return err
	}
	q.SetTolerance(tol)
	localAt := func(k int, size float64) (slope, ridge float64) {
		slope, ridge = pen.local(f.cols[k], size)
		return min(slope*inverse, path.Steepest), ridge * inverse
	}
	slopeAt := func(k int, size float64) float64 {
		slope, _ := localAt(k, size)
		return slope
	}
	q.slopes, q.ridges = vec.Resize(q.slopes, len(beta)), vec.Resize(q.ridges, len(beta))
	for k, b := range beta {
		q.slopes[k], q.ridges[k] = localAt(k, b)
	}
	var reweighting path.Reweighting
	for {
		q.previous = append(q.previous[:0], beta...)
		if _, err := q.Solve(ctx, beta, q.slopes, q.ridges); err != nil {
			return err
		}
		if pen.Variant == nil || reweighting.Count == maxReweightings {
			return nil
		}
		if !reweighting.Next(q.slopes, beta, q.previous, slopeAt, tol*f.size()) {
			return nil
		}
	}
}
