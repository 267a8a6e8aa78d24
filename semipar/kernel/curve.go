package kernel

import (
	"math"
	"sort"
)

// A Curve is a smoothed vector as a function of t. It is safe for concurrent use.
type Curve struct {
	points    *Points
	bandwidth float64
	sums      []float64 // the vector, collapsed
	// levels[l][i] covers the 2^(l+1) points from i·2^(l+1) on. Runs wider than a
	// window are never read, so it does no harm if their moments overflow.
	levels [][]run
}

// A run holds the moments of consecutive points about the first of them.
type run struct{ values, counts moments }

// join returns r extended by next, which starts d bandwidths after r does.
func (r run) join(next run, d float64) run {
	return run{r.values.plus(next.values.shift(d)), r.counts.plus(next.counts.shift(d))}
}

// Curve returns the function t ↦ Σ_i W_i(t) v_i. It does not retain v.
func (s *Smoother) Curve(v []float64) *Curve {
	p := s.points
	c := &Curve{points: p, bandwidth: s.bandwidth, sums: make([]float64, len(p.at))}
	p.collapse(c.sums, v)
	for l := 0; 2<<l <= len(p.at); l++ {
		level := make([]run, len(p.at)>>(l+1))
		for i := range level {
			a, b := 2*i, 2*i+1
			level[i] = c.run(l, a).join(c.run(l, b), offset(p.at[b<<l], p.at[a<<l], c.bandwidth))
		}
		c.levels = append(c.levels, level)
	}
	return c
}

// run returns the run of 2^l points from i·2^l on.
func (c *Curve) run(l, i int) run {
	if l == 0 {
		return run{moments{m0: c.sums[i]}, moments{m0: c.points.count[i]}}
	}
	return c.levels[l-1][i]
}

// At returns the curve's value at t, or NaN if t is NaN. It takes O(log n) time,
// unless nearly all the rows in t's window lie at the window's very edge.
func (c *Curve) At(t float64) float64 {
	if math.IsNaN(t) {
		return t
	}
	p, h := c.points, c.bandwidth
	lo := sort.Search(len(p.at), func(k int) bool { return t-p.at[k] < h })
	hi := sort.Search(len(p.at), func(k int) bool { return p.at[k]-t >= h })
	if lo == hi {
		return p.nearest(c.sums, lo-1, lo, t)
	}

	var all run // about t
	for l, a, b := 0, lo, hi; a < b; l, a, b = l+1, (a+1)/2, b/2 {
		if a%2 == 1 {
			all = all.join(c.run(l, a), offset(p.at[a<<l], t, h))
		}
		if b%2 == 1 {
			all = all.join(c.run(l, b-1), offset(p.at[(b-1)<<l], t, h))
		}
	}
	total, weight := all.values.weighted(0), all.counts.weighted(0)
	if cancels(weight, p.rows(lo, hi)) {
		total, weight = p.direct(c.sums, lo, hi, t, h)
	}
	return total / weight
}
