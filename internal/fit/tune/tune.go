// Package tune makes the choices of a fit from its data: the smoothness of g, then λ, and under Auto
// which predictors are curves and which penalty predicts best.
package tune

import (
	"context"

	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// A Choice is a fit whose path has a chosen point, with what was chosen on the way.
type Choice struct {
	*penalized.Fit
	Smoother string
	// Search is what chose the smoothness. It is zero if that was given.
	Search smooth.Search
	// Curved lists the columns of X that became curves. They follow those of T in the fit's basis.
	Curved []int
	// Relaxation is the share of the way from the chosen point to its refit.
	Relaxation float64

	// The rest is zero without cross-validation.
	Folds, FailedFolds int       // the second did not converge
	ScoreErrors        []float64 // the standard error of each point's score
	// HeldOutError estimates the mean deviance of Auto's choice on new rows.
	HeldOutError, HeldOutStdError float64
	tunings                       []tuning
}

// Choose tunes the fit of a plan.
func Choose(ctx context.Context, s *sample.Sample, p plan.Plan) (*Choice, error) {
	var folds []Fold
	if p.Penalty.CrossValidates() {
		var err error
		if folds, err = Partition(s, p); err != nil {
			return nil, err
		}
	}
	scale := loss.Scale{Value: p.Scale, Given: p.Scale > 0}
	if p.Auto {
		return compareCandidates(ctx, s, p, scale, folds)
	}
	return tuneOne(ctx, s, p, scale, folds, nil)
}

// tuneOne chooses the smoothness and then λ, for a plan whose kinds of smoother and penalty are settled.
func tuneOne(
	ctx context.Context, s *sample.Sample, p plan.Plan, scale loss.Scale, folds []Fold, known curveCache,
) (*Choice, error) {
	c, err := chooseSmoother(ctx, s, p, scale, smootherSteps, known.ofWhole())
	switch {
	case err != nil:
		return nil, err
	case folds != nil:
		return c, crossValidate(ctx, c, p, folds, known)
	case c.Points == nil:
		return c, c.ChooseByCriterion(ctx)
	}
	return c, nil
}
