// Package alm solves the weighted lasso
//
//	minimise ½‖y − Xβ‖² + λ Σ ω_j |β_j|,
//
// within any [prox.Bounds], by the semismooth Newton augmented Lagrangian method (SSNAL), applied to the dual
//
//	minimise ½‖u‖² + yᵀu  subject to  Xᵀu + v = 0, |v_j| ≤ λω_j.
//
// A bound relaxes that constraint on its own side. With λ = 0 the problem is bounded least squares.
// β is the constraint's multiplier. Each outer iteration minimises the
// augmented Lagrangian over u with package newton, sets β to
// Prox(β − σXᵀu, σ), and raises σ. On the primal side this is a proximal point
// step of length σ, so the error shrinks by about 1 + σs², where s is the least
// singular value of the active columns.
//
// The subproblem is solved on the cross-products of a working set of columns, with
// an updated Cholesky factor or by conjugate gradients, whichever costs less. Where
// squaring X has lost too many digits it is solved on the rows. A [Continuation]
// keeps the cross-products and the factor from one λ to the next.
//
// The KKT residual weighs a gradient against coefficients, so the tolerance
// presumes columns of about unit variance, as package semipar provides.
package alm

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/memory"
)

// DefaultTol is the KKT residual at which a [Solver] stops by default.
const DefaultTol = 1e-6

// defaultFactorBytes leaves room for the cached cross-products, which are up to half
// as large again, for both to be copied as they grow, and for the data.
func defaultFactorBytes() int { return int(memory.Machine() / 16) }

// Solver is the SSNAL method. Its zero value is ready to use, and it may be
// used from several goroutines at once.
type Solver struct {
	Tol     float64 // the KKT residual to reach; zero means DefaultTol
	MaxIter int     // the most outer iterations on one set of columns; zero means 200, or 20 with Paper
	// FactorBytes is the memory budget for a Cholesky factor. Larger Newton
	// systems go to conjugate gradients. Cached cross-products may take half as
	// much again. Zero means a sixteenth of the memory that the process may use.
	FactorBytes int
	// Paper is the method of Li, Xiao, Yang and Zhu: always on the rows, σ from 0.01 to 2
	// whatever the data's scale, subproblems solved to ‖∇ψ‖ ≤ 1e-6, μ = 0.1 and ρ = 0.8.
	Paper bool
}

// Validate reports whether the settings are usable.
func (s Solver) Validate() error {
	if !(s.Tol >= 0 && s.Tol < 1) {
		return fault.Option(fmt.Errorf("the tolerance is %v: it must lie between 0 and 1", s.Tol))
	}
	if s.MaxIter < 0 {
		return fault.Option(fmt.Errorf("the iteration limit is %d: it must not be negative", s.MaxIter))
	}
	if s.FactorBytes < 0 {
		return fault.Option(fmt.Errorf("the memory budget is %d: it must not be negative", s.FactorBytes))
	}
	return nil
}

// Tolerance returns the KKT residual that counts as converged.
func (s Solver) Tolerance() float64 { return cmp.Or(s.Tol, DefaultTol) }

// MaxFactor returns the order of the largest Cholesky factor within the budget.
func (s Solver) MaxFactor() int {
	return int(math.Sqrt(float64(cmp.Or(s.FactorBytes, defaultFactorBytes())) / 8))
}

// Solve minimises the problem from start, or from zero if start is nil. Running
// out of iterations is not an error: the result is then the best point found,
// with Converged false.
func (s Solver) Solve(ctx context.Context, prob Problem, start []float64) (Result, error) {
	if err := s.Validate(); err != nil {
		return Result{}, err
	}
	scale, err := prob.Check(start)
	if err != nil {
		return Result{}, err
	}
	var first Result
	if !s.Paper {
		if first, err = s.solveWorkingSet(ctx, prob, start); err != nil || first.Converged {
			return first, err
		}
		start = first.Beta
	}
	res, err := s.solveRows(ctx, prob, start, scale)
	res.NewtonSteps += first.NewtonSteps
	return res, err
}
