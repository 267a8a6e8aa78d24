package newton

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/prox"
)

// minStep is the length below which the search gives up.
const minStep = 1e-18

// search returns the Armijo step length along dir, or 0 if there is none, and
// whether the step stays on one quadratic piece of ψ.
func (s *Solver) search(set Settings) (step float64, smooth bool) {
	slope := blas.Dot(s.grad, s.dir)
	if !(slope < 0) {
		return 0, false
	}
	length := blas.Dot(s.dir, s.dir)
	for step = 1; step > minStep; step *= set.Shrink {
		remainder, smooth := s.remainder(step, set.Sigma)
		if step*step*length/2+remainder <= (set.Slope-1)*step*slope {
			return step, smooth
		}
	}
	return 0, false
}

// remainder returns the change in ψ's proximal term over a step, less its first-order
// part, and whether every coefficient stays on its piece of the map. No term of the sum is
// negative, so it stays accurate where a difference of two values of ψ would be
// all rounding. It needs no matrix product.
func (s *Solver) remainder(step, sigma float64) (rise float64, smooth bool) {
	smooth = true
	for j, from := range s.next {
		move := -step * sigma * s.xtDir[j]
		to := s.bounds.Nearest(j, prox.Shrink(s.z[j]+move, s.lo[j], s.hi[j]))
		isHeld := s.bounds.IsAt(j, from) || s.bounds.IsAt(j, to)
		switch {
		case from == to && (from == 0 || isHeld):
		case !isHeld && (from > 0 && to > 0 || from < 0 && to < 0):
			rise += move * move
		default:
			smooth = false
			lower, upper := s.bounds.Of(j)
			rise += riseOver(s.lo[j]+lower-s.z[j], s.lo[j]+min(upper, 0)-s.z[j], move)
			rise += riseOver(s.hi[j]+max(lower, 0)-s.z[j], s.hi[j]+upper-s.z[j], move)
		}
	}
	return rise / (2 * sigma), smooth
}

// riseOver returns twice the integral, from 0 to move, of the change in a function that has a slope
// of 1 between two places, and is flat elsewhere.
func riseOver(first, last, move float64) float64 {
	if move < 0 {
		first, last, move = -last, -first, -move
	}
	first, last = max(first, 0), min(last, move)
	if !(first < last) {
		return 0
	}
	return (last - first) * (last - first + 2*(move-last))
}
