// Package smooth supplies the matrix W that removes g from y = Xβ + g(T) + ε, and
// chooses its bandwidth. W is a kernel smoother in T, within groups if there are
// any. With neither it is the mean, so callers need no case for a model without T.
package smooth

import (
	"math"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// A Basis is the rows, sorted once for all bandwidths.
type Basis struct {
	Rows
	Groups     Groups
	GroupOfRow []int // nil if there are no labels
	// Series returns the rows of each group in the order of the first numeric column of T,
	// or in their own order if there is none.
	Series func() [][]int
	along  []float64      // that column
	points *kernel.Points // nil if W is the mean

	placements *spline.Placements // of the Curves
	done       <-chan struct{}
	reweighted bool

	// The bandwidth is chosen on the distinct rows, each with the weight of all its
	// copies, so that leaving one out leaves them all out.
	distinct  *kernel.Points
	firstCopy []int // the row of each; nil if there are no copies
}

// NewBasis keeps the slices in rows, and never changes them.
func NewBasis(rows Rows) (*Basis, error) {
	if rows.Repeats != nil {
		rows.CopyOf = nil
		rows.Distinct = rows.N
		rows.Weighted = true
	}
	b := &Basis{Rows: rows}
	b.placements = &spline.Placements{Variables: rows.Curves}
	if rows.Terms == nil {
		b.Terms = rows.cubicTerms()
	}
	if len(rows.T)+len(rows.Curves) > 0 {
		b.along = slices.Concat(rows.T, rows.Curves)[0]
	}
	b.Series = sync.OnceValue(b.series)
	if len(b.T)+len(b.Labels) == 0 {
		return b, nil
	}
	b.Groups, b.GroupOfRow = NumberGroups(rows.Labels)
	b.T = withoutRounding(rows.T)
	opts := kernel.Options{LocalLinear: rows.LocalLinear, Counts: rows.Counts, Repeats: rows.Repeats, Period: rows.Period}
	if rows.Weighted {
		opts.Weights = rows.Mass
	}
	var err error
	b.points, err = kernel.NewPoints(b.T, b.GroupOfRow, opts)
	if err != nil {
		return nil, err
	}
	b.distinct = b.points
	if rows.CopyOf != nil && len(b.T) > 0 {
		b.firstCopy = rows.firstCopies()
		b.distinct, err = b.pointsOf(b.firstCopy, b.massOfCopies())
	}
	return b, err
}

// withoutRounding makes constant each column that varies only in its last three bits. The kernel has
// no scale of its own, and would take that for variation.
func withoutRounding(t [][]float64) [][]float64 {
	t = slices.Clone(t)
	for k, column := range t {
		lo, hi := slices.Min(column), slices.Max(column)
		if lo < hi && hi-lo <= 0x1p-49*math.Abs(lo) {
			t[k] = vec.Fill(len(column), lo)
		}
	}
	return t
}

// Reweighted returns b under other weights, which it retains. They sum to N. Splines keep their
// functions and their penalties, and no variable need be centred.
func (b *Basis) Reweighted(mass []float64) *Basis {
	out := *b
	out.Mass = mass
	out.Weighted = true
	out.reweighted = true
	if b.points == nil {
		return &out
	}
	out.points = b.points.Reweighted(mass)
	out.distinct = out.points
	if b.firstCopy != nil {
		out.distinct = b.distinct.Reweighted(out.massOfCopies())
	}
	return &out
}

// massOfCopies returns the weight of each distinct row, with all its copies.
func (b *Basis) massOfCopies() []float64 {
	mass := make([]float64, b.Distinct)
	for i, number := range b.CopyOf {
		mass[number] += b.Mass[i]
	}
	return mass
}

// pointsOf prepares some of the rows for smoothing, with the given weights.
func (b *Basis) pointsOf(rows []int, mass []float64) (*kernel.Points, error) {
	opts := kernel.Options{Weights: mass, LocalLinear: b.LocalLinear, Counts: vec.Pick(b.Counts, rows), Period: b.Period}
	return kernel.NewPoints(PickRows(b.T, rows), vec.Pick(b.GroupOfRow, rows), opts)
}

// Autocorrelation returns the correlation between weighted residuals that are neighbours
// along T, and the number of such pairs. There are none unless T has one numeric column.
func (b *Basis) Autocorrelation(residuals []float64) (r float64, pairs int) {
	points := b.points
	if b.Period > 0 || len(b.Terms) == 1 && b.Terms[0].Variables[0].Period > 0 { // which orders no series
		return 0, 0
	} else if len(b.Terms) == 1 && b.Terms[0].Kind != spline.Levels {
		var err error
		points, err = kernel.NewPoints(b.Curves, b.GroupOfRow, kernel.Options{Weights: b.Mass})
		if err != nil {
			return 0, 0
		}
	} else if len(b.T) != 1 {
		return 0, 0
	}
	plain := slices.Clone(residuals[:len(b.Mass)])
	for i, m := range b.Mass {
		plain[i] /= math.Sqrt(m)
	}
	return points.Autocorrelation(plain)
}

// StopWhen is [kernel.Points.StopWhen]. Its caller must not trust a result once done is closed.
func (b *Basis) StopWhen(done <-chan struct{}) {
	b.done = done
	if b.points != nil {
		b.points.StopWhen(done)
	}
}

// IsMean reports whether there is no T of either kind.
func (b *Basis) IsMean() bool { return len(b.T)+len(b.Curves)+len(b.Labels) == 0 }

// IsConstant reports whether column k of T varies by no more than rounding.
func (b *Basis) IsConstant(k int) bool {
	if b.Curves != nil {
		return b.Terms[k].Basis(1).Len() == 0
	}
	lo, hi := b.points.Range()
	return lo[k] == hi[k]
}

// WithinGroups returns the degrees of freedom that the group means leave of the distinct observations.
func (b *Basis) WithinGroups() float64 {
	return b.independent() - float64(max(1, len(b.Groups.Labels)))
}

// Pilot returns a rule-of-thumb bandwidth, which for d columns falls as the (4+d)th root of the
// number of distinct observations.
func (b *Basis) Pilot() []float64 {
	bandwidth := b.distinct.Pilot()
	if b.Binned || b.Repeats != nil {
		blas.Scal(bandwidth, math.Pow(float64(len(b.Mass))/b.independent(), 1/float64(4+len(b.T))))
	}
	return bandwidth
}
