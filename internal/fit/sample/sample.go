// Package sample is the first stage of a fit. It checks the rows, measures their columns, and finds
// out how they stand to each other: as copies, clusters, a series or counts.
package sample

import (
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/fit/copies"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// A Sample is rows that are ready to fit. No stage changes it.
type Sample struct {
	Rows // for a summary, only the names and T
	Noise
	Scaled *profile.Data
	// Dependence says only how the rows depend on each other, and whether they are a summary's.
	Dependence smooth.Rows
	YMin, YMax float64
}

// Noise is what is presumed of the noise. A fold has that of the whole sample.
type Noise struct {
	Robust   bool // its variance may be anything, and so may its dependence within a cluster or a series
	Serial   bool
	Counting Counting
}

// New prepares rows that have been checked, and have no weight of zero.
func New(ctx context.Context, rows Rows, noise Noise) (*Sample, error) {
	scaled, err := profile.Standardize(ctx, rows.X, rows.Y, rows.Weights, rows.Describe)
	if err != nil {
		return nil, rows.inCallersRows(err)
	}
	dependence := smooth.Rows{Serial: noise.Serial, Distinct: scaled.N}
	dependence.ClusterOf, dependence.Clusters = NumberLabels(rows.Clusters)
	dependence.CrossClusterOf, dependence.CrossClusters = NumberLabels(rows.CrossClusters)
	if noise.Counting == Repeats {
		dependence.Repeats = rows.Weights
	} else {
		dependence.CopyOf, dependence.Distinct = rows.copies().Find()
	}
	return &Sample{rows, noise, scaled, dependence, slices.Min(rows.Y), slices.Max(rows.Y)}, ctx.Err()
}

func (d Data) copies() copies.Rows { return copies.Rows{X: d.X, Y: d.Y, T: d.T, Labels: d.Groups} }

// NumberLabels numbers the labels in order of appearance. It returns nil for nil.
func NumberLabels(labels []string) (numbers []int, count int) {
	if labels == nil {
		return nil, 0
	}
	groups, numbers := smooth.NumberGroups([][]string{labels})
	return numbers, len(groups.Labels)
}

// Basis prepares T for a kind of smoother.
func (s *Sample) Basis(kind string) (*smooth.Basis, error) { return s.basis(kind, s.T, nil) }

// AdditiveBasis prepares the variables of some terms, which may have been made on other rows.
func (s *Sample) AdditiveBasis(variables [][]float64, terms []spline.Term) (*smooth.Basis, error) {
	return s.basis(plan.Spline, variables, terms)
}

func (s *Sample) basis(kind string, t [][]float64, terms []spline.Term) (*smooth.Basis, error) {
	rows := s.Dependence
	rows.Labels = s.Groups
	rows.Mass, rows.N, rows.Weighted = s.Scaled.Mass, s.Scaled.N, s.Scaled.Weighted()
	rows.LocalLinear = kind == plan.LocalLinear || kind == plan.Widened
	if kind == plan.Spline && len(t) > 0 {
		rows.Curves, rows.Terms = t, terms
	} else {
		rows.T, rows.Period = t, s.Period(0)
	}
	switch {
	case kind != plan.Widened:
		rows.Counts = nil
	case !rows.Binned:
		rows.Counts = rows.DistinctCounts(rows.N)
	}
	basis, err := smooth.NewBasis(rows)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", fault.ErrData, err)
	}
	return basis, nil
}

// Ties counts the rows that repeat a value of the first numeric column of T within their group.
// If they are many, the rows have no order in time.
func (s *Sample) Ties() (ties int, isSeries bool) {
	const mostTied = 0.05 // a few doubled times, as when clocks go back, do not spoil a series
	if len(s.T) == 0 {
		return 0, true
	}
	type place struct {
		group int
		time  float64
	}
	_, groupOf := smooth.NumberGroups(s.Groups)
	seen := map[place]bool{}
	for i, time := range s.T[0] {
		at := place{time: time}
		if groupOf != nil {
			at.group = groupOf[i]
		}
		seen[at] = true
	}
	ties = len(s.T[0]) - len(seen)
	return ties, float64(ties) <= mostTied*float64(len(s.T[0]))
}

// IsBinary reports whether the response takes just two values.
func (s *Sample) IsBinary() bool { return s.Scaled.HasTwoValues(s.Scaled.YScale, s.YMin, s.YMax) }
