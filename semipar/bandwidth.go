package semipar

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/semipar/kernel"
)

const (
	maxBandwidthSearches = 3
	// minRetained is the least that a chosen bandwidth must leave of white noise's
	// variance, as a share of what removing the group means alone would leave.
	minRetained = 0.1
)

// A smoothFit is what goes with a linearFit when there is a T.
type smoothFit struct {
	points    *kernel.Points
	groups    groups
	bandwidth []float64
	residual  []float64        // y − Xβ̂, less its mean
	tried     []BandwidthScore // by the last search
	ends      []kernel.End     // where the last search stopped
}

// A BandwidthScore is a bandwidth that was tried, with its mean squared
// leave-one-out error.
type BandwidthScore struct {
	Bandwidth []float64
	Score     float64
}

func (f *fitter) newSmoothFit() (*smoothFit, error) {
	groups, groupOfRow := newGroups(f.Groups)
	t := slices.Clone(f.T)
	for k, column := range t {
		// The smoother has no scale of its own, and would take rounding for variation.
		if lo, hi := slices.Min(column), slices.Max(column); lo < hi && hi-lo <= 2*rounding*math.Abs(lo) {
			t[k] = make([]float64, len(column))
			for i := range column {
				t[k][i] = lo
			}
		}
	}
	points, err := kernel.NewPoints(t, groupOfRow, kernel.Options{Weights: f.weighted(), LocalLinear: f.opts.Smoother == LocalLinear})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrData, err)
	}
	return &smoothFit{points: points, groups: groups}, nil
}

// alternate chooses the bandwidth, by turns fitting β and cross-validating the
// bandwidth on the partial residual y − Xβ̂. Cross-validating y itself would see
// Xβ as noise, and oversmooth.
func (f *fitter) alternate(ctx context.Context, smooth *smoothFit) (linearFit, error) {
	// Leave-one-out can favour windows that each hold a single row, since an
	// empty window borrows the nearest one; but then W = I and X̃ = 0.
	least := minRetained * f.withinGroups(smooth)
	now, err := f.widen(ctx, smooth.points, smooth.points.Pilot(), least)
	if err != nil {
		return linearFit{}, err
	}
	var start []float64 // nil at first, so that the whole range is searched
	for search := 0; ; search++ {
		smooth.bandwidth = now.bandwidth
		fit, err := f.pose(ctx, now.Smoother)
		if err != nil || search == maxBandwidthSearches {
			return fit, err
		}
		if err := f.choose(ctx, &fit); err != nil {
			return fit, err
		}
		f.report(StageBandwidth, search, 0)
		choice, err := smooth.points.CrossValidate(ctx, f.centeredResidual(fit.chosen()), start)
		if err != nil {
			return fit, err
		}
		if now.widened = false; !slices.EqualFunc(choice.Bandwidth, now.bandwidth, settled) {
			if now, err = f.widen(ctx, smooth.points, choice.Bandwidth, least); err != nil {
				return fit, err
			}
		}
		smooth.record(choice, now.retained < f.withinGroups(smooth)/2, now.widened)
		if slices.EqualFunc(now.bandwidth, smooth.bandwidth, settled) {
			return fit, nil
		}
		start = choice.Bandwidth
	}
}

// settled reports whether a change of bandwidth is too small to be worth a refit.
func settled(next, last float64) bool { return math.Abs(math.Log(next/last)) <= 0.02 }

// record keeps what a search found. The narrowest bandwidth is a limit only if
// windows hold few rows: with many, it is the mean at each value of a discrete T.
func (s *smoothFit) record(choice kernel.Choice, fewRows, widened bool) {
	s.tried, s.ends = make([]BandwidthScore, len(choice.Candidates)), choice.Ends
	for k, c := range choice.Candidates {
		s.tried[k] = BandwidthScore{c.Bandwidth, c.Loss}
	}
	for k, end := range s.ends {
		switch {
		case end == kernel.Narrowest && !fewRows:
			s.ends[k] = kernel.Inside
		case end == kernel.Inside && widened:
			s.ends[k] = kernel.Narrowest
		}
	}
}

// withinGroups returns the degrees of freedom that the group means leave.
func (f *fitter) withinGroups(smooth *smoothFit) float64 {
	return float64(len(f.Y) - max(1, len(smooth.groups.number)))
}

// A window is a smoother with its bandwidth.
type window struct {
	*kernel.Smoother
	bandwidth []float64
	retained  float64 // the expected sum of squares that profiling leaves of white noise
	widened   bool
}

// widen returns the smoother at the given bandwidth, or at a multiple of it that
// retains at least so much of white noise, if there is one.
func (f *fitter) widen(ctx context.Context, points *kernel.Points, bandwidth []float64, least float64) (w window, err error) {
	const growth, maxSteps = 1.5, 20
	w.bandwidth = slices.Clone(bandwidth)
	for step := 0; ; step++ {
		if err := ctx.Err(); err != nil {
			return w, err
		}
		if w.Smoother, err = points.Smoother(w.bandwidth); err != nil {
			return w, fmt.Errorf("%w: %w", ErrData, err)
		}
		trW, trWtW := w.Traces()
		if w.retained = float64(len(f.Y)) - 2*trW + trWtW; w.retained >= least || step == maxSteps {
			return w, nil
		}
		blas.Scal(w.bandwidth, growth)
		w.widened = true
	}
}
