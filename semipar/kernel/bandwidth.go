package kernel

import (
	"context"
	"math"
	"slices"
)

// Pilot returns a starting bandwidth for each of the d columns of T:
// 2.34·sd·n^(−1/(4+d)), or 1 for a constant column. The standard deviation leaves
// out far outliers: rows that lie more than ten times its length from the
// shortest interval holding nine rows in ten. The results are always positive
// and finite.
func (p *Points) Pilot() []float64 {
	h := make([]float64, len(p.axes))
	for j, x := range p.axes {
		h[j] = x.pilot(len(p.axes))
	}
	return h
}

// CrossValidate returns a bandwidth for each column of T, chosen to minimise the
// mean squared leave-one-out error of v. A row alone in its group is not scored,
// and a constant column gets 1.
//
// For one column it searches a logarithmic grid, from the median gap between
// values of T to a few times their range, and refines the best candidate by
// golden section. If most rows share their T with another, the candidates
// include half the smallest gap, which gives the mean at each T. Of equally good
// bandwidths the widest wins, and start has no effect.
//
// For several columns it finds a local minimum, by moving one bandwidth at a time
// from start, which is typically the answer for a similar v. A nil start stands
// for the best multiple of the pilot.
//
// The error is the context's, or reports an invalid start or a NaN or an infinity
// in v. CrossValidate panics unless v has one value for each row of T.
func (p *Points) CrossValidate(ctx context.Context, v, start []float64) ([]float64, error) {
	p.checkRows(len(v))
	if err := checkFinite("the smoothed variable", v); err != nil {
		return nil, err
	}
	if start != nil {
		if err := p.checkBandwidth(start); err != nil {
			return nil, err
		}
	}
	if len(p.count) == len(p.groups) { // no bandwidth changes the fit
		return p.Pilot(), ctx.Err()
	}
	work := p.borrow()
	defer p.pool.Put(work)
	c := newValidator(p, v, work)
	if p.tree != nil {
		return newSearch(ctx, c).run(start)
	}
	h, err := minimize(ctx, p.axes[0].grid(), func(h float64) float64 { return c.loss(h) })
	if err != nil {
		return nil, err
	}
	return []float64{h}, nil
}

// minimize returns the best bandwidth that it finds on the grid, or between the
// neighbours of the grid's best.
func minimize(ctx context.Context, grid []float64, loss func(h float64) float64) (float64, error) {
	const (
		refinements = 10
		golden      = 0.3819660112501051 // (3 − √5)/2
		margin      = 1 - 1e-12          // smaller gains are rounding
	)
	index, least := 0, math.Inf(1)
	for i := len(grid) - 1; i >= 0; i-- {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if l := loss(grid[i]); l < margin*least {
			index, least = i, l
		}
	}

	best := grid[index]
	mid := math.Log(best)
	lo, hi := math.Log(grid[max(index-1, 0)]), math.Log(grid[min(index+1, len(grid)-1)])
	for range refinements {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		// Probe the longer side. The sides start out equal, and rounding must not
		// be what chooses between them.
		near, far := &lo, &hi
		if mid-lo > 1.01*(hi-mid) {
			near, far = far, near
		}
		probe := mid + golden*(*far-mid)
		h := representable(math.Exp(probe))
		if l := loss(h); l < margin*least {
			*near, mid, best, least = mid, probe, h, l
		} else {
			*far = probe
		}
	}
	return best, nil
}

// A validator scores bandwidths for one vector, in time proportional to the
// number of points rather than rows.
type validator struct {
	points  *Points
	method  method
	work    *scratch  // its sums hold the vector, centred and scaled
	scatter []float64 // the sum of squares about the mean at each point
}

func newValidator(p *Points, v []float64, work *scratch) *validator {
	scale := representable(max(slices.Max(v), -slices.Min(v)))
	centred := make([]float64, len(v))
	var mean float64
	for i, x := range v {
		centred[i] = x / scale
		mean += centred[i]
	}
	mean /= float64(len(v))
	for i := range centred {
		centred[i] -= mean
	}
	p.collapse(work.sums, centred)
	scatter := make([]float64, len(p.count))
	for i, k := range p.point {
		d := centred[i] - work.sums[k]/p.count[k]
		scatter[k] += d * d
	}
	return &validator{p, p.newMethod(), work, scatter}
}

// loss returns a fixed multiple of the mean squared leave-one-out error at h.
func (c *validator) loss(h ...float64) float64 {
	c.method.setBandwidth(h, c.work)
	weight := c.method.leaveMeanOut(c.work)
	var total float64
	for k, count := range c.points.count {
		if math.IsNaN(c.work.fit[k]) { // alone in its group
			continue
		}
		d := c.work.sums[k]/count - c.work.fit[k]
		total += count * d * d
		if count > 1 {
			inflation := weight[k] / (weight[k] - 1)
			total += inflation * inflation * c.scatter[k]
		}
	}
	return total
}
