package kernel

import (
	"math"
	"slices"
)

// IsEmpty reports whether no row of the group lies in the window around t. The curve
// then takes its value from the nearest rows.
func (c *Curve) IsEmpty(t []float64, group int) bool {
	b := c.domain
	index, seen := slices.BinarySearch(b.labels, group)
	switch {
	case !seen || b.dims == 0 || b.rowMass > 0:
		return !seen
	case b.dims > 1:
		return !b.reaches(b.tree().roots[index], t)
	}
	at := b.at[0][b.groups[index].lo:b.groups[index].hi]
	k, _ := slices.BinarySearch(at, t[0])
	return !slices.ContainsFunc(at[max(0, k-1):min(len(at), k+1)], func(x float64) bool { return math.Abs(x-t[0]) < b.bandwidth[0] })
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
			products, squares, pairs = products+a*b, squares+(a*a+b*b)/2, pairs+1
		}
	}
	if squares == 0 {
		return 0, pairs
	}
	return products / squares, pairs
}
