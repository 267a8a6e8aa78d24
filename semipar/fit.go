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
// [Fit] chooses the bandwidth, the weights ω and λ from the data.
package semipar

import (
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar/kernel"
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
	data, err := data.withoutZeroWeights()
	if err != nil {
		return nil, err
	}
	f := fitter{opts: opts.withDefaults()}
	if f.standardized, err = standardize(data); err != nil {
		return nil, err
	}
	if len(data.T)+len(data.Groups) == 0 {
		fit, err := f.fitWith(ctx, nil)
		if err != nil {
			return nil, err
		}
		return f.model(ctx, fit, nil)
	}
	return f.fitSmooth(ctx)
}

// A fitter holds what one call of Fit shares between its stages.
type fitter struct {
	standardized
	opts Options
	// Space that is overwritten at each bandwidth: X̃ if it is stored, or else a few of its columns.
	stored *mat.Dense
	panel  []float64
}

// A smoothFit is what goes with a linearFit when there is a T.
type smoothFit struct {
	points    *kernel.Points
	groups    groups
	bandwidth []float64
	residual  []float64        // y − Xβ̂, less its mean
	tried     []BandwidthScore // by the last search
}

// A BandwidthScore is a bandwidth that was tried, with its mean squared
// leave-one-out error.
type BandwidthScore struct {
	Bandwidth []float64
	Score     float64
}

// fitSmooth fits with T. Unless the bandwidth is given, it alternates between
// fitting β and cross-validating the bandwidth on the partial residual y − Xβ̂.
// Cross-validating y itself would see Xβ as noise, and oversmooth.
func (f *fitter) fitSmooth(ctx context.Context) (*Model, error) {
	groups, groupOfRow := newGroups(f.Groups)
	points, err := kernel.NewPoints(f.T, groupOfRow, kernel.Options{Weights: f.weighted(), LocalLinear: f.opts.Smoother == LocalLinear})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrData, err)
	}
	bandwidth, rounds := slices.Clone(f.opts.Bandwidth), 1
	if len(bandwidth) < len(f.T) {
		rounds = maxBandwidthRounds
		if bandwidth, err = informative(points, len(f.Y), len(groups.number), points.Pilot()); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrData, err)
		}
	}
	var next []float64
	for round := 1; ; round++ {
		smoother, err := points.Smoother(bandwidth)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrData, err)
		}
		fit, err := f.fitWith(ctx, smoother)
		if err != nil {
			return nil, err
		}
		residual := f.centeredResidual(fit.chosen())
		if round < rounds {
			choice, err := points.CrossValidate(ctx, residual, next)
			if err != nil {
				return nil, err
			}
			next = choice.Bandwidth
			if next, err = informative(points, len(f.Y), len(groups.number), next); err != nil {
				return nil, fmt.Errorf("%w: %w", ErrData, err)
			}
			if !slices.EqualFunc(next, bandwidth, settled) {
				bandwidth = next
				continue
			}
		}
		return f.model(ctx, fit, &smoothFit{points: points, groups: groups, bandwidth: bandwidth, residual: residual})
	}
}

// fitWith profiles the data with one smoother, and estimates β.
func (f *fitter) fitWith(ctx context.Context, smoother *kernel.Smoother) (linearFit, error) {
	data, err := f.profile(ctx, smoother)
	if err != nil {
		return linearFit{}, err
	}
	if data.shape.P == 0 && len(data.explained) > 0 && blas.Nrm2(data.y) == 0 {
		return linearFit{}, fmt.Errorf("%w: smoothing in T reproduces y and every predictor, so nothing is left to fit: give a larger bandwidth, or fewer columns of T", ErrData)
	}
	return f.fitLinear(ctx, data)
}
