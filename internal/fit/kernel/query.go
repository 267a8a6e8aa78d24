package kernel

import (
	"math"
	"slices"
)

// IsEmpty reports whether t lies in the window of no row of the group. The curve
// then takes its value from the nearest rows.
func (c *Curve) IsEmpty(t []float64, group int) bool {
	b := c.domain
	index, seen := slices.BinarySearch(b.labels, group)
	switch {
	case !seen || b.dims == 0:
		return !seen
	case b.dims > 1:
		return !b.reaches(b.tree().roots[index], t)
	}
	_, is := b.evaluator().(*prefixMoments).inGap(b.groups[index], t[0])
	return is
}

// reaches reports whether the window around t holds a point under node i of the tree.
func (b *curveDomain) reaches(i int, t []float64) bool {
	n := &b.tree().nodes[i]
	for j, side := range n.box {
		if math.Abs(side.clamp(t[j])-t[j]) >= b.bandwidth[j] {
			return false
		}
	}
	if n.right != 0 {
		return b.reaches(i+1, t) || b.reaches(n.right, t)
	}
	for k := n.lo; k < n.hi; k++ {
		inside := true
		for j, col := range b.tree().at {
			inside = inside && math.Abs(col[k]-t[j]) < b.bandwidth[j]
		}
		if inside {
			return true
		}
	}
	return false
}

// Autocorrelation returns the correlation of residuals at neighbouring values of a
// single column of T, within groups, and the number of such pairs. Rows with equal T
// are pooled, so their order does not matter.
func (p *Points) Autocorrelation(residuals []float64) (r float64, pairs int) {
	pooled := make([]float64, len(p.mass))
	p.collapse(pooled, residuals, p.weight)
	for k, m := range p.mass {
		pooled[k] /= math.Sqrt(m)
	}
	var products, squares float64
	for _, g := range p.groups {
		for k := g.lo + 1; k < g.hi; k++ {
			a, b := pooled[k-1], pooled[k]
			products += a * b
			squares += (a*a + b*b) / 2
			pairs++
		}
	}
	// Windows of little more than one point leave next to nothing at each, however noisy its rows.
	// What they do leave is smooth, so it is measured against the rows' own variance.
	var variance float64
	for i, r := range residuals {
		if p.weight != nil {
			r *= math.Sqrt(p.weight[i])
		}
		variance += r * r / float64(len(residuals))
	}
	squares = max(squares, float64(pairs)*variance)
	if squares == 0 {
		return 0, pairs
	}
	return products / squares, pairs
}
