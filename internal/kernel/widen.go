package kernel

import (
	"math"
	"sort"
)

const (
	// mostRowsHeld limits the rows that a window is widened to hold, and mostPointsHeld the points,
	// however light. Such windows are summed term by term, so these keep the cost linear.
	mostRowsHeld   = 256
	mostPointsHeld = 2 * mostRowsHeld
	// meanKernel is the mean of K over a window, and so the weight in it of evenly spread rows.
	meanKernel = 2.0 / 3
)

// leastWeightIn returns the Σ K·m to which the windows of a group are widened, or 0 if none are.
func (s *sites) leastWeightIn(g span) float64 {
	if s.rowMass == 0 {
		return 0
	}
	rows := s.massOf(g.lo, g.hi) / s.rowMass
	return meanKernel * s.rowMass * min(2*math.Sqrt(rows), mostRowsHeld, rows)
}

// isLight reports whether a window of the points w and this weight is to be widened.
func isLight(weight, least float64, w span) bool {
	return least > 0 && weight < least && w.hi-w.lo < mostPointsHeld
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
	// The weight at a half-width h is mass − spread·(reach/h)².
	var mass, spread float64
	reach := r.h
	for k := w.lo; k < w.hi; k++ {
		x := (r.t[k] - t) * r.inverse
		mass, spread = mass+r.mass[k], spread+r.mass[k]*x*x
	}
	for mass-spread < least && w.hi-w.lo < mostPointsHeld {
		below, above := math.Inf(1), math.Inf(1)
		if w.lo > g.lo {
			below = t - r.t[w.lo-1]
		}
		if w.hi < g.hi {
			above = r.t[w.hi] - t
		}
		next := min(below, above)
		ratio := reach / next
		if mass-spread*ratio*ratio > least { // enough before the next point enters
			reach *= math.Sqrt(spread / (mass - least))
			break
		}
		if w == g { // only rounding can leave the whole group too light
			reach *= 2
			break
		}
		k := w.hi
		if below < above {
			w.lo, k = w.lo-1, w.lo-1
		} else {
			w.hi++
		}
		mass, spread, reach = mass+r.mass[k], spread*ratio*ratio+r.mass[k], next
	}
	return r.withBandwidth(max(reach, r.h)), w
}

// withBandwidth returns r for a half-width that is no smaller.
func (r *directSum) withBandwidth(h float64) directSum {
	h, unit := representable(h), 1.0
	if width := r.extent[0].width(); width > 0 {
		unit = min(1, width/h)
	}
	return directSum{r.sites, r.t, h, 1 / h, leastVariance * unit * unit}
}
