package newton

import (
	"cmp"
	"math"
	"slices"
)

// A breakpoint is a step length at which a column enters or leaves the active set,
// which changes the second derivative of ψ along the step.
type breakpoint struct {
	length, change float64
	column         int
	sign           float64 // the column's, beyond the breakpoint
}

// search moves s.at towards s.next, as far as ψ falls, and updates the active
// set. ψ's derivative is piecewise linear, so the search is exact. It reports
// whether it passed a breakpoint; if not, the full step is the best.
func (s *GramSolver) search() bool {
	curvature := s.findBreakpoints()
	// On the first piece the full step is the minimiser, which fixes the slope.
	slope, length, passed := -curvature, 0.0, 0
	for _, k := range s.breakpoints {
		reached := slope + curvature*(k.length-length)
		if reached >= 0 {
			break
		}
		slope, length, curvature = reached, k.length, curvature+k.change
		s.sign[k.column] = k.sign
		passed++
	}
	if curvature > 0 {
		length -= slope / curvature
	}
	length = min(length, 1)
	for j := range s.sign {
		s.at.a[j] += length * (s.next.a[j] - s.at.a[j])
		s.at.xtu[j] += length * (s.next.xtu[j] - s.at.xtu[j])
	}
	return passed > 0
}

// findBreakpoints lists the breakpoints short of the full step, in order, and returns ψ's
// second derivative before the first.
func (s *GramSolver) findBreakpoints() (curvature float64) {
	s.breakpoints = s.breakpoints[:0]
	for j, sign := range s.sign {
		q := s.next.xtu[j] - s.at.xtu[j]
		z, t, change := s.argument(s.at, j), s.terms.Threshold[j], q*q/s.invSigma[j]
		curvature += (s.next.a[j] - s.at.a[j]) * q
		if sign != 0 {
			curvature += change
		}
		if t == 0 || q == 0 {
			continue
		}
		// z − length·q leaves the active set at one edge, and enters at the other.
		side := math.Copysign(1, q)
		if leaves := (z - side*t) / q; sign == side && leaves < 1 {
			s.breakpoints = append(s.breakpoints, breakpoint{max(leaves, 0), -change, j, 0})
		}
		if enters := (z + side*t) / q; sign != -side && enters < 1 {
			s.breakpoints = append(s.breakpoints, breakpoint{max(enters, 0), change, j, -side})
		}
	}
	slices.SortStableFunc(s.breakpoints, func(a, b breakpoint) int { return cmp.Compare(a.length, b.length) })
	return curvature
}
