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
	"context"

	"github.com/plsfit/plsfit/mat"
)

// Fit fits the model. A solver that fails to converge is not an error: check
// [Model.Converged], and show [Model.Warnings] to the user.
func Fit(ctx context.Context, data Data, opts Options) (*Model, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if err := data.check(); err != nil {
		return nil, err
	}
	_, p := data.X.Dims()
	if err := opts.checkAgainst(p, len(data.T)); err != nil {
		return nil, err
	}
	data, err := data.withoutZeroWeights(ctx)
	if err != nil {
		return nil, err
	}
	f, err := newFitter(data, opts.withDefaults())
	if err != nil {
		return nil, err
	}
	return f.fit(ctx)
}

// fit runs the stages, on rows or on what stands for them.
func (f *fitter) fit(ctx context.Context) (*Model, error) {
	folds, err := f.folds()
	if err != nil {
		return nil, err
	}
	fit, smooth, err := f.tune(ctx)
	if err != nil {
		return nil, err
	}
	switch {
	case folds != nil:
		err = f.crossValidate(ctx, &fit, folds)
	case fit.Points == nil:
		err = f.choose(ctx, &fit)
	}
	if err == nil && f.opts.Penalty != None {
		fit.Points[fit.Best], err = f.refine(ctx, &fit, fit.chosen())
	}
	if err != nil {
		return nil, err
	}
	if smooth != nil {
		smooth.residual = f.centeredResidual(fit.chosen())
	}
	if fit.doubts, err = f.doubts(ctx, fit, smooth); err != nil {
		return nil, err
	}
	if f.summarized {
		fit.doubts = append(fit.doubts, f.summaryWarnings(fit, smooth)...)
	}
	return f.model(ctx, fit, smooth)
}

// A fitter holds what one call of Fit shares between its stages.
type fitter struct {
	standardized
	opts Options
	// summarized tells that the rows only stand for the observations. They are then
	// a summary's points, which alone have a T and a mass, and a factor of its scatter,
	// which profiling leaves as it is. Such rows may set a least bandwidth.
	summarized     bool
	leastBandwidth float64
	// Space that is overwritten at each bandwidth: X̃ if it is stored, or else a few of its columns.
	stored *mat.Dense
	panel  []float64
}

func newFitter(data Data, opts Options) (*fitter, error) {
	s, err := standardize(data)
	return &fitter{standardized: s, opts: opts}, err
}

// tune settles the bandwidth, and poses the linear problem at it. That problem
// is already solved if its Points are not nil. The smoothFit is nil if there is no T.
func (f *fitter) tune(ctx context.Context) (linearFit, *smoothFit, error) {
	if len(f.T)+len(f.Groups) == 0 {
		fit, err := f.pose(ctx, nil)
		return fit, nil, err
	}
	smooth, err := f.newSmoothFit()
	if err != nil {
		return linearFit{}, nil, err
	}
	if len(f.opts.Bandwidth) < len(f.T) {
		fit, err := f.alternate(ctx, smooth)
		return fit, smooth, err
	}
	if smooth.window, err = smooth.windowAt(f.opts.Bandwidth); err != nil {
		return linearFit{}, nil, err
	}
	fit, err := f.pose(ctx, smooth.smoother)
	return fit, smooth, err
}
