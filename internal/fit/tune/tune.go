// Package tune makes the choices of a fit from its data: the smoothness of g, then λ, and under Auto
// which predictors are curves and which penalty predicts best.
package tune

import (
	"cmp"
	"context"

	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/fit/terms"
)

// A Choice is a fit whose path has a chosen point, with what was chosen on the way.
type Choice struct {
	*penalized.Fit
	Smoother string
	// Search is what chose the smoothness. It is zero if that was given.
	Search smooth.Search
	// G is the additive g, unless it has only cubic splines in T, whose smoothness was found by turns.
	G *terms.G
	// Relaxation is the share of the way from the chosen point to its refit.
	Relaxation float64

	// The rest is zero without cross-validation.
	Folds, FailedFolds int       // the second did not converge
	ScoreErrors        []float64 // the standard error of each point's score
	// HeldOutError estimates the mean deviance of Auto's choice on new rows. It is somewhat low, as g has seen them all.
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
	parameter := loss.Parameter{Value: p.Parameter, Given: p.Parameter > 0}
	if p.Auto {
		return compareCandidates(ctx, s, p, parameter, folds)
	}
	g, err := findTerms(ctx, s, p, parameter)
	if err != nil {
		return nil, err
	}
	return tuneOne(ctx, s, p, parameter, folds, g)
}

// findTerms returns the additive g of a plan, or nil if it has none but cubic splines in T.
func findTerms(ctx context.Context, s *sample.Sample, p plan.Plan, parameter loss.Parameter) (*terms.G, error) {
	findsCurves := p.Auto && len(p.Smoother.Given) == 0
	if cmp.Or(p.Smoother.Kind, plan.Spline) != plan.Spline || !findsCurves && !p.Smoother.HasTerms() && !s.IsCyclic() {
		return nil, nil
	}
	basis, err := s.Basis(plan.Spline)
	if err != nil {
		return nil, err
	}
	basis.StopWhen(ctx.Done())
	return terms.Find(ctx, loss.Rows{Sample: s, Data: s.Scaled.Fork(), Basis: basis, Family: p.Family, Parameter: parameter}, p)
}

// tuneOne chooses λ, for a plan whose kinds of smoother and penalty are settled. It first chooses the
// smoothness too, unless there is a g.
func tuneOne(
	ctx context.Context, s *sample.Sample, p plan.Plan, parameter loss.Parameter, folds []Fold, g *terms.G,
) (*Choice, error) {
	c, err := chooseSmoother(ctx, s, p, parameter, smootherSteps, g)
	switch {
	case err != nil:
		return nil, err
	case folds != nil:
		return c, crossValidate(ctx, c, p, folds, nil)
	case c.Points == nil:
		return c, c.ChooseByCriterion(ctx)
	}
	return c, nil
}
