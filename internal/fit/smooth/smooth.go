// Package smooth supplies the matrix W that removes g from y = Xβ + g(T) + ε, and
// chooses its bandwidth. W is a kernel smoother in T, within groups if there are
// any. With neither it is the mean, so callers need no case for a model without T.
package smooth

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// Rows describes what is smoothed over. They are the observations themselves, or
// the points of a summary, which each stand for many.
type Rows struct {
	// T is smoothed jointly by the kernel, and Curves by a spline in each column. One of them is empty.
	T, Curves [][]float64
	Labels    [][]string
	// Mass holds each row's weight. It sums to N, the number of rows, or of those behind a summary.
	Mass []float64
	N    int
	// Repeats is nil unless the rows are those of a frequency table. It then holds the whole number of
	// observations, at least 1, that each stands for, and Mass is the weight of them all. Degrees of
	// freedom and variances count those observations, and no row is taken for a copy of another.
	Repeats []float64
	// Weighted is false if every mass is 1.
	Weighted    bool
	LocalLinear bool
	// Counts is nil unless windows are widened. It then holds the distinct observations that each row stands for.
	Counts []float64
	// Distinct is N less the observations that are copies of others. CopyOf numbers the
	// distinct rows in order of appearance, and is nil if all are, or if they are binned.
	Distinct int
	CopyOf   []int
	// ClusterOf numbers each row's cluster in order of appearance, and is nil if there are none.
	// Serial tells that the noise may be correlated along each of the [Basis.Series].
	ClusterOf []int
	Clusters  int
	Serial    bool
	// LeastVariance bounds that of the noise in a row of unit mass, where a family knows it.
	LeastVariance float64
	// Binned marks the points of a summary, whose cells allow no bandwidth below Floor.
	Binned bool
	Floor  float64
}

// Observations returns the sum of Repeats, or else N.
func (r Rows) Observations() float64 {
	if r.Repeats == nil {
		return float64(r.N)
	}
	return vec.Sum(r.Repeats)
}

// independent returns the number of observations that are not copies of others.
func (r Rows) independent() float64 { return r.Observations() - float64(r.N-r.Distinct) }

// firstCopies returns where each distinct row first appears, or nil if there are no copies.
func (r Rows) firstCopies() (first []int) {
	for i, number := range r.CopyOf {
		if number == len(first) {
			first = append(first, i)
		}
	}
	return first
}

// DistinctCounts returns the observations in each of n rows, or 0 for a copy of an earlier row.
func (r Rows) DistinctCounts(n int) []float64 {
	if r.Repeats != nil {
		return r.Repeats
	}
	if r.CopyOf == nil {
		return vec.Fill(n, 1)
	}
	counts := make([]float64, n)
	for _, i := range r.firstCopies() {
		counts[i] = 1
	}
	return counts
}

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

	splines    []spline.Basis // of the Curves
	reweighted bool

	// The bandwidth is chosen on the distinct rows, each with the weight of all its
	// copies, so that leaving one out leaves them all out.
	distinct  *kernel.Points
	firstCopy []int // the row of each; nil if there are no copies
}

// NewBasis keeps the slices in rows, and never changes them.
func NewBasis(rows Rows) (b *Basis, err error) {
	if rows.Repeats != nil {
		rows.CopyOf = nil
		rows.Distinct = rows.N
		rows.Weighted = true
	}
	b = &Basis{Rows: rows}
	b.splines = b.newSplines(rows.Curves)
	if len(rows.T)+len(rows.Curves) > 0 {
		b.along = slices.Concat(rows.T, rows.Curves)[0]
	}
	if b.Series = sync.OnceValue(b.series); len(b.T)+len(b.Labels) == 0 {
		return b, nil
	}
	b.Groups, b.GroupOfRow = NumberGroups(rows.Labels)
	b.T = slices.Clone(rows.T)
	for k, column := range b.T {
		// The kernel has no scale of its own, and would take rounding for variation.
		if lo, hi := slices.Min(column), slices.Max(column); lo < hi && hi-lo <= 0x1p-49*math.Abs(lo) {
			b.T[k] = vec.Fill(len(column), lo)
		}
	}
	opts := kernel.Options{LocalLinear: rows.LocalLinear, Counts: rows.Counts, Repeats: rows.Repeats}
	if rows.Weighted {
		opts.Weights = rows.Mass
	}
	b.points, err = kernel.NewPoints(b.T, b.GroupOfRow, opts)
	if b.distinct = b.points; err != nil || rows.CopyOf == nil || len(b.T) == 0 {
		return b, err
	}
	b.firstCopy = rows.firstCopies()
	b.distinct, err = b.pointsOf(b.firstCopy, b.massOfCopies())
	return b, err
}

