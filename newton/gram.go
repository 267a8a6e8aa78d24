package newton

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// Terms state, with one element for each column, the problem
//
//	minimise ½βᵀGβ − βᵀXᵀy + Σ (t_j|β_j| + ρ_j β_j²/2),   G = XᵀX.
type Terms struct {
	XtY, Threshold, Ridge []float64 // Xᵀy, t and ρ
	Bounds                prox.Bounds
}

// A GramSolver minimises ψ from the cross-products G. Every dual iterate has the
// form u = Xa − y, so it is held as a, and Xᵀu is Ga − Xᵀy. With s the signs of
// the active set A, the Newton step from any u leads to
//
//	(G_AA + ρ_A + I/σ) a_A = X_Aᵀy − s∘t_A + β_A/σ,   a = 0 off A.
//
// A column at a bound is not in A either. It is held there, and its part of Ga goes to the right-hand side.
//
// While σ and ρ stay the same, one Cholesky factor serves every step of every
// call, and is updated as columns enter and leave A.
//
// A step that changes signs is judged by the subproblem's primal objective, which
// is that of [Terms] plus ‖a − β‖²/2σ. Unlike ψ, it does not multiply the error
// of an inexact step by σ. Each goroutine needs its own solver.
type GramSolver struct {
	x      *design.Cache
	norms  []float64 // of the columns; 1 for a zero column
	factor factor
	cg     conjugateGradients

	terms    Terms
	set      Settings
	at, next point
	sign     []float64 // s on A, and 0 off it
	shift    []float64 // ρ + 1/σ, which is added to the diagonal of G
	linear   []float64 // Xᵀy + β/σ

	// The last two sets of thresholds that differed, and the solution for the earlier.
	lastThreshold, earlierThreshold []float64
	earlier                         point

	changed                bool // since the thresholds did, a column has entered or conjugate gradients have run
	trial                  point
	breakpoints            []breakpoint
	all, active, rest      []int
	iterated               []int // the rows of cg in this call: the active set, and perhaps the rest
	recurrences            int   // iterations of cg since Ga was computed afresh
	packed, image, updates []float64
	held                   []int     // the columns at a bound other than zero
	heldImage              []float64 // their part of Ga
	jacobi                 design.Jacobi
}

// A point is a vector of coefficients a, and Ga.
type point struct{ a, ga []float64 }

func (p *point) set(from point) {
	p.a, p.ga = append(p.a[:0], from.a...), append(p.ga[:0], from.ga...)
}

// NewGramSolver returns a solver for the design x.
func NewGramSolver(x mat.Design) *GramSolver { return &GramSolver{x: design.CacheOf(x)} }

// Reset makes s forget the columns of its design, but keeps its storage.
func (s *GramSolver) Reset() {
	s.all, s.norms = s.all[:0], s.norms[:0]
	for _, p := range []*point{&s.at, &s.next, &s.trial, &s.earlier} {
		p.set(point{})
	}
	s.lastThreshold, s.earlierThreshold = s.lastThreshold[:0], s.earlierThreshold[:0]
	s.factor = factor{store: s.factor.store, work: s.factor.work}
	s.jacobi.Forget()
	s.changed = false
	s.recurrences = 0
}

// Product returns Gβ, which is only to be read. A Minimize from beta then need not find it again.
func (s *GramSolver) Product(beta []float64) []float64 {
	s.multiply(s.at, s.moveTo(beta))
	return s.at.ga
}

// Minimize replaces the multiplier beta by the next, and sets grad to the gradient
// of the smooth terms there. If the result is not Solved it changes neither. beta
// must lie within the bounds. The only error is the context's.
//
// Column j has σ_j = Sigma/‖x_j‖², so that its units do not matter, and a
// gradient under Tol·‖x_j‖ is taken for rounding. RelTol, Slope and Shrink are not used.
func (s *GramSolver) Minimize(ctx context.Context, beta, grad []float64, terms Terms, set Settings) (Result, error) {
	s.terms, s.set = terms, set
	s.start(beta)
	var res Result
	for !res.Solved && res.Steps < maxSteps+5*len(beta) && ctx.Err() == nil {
		exact, ok := s.step(ctx, &res)
		if !ok {
			break
		}
		res.Steps++
		s.findBreakpoints()
		if len(s.breakpoints) == 0 {
			s.at, s.next = s.next, s.at
			res.Solved = s.enter(s.at) == 0 && exact
		} else if s.search() {
			s.enter(s.next)
		}
	}
	if res.Solved {
		copy(beta, s.at.a)
		terms.Bounds.Clamp(beta) // which only rounding can have passed
		for j, b := range beta {
			grad[j] = s.at.ga[j] - terms.XtY[j] + terms.Ridge[j]*b
		}
	}
	return res, ctx.Err()
}

// moveTo sets s.at.a to beta, and returns for how many leading columns s.at.ga is still right.
func (s *GramSolver) moveTo(beta []float64) int {
	m, old := len(beta), len(s.norms)
	for j := old; j < m; j++ {
		s.all, s.norms = append(s.all, j), append(s.norms, cmp.Or(s.x.Norm(j), 1))
	}
	for _, p := range []*point{&s.at, &s.next, &s.trial} {
		p.a, p.ga = vec.Extend(p.a, m), vec.Extend(p.ga, m)
	}
	for _, v := range []*[]float64{&s.sign, &s.shift, &s.linear} {
		*v = vec.Extend(*v, m)
	}
	if !slices.Equal(beta, s.at.a) {
		copy(s.at.a, beta)
		s.lastThreshold, s.earlierThreshold = s.lastThreshold[:0], s.earlierThreshold[:0]
		old = 0
	}
	return old
}

