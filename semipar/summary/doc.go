// Package summary reduces the rows of a partially linear model to statistics
// whose size does not grow with their number, and which merge across shards.
//
// T is cut into cells. For z = (x, y), cell b keeps its weight w_b and its mean
// m_b, and all cells share the scatter S = Σ_i w_i (z_i − m_b)(z_i − m_b)ᵀ. With
// s_b the kernel smooth of the means at cell b, the profiled data Z̃ = √D(I−W)Z have
//
//	Z̃ᵀZ̃ = S + Σ_b w_b (m_b − s_b)(m_b − s_b)ᵀ
//
// for any bandwidth chosen afterwards. This is exact while each distinct T has
// its own cell. Past [Options.MaxCells] of them the cells are [k·2ᵉ, (k+1)·2ᵉ),
// for the least e at which no more than that many are occupied, so they depend on
// neither the order of the rows nor their division into shards. Such a cell also
// keeps three moments of T and the covariance of z with T. [Accumulator.Moments]
// turns it into the two points of its Gauss quadrature rule, to which the same
// formula applies. Empty cells cost nothing, so a far outlier does not widen them.
//
// A row moves its cell's mean by Welford's rule, and its deviation from that mean
// enters S through a rank update. In a fit the points, stacked on a Cholesky factor
// of S, stand in for the rows: the smoother acts on the points and leaves the factor alone.
//
// Rows go in by [Accumulator.Add], and other summaries by [Accumulator.Merge].
// [Accumulator.WriteTo] and [Read] carry a summary between machines, and
// semipar.FitSummary fits it.
package summary

import (
	"errors"

	"github.com/plsfit/plsfit/internal/base/fault"
)

// Every error that is not a reader's or a writer's own wraps one of these.
var (
	// ErrData is a fault in a header, an option or a batch.
	ErrData = fault.ErrData
	// ErrLimit says that there are too many columns, levels or rows.
	ErrLimit = errors.New("too large for a summary")
	// ErrMismatch says that two summaries have different columns.
	ErrMismatch = errors.New("the summaries have different columns")
	// ErrDuplicate says that two summaries hold the same shard.
	ErrDuplicate = errors.New("a shard is given twice")
	// ErrFormat says that a file is not a summary, or is damaged or cut short.
	ErrFormat = errors.New("not a valid summary")
	// ErrVersion says that a file needs a newer version of this package.
	ErrVersion = errors.New("the summary's format is too new")
)