// Reweighted returns b under other weights, which it retains. They sum to N. Splines keep their
// functions and their penalties, and no variable need be centred.
func (b *Basis) Reweighted(mass []float64) *Basis {
	out := *b
	if out.Mass, out.Weighted, out.reweighted = mass, true, true; b.points == nil {
		return &out
	}
	out.points = b.points.Reweighted(mass)
	if out.distinct = out.points; b.firstCopy != nil {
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
	return kernel.NewPoints(PickRows(b.T, rows), vec.Pick(b.GroupOfRow, rows), kernel.Options{Weights: mass, LocalLinear: b.LocalLinear, Counts: vec.Pick(b.Counts, rows)})
}

// IsDependent reports whether the noise of different rows may be correlated.
func (r Rows) IsDependent() bool { return r.Serial || r.ClusterOf != nil }

// Autocorrelation returns the correlation between weighted residuals that are neighbours
// along T, and the number of such pairs. There are none unless T has one numeric column.
func (b *Basis) Autocorrelation(residuals []float64) (r float64, pairs int) {
	points := b.points
	if len(b.Curves) == 1 {
		var err error
		if points, err = kernel.NewPoints(b.Curves, b.GroupOfRow, kernel.Options{Weights: b.Mass}); err != nil {
			return 0, 0
		}
	} else if len(b.T) != 1 {
		return 0, 0
	}
	plain := slices.Clone(residuals[:len(b.Mass)])
	for i := 0; i < len(plain) && b.Weighted; i++ {
		plain[i] /= math.Sqrt(b.Mass[i])
	}
	return points.Autocorrelation(plain)
}

// StopWhen is [kernel.Points.StopWhen]. Its caller must not trust a result once done is closed.
func (b *Basis) StopWhen(done <-chan struct{}) {
	if b.points != nil {
		b.points.StopWhen(done)
	}
}

// IsMean reports whether there is no T of either kind.
func (b *Basis) IsMean() bool { return len(b.T)+len(b.Curves)+len(b.Labels) == 0 }

// IsConstant reports whether column k of T varies by no more than rounding.
func (b *Basis) IsConstant(k int) bool {
	if b.Curves != nil {
		return b.splines[k].Len() == 0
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

// An Operator is a matrix W. [kernel.Smoother] is one, and describes the methods.
type Operator interface {
	Profile(dst blas.Matrix)      // dst ← (I−W)·dst
	ProfileTrans(dst blas.Matrix) // dst ← (I−W)ᵀ·dst
	Curve(v []float64) *kernel.Curve
	Variance(u []float64) *kernel.Curve
}

// A Smoother is W at one bandwidth.
type Smoother struct {
	Operator
	Additive  *Additive // the Operator, if g has splines, and otherwise nil
	Bandwidth []float64 // one for each column of T
	CurveDF   []float64 // one for each of the Curves, as if it were the only term
	Trace     float64   // tr W
	// ResidualDF is n − 2 tr W + tr WᵀW for n observations, the expected sum of squares that I−W
	// leaves of white noise. IndependentDF is the same for the distinct observations.
	ResidualDF, IndependentDF float64

	// Without splines the Operator is one of these.
	kernel *kernel.Smoother
	mean   *mean
}

// Smoothness returns what [Basis.At] takes to make s.
func (s Smoother) Smoothness() []float64 { return slices.Concat(s.Bandwidth, s.CurveDF) }

// IsMean reports whether W is the mean of all rows.
func (s Smoother) IsMean() bool { return s.mean != nil }

// At returns the smoother of a bandwidth for each column of T, or of so many degrees of freedom
// for each of the Curves.
func (b *Basis) At(smoothness []float64) (Smoother, error) {
	if b.Curves == nil {
		return b.kernelAt(smoothness)
	}
	groups, err := b.kernelAt(nil)
	if err != nil {
		return groups, err
	}
	return b.withSplines(groups, smoothness)
}

// kernelAt returns W without any splines.
func (b *Basis) kernelAt(bandwidth []float64) (Smoother, error) {
	var s Smoother
	traceOfSquare := 1.0
	if b.points == nil {
		w, err := newMean(b.Mass, float64(b.N), !b.reweighted)
		if err != nil {
			return s, err
		}
		s = Smoother{Operator: w, mean: w, Trace: 1}
	} else {
		w, err := b.points.Smoother(bandwidth)
		if err != nil {
			return s, err
		}
		s = Smoother{Operator: w, kernel: w, Bandwidth: slices.Clone(bandwidth)}
		s.Trace, traceOfSquare = w.Traces()
	}
	s.ResidualDF = b.Observations() - 2*s.Trace + traceOfSquare
	s.IndependentDF = s.ResidualDF - float64(b.N-b.Distinct)
	return s, nil
}

// Widen returns the smoother of a bandwidth, or of a multiple of it that leaves at
// least so many residual degrees of freedom, if there is one.
func (b *Basis) Widen(ctx context.Context, bandwidth []float64, leastDF float64) (s Smoother, widened bool, err error) {
	const growth, maxSteps = 1.5, 20
	bandwidth = slices.Clone(bandwidth)
	for k, h := range bandwidth {
		bandwidth[k] = max(h, b.Floor)
	}
	for step := 0; ctx.Err() == nil; step++ {
		if s, err = b.At(bandwidth); err != nil || s.IndependentDF >= leastDF || step == maxSteps {
			return s, step > 0, err
		}
		blas.Scal(bandwidth, growth)
	}
	return s, false, ctx.Err()
}
