package smooth

import (
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// Rows describes what is smoothed over. They are the observations themselves, or
// the points of a summary, which each stand for many.
type Rows struct {
	// T is smoothed jointly by the kernel, and Curves are the variables of an additive g. One of them is empty.
	T, Curves [][]float64
	// Terms are those of the additive g. Nil stands for a cubic spline in each of the Curves.
	Terms  []spline.Term
	Labels [][]string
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
	// Period is that of a single column of T, or zero if it is not cyclic.
	Period float64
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
	// CrossClusterOf is the same for a second clustering, which only the standard errors allow for.
	CrossClusterOf []int
	CrossClusters  int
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

// IsDependent reports whether the noise of different rows may be correlated.
func (r Rows) IsDependent() bool { return r.Serial || r.ClusterOf != nil }
