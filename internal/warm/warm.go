// Package warm carries the SSNAL method of package alm along a sequence of
// nearby problems,
//
//	minimise ½‖y − Xβ‖² + Σ (t_j|β_j| + ρ_j β_j²/2),
//
// at a cost that is free of the number of rows.
//
// Every dual iterate has the form u = Xa − y, so it is held as a, and
// Xᵀu = Ga − Xᵀy needs only G = XᵀX. With D the active set and s its signs, the
// Newton step from any u leads to
//
//	(G_DD + ρ_D + I/σ) a_D = X_Dᵀy − s∘t_D + β_D/σ,   a = 0 off D.
//
// Each column has its own σ, in inverse proportion to its squared norm, so its
// units do not matter. σ is held steady unless progress is slow, so one Cholesky
// factor serves every step of every problem, and is updated as columns enter and
// leave D. The first step of a problem keeps the last one's D. The solution is
// piecewise linear in t, so that step is the path's own extrapolation.
//
// Squaring X costs digits. The caller checks each answer on the rows, and turns
// to package alm where this one falls short.
package warm

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
)

const (
	// The stiffness is σ times a column's squared norm. An outer iteration leaves
	// about its reciprocal of the change in β as error. At the least, one is usually
	// enough, and a factor of collinear columns still keeps half its digits.
	// Nearly collinear columns need more.
	leastStiffness, mostStiffness = 1e8, 1e13
	// patience is how many outer iterations a problem gets before σ starts to rise.
	patience = 3
)

// Terms are the penalty's coefficients, one of each for every column.
type Terms struct {
	Slope, Ridge []float64 // t and ρ
}

// A Solver holds the cross-products of a growing set of columns, and a solution
// on them. It belongs to one goroutine, and allocates only as it grows.
type Solver struct {
	// Beta is the solution. A caller may set it, as the start of the next solve.
	Beta []float64

	store     blas.Matrix // G is its leading block; both triangles
	limit     int
	xty       []float64
	yty       float64
	norms     []float64 // of the columns; 1 for a zero column
	largest   float64   // of the norms
	stiffness float64
	factor    factor
	solved    bool // Beta is the last Solve's solution, and at its dual point

	at, next iterate
	sign     []float64 // s on D, and 0 off it
	pull     []float64 // 1/σ
	shift    []float64 // ρ + 1/σ
	rhs      []float64
	kinks    []kink
}

// An iterate is a dual point u = Xa − y.
type iterate struct {
	a   []float64
	xtu []float64 // with ρ∘a added, as if the ridge were rows of X
}

// NewSolver returns a solver with no columns, for a response of squared norm
// yty. It will make room for no more than about limit of them.
func NewSolver(yty float64, limit int) *Solver {
	return &Solver{yty: yty, limit: limit, stiffness: leastStiffness}
}

// Gram returns G, which shares the solver's storage.
func (s *Solver) Gram() blas.Matrix { return s.store.Slice(0, len(s.xty), 0, len(s.xty)) }

// Append adds columns, with coefficients of zero. For each in turn, products
// holds its inner products with all the columns, the new ones included.
func (s *Solver) Append(products, xty []float64) {
	old, m := len(s.xty), len(s.xty)+len(xty)
	s.store = reserve(s.store, old, m, s.limit)
	s.xty = append(s.xty, xty...)
	for j := old; j < m; j++ {
		col := products[(j-old)*m:][:m]
		copy(s.store.Col(j), col)
		norm := 1.0
		if col[j] > 0 {
			norm = math.Sqrt(col[j])
		}
		s.norms = append(s.norms, norm)
		s.largest = max(s.largest, norm)
	}
	for i := range m {
		col := s.store.Col(i)
		for j := max(old, i+1); j < m; j++ {
			col[j] = products[(j-old)*m+i]
		}
	}
	for _, v := range []*[]float64{&s.Beta, &s.at.a, &s.at.xtu, &s.next.a, &s.next.xtu, &s.sign, &s.pull, &s.shift} {
		*v = extend(*v, m)
	}
	s.solved = false
}

// Anchor takes the loss's gradient at Beta, as found from the rows, and moves
// Xᵀy so that G agrees with it. That wins back the digits lost in squaring.
// It does nothing unless it follows a successful Solve.
func (s *Solver) Anchor(grad []float64, terms Terms) {
	if !s.solved {
		return
	}
	for j, g := range grad {
		s.xty[j] += s.at.xtu[j] - terms.Ridge[j]*s.Beta[j] - g
	}
}

// Rounding returns the size of the rounding error in a gradient at Beta.
func (s *Solver) Rounding() float64 { return s.largest * s.Noise() }

// Noise returns the size of the rounding error in the fit at Beta, and so in the
// gradient for a column of unit norm.
func (s *Solver) Noise() float64 {
	var squares float64
	for j, b := range s.Beta {
		squares += (b * s.norms[j]) * (b * s.norms[j])
	}
	return 0x1p-50 * (math.Sqrt(squares) + math.Sqrt(s.yty))
}

// Solve moves Beta to the minimiser, until the KKT residual is within tol and the
// objective has stopped falling, or rounding bars the way. It returns the outer
// iterations made, and whether the residual is within tol or rounding; if not, Beta
// is the last good iterate. Its only error is the context's.
func (s *Solver) Solve(ctx context.Context, terms Terms, tol float64, maxIter int) (iterations int, ok bool, err error) {
	for settled := false; !settled && iterations < maxIter; {
		if iterations++; iterations > patience {
			s.stiffness = min(10*s.stiffness, mostStiffness)
		}
		for j, norm := range s.norms {
			s.pull[j] = norm * norm / s.stiffness
			s.shift[j] = terms.Ridge[j] + s.pull[j]
		}
		if ok, err = s.minimize(ctx, terms); !ok {
			s.stiffness = leastStiffness
			break
		}
		ok, settled = s.accept(tol)
	}
	s.solved = ok
	return iterations, ok, err
}

// accept makes the subproblem's solution Beta. That was exact, which leaves β short
// of the KKT conditions by just its own change over σ. Along nearly collinear columns
// a small gradient can hide a large gain, so β is settled only when the gain is small too.
func (s *Solver) accept(tol float64) (optimal, settled bool) {
	gap, gain, rss := 0.0, 0.0, s.yty
	for j, b := range s.at.a {
		e := (b - s.Beta[j]) * s.pull[j]
		gap, gain = gap+e*e, gain+e*(b-s.Beta[j])
		rss += b * (s.at.xtu[j] - s.xty[j])
	}
	copy(s.Beta, s.at.a)
	if math.Sqrt(gain/s.stiffness) <= s.Noise()/8 { // the gap, for columns of unit norm
		return true, true
	}
	rss = max(rss, 0)
	optimal = math.Sqrt(gap) <= tol*(blas.Nrm2(s.Beta)+math.Sqrt(rss))
	return optimal, optimal && gain <= tol*rss+0x1p-52*s.yty
}
