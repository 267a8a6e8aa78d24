// Package path holds the rules by which the solutions of a penalised loss are followed along a
// falling λ: which values are solved, how each is scored, when the path ends, and which columns
// are worth a look. They are the same for every loss, which supplies a [Follower].
package path

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// defaultStepsPerDecade makes each λ 11% less than the last.
	defaultStepsPerDecade = 20
	// mostSteps ends an automatic path whose fit never settles: at the default, after 100 decades.
	mostSteps = 2000
	// warmRatio spaces the values through which a far smaller λ is reached, each a warm start for the next.
	warmRatio = 0.7
	// mostWarmStarts covers nine decades. Below that the penalty no longer shapes the solution.
	mostWarmStarts = 60
)

// Steepest stands for an infinite slope of the penalty, since the solver needs a finite one.
const Steepest = 1e100

// A Fit is what the rules need to know of a solution.
type Fit struct {
	Deviance float64 // the RSS, under squared error
	Terms    int     // the number of non-zero coefficients
	// Final tells that no smaller λ would change the fit. It is known once the fit is certified.
	Final bool
}

// A Follower solves one loss. It solves a batch of λs on the likeliest columns, and then checks
// them on all columns together, because a pass over X is bound by memory and costs little
// more for a dozen vectors than for one.
type Follower interface {
	// BatchSize returns the most solutions that the batch should hold.
	BatchSize() int
	// Advance adds the solution at lambda to the batch.
	Advance(ctx context.Context, lambda float64) (Fit, error)
	// Certify empties the batch, and returns its solutions up to the first that must be solved again.
	Certify(ctx context.Context) ([]Fit, error)
	// Keep adds the k-th of those to the path, and reports whether the caller wants more.
	Keep(ctx context.Context, k int, score float64) (more bool, err error)
}

// An Outcome is the choice among the solutions that were kept.
type Outcome struct {
	Best   int  // the place of the chosen one
	Capped bool // a model was over the cap
}

// Follow traces the path down from top, which is λmax.
func Follow(ctx context.Context, f Follower, top float64, rules Rules) (Outcome, error) {
	b := builder{Rules: rules, follower: f, top: top}
	b.listed = withWarmStarts(top, rules.Lambda)
	for step := 0; ; {
		if err := b.fillBatch(ctx, step); err != nil {
			return Outcome{}, err
		}
		fits, err := f.Certify(ctx)
		if err != nil {
			return Outcome{}, err
		}
		for k, fit := range fits {
			more, err := b.visit(ctx, step, k, fit)
			if err != nil || !more {
				return b.Outcome, err
			}
			step++
		}
	}
}

// A builder is a path under construction.
type builder struct {
	Rules
	Outcome
	follower Follower
	top      float64
	listed   []value // nil on the automatic path

	kept       int
	last, best Fit
	bestScore  float64
}

// A value is a λ that the caller has listed, or else a warm start on the way to one.
type value struct {
	lambda float64
	wanted bool
}

// withWarmStarts returns the distinct lambdas, falling, with warm starts in the gaps. λ = 0 needs none.
func withWarmStarts(top float64, lambdas []float64) (values []value) {
	lambdas = slices.Clone(lambdas)
	slices.Sort(lambdas)
	slices.Reverse(lambdas)
	for _, lambda := range slices.Compact(lambdas) {
		for k := 0; k < mostWarmStarts && top*warmRatio > lambda && lambda > 0; k++ {
			top *= warmRatio
			values = append(values, value{lambda: top})
		}
		values = append(values, value{lambda, true})
		top = min(top, lambda)
	}
	return values
}

func (b *builder) lambda(step int) float64 {
	if b.listed != nil {
		return b.listed[step].lambda
	}
	return b.top * math.Pow(10, -float64(step)/cmp.Or(b.StepsPerDecade, defaultStepsPerDecade))
}

// fillBatch solves from the given step on, until the batch is full or the path may have ended.
func (b *builder) fillBatch(ctx context.Context, first int) error {
	for step := first; ; step++ {
		fit, err := b.follower.Advance(ctx, b.lambda(step))
		if err != nil {
			return err
		}
		if step+1-first >= b.follower.BatchSize() || b.mayBeLast(step, fit) {
			return nil
		}
	}
}

func (b *builder) mayBeLast(step int, fit Fit) bool {
	if b.listed != nil {
		return step == len(b.listed)-1
	}
	return step+1 == b.Steps || b.mayStopBefore(fit) || b.tooLarge(fit) || b.cannotImprove(fit)
}

// visit takes the k-th certified solution of a batch, and reports whether to go on.
func (b *builder) visit(ctx context.Context, step, k int, fit Fit) (more bool, err error) {
	if b.listed != nil {
		more = true
		if b.listed[step].wanted {
			b.Capped = b.Capped || b.tooLarge(fit)
			more, err = b.keep(ctx, k, fit)
		}
		return more && step < len(b.listed)-1, err
	}
	b.Capped = step > 0 && b.tooLarge(fit)
	if b.Capped {
		return false, nil
	}
	more, err = b.keep(ctx, k, fit)
	isLast := step+1 == b.Steps || step+1 == mostSteps || fit.Final || b.cannotImprove(fit)
	return more && !isLast, err
}

// keep adds a solution to the path, and makes it the choice if it is the best so far.
func (b *builder) keep(ctx context.Context, k int, fit Fit) (more bool, err error) {
	score := b.score(fit)
	if b.kept == 0 || !b.tooLarge(fit) && (score < b.bestScore || b.tooLarge(b.best)) {
		b.Best = b.kept
		b.best, b.bestScore = fit, score
	}
	b.last = fit
	b.kept++
	return b.follower.Keep(ctx, k, score)
}
