package kernel

import "sort"

// A pyramid evaluates a curve in one column of T from the moments of nested runs.
type pyramid struct {
	points    *Points
	bandwidth float64
	sums      []float64 // the vector, collapsed
	// levels[l][i] covers the 2^(l+1) points from i·2^(l+1) on. Runs that fit in
	// no window are never read, so it does no harm if their moments overflow.
	levels [][]run
}

// A run holds the moments of consecutive points about the first of them.
type run struct{ values, counts moments }

// join returns r extended by next, which starts d bandwidths after r does.
func (r run) join(next run, d float64) run {
	return run{r.values.plus(next.values.shift(d)), r.counts.plus(next.counts.shift(d))}
}

func (s *line) curve(sums []float64) func(t []float64, group int) float64 {
	p := s.points
	c := &pyramid{points: p, bandwidth: s.bandwidth, sums: sums}
	for l := 0; 2<<l <= len(sums); l++ {
		level := make([]run, len(sums)>>(l+1))
		for i := range level {
			a, b := 2*i, 2*i+1
			level[i] = c.run(l, a).join(c.run(l, b), offset(p.at[0][b<<l], p.at[0][a<<l], c.bandwidth))
		}
		c.levels = append(c.levels, level)
	}
	return c.at
}

// run returns the run of 2^l points from i·2^l on.
func (c *pyramid) run(l, i int) run {
	if l == 0 {
		return run{moments{m0: c.sums[i]}, moments{m0: c.points.count[i]}}
	}
	return c.levels[l-1][i]
}

// at takes O(log n) time, unless nearly all the rows in the window lie at its
// very edge.
func (c *pyramid) at(place []float64, group int) float64 {
	p, h, t := c.points, c.bandwidth, place[0]
	g := p.groups[group]
	at := p.at[0][g.lo:g.hi]
	lo := g.lo + sort.Search(len(at), func(k int) bool { return t-at[k] < h })
	hi := g.lo + sort.Search(len(at), func(k int) bool { return at[k]-t >= h })
	if lo == hi {
		return p.nearest(c.sums, g, lo-1, lo, t)
	}

	var all run // about t
	for l, a, b := 0, lo, hi; a < b; l, a, b = l+1, (a+1)/2, b/2 {
		if a%2 == 1 {
			all = all.join(c.run(l, a), offset(p.at[0][a<<l], t, h))
		}
		if b%2 == 1 {
			all = all.join(c.run(l, b-1), offset(p.at[0][(b-1)<<l], t, h))
		}
	}
	total, weight := all.values.weighted(0), all.counts.weighted(0)
	if cancels(weight, p.rows(lo, hi)) {
		total, weight = p.direct(c.sums, lo, hi, t, h)
	}
	return total / weight
}
