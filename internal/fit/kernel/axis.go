package kernel

import (
	"math"
	"slices"
	"sort"
)

// An axis describes one column of T, over all the groups. If the column is
// constant every length is zero.
type axis struct {
	width    float64 // the range
	bulk     float64 // the range without far outliers
	sd       float64 // without far outliers
	gap      float64 // the median gap between distinct values, from a sample if they are many
	leastGap float64
	discrete bool // most rows share their value with another
}

func newAxis(sorted []float64) axis {
	n := len(sorted)
	x := axis{width: sorted[n-1] - sorted[0]}
	if x.width == 0 {
		return x
	}
	bulk := withoutOutliers(sorted)
	x.bulk = bulk[len(bulk)-1] - bulk[0]
	var mean, squares float64 // in units of the bulk's range, so that nothing overflows
	for _, t := range bulk {
		mean += (t - bulk[0]) / x.bulk
	}
	mean /= float64(len(bulk))
	for _, t := range bulk {
		d := (t-bulk[0])/x.bulk - mean
		squares += d * d
	}
	x.sd = math.Sqrt(squares/float64(len(bulk)-1)) * x.bulk

	x.leastGap = x.width
	steps := 0
	untied := 0
	for i, t := range sorted {
		first := i == 0 || t != sorted[i-1]
		if first && i > 0 {
			steps++
			if gap := t - sorted[i-1]; gap < x.leastGap {
				x.leastGap = gap
			}
		}
		if first && (i == n-1 || t != sorted[i+1]) {
			untied++
		}
	}
	x.discrete = untied < n-untied
	x.gap = medianGap(sorted, steps)
	return x
}

// medianGap returns the median of about a thousand evenly spaced gaps between distinct
// values of sorted, which has steps such gaps.
func medianGap(sorted []float64, steps int) float64 {
	stride := steps/1024 | 1
	gaps := make([]float64, 0, steps/stride+1)
	skip := 0
	for i, t := range sorted[1:] {
		if t == sorted[i] {
			continue
		}
		if skip == 0 {
			gaps = append(gaps, t-sorted[i])
			skip = stride
		}
		skip--
	}
	slices.Sort(gaps)
	return gaps[(len(gaps)-1)/2]
}

// withoutOutliers drops the values that lie more than ten times its length from
// the shortest interval holding nine in ten. If one value fills that interval, it
// grows to hold half of the others. The values must not all be equal.
func withoutOutliers(sorted []float64) []float64 {
	n := len(sorted)
	core := shortest(sorted, max(2, n-(n+9)/10))
	if core.width() == 0 {
		ties := sort.Search(n, func(i int) bool { return sorted[i] > core.lo }) - sort.SearchFloat64s(sorted, core.lo)
		core = shortest(sorted, ties+(n-ties+1)/2)
	}
	fence := 10 * (1 + 1e-6) * core.width() // on a grid, rounding must not decide
	lo := sort.Search(n, func(i int) bool { return core.lo-sorted[i] <= fence })
	hi := sort.Search(n, func(i int) bool { return sorted[i]-core.hi > fence })
	return sorted[lo:hi]
}

// shortest returns the shortest interval that holds count of the values.
func shortest(sorted []float64, count int) interval {
	best := interval{sorted[0], sorted[count-1]}
	for i, hi := range sorted[count-1:] {
		if hi-sorted[i] < best.width() {
			best = interval{sorted[i], hi}
		}
	}
	return best
}

// representable undoes the overflow or underflow of a positive number.
func representable(h float64) float64 {
	return min(max(h, math.SmallestNonzeroFloat64), math.MaxFloat64)
}
