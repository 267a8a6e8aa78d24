package newton

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// A breakpoint is a step length at which a coefficient reaches zero or a bound.
type breakpoint struct {
	length, value float64
	column        int
}

// findBreakpoints lists those between s.at and s.next, in order. A threshold that
// is lost in rounding makes none.
func (s *GramSolver) findBreakpoints() {
	s.breakpoints = s.breakpoints[:0]
	isBounded := s.terms.Bounds.Exist()
	for j, to := range s.next.a {
		from, stop := s.at.a[j], to
		if sign := s.sign[j]; sign == 0 {
			stop = from
		} else if sign*to < 0 && s.terms.Threshold[j] > 2*s.set.Tol*s.norms[j] {
			stop = 0
		}
		if isBounded {
			stop = s.terms.Bounds.Nearest(j, stop)
		}
		if stop != to {
			s.breakpoints = append(s.breakpoints, breakpoint{max(0, (from-stop)/(from-to)), stop, j})
		}
	}
	slices.SortStableFunc(s.breakpoints, func(a, b breakpoint) int { return cmp.Compare(a.length, b.length) })
}

// search is a projected search: it moves s.at towards s.next, holds each coefficient
// still from its breakpoint on, and makes those columns inactive. It tries the full
// step, and then halves the number of breakpoints passed until the objective falls,
// as it must up to the first. It reports whether it took the full step.
func (s *GramSolver) search() (full bool) {
	if s.try(1, len(s.breakpoints)) {
		return true
	}
	first := 0 // counts the breakpoints that tie with the first
	for first < len(s.breakpoints) && s.breakpoints[first].length == s.breakpoints[0].length {
		first++
	}
	for passed := len(s.breakpoints); passed > first; passed /= 2 {
		if s.try(s.breakpoints[passed-1].length, passed) {
			return false
		}
	}
	s.project(s.breakpoints[0].length, first)
	s.accept(first)
	return false
}

// try takes a step of the given length past so many breakpoints, if that lowers the objective.
func (s *GramSolver) try(length float64, passed int) bool {
	s.project(length, passed)
	var change float64 // exact for a quadratic, and free of the objective's own rounding
	for j, to := range s.trial.a {
		if from := s.at.a[j]; to != from {
			slope := (s.gradient(s.at, j) + s.gradient(s.trial, j)) / 2
			change += (to-from)*slope + s.terms.Threshold[j]*(math.Abs(to)-math.Abs(from))
		}
	}
	if change < 0 {
		s.accept(passed)
	}
	return change < 0
}

// project sets s.trial to the point that such a step leads to.
func (s *GramSolver) project(length float64, passed int) {
	for j, a := range s.at.a {
		s.trial.a[j] = a + length*(s.next.a[j]-a)
		s.trial.ga[j] = s.at.ga[j] + length*(s.next.ga[j]-s.at.ga[j])
	}
	s.rest, s.updates = s.rest[:0], s.updates[:0]
	for _, b := range s.breakpoints[:passed] {
		if a := s.trial.a[b.column]; a != b.value {
			s.rest = append(s.rest, b.column)
			s.updates = append(s.updates, a-b.value)
			s.trial.a[b.column] = b.value
		}
	}
	s.image = vec.Resize(s.image, len(s.all))
	s.x.MulGram(s.image, s.all, s.rest, s.updates)
	for j, v := range s.image {
		s.trial.ga[j] -= v
	}
}

func (s *GramSolver) accept(passed int) {
	s.at, s.trial = s.trial, s.at
	for _, b := range s.breakpoints[:passed] {
		s.sign[b.column] = 0
	}
}
