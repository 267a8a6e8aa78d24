package semipar

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/kernel"
)

const (
	maxBandwidthSearches = 3
	// minRetained is the least that a chosen bandwidth must leave of white noise's
	// variance, as a share of what removing the group means alone would leave.
	minRetained = 0.1
)

// A smoothFit is what goes with a linearFit when there is a T.
type smoothFit struct {
	points   *kernel.Points
	groups   groups
	rows     int
	floor    float64          // the least bandwidth that may be chosen
	pooling  float64          // the points given to the smoother, over the rows
	window                    // the fit's own
	residual []float64        // y − Xβ̂, less its mean
	tried    []BandwidthScore // by the last wide search
	ends     []kernel.End     // where the last search stopped
}

// A BandwidthScore is a bandwidth that was tried, with its mean squared
// leave-one-out error. For a summary the score is that of generalised cross-validation.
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
	return &smoothFit{points: points, groups: groups, rows: f.n, floor: f.leastBandwidth, pooling: float64(len(f.mass)) / float64(f.n)}, nil
}

// pilot returns a starting bandwidth, for the rows that the points stand for.
func (s *smoothFit) pilot() []float64 {
	bandwidth := s.points.Pilot()
	blas.Scal(bandwidth, math.Pow(s.pooling, 1.0/5))
	return bandwidth
}

// alternate chooses the bandwidth, by turns fitting β and cross-validating the
// bandwidth on the partial residual y − Xβ̂. Cross-validating y itself would see
// Xβ as noise, and oversmooth.
func (f *fitter) alternate(ctx context.Context, smooth *smoothFit) (linearFit, error) {
	// Leave-one-out can favour windows that each hold a single row, since an
	// empty window borrows the nearest one; but then W = I and X̃ = 0.
	least := minRetained * smooth.withinGroups()
	next, _, err := smooth.widen(ctx, smooth.pilot(), least)
	if err != nil {
		return linearFit{}, err
	}
	var start []float64 // nil at first, so that the whole range is searched
	for search := 0; ; search++ {
		smooth.window = next
		fit, err := f.pose(ctx, smooth.smoother)
		if err != nil || search == maxBandwidthSearches {
			return fit, err
		}
		if err := f.choose(ctx, &fit); err != nil {
			return fit, err
		}
		f.report(StageBandwidth, search, 0)
		var choice kernel.Choice
		if residual := f.centeredResidual(fit.chosen()); f.summarized {
			choice, err = f.generalizedCV(ctx, smooth, residual, least)
		} else {
			choice, err = smooth.points.CrossValidate(ctx, residual, start)
		}
		if err != nil {
			return fit, err
		}
		var widened bool
		if !slices.EqualFunc(choice.Bandwidth, smooth.bandwidth, settled) {
			if next, widened, err = smooth.widen(ctx, choice.Bandwidth, least); err != nil {
				return fit, err
			}
		}
		smooth.record(choice, next.retained < smooth.withinGroups()/2, widened)
		if slices.EqualFunc(next.bandwidth, smooth.bandwidth, settled) {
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
	s.ends = choice.Ends
	if len(choice.Candidates) > len(s.tried)/2 { // else it looked only near the last answer
		s.tried = make([]BandwidthScore, len(choice.Candidates))
		for k, c := range choice.Candidates {
			s.tried[k] = BandwidthScore{c.Bandwidth, c.Loss}
		}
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
func (s *smoothFit) withinGroups() float64 { return float64(s.rows - max(1, len(s.groups.number))) }

// A window is a smoother with its bandwidth.
type window struct {
	smoother  *kernel.Smoother
	bandwidth []float64
	trace     float64 // tr W
	retained  float64 // the expected sum of squares that profiling leaves of white noise
}

// windowAt returns the window of a bandwidth, which may be the fit's own.
func (s *smoothFit) windowAt(bandwidth []float64) (window, error) {
	if s.smoother != nil && slices.Equal(bandwidth, s.bandwidth) {
		return s.window, nil
	}
	smoother, err := s.points.Smoother(bandwidth)
	if err != nil {
		return window{}, fmt.Errorf("%w: %w", ErrData, err)
	}
	trW, trWtW := smoother.Traces()
	return window{smoother, slices.Clone(bandwidth), trW, float64(s.rows) - 2*trW + trWtW}, nil
}

// widen returns the window of a bandwidth, or of a multiple of it that retains
// at least so much of white noise, if there is one.
func (s *smoothFit) widen(ctx context.Context, bandwidth []float64, least float64) (w window, widened bool, err error) {
	const growth, maxSteps = 1.5, 20
	bandwidth = slices.Clone(bandwidth)
	for k, h := range bandwidth {
		bandwidth[k] = max(h, s.floor)
	}
	for step := 0; ctx.Err() == nil; step++ {
		if w, err = s.windowAt(bandwidth); err != nil || w.retained >= least || step == maxSteps {
			return w, step > 0, err
		}
		blas.Scal(bandwidth, growth)
	}
	return w, false, ctx.Err()
}
