package kernel

import (
	"math"
	"slices"
)

// An axis is one column of T over all the groups, with ties collapsed.
type axis struct {
	at []float64 // the distinct values, ascending
	tally
}

func newAxis(t []float64) axis {
	sorted := slices.Clone(t)
	slices.Sort(sorted)
	var before []int
	for i, ti := range sorted {
		if i == 0 || ti != sorted[i-1] {
			before = append(before, i)
		}
	}
	return axis{slices.Compact(sorted), newTally(append(before, len(t)))}
}

// limits returns the narrowest and the widest bandwidth worth trying.
func (x axis) limits() (narrowest, widest float64) {
	if len(x.at) == 1 {
		return 1, 1
	}
	gap := math.Inf(1)
	for k := range len(x.at) - 1 {
		gap = min(gap, x.distance(k, k+1))
	}
	return representable(0.999 * gap), representable(4 * x.distance(0, len(x.at)-1))
}

// pilot returns the starting bandwidth for one of dims columns.
func (x axis) pilot(dims int) float64 {
	if len(x.at) == 1 {
		return 1
	}
	lo, hi := x.bulk()
	origin, width := x.at[lo], x.distance(lo, hi-1)
	var mean, squares float64 // in units of width, so that nothing overflows
	rows := float64(x.rows(lo, hi))
	for k := lo; k < hi; k++ {
		mean += x.count[k] * offset(x.at[k], origin, width) / rows
	}
	for k := lo; k < hi; k++ {
		d := offset(x.at[k], origin, width) - mean
		squares += x.count[k] * d * d
	}
	return representable(2.34 * math.Sqrt(squares/(rows-1)) * math.Pow(float64(x.rows(0, len(x.at))), -1/float64(4+dims)) * width)
}

// bulk returns the points, lo to hi−1, that are not far outliers. T must not be
// constant, and then there are at least two.
func (x axis) bulk() (lo, hi int) {
	need := int(0.9 * float64(x.rows(0, len(x.at))))
	first, last := 0, len(x.at)-1
	for a, b := 0, 1; b < len(x.at); {
		if a == b || x.rows(a, b+1) < need {
			b++
			continue
		}
		if x.distance(a, b) < x.distance(first, last) {
			first, last = a, b
		}
		a++
	}
	fence := 10 * x.distance(first, last)
	lo, hi = 0, len(x.at)
	for x.at[first]-x.at[lo] > fence {
		lo++
	}
	for x.at[hi-1]-x.at[last] > fence {
		hi--
	}
	return lo, hi
}

// distance returns how far point b lies above point a, kept finite.
func (x axis) distance(a, b int) float64 { return representable(x.at[b] - x.at[a]) }

// representable undoes the overflow or underflow of a positive number.
func representable(h float64) float64 {
	return min(max(h, math.SmallestNonzeroFloat64), math.MaxFloat64)
}

// grid returns the candidate bandwidths, ascending. T must not be constant.
func (x axis) grid() []float64 {
	m := len(x.at)
	gaps := make([]float64, m-1)
	for k := range gaps {
		gaps[k] = x.distance(k, k+1)
	}
	slices.Sort(gaps)
	gap := gaps[(len(gaps)-1)/2]

	var grid []float64
	if x.discrete() {
		// Large groups gain from their neighbours only at a very small weight,
		// that is, at a bandwidth barely above the gap.
		grid = append(grid, representable(gaps[0]/2))
		for _, excess := range []float64{0x1p-13, 0x1p-10, 0x1p-7, 0x1p-5} {
			grid = append(grid, representable(gap*(1+excess)))
		}
	}

	// extend continues the grid to four times width in at most about steps steps.
	position := math.Log(gap) + 0.125
	grid = append(grid, representable(math.Exp(position)))
	extend := func(width, steps float64) {
		end := math.Log(width) + math.Log(4)
		step := max(0.5, (end-position)/steps)
		for position+step/2 < end {
			position += step
			grid = append(grid, representable(math.Exp(position)))
		}
	}
	lo, hi := x.bulk()
	extend(x.distance(lo, hi-1), 64)
	extend(x.distance(0, m-1), 6) // only far outliers leave anything to cover
	return grid
}

// discrete reports whether most rows share their T with another row.
func (x axis) discrete() bool {
	alone := 0
	for _, c := range x.count {
		if c == 1 {
			alone++
		}
	}
	return 2*alone < x.rows(0, len(x.at))
}
