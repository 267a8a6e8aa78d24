// Package semipar fits the partially linear model
//
//	y = Xβ + g(T) + ε
//
// and selects among X's columns. With W the Epanechnikov smoother in T, it
// removes g by profiling, X̃ = (I−W)X and ỹ = (I−W)y, and then finds
//
//	β̂ = argmin ½‖ỹ − X̃β‖² + λ Σ ω_j |β_j|,    ĝ(t) = Σ W_i(t)(y_i − x_iᵀβ̂).
//
// X's columns are first centred and divided by their sample standard
// deviations; λ and ω refer to that scale. With no T, W is the mean and the
// model is linear with an intercept.
//
// [Fit] chooses the bandwidth, the weights ω and λ from the data. [FitSummary]
// does the same from a summary of rows that are too many to hold.
package semipar

import (
	"cmp"
	"context"

	"github.com/plsfit/plsfit/internal/fit/diagnose"
	"github.com/plsfit/plsfit/internal/fit/estimate"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/tune"
	selection "github.com/plsfit/plsfit/select"
)

// Fit fits the model. A solver that fails to converge is not an error: check
// [Model.Converged], and show [Model.Warnings] to the user.
func Fit(ctx context.Context, data Data, opts Options) (*Model, error) {
	if sample.Data(data).IsCyclic() && len(data.T) > 1 && len(opts.Bandwidth) == 0 {
		opts.Smoother = cmp.Or(opts.Smoother, Spline)
	}
	settings, err := checkRequest(data, opts)
	if err != nil {
		return nil, err
	}
	ctx, shares, err := shareMemory(ctx, opts, footprint(data, opts))
	if err != nil {
		return nil, err
	}
	s, err := newSample(ctx, data, opts)
	if err != nil {
		return nil, err
	}
	if err := checkTreatment(s, opts); err != nil {
		return nil, err
	}
	p := opts.plan(len(s.Scaled.XScale), shares)
	m, err := runStages(ctx, s, p, settings, shares, nil)
	if err != nil {
		return nil, err
	}
	if m.HasOffset = data.Offset != nil; m.HasOffset {
		m.training.Offset = momentsOf(data.Offset, data.Weights)
	}
	if opts.Estimand.isAverage() {
		if err := m.setAverage(ctx, s, opts, p.Solver); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// newSample prepares the rows of data that have been checked.
func newSample(ctx context.Context, data Data, opts Options) (*sample.Sample, error) {
	family := opts.Family.record()
	rows, err := sample.Data(data).WithoutZeroWeights(ctx)
	if err != nil {
		return nil, err
	}
	if err := rows.CheckResponse(family); err != nil {
		return nil, err
	}
	rows = rows.Wrapped()
	if !family.HasLink() {
		rows = rows.LessOffset()
	}
	robust := opts.Robust || opts.Serial || data.Clusters != nil || len(opts.Effects) > 0
	s, err := sample.New(ctx, rows, sample.Noise{Robust: robust, Serial: opts.Serial, Counting: rows.Count(family, robust)})
	if err != nil {
		return nil, err
	}
	return s, s.CheckDependence()
}

// runStages takes a sample to a model. restate may be nil: see [estimate.Settings].
func runStages(
	ctx context.Context, s *sample.Sample, p plan.Plan, settings plan.Settings, shares memoryShares,
	restate func(selection.Point) (selection.Point, bool),
) (m *Model, err error) {
	defer func() {
		if ctx.Err() != nil { // smoothing may have been cut short, so nothing else can be trusted
			m, err = nil, ctx.Err()
		}
	}()
	choice, err := tune.Choose(ctx, s, p)
	if err != nil {
		return nil, err
	}
	finish := estimate.Settings{
		Relaxation: choice.Relaxation, MaxBytes: shares.errorBytes, Directions: choice.G.Directions(), Restate: restate,
	}
	result, err := estimate.Finish(ctx, choice.Fit, finish)
	if err != nil {
		return nil, err
	}
	fit := diagnose.Fit{Choice: choice, Estimate: result, Settings: settings, Given: p.Smoother.Given}
	notices, err := diagnose.Notices(ctx, fit)
	if err != nil {
		return nil, err
	}
	m = newModel(choice, result, notices)
	// Auto keeps the columns' ranges, to tame wild values at prediction. A given λ asks for the plain linear terms.
	if p.Auto && len(p.Penalty.Lambda) == 0 {
		m.setRanges(s.X)
	}
	if settings.Has(plan.Calibrate) {
		m.setCalibration(ctx, s, result)
	}
	return m, nil
}
