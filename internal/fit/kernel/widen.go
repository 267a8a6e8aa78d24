package kernel

import (
	"math"
	"sort"
)

const (
	// mostRowsHeld limits the rows that a window is widened to hold, and mostPointsHeld the points,
	// wherever they lie in it. Such windows are summed term by term, so these keep the cost linear.
	mostRowsHeld   = 256
	mostPointsHeld = 2 * mostRowsHeld
	// meanKernel is the mean of K over a window, and so the weight in it of evenly spread rows.
	meanKernel = 2.0 / 3
)

// leastWeightIn returns the Σ K·count to which the windows of a group are widened, or 0 if none are.
func (s *sites) leastWeightIn(g span) float64 {
	if s.count == nil {
		return 0
	}
	rows := s.countOf(g)
	return meanKernel * min(2*math.Sqrt(rows), mostRowsHeld, rows)
}

// countOf returns the rows at some points.
func (s *sites) countOf(w span) float64 { return s.prefixCount[w.hi] - s.prefixCount[w.lo] }

// isLight reports whether the window at t, which holds the points w, is to be widened.
func (r *directSum) isLight(w span, t, least float64) bool {
	return w.hi-w.lo < mostPointsHeld && (r.countOf(w) < least || r.direct(r.count, w.lo, w.hi, t, false).p0 < least)
}

// groupOf returns the group that holds point k.
func (s *sites) groupOf(k int) span {
	return s.groups[sort.Search(len(s.groups), func(i int) bool { return s.groups[i].hi > k })]
}

// widen takes the window at t, which holds the points w of group g. It returns the narrowest one
// that is no narrower and has the least weight, or holds the most points.
func (r *directSum) widen(g, w span, t, least float64) (directSum, span) {
	if least == 0 {
		return *r, w
	}
	// The weight at a half-width h is rows − spread·(reach/h)².
	var rows, spread float64
	reach := r.h
	for k := w.lo; k < w.hi; k++ {
		x := (r.t[k] - t) * r.inverse
		rows += r.count[k]
		spread += r.count[k] * x * x
	}
	for rows-spread < least && w.hi-w.lo < mostPointsHeld {
		below, above := math.Inf(1), math.Inf(1)
		if w.lo > g.lo {
			below = t - r.t[w.lo-1]
		}
		if w.hi < g.hi {
			above = r.t[w.hi] - t
		}
		next := min(below, above)
		ratio := reach / next
		if rows-spread*ratio*ratio > least { // enough before the next point enters
			reach *= math.Sqrt(spread / (rows - least))
			break
		}
		if w == g { // only rounding can leave the whole group too light
			reach *= 2
			break
		}
		k := w.hi
		if below < above {
			w.lo--
			k = w.lo
		} else {
			w.hi++
		}
		rows += r.count[k]
		spread = spread*ratio*ratio + r.count[k]
		reach = next
	}
	return r.withBandwidth(max(reach, r.h)), w
}

// withBandwidth returns r for a half-width that is no smaller.
func (r *directSum) withBandwidth(h float64) directSum {
	h = representable(h)
	unit := 1.0
	if width := r.extent[0].width(); width > 0 {
		unit = min(1, width/h)
	}
	return directSum{r.sites, r.t, h, 1 / h, leastVariance * unit * unit}
}

// inGap reports whether t lies outside the windows of the points on either side of it, and if so
// returns the nearer of them. A window that was widened across such a gap would join unrelated rows.
func (p *prefixMoments) inGap(g span, t float64) (nearest float64, is bool) {
	k := g.lo + sort.SearchFloat64s(p.t[g.lo:g.hi], t)
	nearest = math.Inf(1)
	for _, at := range p.t[max(g.lo, k-1):min(g.hi, k+1)] {
		if math.Abs(at-t) < p.h {
			return t, false
		}
		if own, _ := p.widen(g, p.find(g, at), at, p.leastWeightIn(g)); math.Abs(at-t) < own.h {
			return t, false
		}
		if math.Abs(at-t) < math.Abs(nearest-t) {
			nearest = at
		}
	}
	return nearest, true
}
