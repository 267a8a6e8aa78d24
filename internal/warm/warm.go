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
// σ is held steady, so one Cholesky factor serves every step of every problem,
// and is updated as columns enter and leave D. The first step of a problem keeps
// the last one's D. The solution is piecewise linear in t, so that step is the
// path's own extrapolation.
//
// Squaring X costs digits. The caller checks each answer on the rows, and turns
// to package alm where this one falls short.
package warm

import (
	"cmp"
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
)

// stiffness is σ times the largest squared column norm. An outer iteration
// leaves about its reciprocal of the change in β as error, so one is usually
// enough, and a factor of collinear columns still keeps half its digits.
const stiffness = 1e8

// Terms are the penalty's coefficients, one of each for every column.
type Terms struct {
	Slope, Ridge []float64 // t and ρ
}

// A Solver holds the cross-products of a growing set of columns, and a solution
// on them. It belongs to one goroutine, and allocates only as it grows.
type Solver struct {
	// Beta is the solution. A caller may set it, as the start of the next solve.
	Beta []float64

	store   blas.Matrix // G is its leading block; both triangles
	limit   int
	xty     []float64
	yty     float64
	largest float64 // of G's diagonal
	sigma   float64
	factor  factor

	at, next iterate
	sign     []float64 // s on D, and 0 off it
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
func NewSolver(yty float64, limit int) *Solver { return &Solver{yty: yty, limit: limit} }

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
		s.largest = max(s.largest, col[j])
	}
	for i := range m {
		col := s.store.Col(i)
		for j := max(old, i+1); j < m; j++ {
			col[j] = products[(j-old)*m+i]
		}
	}
	for _, v := range []*[]float64{&s.Beta, &s.at.a, &s.at.xtu, &s.next.a, &s.next.xtu, &s.sign, &s.shift} {
		*v = extend(*v, m)
	}
	if wanted := stiffness / cmp.Or(s.largest, 1); s.sigma > 4*wanted || s.sigma < wanted {
		s.sigma = wanted
	}
}

// Anchor takes the loss's gradient at Beta, as found from the rows, and moves
// Xᵀy so that G agrees with it. That wins back the digits lost in squaring.
// It must follow a successful Solve.
func (s *Solver) Anchor(grad []float64, terms Terms) {
	for j, g := range grad {
		s.xty[j] += s.at.xtu[j] - terms.Ridge[j]*s.Beta[j] - g
	}
}

// Rounding returns the size of the rounding error in a gradient at Beta.
func (s *Solver) Rounding() float64 {
	return 0x1p-50 * (s.largest*blas.Nrm2(s.Beta) + math.Sqrt(s.largest*s.yty))
}

// Solve moves Beta to the minimiser, until the KKT residual is within tol or
// rounding bars the way. It returns the outer iterations made, and whether it
// succeeded; if not, Beta is the last good iterate. Its only error is the context's.
func (s *Solver) Solve(ctx context.Context, terms Terms, tol float64, maxIter int) (iterations int, ok bool, err error) {
	for j, ridge := range terms.Ridge {
		s.shift[j] = ridge + 1/s.sigma
	}
	for iterations < maxIter {
		iterations++
		if ok, err := s.minimize(ctx, terms); !ok {
			return iterations, false, err
		}
		// The subproblem is solved exactly, which leaves β short of the KKT
		// conditions by just its own change over σ.
		var moved, rss float64
		for j, b := range s.at.a {
			moved += (b - s.Beta[j]) * (b - s.Beta[j])
			rss += b * (s.at.xtu[j] - s.xty[j])
		}
		copy(s.Beta, s.at.a)
		size := blas.Nrm2(s.Beta) + math.Sqrt(max(0, rss+s.yty))
		if math.Sqrt(moved)/s.sigma <= max(tol*size, s.Rounding()/8) {
			return iterations, true, nil
		}
	}
	return iterations, false, nil
}
