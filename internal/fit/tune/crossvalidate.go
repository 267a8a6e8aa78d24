package tune

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

// MostFoldsAtOnce is the most folds that advance together, whatever the memory.
const MostFoldsAtOnce = 16

// crossValidate traces the path of a problem, scores it and chooses λ.
//
// Each fold has its own weights ω, and so its own scale of λ. The paths are therefore matched step by
// step, at equal λ/λmax, which also keeps the held-out rows from having any say in a fold's λ. The
// leading folds may end the path early. The memory budget changes neither which they are nor where they end it.
//
// actual is nil, unless the problem is the working one of other rows, by whose loss it is then scored.
func crossValidate(ctx context.Context, c *Choice, p plan.Plan, folds []Fold, actual *loss.Rows) error {
	const enoughRows = 1000 // held out, to tell where a path should end
	s := c.Rows.Sample
	cv := &crossValidation{whole: c, plan: p, rows: s.Rows, folds: folds, actual: actual}
	if !design.IsConcurrent(s.X) {
		var err error
		if cv.rows.X, err = design.Rows(ctx, s.X, vec.Range(0, len(s.Y))); err != nil {
			return err
		}
	}
	p.Solver.Report(plan.StageFolds, 0, len(folds))

	leading := min(len(folds), affordableFolds(s.X, c.Profiled.IsStored()))
	heldOut := 0
	for _, fold := range folds[:leading] {
		heldOut += len(fold.Rows)
	}
	mayEnd := len(p.Penalty.Lambda) == 0 && (leading == len(folds) || heldOut >= enoughRows)
	atOnce := max(1, min(leading, p.Folds.AtOnce))

	// If fewer than the leading folds were held at once, the end is found from all of them afterwards.
	// Where the path was ended too soon for that, it is traced again in full.
	for _, early := range []bool{mayEnd, false} {
		ended, err := cv.score(ctx, atOnce, early)
		if err := cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		if !mayEnd || atOnce == leading || cutPastBest(c, cv.scores[:leading]) || !ended {
			break
		}
	}
	pool(c, cv.scores, p.Folds.OneSE)
	return nil
}

// affordableFolds returns how many folds are held at a time if the budget allows, given whether each stores X̃.
func affordableFolds(x mat.Design, stored bool) int {
	const (
		elements     = 1 << 27 // that the running folds hold between them (1 GB), unless one alone needs more
		largestModel = 2000    // on a cross-validated path of wide data
	)
	n, p := x.Dims()
	order := float64(p) // of the cross-products and their factors
	if 2*p > n || design.IsSparse(x) {
		order = float64(min(p, n*3/4, largestModel))
	}
	each := 4*order*order + 64*float64(n)
	if design.IsSparse(x) || stored {
		each += design.Stored(x)
	}
	return int(max(1, min(MostFoldsAtOnce, elements/each)))
}

// A crossValidation is the state of crossValidate.
type crossValidation struct {
	whole  *Choice
	plan   plan.Plan
	rows   sample.Rows // with an X that the folds can read side by side
	folds  []Fold
	actual *loss.Rows

	scores  []foldScore // of the folds that are finished
	running []*foldFit
}

