package kernel

import "math"

// moments holds Σv, Σxv and Σx²v, with x in bandwidths from some origin.
type moments struct{ m0, m1, m2 float64 }

// add returns m with the value v at x included.
func (m moments) add(x, v float64) moments {
	xv := x * v
	return moments{m.m0 + v, m.m1 + xv, m.m2 + x*xv}
}

// plus joins two sets of moments about the same origin.
func (m moments) plus(o moments) moments {
	return moments{m.m0 + o.m0, m.m1 + o.m1, m.m2 + o.m2}
}

// shift returns the moments that result from adding d to every x.
func (m moments) shift(d float64) moments {
	m1 := m.m1 + d*m.m0
	return moments{m.m0, m1, m.m2 + d*(m.m1+m1)}
}

// weighted returns the kernel-weighted sum for a window centred at x.
func (m moments) weighted(x float64) float64 {
	return m.m0 - m.m2 + x*(m.m1+m.m1-x*m.m0)
}

// offset returns (t − origin)/h, even if the difference overflows.
func offset(t, origin, h float64) float64 {
	if d := t - origin; math.Abs(d) <= math.MaxFloat64 {
		return d / h
	}
	return t/h - origin/h
}

// cancels reports whether a window's total weight is so far below its number of
// rows that moments would lose too many digits. The absolute limit keeps the
// cost linear: only a bounded number of points within one bandwidth of each
// other can have so little weight.
func cancels(weight float64, rows int) bool {
	return weight < 64 && 1024*weight < float64(rows)
}

// direct sums term by term over points lo to hi−1, all within h of t. It returns
// the kernel-weighted total of sums, and the total weight.
func (p *Points) direct(sums []float64, lo, hi int, t, h float64) (total, weight float64) {
	for k := lo; k < hi; k++ {
		d := math.Abs(p.at[0][k] - t)
		w := (h - d) / h * (1 + d/h) // 1 − (d/h)², accurate at the edge
		total += w * sums[k]
		weight += w * p.count[k]
	}
	return total, weight
}

// tie is the least ratio of two distances that count as equal. Distances on a
// decimal grid are equal only up to rounding.
const tie = 1 - 1e-9

// nearest returns the mean at whichever of the points left and right is nearer
// to t. A point outside group g is ignored; if both are, the mean is NaN.
func (p *Points) nearest(sums []float64, g window, left, right int, t float64) float64 {
	useLeft, useRight := left >= g.lo, right < g.hi
	if useLeft && useRight {
		l, r := t-p.at[0][left], p.at[0][right]-t
		useLeft, useRight = tie*l <= r, tie*r <= l
	}
	var total, count float64
	if useLeft {
		total, count = sums[left], p.count[left]
	}
	if useRight {
		total, count = total+sums[right], count+p.count[right]
	}
	return total / count
}
