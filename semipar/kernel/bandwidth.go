package kernel

import (
	"context"
	"math"
	"slices"
)

// Pilot returns the starting bandwidth 2.34·sd(T)·n^(−1/5), or 1 for constant T.
// The standard deviation leaves out far outliers: rows that lie more than ten
// times its length from the shortest interval holding nine rows in ten.
// The result is always positive and finite.
func (p *Points) Pilot() float64 {
	if len(p.at) == 1 {
		return 1
	}
	lo, hi := p.bulk()
	origin, width := p.at[lo], p.distance(lo, hi-1)
	var mean, squares float64 // in units of width, so that nothing overflows
	rows := float64(p.rows(lo, hi))
	for k := lo; k < hi; k++ {
		mean += p.count[k] * offset(p.at[k], origin, width) / rows
	}
	for k := lo; k < hi; k++ {
		d := offset(p.at[k], origin, width) - mean
		squares += p.count[k] * d * d
	}
	return representable(2.34 * math.Sqrt(squares/(rows-1)) * math.Pow(float64(len(p.point)), -0.2) * width)
}

// bulk returns the points, lo to hi−1, that are not far outliers. T must not be
// constant, and then there are at least two.
func (p *Points) bulk() (lo, hi int) {
	need := int(0.9 * float64(len(p.point)))
	first, last := 0, len(p.at)-1
	for a, b := 0, 1; b < len(p.at); {
		if a == b || p.rows(a, b+1) < need {
			b++
			continue
		}
		if p.distance(a, b) < p.distance(first, last) {
			first, last = a, b
		}
		a++
	}
	fence := 10 * p.distance(first, last)
	lo, hi = 0, len(p.at)
	for p.at[first]-p.at[lo] > fence {
		lo++
	}
	for p.at[hi-1]-p.at[last] > fence {
		hi--
	}
	return lo, hi
}

// distance returns how far point b lies above point a, kept finite.
func (p *Points) distance(a, b int) float64 { return representable(p.at[b] - p.at[a]) }

// representable undoes the overflow or underflow of a positive number.
func representable(h float64) float64 {
	return min(max(h, math.SmallestNonzeroFloat64), math.MaxFloat64)
}

// CrossValidate returns the bandwidth that minimises the mean squared
// leave-one-out error of v. It searches a logarithmic grid, from the median gap
// between values of T to a few times their range, and refines the best candidate
// by golden section. If most rows share their T with another, the candidates
// include half the smallest gap, which gives group means. Of equally good
// bandwidths the widest wins. For constant T the result is 1.
//
// The error is the context's, or reports a NaN or an infinity in v.
// CrossValidate panics unless v has one value for each row of T.
func (p *Points) CrossValidate(ctx context.Context, v []float64) (float64, error) {
	p.checkRows(len(v))
	if err := checkFinite("the smoothed variable", v); err != nil {
		return 0, err
	}
	if len(p.at) == 1 {
		return p.Pilot(), ctx.Err()
	}
	work := p.borrow()
	defer p.pool.Put(work)
	return minimize(ctx, p.grid(), newValidator(p, v, work).loss)
}

// grid returns the candidate bandwidths, ascending. T must not be constant.
func (p *Points) grid() []float64 {
	m := len(p.at)
	gaps := make([]float64, m-1)
	for k := range gaps {
		gaps[k] = p.distance(k, k+1)
	}
	slices.Sort(gaps)
	gap := gaps[(len(gaps)-1)/2]

	var grid []float64
	if p.discrete() {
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
	lo, hi := p.bulk()
	extend(p.distance(lo, hi-1), 64)
	extend(p.distance(0, m-1), 6) // only far outliers leave anything to cover
	return grid
}

// discrete reports whether most rows share their T with another row.
func (p *Points) discrete() bool {
	alone := 0
	for _, c := range p.count {
		if c == 1 {
			alone++
		}
	}
	return 2*alone < len(p.point)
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
	smoother *Smoother
	work     *scratch  // its sums hold the vector, centred and scaled
	scatter  []float64 // the sum of squares about the mean at each point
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
	scatter := make([]float64, len(p.at))
	for i, k := range p.point {
		d := centred[i] - work.sums[k]/p.count[k]
		scatter[k] += d * d
	}
	return &validator{newSmoother(p), work, scatter}
}

// loss returns a fixed multiple of the mean squared leave-one-out error at h.
func (c *validator) loss(h float64) float64 {
	s := c.smoother
	s.setBandwidth(h, c.work.table)
	s.leaveMeanOut(c.work)
	var total float64
	for k, count := range s.points.count {
		d := c.work.sums[k]/count - c.work.fit[k]
		total += count * d * d
		if count > 1 {
			inflation := s.weight[k] / (s.weight[k] - 1)
			total += inflation * inflation * c.scatter[k]
		}
	}
	return total
}
