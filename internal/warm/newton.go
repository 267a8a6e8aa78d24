package warm

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// minimize solves the augmented Lagrangian subproblem at the multiplier Beta, and
// leaves the next multiplier in s.at.a. It reports whether it succeeded.
func (s *Solver) minimize(ctx context.Context, terms Terms) (bool, error) {
	for j, b := range s.Beta {
		s.sign[j] = 0
		if b != 0 || terms.Slope[j] == 0 {
			s.sign[j] = math.Copysign(1, b)
		}
	}
	// Full steps settle many columns at once, and are taken for as long as each
	// leaves fewer misplaced. The search settles about one a step, but cannot cycle.
	fewest := math.MaxInt
	for range 50 + 5*len(s.Beta) {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		if !s.step(terms) {
			return false, nil
		}
		wrong := s.misplaced(terms)
		if wrong > 0 && wrong >= fewest {
			fewest = 0
			if s.search(terms) {
				continue
			}
		}
		s.at, s.next, fewest = s.next, s.at, min(fewest, wrong)
		if wrong == 0 {
			return true, nil
		}
		s.classify(terms)
	}
	return false, nil
}

// classify finds the active set after a full step. a_j is then the proximal
// map's output, and tells its sign without the rounding that σ magnifies.
func (s *Solver) classify(terms Terms) {
	for j, was := range s.sign {
		z, t := s.argument(s.at, j), terms.Slope[j]
		switch {
		case t == 0 || was*s.at.a[j] > 0:
		case math.Abs(z) <= t || was*z > 0:
			s.sign[j] = 0
		default:
			s.sign[j] = math.Copysign(1, z)
		}
	}
}

// argument returns (β − σXᵀu)/σ for column j, which is active where that exceeds t_j in size.
func (s *Solver) argument(at iterate, j int) float64 { return s.Beta[j]*s.pull[j] - at.xtu[j] }

// step sets s.next to where the full Newton step leads.
func (s *Solver) step(terms Terms) bool {
	gram := s.Gram()
	if !s.factor.update(gram, s.shift, s.sign) {
		return false
	}
	s.rhs = s.rhs[:0]
	for _, j := range s.factor.cols {
		s.rhs = append(s.rhs, s.xty[j]-s.sign[j]*terms.Slope[j]+s.Beta[j]*s.pull[j])
	}
	mat.CholeskySolve(s.rhs, s.factor.lower())
	copy(s.next.xtu, s.xty)
	blas.GemvCols(s.next.xtu, 1, blas.NoTrans, gram, s.factor.cols, s.rhs, -1)
	clear(s.next.a)
	for k, j := range s.factor.cols {
		s.next.a[j] = s.rhs[k]
		s.next.xtu[j] += terms.Ridge[j] * s.rhs[k]
	}
	return true
}

// misplaced counts the columns that s.next shows to be on the wrong side of D.
// With none, s.next is the subproblem's solution. A slope that is lost in rounding
// cannot tell the sides apart.
func (s *Solver) misplaced(terms Terms) (count int) {
	noise := s.Noise()
	for j, sign := range s.sign {
		t, rounding := terms.Slope[j], noise*s.norms[j]
		if sign == 0 && math.Abs(s.argument(s.next, j)) > t+rounding/2 || t > 2*rounding && sign*s.next.a[j] < 0 {
			count++
		}
	}
	return count
}

// A kink is a step length at which a column enters or leaves the active set,
// which changes the second derivative of ψ along the step.
type kink struct {
	length, change float64
	column         int
	sign           float64 // the column's, beyond the kink
}

// search moves s.at towards s.next, as far as ψ falls, and updates the active
// set. ψ's derivative is piecewise linear, so the search is exact. It reports
// whether it passed a kink; if not, the full step is the best.
func (s *Solver) search(terms Terms) bool {
	curvature := s.findKinks(terms)
	// On the first piece the full step is the minimiser, which fixes the slope.
	slope, length, passed := -curvature, 0.0, 0
	for _, k := range s.kinks {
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

// findKinks lists the kinks short of the full step, in order, and returns ψ's
// second derivative before the first.
func (s *Solver) findKinks(terms Terms) (curvature float64) {
	s.kinks = s.kinks[:0]
	for j, sign := range s.sign {
		q := s.next.xtu[j] - s.at.xtu[j]
		z, t, stiff := s.argument(s.at, j), terms.Slope[j], q*q/s.pull[j]
		curvature += (s.next.a[j] - s.at.a[j]) * q
		if sign != 0 {
			curvature += stiff
		}
		if t == 0 || q == 0 {
			continue
		}
		// z − length·q leaves the active set at one edge, and enters at the other.
		side := math.Copysign(1, q)
		if leaves := (z - side*t) / q; sign == side && leaves < 1 {
			s.kinks = append(s.kinks, kink{max(leaves, 0), -stiff, j, 0})
		}
		if enters := (z + side*t) / q; sign != -side && enters < 1 {
			s.kinks = append(s.kinks, kink{max(enters, 0), stiff, j, -side})
		}
	}
	slices.SortStableFunc(s.kinks, func(a, b kink) int { return cmp.Compare(a.length, b.length) })
	return curvature
}
