package semipar

import (
	"context"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/semipar/summary"
)

// FitSummary is [Fit] for the rows that a summary stands for, at a cost that does
// not grow with their number. X's columns are the Names of [summary.Moments].
//
// Which level of a factor sorts first does not change the fitted values, unless opts
// has a Lambda or PenaltyWeights. Where that level differs from the rest, all the others
// become terms. For a sparser model give every level an indicator, by
// [summary.Accumulator.Recode].
//
// A bandwidth that is not given is chosen by generalised cross-validation, and is
// at least four times the summary's cell width, or ten if the cells hold few rows.
// The criterion [CV], Robust, Serial, Effects, Auto, [Spline], [Relaxed] and all families but
// [Gaussian] need the rows, and are refused. So are 2³¹ rows or more, where an int has 32 bits.
func FitSummary(ctx context.Context, a *summary.Accumulator, opts Options) (*Model, error) {
	if err := opts.ValidateForSummary(); err != nil {
		return nil, err
	}
	switch {
	case a == nil:
		return nil, fmt.Errorf("%w: the summary is nil", ErrData)
	case a.Rows() < sample.MinRows:
		return nil, fmt.Errorf("%w: too few rows: a fit needs at least %d, and there are %d",
			ErrData, sample.MinRows, a.Rows())
	case a.Rows() > math.MaxInt:
		return nil, fmt.Errorf("%w: a fit to %d rows needs a 64-bit machine", ErrData, a.Rows())
	}
	a, sets, err := withEveryLevel(a, opts)
	if err != nil {
		return nil, err
	}
	moments, err := a.Moments()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrData, err)
	}
	whole := sample.Summary{Moments: moments, N: int(a.Rows()), TName: a.Header().T.Name, CellWidth: a.CellWidth()}
	return fitMoments(ctx, whole, sets, opts)
}

// ValidateForSummary is [Options.Validate] for [FitSummary], which also refuses the
// options that need the rows.
func (o Options) ValidateForSummary() error { return o.validate(plan.Summary) }

func fitMoments(ctx context.Context, whole sample.Summary, sets []indicatorSet, opts Options) (*Model, error) {
	const copies = 4 // the summary, its moments, the rows that stand for them, and those profiled
	p, rows := float64(len(whole.Names)), float64(len(whole.Names)+len(whole.T))
	need := memory.Fit{Rows: rows, Columns: p, T: 1, X: copies * 8 * rows * p, Gram: true}
	ctx, shares, err := shareMemory(ctx, opts, need)
	if err != nil {
		return nil, err
	}
	s, err := whole.Sample(ctx)
	if err != nil {
		return nil, err
	}
	if err := opts.checkAgainst(len(whole.Names), len(s.T)); err != nil {
		return nil, err
	}
	factors := factorColumns{sets, s.Scaled.XScale}
	m, err := runStages(ctx, s, opts.plan(len(whole.Names), shares), opts.settings(plan.Summary), shares, factors.fromFirstLevels)
	if err == nil && sets != nil {
		factors.dropFirstLevels(m)
	}
	return m, err
}
