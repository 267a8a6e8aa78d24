package irls

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/path"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// Trace is [selection.Trace] for the loss, and ignores set.Solver. set.LeastRSS is a deviance. misfit is
// that of [path.Rules]. The Fit is at each point when set.Stop sees it.
func (f *Fit) Trace(
	ctx context.Context, weights []float64, set selection.Settings, misfit func(deviance float64) float64,
) (selection.Path, error) {
	t := &follower{Fit: f, settings: set, screen: path.Screen{Weights: weights}}
	t.pen = Penalty{Weights: weights, Variant: set.Variant}
	if err := t.start(ctx); err != nil {
		return selection.Path{}, err
	}
	criterion := set.Criterion.Resolve(set.Shape)
	free := len(weights) - len(prox.Active(nil, weights))
	rules := path.Rules{
		Lambda: set.Lambda, Steps: set.Steps, StepsPerDecade: f.StepsPerDecade, Watched: set.Stop != nil,
		N: set.Shape.N, P: len(t.eligible), Cap: criterion.Cap(set.Shape, free),
		Misfit: misfit, Price: criterion.Price(set.Shape), Unscored: criterion == selection.CV,
		NullDeviance: f.NullDeviance, LeastDeviance: set.LeastRSS,
	}
	outcome, err := path.Follow(ctx, t, t.top, rules)
	if err != nil {
		return selection.Path{}, err
	}
	return selection.Path{
		Points: t.kept, Best: outcome.Best, Criterion: criterion, Cap: rules.Cap, Capped: outcome.Capped,
	}, nil
}

// A follower is the [path.Follower] of a Fit.
type follower struct {
	*Fit
	pen      Penalty
	settings selection.Settings
	top      float64   // λmax
	first    *solution // there

	screen path.Screen
	// The columns that the penalty does not exclude. Outside the working set they are strong or weak.
	eligible, strong, weak []int

	// solutions ends with the batch, which holds those since the last pass over X.
	solutions []*solution
	batch     int
	residuals []float64 // a vector for each of the batch

	certified  []*solution
	present    *solution // the one that the Fit is at
	resume     *solution // where the next solve starts
	candidates []int
	kept       []selection.Point
	guess      estimate
	descent    []float64 // at the guess
}

// A solution is a point of the path, with all that is needed to check it, to return to it and to go on from it.
type solution struct {
	selection.Point
	estimate
	gradient            []float64 // the descent; on the weak columns only once it is certified
	unit, size, squares float64   // as the position had them
	separated           bool
}

// start fits the unpenalised columns alone, and finds λmax.
func (t *follower) start(ctx context.Context) error {
	t.Restart(selection.Point{})
	t.pen.Lambda = math.Inf(1)
	point, err := t.Solve(ctx, t.pen, t.Solver.Tolerance()/1e3)
	if err != nil {
		return err
	}
	t.pen.Lambda = 1
	unblocked := make([]float64, len(t.gradient))
	for j, descent := range t.gradient {
		unblocked[j] = t.unblocked(t.at.beta, j, descent)
	}
	t.top = prox.L1{Weights: t.pen.Weights}.LambdaMax(unblocked) / t.pen.entry()
	if math.IsInf(t.top, 1) {
		return fault.Option(errors.New("the largest lambda overflows: the penalty weights are too small"))
	}
	point.Lambda, t.lambda = t.top, t.top
	t.eligible = slices.DeleteFunc(vec.Range(0, len(t.member)), t.pen.excludes)
	t.first = t.snapshot(point)
	t.solutions = []*solution{t.first}
	t.resume = t.first
	t.chooseStrongSet(t.solutions, 1)
	return nil
}

// unblocked returns the size of the descent along column j, or zero if a bound bars the way from an estimate.
func (t *follower) unblocked(beta []float64, j int, descent float64) float64 {
	var b float64
	if t.Bounds.Exist() && t.member[j] && t.place[j] < len(beta) {
		b = beta[t.place[j]]
	}
	return math.Abs(t.Bounds.Unblocked(j, b, -descent))
}

// snapshot returns the present estimate, which is a solution.
func (t *follower) snapshot(point selection.Point) *solution {
	at := t.at
	t.present = &solution{
		Point:    point,
		estimate: estimate{slices.Clone(at.beta), slices.Clone(at.g)},
		gradient: slices.Clone(t.gradient),
		unit:     at.unit(), size: t.size(), squares: at.sums.squares, separated: t.Separated,
	}
	return t.present
}

// returnTo moves the Fit to a solution, and keeps its working set.
func (t *follower) returnTo(s *solution) {
	if t.present == s {
		return
	}
	t.present = s
	t.at.beta = vec.Extend(append(t.at.beta[:0], s.beta...), len(t.cols))
	copy(t.at.g, s.g)
	t.part.evaluate(t.at)
}

// BatchSize implements [path.Follower].
func (t *follower) BatchSize() int {
	if len(t.weak) == 0 {
		return 1
	}
	return path.BatchSize(len(t.Y), len(t.member))
}

