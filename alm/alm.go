// Package alm solves the weighted lasso
//
//	minimise ½‖y − Xβ‖² + λ Σ ω_j |β_j|
//
// by the semismooth Newton augmented Lagrangian method (SSNAL), applied to the dual
//
//	minimise ½‖u‖² + yᵀu  subject to  Xᵀu + v = 0, |v_j| ≤ λω_j.
//
// β is the constraint's multiplier. Each outer iteration minimises the
// augmented Lagrangian over u with package newton, sets β to
// Prox(β − σXᵀu, σ), and raises σ. On the primal side this is a proximal point
// step of length σ, so the error shrinks by about 1 + σs², where s is the least
// singular value of the active columns.
//
// The KKT residual weighs a gradient against coefficients, so the tolerance
// presumes columns of about unit variance, as package semipar provides.
package alm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fault"
	"github.com/plsfit/plsfit/newton"
)

// DefaultTol is the KKT residual at which a [Solver] stops by default.
const DefaultTol = 1e-6

const (
	defaultFactorBytes = 32 << 20
	// patience is how many iterations at the largest σ may fail to lower the
	// residual before the solver concludes that rounding is all that is left.
	patience = 4
)

// Solver is the SSNAL method. Its zero value is ready to use, and it may be
// used from several goroutines at once.
type Solver struct {
	Tol     float64 // the KKT residual to reach; zero means DefaultTol
	MaxIter int     // the most outer iterations; zero means 200, or 20 with Paper
	// FactorBytes is the memory budget for a Cholesky factor. Larger Newton
	// systems go to conjugate gradients. Zero means 32 MB, which is order 2048.
	FactorBytes int
	// Paper restores the constants of Li, Xiao, Yang and Zhu: σ from 0.01 to 2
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
	return int(math.Sqrt(float64(cmp.Or(s.FactorBytes, defaultFactorBytes)) / 8))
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
	n, p := prob.X.Dims()
	at := newton.Iterate{Beta: make([]float64, p), Dual: make([]float64, n)}
	copy(at.Beta, start)
	best := Result{Beta: slices.Clone(at.Beta)}
	best.RSS, best.Residual = prob.Assess(at.Dual, at.Beta)

	plan := paperSchedule()
	if !s.Paper {
		plan = scaledSchedule(scale, blas.Nrm2(prob.Y)+blas.Nrm2(at.Dual), blas.Nrm2(start) > 0)
	}
	inner := newton.NewSolver(prob.X, prob.Y)
	previous, misfit := slices.Clone(at.Beta), make([]float64, n)
	sigma := plan.first
	// A start that is already within the tolerance still gets one iteration.
	// Otherwise small coefficients beside a huge one would never move.
	for stalled := 0; best.Residual != 0 && best.Iterations < cmp.Or(s.MaxIter, plan.maxIter) && stalled < patience; {
		best.Iterations++
		set := plan.inner(best.Iterations, sigma)
		set.Sigma, set.MaxFactor = sigma, s.MaxFactor()
		step, err := inner.Minimize(ctx, at, prob.Penalty, set)
		if err != nil {
			return Result{}, err
		}
		best.NewtonSteps += step.Steps
		if rss, residual := prob.Assess(misfit, at.Beta); residual < best.Residual {
			copy(best.Beta, at.Beta)
			best.RSS, best.Residual = rss, residual
		} else if sigma >= plan.most {
			stalled++
		}
		if best.Residual <= s.Tolerance() {
			break
		}
		if step.Solved {
			copy(previous, at.Beta)
			sigma = min(sigma*sigmaGrowth, plan.most)
		} else {
			// An unfinished subproblem gives no usable multiplier. Keep its
			// progress in u, and try again where Newton's method has it easier.
			copy(at.Beta, previous)
			sigma = max(sigma/(3*sigmaGrowth), plan.least)
		}
	}
	best.Converged = best.Residual <= s.Tolerance()
	return best, nil
}
