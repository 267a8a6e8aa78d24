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
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/newton"
)

// DefaultTol is the KKT residual at which a [Solver] stops by default.
const DefaultTol = 1e-6

const (
	defaultMaxIter = 200
	// patience is how many iterations at the largest σ may fail to lower the
	// residual before the solver concludes that rounding is all that is left.
	patience = 4

	// σ is measured in units of 1/max‖x_j‖², which makes it free of X's scale.
	coldSigma   = 1e2
	warmSigma   = 1e4
	maxSigma    = 1e12
	sigmaGrowth = 10
)

// Solver is the SSNAL method. Its zero value is ready to use, and it may be
// used from several goroutines at once.
type Solver struct {
	Tol     float64 // the KKT residual to reach; zero means DefaultTol
	MaxIter int     // the most outer iterations; zero means 200
}

// Validate reports whether the settings are usable.
func (s Solver) Validate() error {
	if !(s.Tol >= 0 && s.Tol < 1) {
		return fmt.Errorf("the tolerance is %v: it must lie between 0 and 1", s.Tol)
	}
	if s.MaxIter < 0 {
		return fmt.Errorf("the iteration limit is %d: it must not be negative", s.MaxIter)
	}
	return nil
}

// Tolerance returns the KKT residual that counts as converged.
func (s Solver) Tolerance() float64 {
	if s.Tol == 0 {
		return DefaultTol
	}
	return s.Tol
}

// Solve minimises the problem from start, or from zero if start is nil. Running
// out of iterations is not an error: the result is then the best point found,
// with Converged false.
func (s Solver) Solve(ctx context.Context, prob Problem, start []float64) (Result, error) {
	if err := s.Validate(); err != nil {
		return Result{}, err
	}
	norms, err := prob.Check()
	if err != nil {
		return Result{}, err
	}
	at := newton.Iterate{Beta: make([]float64, len(norms)), Dual: make([]float64, len(prob.Y))}
	if start != nil && len(start) != len(norms) {
		return Result{}, fmt.Errorf("the start has %d values, but the design has %d columns", len(start), len(norms))
	}
	if _, err := checkedNorm(start); err != nil {
		return Result{}, fmt.Errorf("the start %w", err)
	}
	copy(at.Beta, start)
	if s.MaxIter == 0 {
		s.MaxIter = defaultMaxIter
	}
	var widest float64
	for _, norm := range norms {
		widest = max(widest, norm)
	}
	if widest == 0 {
		widest = 1
	}
	return s.iterate(ctx, prob, at, 1/(widest*widest))
}

// iterate runs the outer loop from at.Beta, with σ measured in the given unit.
func (s Solver) iterate(ctx context.Context, prob Problem, at newton.Iterate, unit float64) (Result, error) {
	misfit, grad := make([]float64, len(at.Dual)), make([]float64, len(at.Beta))
	measure := func() (rss, residual float64) {
		rss = prob.Misfit(misfit, at.Beta)
		prob.X.MulTrans(grad, misfit)
		return rss, prob.Penalty.Residual(at.Beta, grad, rss)
	}
	best := Result{Beta: slices.Clone(at.Beta)}
	best.RSS, best.Residual = measure()
	copy(at.Dual, misfit)

	sigma := coldSigma
	if blas.Nrm2(at.Beta) > 0 {
		sigma = warmSigma
	}
	inner := newton.NewSolver(prob.X, prob.Y)
	previous := slices.Clone(at.Beta)
	size := blas.Nrm2(prob.Y) + blas.Nrm2(misfit)
	// A start that is already within the tolerance still gets one iteration.
	// Otherwise small coefficients beside a huge one would never move.
	for stalled := 0; best.Residual != 0 && best.Iterations < s.MaxIter && stalled < patience; {
		best.Iterations++
		// Rockafellar's criteria: ‖∇ψ‖ ≤ π_k/√σ and ‖∇ψ‖ ≤ δ_k‖β⁺ − β‖/√σ, with
		// π_k and δ_k both falling as k^−1.5, so that they are summable.
		decay := 0.1 * math.Pow(float64(best.Iterations), -1.5)
		step, err := inner.Minimize(ctx, at, prob.Penalty, newton.Settings{
			Sigma: sigma * unit, Tol: decay * size / math.Sqrt(sigma), RelTol: decay,
		})
		if err != nil {
			return Result{}, err
		}
		best.NewtonSteps += step.Steps
		rss, residual := measure()
		if residual < best.Residual {
			copy(best.Beta, at.Beta)
			best.RSS, best.Residual = rss, residual
		} else if sigma >= maxSigma {
			stalled++
		}
		if best.Residual <= s.Tolerance() {
			break
		}
		if step.Solved {
			copy(previous, at.Beta)
			sigma = min(sigma*sigmaGrowth, maxSigma)
		} else {
			// An unfinished subproblem gives no usable multiplier. Keep its
			// progress in u, and try again where Newton's method has it easier.
			copy(at.Beta, previous)
			sigma = max(sigma/(3*sigmaGrowth), 1)
		}
	}
	best.Converged = best.Residual <= s.Tolerance()
	return best, nil
}
