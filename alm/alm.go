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
// A [Continuation] solves the subproblem on cached cross-products, with an updated
// Cholesky factor, wherever that is accurate enough and fits in memory. Otherwise
// it is solved on the rows, with a fresh factor or by conjugate gradients.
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

const defaultFactorBytes = 32 << 20

// Solver is the SSNAL method. Its zero value is ready to use, and it may be
// used from several goroutines at once.
type Solver struct {
	Tol     float64 // the KKT residual to reach; zero means DefaultTol
	MaxIter int     // the most outer iterations; zero means 200, or 20 with Paper
	// FactorBytes is the memory budget for a Cholesky factor. Larger Newton
	// systems go to conjugate gradients. Zero means 32 MB, which is order 2048.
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
	return int(math.Sqrt(float64(cmp.Or(s.FactorBytes, defaultFactorBytes)) / 8))
}

// Solve minimises the problem on the rows, from start, or from zero if start is nil. Running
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
	f := &rowForm{Solver: s, prob: prob, inner: newton.NewSolver(prob.X, prob.Y), residual: make([]float64, n), unit: 1 / (scale * scale)}
	f.at = newton.Iterate{Beta: make([]float64, p), Dual: make([]float64, n)}
	copy(f.at.Beta, start)
	f.previous, f.best.Beta = slices.Clone(f.at.Beta), slices.Clone(f.at.Beta)
	f.best.RSS, f.best.Residual = prob.Assess(f.at.Dual, f.at.Beta)
	f.size = blas.Nrm2(prob.Y) + blas.Nrm2(f.at.Dual)

	plan := schedule{sigma: 1e2 * f.unit, least: f.unit, most: 1e12 * f.unit, maxIter: cmp.Or(s.MaxIter, 200)}
	if s.Paper {
		plan = schedule{sigma: 0.01, least: 0.01, most: 2, maxIter: cmp.Or(s.MaxIter, 20)}
	} else if blas.Nrm2(start) > 0 {
		plan.sigma = 1e4 * f.unit
	}
	// A start that is already within the tolerance still gets one iteration.
	// Otherwise small coefficients beside a huge one would never move.
	if f.best.Residual != 0 {
		if err := plan.run(ctx, f, &f.best); err != nil {
			return Result{}, err
		}
	}
	f.best.Converged = f.best.Residual <= s.Tolerance()
	return f.best, nil
}

// rowForm is the subproblem on the rows. Each Newton system gets a fresh Cholesky
// factor or, if that is over the budget, conjugate gradients.
type rowForm struct {
	Solver
	prob               Problem
	inner              *newton.Solver
	at                 newton.Iterate
	best               Result
	previous, residual []float64
	unit, size         float64 // of σ, and of the dual variable
}

func (f *rowForm) iterate(ctx context.Context, k int, sigma float64) (outcome, error) {
	// Rockafellar's criteria: ‖∇ψ‖ ≤ π_k/√σ and ‖∇ψ‖ ≤ δ_k‖β⁺ − β‖/√σ, with π_k
	// and δ_k both falling as k^−1.5, so that they are summable.
	decay := 0.1 * math.Pow(float64(k), -1.5)
	set := newton.Settings{Tol: decay * f.size / math.Sqrt(sigma/f.unit), RelTol: decay}
	if f.Paper {
		set = newton.Settings{Tol: 1e-6, RelTol: math.MaxFloat64, Slope: 0.1, Shrink: 0.8}
	}
	set.Sigma, set.MaxFactor = sigma, f.MaxFactor()
	res, err := f.inner.Minimize(ctx, f.at, f.prob.Penalty, set)
	out := outcome{steps: res.Steps, solved: res.Solved}
	if rss, residual := f.prob.Assess(f.residual, f.at.Beta); residual < f.best.Residual {
		copy(f.best.Beta, f.at.Beta)
		f.best.RSS, f.best.Residual, out.improved = rss, residual, true
	}
	if res.Solved {
		copy(f.previous, f.at.Beta)
	} else { // there is no usable multiplier, but the progress in u is kept
		copy(f.at.Beta, f.previous)
	}
	out.done = f.best.Residual <= f.Tolerance()
	return out, err
}
