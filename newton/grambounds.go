package newton

import (
	"math"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// hold keeps in s.next each inactive coefficient that is not zero, and finds their part of Ga.
func (s *GramSolver) hold() {
	s.held, s.updates = s.held[:0], s.updates[:0]
	if !s.terms.Bounds.Exist() {
		return
	}
	for _, j := range s.rest {
		if a := s.at.a[j]; a != 0 {
			s.next.a[j] = a
			s.held, s.updates = append(s.held, j), append(s.updates, a)
		}
	}
	if len(s.held) > 0 {
		s.heldImage = vec.Resize(s.heldImage, len(s.all))
		s.x.MulGram(s.heldImage, s.all, s.held, s.updates)
	}
}

// addHeld adds a multiple of that part to dst, which has an element for each of some columns.
func (s *GramSolver) addHeld(dst []float64, alpha float64, cols []int) {
	if len(s.held) == 0 {
		return
	}
	for k, j := range cols {
		dst[k] += alpha * s.heldImage[j]
	}
}

// enterWithinBounds is enter where a column may leave zero or a bound, on any side that has room.
func (s *GramSolver) enterWithinBounds(p point) (count int) {
	for j, sign := range s.sign {
		a := p.a[j]
		if sign != 0 || a != s.at.a[j] {
			continue
		}
		g := s.terms.Bounds.Unblocked(j, a, s.gradient(p, j))
		lower, upper := s.terms.Bounds.Of(j)
		t, rounding := s.terms.Threshold[j], s.set.Tol*s.norms[j]/2
		switch {
		case a == 0 && math.Abs(g) > t+rounding:
			s.sign[j] = math.Copysign(1, -g)
		case a == 0:
			continue
		default:
			side := math.Copysign(1, a)
			slope := s.gradient(p, j) + side*t
			if !(a < upper && slope < -rounding || a > lower && slope > rounding) {
				continue
			}
			s.sign[j] = side
		}
		count, s.changed = count+1, true
	}
	return count
}
