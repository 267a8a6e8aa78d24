package semipar

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

// foldElements bounds the values that the running folds hold between
// them (1 GB), unless one alone needs more.
const foldElements = 1 << 27

// crossValidate traces the path of the problem, scores it and chooses λ.
//
// Each fold has its own weights ω, and so its own scale of λ. The paths are
// therefore matched step by step, at equal λ/λmax, which also keeps the held-out
// rows from having any say in a fold's λ. The first few folds, which are called the
// judges, may end the path. The memory budget changes neither which they are nor their verdict.
func (f *fitter) crossValidate(ctx context.Context, fit *linearFit, folds [][]int) error {
	const enoughRows = 1000 // to judge where a path should end
	shared, err := f.data, error(nil)
	if !design.IsConcurrent(f.X) {
		if shared.X, err = design.Rows(ctx, f.X, vec.Range(0, len(f.Y))); err != nil {
			return err
		}
	}
	shared.T, shared.curved = shared.T[:len(shared.T)-len(f.data.curved)], nil // each fold finds its own curves
	cv := &crossValidation{fitter: f, shared: shared, heldOut: folds}
	f.report(StageFolds, 0, len(folds))
	judges := foldsAtOnce(f.X, fit.profiled.IsStored(), len(folds))
	mayEnd := len(f.opts.Lambda) == 0 && (judges == len(folds) || len(slices.Concat(folds[:judges]...)) >= enoughRows)
	atOnce := f.opts.memory.holdFolds(judges)
	ended, err := cv.score(ctx, fit, atOnce, mayEnd)
	// If fewer than the judges were held at once, they give their verdict afterwards. Where
	// the path was ended too soon for that, it is traced again in full.
	for err == nil && mayEnd && atOnce < judges && !fit.endAtVerdict(cv.scores[:judges]) && ended {
		ended, err = cv.score(ctx, fit, atOnce, false)
	}
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	fit.pool(cv.scores, f.opts)
	return nil
}

// endAtVerdict cuts the path at the first point that is past the best, if there is one.
func (l *linearFit) endAtVerdict(scores []foldScore) bool {
	for k, point := range l.Points {
		if l.isPastBest(point, scores, k+1) {
			l.Points, l.Capped = l.Points[:k+1], false
			return true
		}
	}
	return false
}

// A crossValidation is the state of crossValidate.
type crossValidation struct {
	*fitter
	shared  Data // what the folds read
	heldOut [][]int
	scores  []foldScore // of the folds that are finished
	running []*fold
}

// score traces the path, and scores every fold on it, so many at a time. The first of them
// advance in step with the path, and if mayEnd they can end it. The others follow.
func (cv *crossValidation) score(ctx context.Context, fit *linearFit, atOnce int, mayEnd bool) (ended bool, err error) {
	cv.scores = nil
	err = cv.run(ctx, atOnce, func(step func() error) (err error) {
		scores := make([]foldScore, atOnce)
		stop := func(point selection.Point) bool {
			if err = step(); err != nil {
				return true
			}
			for k, fold := range cv.running {
				scores[k] = fold.score
			}
			ended = mayEnd && fit.isPastBest(point, scores, len(scores[0].errors))
			// Auto compares many paths, and has no use for the last steps to the fit with no penalty.
			const negligible = 0.1 // of what one column of noise takes from the RSS
			return ended || cv.opts.Auto && len(cv.opts.Lambda) == 0 && float64(fit.shape.N)*math.Log(point.RSS/fit.leastRSS) < negligible
		}
		traceErr := cv.trace(ctx, fit, selection.Settings{Criterion: selection.CV, Stop: stop})
		return cmp.Or(traceErr, err)
	})
	for err == nil && len(cv.scores) < len(cv.heldOut) {
		err = cv.run(ctx, min(atOnce, len(cv.heldOut)-len(cv.scores)), func(step func() error) (err error) {
			for k := 0; k < len(fit.Points) && err == nil; k++ {
				err = step()
			}
			return err
		})
	}
	return ended, err
}

// run starts the next so many folds, lets trace step them along their paths, and keeps
// their scores.
func (cv *crossValidation) run(ctx context.Context, count int, trace func(step func() error) error) error {
	first := len(cv.scores)
	cv.running = make([]*fold, count)
	defer func() {
		for _, fold := range cv.running {
			if fold != nil {
				fold.finish()
				cv.scores = append(cv.scores, fold.score)
			}
		}
	}()
	each := func(do func(k int) error) error {
		failures := make([]error, count)
		parallel.For(count, func(k int) {
			if failures[k] = ctx.Err(); failures[k] != nil {
				return
			}
			if err := do(k); err != nil {
				failures[k] = fmt.Errorf("in fold %d of %d: %w", first+k+1, len(cv.heldOut), err)
			}
		})
		return cmp.Or(failures...)
	}
	var reporting sync.Mutex
	started := first
	err := each(func(k int) error {
		fold, err := cv.newFold(ctx, cv.shared, cv.heldOut[first+k])
		if err != nil {
			return err
		}
		cv.running[k] = fold
		if err := fold.start(ctx); err != nil {
			return err
		}
		reporting.Lock()
		defer reporting.Unlock()
		started++
		cv.report(StageFolds, started, len(cv.heldOut))
		return nil
	})
	if err != nil {
		return err
	}
	return trace(func() error { return each(func(k int) error { return cv.running[k].step(ctx) }) })
}

// isPastBest reports whether the path may end at a point, by the first so many steps
// of some folds' scores. The model must be large enough to be dear, and the error must have risen at each of
// the last few steps, to half a standard error above its least.
func (l *linearFit) isPastBest(point selection.Point, scores []foldScore, steps int) bool {
	const dear, rises, margin, hidden = 64, 4, 0.5, 0.95
	df := len(point.Index)
	if df < dear || steps <= rises {
		return false
	}
	// Nearly collinear columns of opposite effect enter late. Least squares shows if any are to come.
	if rest := l.traced.ExtraRSS; rest > 0 && rest/float64(l.shape.N-l.shape.P) < hidden*point.RSS/float64(l.shape.N-df) {
		return false
	}
	errors, variances := make([]float64, steps), make([]float64, steps) // times the total weight, and its square
	for _, s := range scores {
		blas.Axpy(errors, s.mass, s.errors[:steps])
		blas.Axpy(variances, s.mass*s.mass, s.variances[:steps])
	}
	best := slices.Index(errors, slices.Min(errors))
	return best >= 0 && slices.IsSorted(errors[steps-1-rises:]) && errors[steps-1] > errors[best]+margin*math.Sqrt(variances[best])
}

// foldsAtOnce returns how many of the folds are held at a time if memory allows, given
// whether each stores X̃.
func foldsAtOnce(x mat.Design, stored bool, folds int) int {
	const most, largestModel = 16, 2000
	n, p := x.Dims()
	order := float64(p) // of the cross-products and their factors
	if 2*p > n || design.IsSparse(x) {
		order = float64(min(p, n*3/4, largestModel))
	}
	elements := copiedByFold(x, stored) + 4*order*order + 64*float64(n)
	return int(max(1, min(float64(min(folds, most)), foldElements/elements)))
}

// copiedByFold returns how many values of X, or of X̃, a fold holds.
func copiedByFold(x mat.Design, stored bool) float64 {
	if design.IsSparse(x) || stored {
		return design.Stored(x)
	}
	return 0
}
