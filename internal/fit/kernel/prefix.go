package kernel

import "slices"

const (
	blockSize  = 8 // points between the entries of a table
	maxMoments = 7 // K²·x² has degree 6
)

// A prefixMoments evaluates curves in at most one column of T, in O(log n) time.
//
// The sorted points are cut into blocks of equal count, and the blocks are gathered into
// segments narrower than a window, so that a window covers a prefix or a suffix of each
// segment that it meets. For block i, entry 2i of a curve's table holds the moments Σ xʳv of
// the segment up to that block, about the segment's first point, and entry 2i+1 those from
// that block on, about its last. A window is a few entries plus the points left over at its
// ends. No prefix sum is subtracted from another, so none cancels.
type prefixMoments struct {
	directSum
	segments []span // for each block, the blocks of its segment
	masses   *Curve
}

func newPrefixMoments(b *scaledSites) *prefixMoments {
	p := &prefixMoments{
		directSum: newDirectSum(b),
		segments:  make([]span, len(b.mass)/blockSize),
		masses:    &Curve{sums: b.mass},
	}
	for _, g := range p.groups {
		for first := (g.lo + blockSize - 1) / blockSize; first < g.hi/blockSize; {
			end := first + 1
			for end < g.hi/blockSize && p.t[(end+1)*blockSize-1]-p.t[first*blockSize] < 1.9*p.h {
				end++
			}
			for segment := (span{first, end}); first < end; first++ {
				p.segments[first] = segment
			}
		}
	}
	p.masses.table = p.table(p.masses)
	return p
}

// order returns how many moments a curve needs.
func (p *prefixMoments) order(c *Curve) int { return 3 + 2*bit(c.variance) + 2*bit(p.linear) }

// table returns a curve's prefix and suffix moments. Those of a block too wide for any
// window may overflow, but are never read.
func (p *prefixMoments) table(c *Curve) []float64 {
	order := p.order(c)
	table := make([]float64, 2*order*len(p.segments))
	// enter sets an entry to the moments of its block, plus those of another entry if continued.
	enter := func(entry, previous int, continued bool, origin float64) {
		dst := table[entry*order:][:order]
		first := entry / 2 * blockSize
		if continued {
			copy(dst, table[previous*order:])
		}
		for k := first; k < first+blockSize; k++ {
			v := c.sums[k]
			x := (p.t[k] - origin) * p.inverse
			for r := range dst {
				dst[r] += v
				v *= x
			}
		}
	}
	for i, segment := range p.segments {
		if segment.lo < segment.hi { // else the block lies in two groups
			j := segment.hi - 1 - (i - segment.lo)
			enter(2*i, 2*i-2, i > segment.lo, p.t[segment.lo*blockSize])
			enter(2*j+1, 2*j+3, i > segment.lo, p.t[segment.hi*blockSize-1])
		}
	}
	return table
}

func (p *prefixMoments) evaluate(dst []float64, curves Curves, place []float64, group int) {
	g := p.groups[group]
	t := 0.0
	if len(place) > 0 {
		t = place[0]
	}
	if p.linear {
		t = interval{p.t[g.lo], p.t[g.hi-1]}.clamp(t)
	}
	least := p.leastWeightIn(g)
	if least > 0 {
		t, _ = p.inGap(g, t)
	}
	w := p.find(g, t)
	r := &p.directSum
	light := least > 0 && p.isLight(w, t, least)
	if light {
		var widened directSum
		widened, w = p.widen(g, w, t, least)
		r = &widened
	}
	if w.lo == w.hi {
		for i, c := range curves {
			sum, mass := p.nearest(c.sums, g, w.lo-1, w.lo, t)
			dst[i] = sum / mass
			if c.variance {
				dst[i] /= mass
			}
		}
		return
	}
	sum := func(c *Curve, cancelling bool) windowMoments {
		if light || cancelling {
			return r.direct(c.sums, w.lo, w.hi, t, c.variance)
		}
		return p.sum(c, w, t)
	}
	mass := sum(p.masses, false)
	total := p.massOf(w.lo, w.hi)
	cancelling := cancels(mass.p0, total, p.typicalMass)
	if cancelling {
		mass = sum(p.masses, true)
	}
	f := r.localCoef(mass, true)
	if p.linear && f != r.localCoef(mass, false) {
		_, found := slices.BinarySearch(p.t[w.lo:w.hi], t)
		f = r.localCoef(mass, !found)
	}
	for i, c := range curves {
		if c.variance { // Σ K²m ≥ (Σ Km)²/Σ m, by Cauchy-Schwarz
			dst[i] = max(0, f.squares(sum(c, cancels(mass.p0*(mass.p0/total), total, p.typicalMass))))
		} else {
			dst[i] = f.fit(sum(c, cancelling))
		}
	}
}

// find returns the points of group g within the window at t. Its two binary searches run
// side by side, without branches.
func (p *prefixMoments) find(g span, t float64) span {
	lo, hi := g.lo, g.lo
	for size := g.hi - g.lo; size > 1; size -= size / 2 {
		half := size / 2
		lo += half & -bit(t-p.t[lo+half-1] >= p.h)
		hi += half & -bit(p.t[hi+half-1]-t < p.h)
	}
	return span{lo + bit(t-p.t[lo] >= p.h), hi + bit(p.t[hi]-t < p.h)}
}

// sum returns the moments of a curve's sums over w, the points of the window at t. Without
// slopes only the first is meaningful.
func (p *prefixMoments) sum(c *Curve, w span, t float64) windowMoments {
	first, end := (w.lo+blockSize-1)/blockSize, w.hi/blockSize
	if first >= end {
		return p.direct(c.sums, w.lo, w.hi, t, c.variance)
	}
	ends := p.direct(c.sums, w.lo, first*blockSize, t, c.variance)
	ends = ends.plus(p.direct(c.sums, end*blockSize, w.hi, t, c.variance))
	var m, part [maxMoments]float64
	for order := p.order(c); first < end; first = p.segments[first].hi {
		segment := p.segments[first]
		entry := 2*first + 1
		origin := segment.hi*blockSize - 1
		if segment.hi > end {
			entry = 2 * (end - 1)
			origin = segment.lo * blockSize
		}
		copy(part[:order], c.table[entry*order:])
		shiftMoments(part[:order], (p.t[origin]-t)*p.inverse)
		for r, x := range part[:order] {
			m[r] += x
		}
	}
	if c.variance {
		return ends.plus(windowMoments{m[0] - 2*m[2] + m[4], m[1] - 2*m[3] + m[5], m[2] - 2*m[4] + m[6]})
	}
	return ends.plus(windowMoments{m[0] - m[2], m[1] - m[3], m[2] - m[4]})
}

// shiftMoments turns each m[r] = Σ xʳv into Σ (x+d)ʳv, by a Taylor shift.
func shiftMoments(m []float64, d float64) {
	for i := 1; i < len(m); i++ {
		for r := len(m) - 1; r >= i; r-- {
			m[r] += d * m[r-1]
		}
	}
}
