package terms

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// A shape says how a numeric column's values are spread, whatever the response.
type shape struct {
	distinct int
	// spike is the share of the rows that have the commonest value.
	spike float64
	// reach is how far the farthest value lies from the median, in mean distances of those that differ from it.
	reach float64
	// ranks are those of some rows, centred, and scaled to a length of 1.
	ranks []float64
}

func shapeOf(v *spline.Variable) shape {
	const enoughRows = 2000
	sample := v.Sample(enoughRows)
	sorted := slices.Clone(sample)
	slices.Sort(sorted)
	median := sorted[len(sorted)/2]
	s := shape{ranks: centredRanks(sample[2:], sorted)}
	var distances []float64
	for first, end := 0, 0; first < len(sorted); first = end {
		for end < len(sorted) && sorted[end] == sorted[first] {
			end++
		}
		s.distinct++
		s.spike = max(s.spike, float64(end-first)/float64(len(sorted)))
		if sorted[first] != median {
			distances = append(distances, vec.Fill(end-first, math.Abs(sorted[first]-median))...)
		}
	}
	if len(distances) > 0 {
		s.reach = slices.Max(distances) * float64(len(distances)) / vec.Sum(distances)
	}
	return s
}

func centredRanks(values, sorted []float64) []float64 {
	ranks := make([]float64, len(values))
	for i, v := range values {
		first, _ := slices.BinarySearch(sorted, v)
		ranks[i] = float64(first)
	}
	blas.Axpy(ranks, -vec.Sum(ranks)/float64(len(ranks)), vec.Fill(len(ranks), 1))
	blas.Scal(ranks, 1/cmp.Or(blas.Nrm2(ranks), 1))
	return ranks
}

// isLike reports whether one column is a monotone function of the other, but for rounding. Two curves in
// such columns would be huge, and cancel.
func (s shape) isLike(other shape) bool {
	const (
		leastCorrelation = 0.9999
		leastValues      = 10 // fewer may agree by chance in the rows that were ranked
	)
	return min(s.distinct, other.distinct) >= leastValues && math.Abs(blas.Dot(s.ranks, other.ranks)) > leastCorrelation
}

// isWild reports whether a column has values so far out that they would decide a straight line, and a line
// would give them absurd predictions.
func (s shape) isWild() bool {
	const (
		wildReach = 12  // a normal column of a million rows has about 6
		mostlyOne = 0.5 // of the rows: the median and the quartiles then say nothing of the rest
	)
	return s.distinct > 2 && (s.reach > wildReach || s.spike > mostlyOne)
}

// isRegular reports whether a cubic spline suits a column.
func (s shape) isRegular() bool {
	const (
		leastValues = 10  // a spline's fewest knots
		mostSpike   = 0.2 // of the rows; such a value, like a zero, is apt to differ from its neighbours
	)
	return s.distinct >= leastValues && s.spike <= mostSpike && !s.isWild()
}
