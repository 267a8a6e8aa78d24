package tune

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	selection "github.com/plsfit/plsfit/select"
)

// A foldFit is a fit to some of the rows, which is scored on the others.
type foldFit struct {
	fit    *Choice
	path   *steppedPath
	scorer loss.Scorer
	mass   []float64 // of the held-out rows
	losses []float64 // of those rows, from the last call of meanLoss
	score  foldScore
	// refitted is the outcome of the refit on refitCols, which serves until the path leaves those columns.
	refitted  []float64
	refitCols []int
}

// A foldScore is what one fold makes of its held-out rows.
type foldScore struct {
	steps     []stepScore
	mass      float64 // the rows' total weight
	converged bool
}

// A stepScore is the weighted mean of the held-out deviances at one point of the path.
type stepScore struct {
	mean, variance float64   // the second is that of the mean
	relaxed        []float64 // the mean at each of the relaxations
}

// startFold repeats the whole fit's choices without the held-out rows, up to its path. Only the terms
// of g, if the whole fit found some, and its smoothness on many rows, are taken as they are. The caller
// must then call finish.
func startFold(
	ctx context.Context, whole *Choice, p plan.Plan, all sample.Rows, fold Fold, actual *loss.Rows,
) (*foldFit, error) {
	const large = 1 << 20 // values of X, from which β̂ is too precise for a second estimate to move the bandwidth
	s := whole.Rows.Sample
	kept, weights := fold.kept(s)
	rows, err := all.Pick(ctx, kept, weights, design.MostRows)
	if err != nil {
		return nil, err
	}
	own, err := sample.New(ctx, rows, s.Noise)
	if err != nil {
		return nil, err
	}
	mass := fold.mass(s)
	total, steps := vec.Sum(mass), smootherSteps
	if design.Stored(all.X) >= large {
		steps = 1
	}
	ownPlan := plan.Plan{
		Family: p.Family, Smoother: p.Smoother, Auto: p.Auto,
		Penalty: p.Penalty.ForShare(1 - total/float64(len(s.Y))),
		Solver:  p.Solver.For(plan.Scoring),
	}
	if whole.G == nil && hasManyRows(whole.Rows.Basis) {
		ownPlan.Smoother.Given = whole.Profiled.P.W.Smoothness()
	}
	fit, err := chooseSmoother(ctx, own, ownPlan, whole.Rows.Parameter, steps, whole.G)
	if err != nil {
		return nil, err
	}

	t := all.T
	if whole.G != nil {
		t = whole.Rows.Basis.Curves
	}
	scorer, err := fit.Problem.Scorer(loss.HeldOut{
		X: all.X, Y: all.Y, Offset: all.Offset, T: t, Groups: all.Groups,
		Kept: kept, Rows: fold.Rows, Mass: mass, Loss: whole.Rows.Loss(),
	})
	if err != nil {
		return nil, err
	}
	if actual != nil {
		scorer, mass = newDevianceScorer(scorer, s, *actual, fold.Rows), fold.mass(actual.Sample)
	}
	path := newSteppedPath(func(stop func(selection.Point) bool) error {
		return fit.Trace(ctx, selection.Settings{Criterion: selection.CV, Steps: math.MaxInt, Stop: stop})
	})
	return &foldFit{
		fit: fit, path: path, scorer: scorer, mass: mass, losses: make([]float64, len(mass)),
		score: foldScore{mass: vec.Sum(mass)},
	}, nil
}

// hasManyRows reports whether the smoothness may be chosen on all the rows. Choosing a few numbers on n
// independent rows flatters their error by a few parts in n, and does so alike at every λ.
func hasManyRows(b *smooth.Basis) bool {
	const many = 10_000
	return !b.IsDependent() && b.Distinct >= many && len(b.Mass) >= many
}

// step scores the next point of the path.
func (f *foldFit) step(ctx context.Context) error {
	point, ok, err := f.path.next()
	if err != nil {
		return err
	}
	if !ok { // The path has reached the fit with no penalty, and would change no more.
		f.score.steps = append(f.score.steps, f.score.steps[len(f.score.steps)-1])
		return nil
	}
	outcome, err := f.scorer.Outcome(point)
	if err != nil {
		return err
	}
	score := stepScore{mean: f.meanLoss(outcome)}
	for k, loss := range f.losses {
		d := f.mass[k] / f.score.mass * (loss - score.mean)
		score.variance += d * d
	}
	score.relaxed = []float64{score.mean}
	if f.fit.Plan.Kind == plan.Relaxed {
		if score.relaxed, err = f.relaxedLosses(ctx, point, outcome); err != nil {
			return err
		}
	}
	f.score.steps = append(f.score.steps, score)
	return nil
}

// relaxedLosses returns the mean loss at each relaxation of a point, which has the given outcome.
func (f *foldFit) relaxedLosses(ctx context.Context, point selection.Point, outcome []float64) (means []float64, err error) {
	switch {
	case !f.fit.Rows.CanRelax(point):
		f.refitted = outcome
	case f.refitted == nil || !slices.Equal(point.Index, f.refitCols):
		if f.refitted, err = f.scorer.RefitOutcome(ctx, point); err != nil {
			return nil, err
		}
	}
	f.refitCols = point.Index
	blend := make([]float64, len(outcome))
	for _, share := range f.fit.Plan.Relax {
		copy(blend, outcome)
		blas.Scal(blend, 1-share)
		blas.Axpy(blend, share, f.refitted)
		means = append(means, f.meanLoss(blend))
	}
	return means, nil
}

// meanLoss sets the held-out rows' losses, and returns their weighted mean.
func (f *foldFit) meanLoss(outcome []float64) float64 {
	f.scorer.Losses(f.losses, outcome)
	return blas.Dot(f.losses, f.mass) / f.score.mass
}

// finish ends the path.
func (f *foldFit) finish() foldScore {
	f.path.end()
	f.score.converged = len(f.fit.Points) > 0 && f.fit.Converged()
	return f.score
}
