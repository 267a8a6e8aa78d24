package newton

import (
	"cmp"
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/design"
	"github.com/plsfit/plsfit/internal/vec"
	"github.com/plsfit/plsfit/mat"
)

// Terms state, with one element for each column, the problem
//
//	minimise ½βᵀGβ − βᵀXᵀy + Σ (t_j|β_j| + ρ_j β_j²/2),   G = XᵀX.
type Terms struct {
	XtY, Threshold, Ridge []float64 // Xᵀy, t and ρ
}

// A GramSolver minimises ψ from the cross-products G. Every dual iterate has the
// form u = Xa − y, so it is held as a, and Xᵀu is Ga − Xᵀy. With s the signs of
// the active set A, the Newton step from any u leads to
//
//	(G_AA + ρ_A + I/σ) a_A = X_Aᵀy − s∘t_A + β_A/σ,   a = 0 off A.
//
// While σ and ρ stay the same, one Cholesky factor serves every step of every
// call, and is updated as columns enter and leave A. Each goroutine needs its own solver.
type GramSolver struct {
	x      mat.Design
	norms  []float64 // of the columns; 1 for a zero column
	factor factor

	terms       Terms
	beta        []float64
	at, next    dualPoint
	sign        []float64 // s on A, and 0 off it
	invSigma    []float64 // 1/σ_j, the proximal term's weight on column j
	shift       []float64 // ρ + 1/σ, which is added to the diagonal of G
	rhs         []float64
	breakpoints []breakpoint
}

// A dualPoint is u = Xa − y.
type dualPoint struct {
	a   []float64
	xtu []float64 // with ρ∘a added, as if the ridge were rows of X
}

// NewGramSolver returns a solver for the design x, which may gain columns between calls.
func NewGramSolver(x mat.Design) *GramSolver { return &GramSolver{x: x} }

// Minimize replaces the multiplier beta by the next, and sets grad to the gradient
// of the smooth terms there. If the result is not Solved it changes neither. Its
// only error is the context's.
//
// Column j has σ_j = Sigma/‖x_j‖², so that its units do not matter, and a
// gradient under Tol·‖x_j‖ is taken for rounding. The line search is exact.
func (s *GramSolver) Minimize(ctx context.Context, beta, grad []float64, terms Terms, set Settings) (Result, error) {
	s.start(beta, terms, set.Sigma)
	// Full steps settle many columns at once, and are taken for as long as each
	// leaves fewer violations. The search settles about one a step, but cannot cycle.
	var res Result
	for fewest := math.MaxInt; res.Steps < maxSteps+5*len(beta) && ctx.Err() == nil && s.step(); {
		res.Steps++
		wrong := s.violations(set.Tol)
		if wrong > 0 && wrong >= fewest {
			fewest = 0
			if s.search() {
				continue
			}
		}
		s.at, s.next, fewest = s.next, s.at, min(fewest, wrong)
		if res.Solved = wrong == 0; res.Solved {
			copy(beta, s.at.a)
			copy(grad, s.at.xtu)
			break
		}
		s.classify()
	}
	return res, ctx.Err()
}

// start takes the first active set from beta. The solution is piecewise linear in
// t, so along a path the first step is the path's own extrapolation.
func (s *GramSolver) start(beta []float64, terms Terms, sigma float64) {
	s.beta, s.terms = beta, terms
	for j := len(s.norms); j < len(beta); j++ {
		s.norms = append(s.norms, cmp.Or(s.x.Norm(j), 1))
	}
	for _, v := range []*[]float64{&s.at.a, &s.at.xtu, &s.next.a, &s.next.xtu, &s.sign, &s.invSigma, &s.shift} {
		*v = vec.Resize(*v, len(beta))
	}
	for j, b := range beta {
		s.invSigma[j] = s.norms[j] * s.norms[j] / sigma
		s.shift[j], s.sign[j] = terms.Ridge[j]+s.invSigma[j], 0
		if b != 0 || terms.Threshold[j] == 0 {
			s.sign[j] = math.Copysign(1, b)
		}
	}
}

// classify finds the active set after a full step. a_j is then the proximal
// map's output, and tells its sign without the rounding that σ magnifies.
func (s *GramSolver) classify() {
	for j, was := range s.sign {
		z, t := s.argument(s.at, j), s.terms.Threshold[j]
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
func (s *GramSolver) argument(at dualPoint, j int) float64 {
	return s.beta[j]*s.invSigma[j] - at.xtu[j]
}

// step sets s.next to where the full Newton step leads. It reports false if
// rounding has made the system indefinite.
func (s *GramSolver) step() bool {
	if !s.factor.update(s.x, s.shift, s.sign) {
		return false
	}
	s.rhs = s.rhs[:0]
	for _, j := range s.factor.cols {
		s.rhs = append(s.rhs, s.terms.XtY[j]-s.sign[j]*s.terms.Threshold[j]+s.beta[j]*s.invSigma[j])
	}
	mat.CholeskySolve(s.rhs, s.factor.lower())
	design.MulGram(s.next.xtu, s.x, s.factor.cols, s.rhs)
	blas.Axpy(s.next.xtu, -1, s.terms.XtY)
	clear(s.next.a)
	for k, j := range s.factor.cols {
		s.next.a[j] = s.rhs[k]
		s.next.xtu[j] += s.terms.Ridge[j] * s.rhs[k]
	}
	return true
}

// violations counts the columns that s.next shows to be on the wrong side of A.
// With none, s.next is the subproblem's solution. A threshold that is lost in
// rounding cannot tell the sides apart.
func (s *GramSolver) violations(noise float64) (count int) {
	for j, sign := range s.sign {
		t, rounding := s.terms.Threshold[j], noise*s.norms[j]
		if sign == 0 && math.Abs(s.argument(s.next, j)) > t+rounding/2 || t > 2*rounding && sign*s.next.a[j] < 0 {
			count++
		}
	}
	return count
}