// start sets s.at to beta, or to a better point, and takes the first active set from it.
func (s *GramSolver) start(beta []float64) {
	old := s.moveTo(beta)
	s.iterated = s.iterated[:0]
	for j, b := range beta {
		invSigma := s.norms[j] * s.norms[j] / s.set.Sigma
		s.shift[j] = s.terms.Ridge[j] + invSigma
		s.linear[j] = s.terms.XtY[j] + b*invSigma
		s.sign[j] = 0
		if (b != 0 || s.terms.Threshold[j] == 0) && !s.terms.Bounds.IsAt(j, b) {
			s.sign[j] = math.Copysign(1, b)
		}
	}
	// Under new thresholds beta itself would show too many violations, most of all on
	// correlated columns. Without a better point, the first step keeps its active set.
	known := len(s.lastThreshold)
	switch {
	case known > 0 && slices.Equal(s.lastThreshold, s.terms.Threshold[:known]):
		s.multiply(s.at, old)
		s.enter(s.at)
	case s.extrapolate(old):
		s.enter(s.next)
	default:
		s.multiply(s.at, old)
	}
}

// maxRecurrences is how many iterations of conjugate gradients may add their rounding to Ga. It
// then stays far below what they solve to, and computing Ga afresh adds a hundredth to their cost.
const maxRecurrences = 100

// multiply computes p.ga from the given column on, or all of it if that is due.
func (s *GramSolver) multiply(p point, from int) {
	if s.recurrences > maxRecurrences {
		from, s.recurrences = 0, 0
	}
	if from == len(p.a) {
		return
	}
	s.active, s.packed = s.active[:0], s.packed[:0]
	for j, a := range p.a {
		if a != 0 {
			s.active, s.packed = append(s.active, j), append(s.packed, a)
		}
	}
	s.x.MulGram(p.ga[from:], s.all[from:], s.active, s.packed)
}

// extrapolate sets s.next further along the line through the last two solutions, and
// reports whether that was a step to take. The solution is piecewise linear in t, so
// along a path it usually is. It needs Ga only for the old columns, which are so many.
func (s *GramSolver) extrapolate(old int) bool {
	t := s.terms.Threshold
	var along, length float64
	for j, earlier := range s.earlierThreshold {
		change := (s.lastThreshold[j] - earlier) / s.norms[j]
		along += change * (t[j] - s.lastThreshold[j]) / s.norms[j]
		length += change * change
	}
	// If the last solve changed no sign, a step with the factor is as good a guess, and no dearer.
	worthwhile := along > 0 && s.changed
	s.changed = false
	if worthwhile {
		reach := min(along/length, 2)
		s.earlier.a = vec.Extend(s.earlier.a, len(t))
		for j, a := range s.at.a {
			s.next.a[j] = a + reach*(a-s.earlier.a[j])
		}
		for j, earlier := range s.earlier.ga {
			s.next.ga[j] = s.at.ga[j] + reach*(s.at.ga[j]-earlier)
		}
		s.multiply(s.next, len(s.earlier.ga))
	}
	s.earlier.set(point{s.at.a, s.at.ga[:old]})
	s.lastThreshold, s.earlierThreshold = append(s.earlierThreshold[:0], t...), s.lastThreshold
	if !worthwhile {
		return false
	}
	s.findBreakpoints()
	return s.try(1, len(s.breakpoints))
}

// gradient returns that of the subproblem's smooth terms, for column j.
func (s *GramSolver) gradient(p point, j int) float64 {
	return p.ga[j] + s.shift[j]*p.a[j] - s.linear[j]
}

// enter makes active the columns that violate the KKT conditions at p, and counts them.
func (s *GramSolver) enter(p point) (count int) {
	if s.terms.Bounds.Exist() {
		return s.enterWithinBounds(p)
	}
	for j, sign := range s.sign {
		if g := s.gradient(p, j); sign == 0 && p.a[j] == 0 && math.Abs(g) > s.terms.Threshold[j]+s.set.Tol*s.norms[j]/2 {
			s.sign[j] = math.Copysign(1, -g)
			count, s.changed = count+1, true
		}
	}
	return count
}

// step sets s.next to where the Newton step leads, and reports whether that is as
// exact as was asked. It fails if rounding has made the system indefinite, or
// conjugate gradients have used up their iterations.
func (s *GramSolver) step(ctx context.Context, res *Result) (exact, ok bool) {
	s.active, s.rest = s.active[:0], s.rest[:0]
	for j, sign := range s.sign {
		if sign != 0 {
			s.active = append(s.active, j)
		} else {
			s.rest = append(s.rest, j)
		}
	}
	clear(s.next.a)
	s.hold()
	if len(s.active) > s.set.MaxFactor {
		s.changed = true
		exact, ok = s.iterate(ctx, res)
	} else {
		exact = true
		ok = s.factor.update(ctx, s.x, s.shift, s.sign, s.set.MaxFactor)
		s.active = append(s.active[:0], s.factor.cols...)
		s.packed = s.packed[:0]
		for _, j := range s.active {
			s.next.ga[j] = s.linear[j] - s.sign[j]*s.terms.Threshold[j]
			s.packed = append(s.packed, s.next.ga[j])
		}
		s.addHeld(s.packed, -1, s.active)
		mat.CholeskySolve(s.packed, s.factor.lower())
		for k, j := range s.active { // on A, the system itself gives Ga
			s.next.a[j] = s.packed[k]
			s.next.ga[j] -= s.shift[j] * s.packed[k]
		}
	}
	s.image = vec.Resize(s.image, len(s.rest))
	s.x.MulGram(s.image, s.rest, s.active, s.packed)
	s.addHeld(s.image, 1, s.rest)
	for k, j := range s.rest {
		s.next.ga[j] = s.image[k]
	}
	return exact, ok
}