// score traces the path, and scores every fold on it, so many at a time. The first of them advance in
// step with the path, and if mayEnd they can end it. The others follow.
func (cv *crossValidation) score(ctx context.Context, atOnce int, mayEnd bool) (ended bool, err error) {
	cv.scores = nil
	err = cv.run(ctx, atOnce, func() (err error) {
		ended, err = cv.traceInStep(ctx, mayEnd)
		return err
	})
	for err == nil && len(cv.scores) < len(cv.folds) {
		err = cv.run(ctx, min(atOnce, len(cv.folds)-len(cv.scores)), func() error {
			for range cv.whole.Points {
				if err := cv.step(ctx); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return ended, err
}

// traceInStep traces the whole fit's path, and steps the running folds at each point. It reports
// whether they ended it.
func (cv *crossValidation) traceInStep(ctx context.Context, mayEnd bool) (ended bool, err error) {
	var stepErr error
	scores := make([]foldScore, len(cv.running))
	stop := func(point selection.Point) bool {
		if stepErr = cv.step(ctx); stepErr != nil {
			return true
		}
		for k, fold := range cv.running {
			scores[k] = fold.score
		}
		ended = mayEnd && isPastBest(cv.whole, point, scores, len(scores[0].steps))
		return ended || cv.plan.Auto && isAllButUnpenalized(cv.whole, point)
	}
	err = cv.whole.Trace(ctx, selection.Settings{Criterion: selection.CV, Stop: stop})
	return ended, cmp.Or(err, stepErr)
}

// run starts the next so many folds, lets trace step them along their paths, and keeps their scores.
func (cv *crossValidation) run(ctx context.Context, count int, trace func() error) error {
	first := len(cv.scores)
	cv.running = make([]*foldFit, count)
	defer func() {
		for _, fold := range cv.running {
			if fold != nil {
				cv.scores = append(cv.scores, fold.finish())
			}
		}
	}()
	var reporting sync.Mutex
	started := first
	err := cv.each(ctx, func(k int) (err error) {
		cv.running[k], err = startFold(ctx, cv.whole, cv.plan, cv.rows, cv.folds[first+k], cv.actual)
		if err != nil {
			return err
		}
		reporting.Lock()
		defer reporting.Unlock()
		started++
		cv.plan.Solver.Report(plan.StageFolds, started, len(cv.folds))
		return nil
	})
	if err != nil {
		return err
	}
	return trace()
}

func (cv *crossValidation) step(ctx context.Context) error {
	return cv.each(ctx, func(k int) error { return cv.running[k].step(ctx) })
}

// each calls do for the running folds, side by side.
func (cv *crossValidation) each(ctx context.Context, do func(k int) error) error {
	failures := make([]error, len(cv.running))
	parallel.For(len(failures), func(k int) {
		if failures[k] = ctx.Err(); failures[k] != nil {
			return
		}
		if err := do(k); err != nil {
			failures[k] = fmt.Errorf("in fold %d of %d: %w", len(cv.scores)+k+1, len(cv.folds), err)
		}
	})
	return cmp.Or(failures...)
}

// isAllButUnpenalized reports whether an automatic path has next to nothing left to gain. Auto compares
// many paths, and has no use for their last steps.
func isAllButUnpenalized(c *Choice, point selection.Point) bool {
	const negligible = 0.1 // of what one column of noise gains
	return len(c.Plan.Lambda) == 0 && float64(c.Shape.N)*math.Log(point.RSS/c.First.LeastRSS) < negligible
}

// cutPastBest ends the path at the first point that is past the best, and reports whether there is one.
func cutPastBest(c *Choice, scores []foldScore) bool {
	for k, point := range c.Points {
		if isPastBest(c, point, scores, k+1) {
			c.Points, c.Capped = c.Points[:k+1], false
			return true
		}
	}
	return false
}

// isPastBest reports whether the path may end at a point, by the first so many steps of some folds' scores.
func isPastBest(c *Choice, point selection.Point, scores []foldScore, steps int) bool {
	const (
		leastTerms = 64   // terms, under which going on costs next to nothing
		rises      = 4    // steps in a row at which the error must have risen
		margin     = 0.5  // standard errors above its least
		signalLeft = 0.95 // of the present variance: least squares that leaves less shows signal still to come
	)
	df := len(point.Index)
	if df < leastTerms || steps <= rises {
		return false
	}
	// Nearly collinear columns of opposite effect enter late.
	leastVariance := c.First.OutsideRSS / float64(c.Shape.N-c.Shape.P)
	if leastVariance > 0 && leastVariance < signalLeft*point.RSS/float64(c.Shape.N-df) {
		return false
	}
	errors, variances := make([]float64, steps), make([]float64, steps) // times the total weight, and its square
	for _, s := range scores {
		for k, step := range s.steps[:steps] {
			errors[k] += s.mass * step.mean
			variances[k] += s.mass * s.mass * step.variance
		}
	}
	best := slices.Index(errors, slices.Min(errors))
	if best < 0 { // an error is NaN
		return false
	}
	isRising := slices.IsSorted(errors[steps-1-rises:])
	return isRising && errors[steps-1] > errors[best]+margin*math.Sqrt(variances[best])
}