// Advance implements [path.Follower].
func (t *follower) Advance(ctx context.Context, lambda float64) (path.Fit, error) {
	s, err := t.solveAt(ctx, lambda)
	if err != nil {
		return path.Fit{}, err
	}
	if len(t.weak) > 0 {
		t.residuals = append(t.residuals[:t.batch*len(t.Y)], t.part.residual()...)
	}
	t.solutions = append(t.solutions, s)
	t.batch++
	return path.Fit{Deviance: s.RSS, Terms: len(s.Index)}, nil
}

func (t *follower) solveAt(ctx context.Context, lambda float64) (*solution, error) {
	t.pen.Lambda = lambda
	t.returnTo(t.resume)
	// A concave penalty may be too flat to hold a coefficient at a bound other than zero.
	isPenalized := func(j int) bool { return t.pen.Weights[j] > 0 }
	if lambda >= t.top && !slices.ContainsFunc(t.first.Index, isPenalized) {
		s := *t.first
		s.Lambda = lambda
		return &s, t.linearize()
	}
	t.strong = t.outside(t.strong)
	if err := t.admitLikely(ctx, t.pen, t.strong); err != nil {
		return nil, err
	}
	if lambda < t.lambda {
		if err := t.predict(ctx); err != nil {
			return nil, err
		}
	}
	t.candidates = append(t.candidates[:0], t.strong...)
	point, err := t.solveAmong(ctx, t.pen, t.Solver.Tolerance(), t.candidates)
	if err != nil {
		return nil, err
	}
	t.resume = t.snapshot(point)
	return t.resume, nil
}

// Certify implements [path.Follower]. It prepares the Fit for any point that must be solved again.
func (t *follower) Certify(ctx context.Context) (fits []path.Fit, err error) {
	batch := t.solutions[len(t.solutions)-t.batch:]
	t.certified = append(t.certified[:0], batch...)
	t.findWeakGradients(batch)
	pen := t.pen
	for _, s := range batch {
		pen.Lambda = s.Lambda
		gap := t.findViolators(pen, t.weak, s.gradient, 1)
		s.Residual = math.Hypot(s.Residual, math.Sqrt(gap)/s.unit/s.size)
		if gap > 0 && s.Residual > margin*t.Solver.Tolerance() && s.Lambda < t.top {
			if err := t.admitViolators(ctx, pen); err != nil {
				return nil, err
			}
			break
		}
		fits = append(fits, path.Fit{Deviance: s.RSS, Terms: len(s.Index), Final: t.isFinal(s)})
	}
	t.resume = batch[min(len(fits), len(batch)-1)]
	copy(t.gradient, t.resume.gradient)
	t.lambda = min(t.resume.Lambda, t.top)
	t.chooseStrongSet(batch, len(fits))
	end := len(t.solutions) - len(batch) + len(fits)
	t.solutions = slices.Delete(t.solutions[:end], 0, max(0, end-mostNodes))
	t.batch = 0
	return fits, nil
}

// findWeakGradients completes the gradients of a batch, in one pass over X.
func (t *follower) findWeakGradients(batch []*solution) {
	if len(t.weak) == 0 {
		return
	}
	products := t.Data.Cross(t.weak, vec.Columns(t.residuals, len(t.Y)))
	for b, s := range batch {
		for k, v := range products[b*len(t.weak):][:len(t.weak)] {
			s.gradient[t.weak[k]] = v
		}
	}
}

// chooseStrongSet prepares for the next batch, given that so many solutions of this one were accepted.
func (t *follower) chooseStrongSet(batch []*solution, accepted int) {
	gradients := make([]path.Gradient, len(batch))
	for k, s := range batch {
		gradients[k] = path.Gradient{Lambda: s.Lambda, Values: s.gradient}
	}
	t.strong = t.screen.Strong(t.strong, gradients, accepted, t.member, len(t.cols))
	t.strong = slices.DeleteFunc(t.strong, t.pen.excludes)
	t.weak = t.weak[:0]
	rest := t.strong // both lists ascend
	for _, j := range t.eligible {
		if len(rest) > 0 && rest[0] == j {
			rest = rest[1:]
		} else if !t.member[j] {
			t.weak = append(t.weak, j)
		}
	}
}

// isFinal reports whether a fit is all but exact, or the columns have next to nothing left to gain: their
// squared scores add up to a millionth of what one column of noise has. What a score has
// beyond its threshold is the solver's error, and does not count.
func (t *follower) isFinal(s *solution) bool {
	const (
		rounding  = 1e-20 // of the null deviance
		saturated = 1e-3  // events that are fitted so well are all but separated
	)
	if s.RSS <= rounding*t.NullDeviance || t.Family.Trials && s.RSS < saturated*t.NullDeviance {
		return true
	}
	var squares float64
	for _, j := range t.eligible {
		size := min(t.unblocked(s.beta, j, s.gradient[j]), s.Lambda*t.pen.Weights[j])
		squares += size * size
		if squares > 1e-6*s.squares {
			return false
		}
	}
	return true
}

// Keep implements [path.Follower].
func (t *follower) Keep(_ context.Context, k int, score float64) (more bool, err error) {
	s := t.certified[k]
	s.Score = score
	t.kept = append(t.kept, s.Point)
	if t.settings.Progress != nil {
		t.settings.Progress(s.Point)
	}
	if t.settings.Stop == nil {
		return true, nil
	}
	t.returnTo(s)
	return !t.settings.Stop(s.Point), nil
}
