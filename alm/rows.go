package alm

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/newton"
)

// rowForm is the subproblem on the rows. Each Newton system gets a fresh Cholesky
// factor or, if that is over the budget or too slow, conjugate gradients.
type rowForm struct {
	Solver
	prob               Problem
	inner              *newton.Solver
	at                 newton.Iterate
	best               Result
	previous, residual []float64
	maxFactor          int
	unit, size         float64 // of σ, and of the dual variable
}

// solveRows solves a problem whose columns have norms up to scale.
func (s Solver) solveRows(ctx context.Context, prob Problem, start []float64, scale float64) (Result, error) {
	n, p := prob.X.Dims()
	f := &rowForm{Solver: s, prob: prob, inner: newton.NewSolver(prob.X, prob.Y), residual: make([]float64, n)}
	f.unit = 1 / (scale * scale)
	f.at = newton.Iterate{Beta: make([]float64, p), Dual: make([]float64, n)}
	copy(f.at.Beta, start)
	prob.Penalty.Bounds.Clamp(f.at.Beta)
	f.previous, f.best.Beta = slices.Clone(f.at.Beta), slices.Clone(f.at.Beta)
	f.best.RSS, f.best.Residual = prob.Assess(f.at.Dual, f.at.Beta)
	f.maxFactor = freshLimit(prob.X, s.MaxFactor())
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

func (f *rowForm) iterate(ctx context.Context, k int, sigma float64) (outcome, error) {
	// Rockafellar's criteria: ‖∇ψ‖ ≤ π_k/√σ and ‖∇ψ‖ ≤ δ_k‖β⁺ − β‖/√σ, with π_k
	// and δ_k both falling as k^−1.5, so that they are summable.
	decay := 0.1 * math.Pow(float64(k), -1.5)
	set := newton.Settings{Tol: decay * f.size / math.Sqrt(sigma/f.unit), RelTol: decay}
	if f.Paper {
		set = newton.Settings{Tol: 1e-6, RelTol: math.MaxFloat64, Slope: 0.1, Shrink: 0.8}
	}
	set.Sigma = sigma
	set.MaxFactor = f.maxFactor
	res, err := f.inner.Minimize(ctx, f.at, f.prob.Penalty, set)
	out := outcome{steps: res.Steps, solved: res.Solved}
	if rss, residual := f.prob.Assess(f.residual, f.at.Beta); residual < f.best.Residual {
		copy(f.best.Beta, f.at.Beta)
		f.best.RSS = rss
		f.best.Residual = residual
		out.improved = true
	}
	if res.Solved {
		copy(f.previous, f.at.Beta)
	} else { // there is no usable multiplier, but the progress in u is kept
		copy(f.at.Beta, f.previous)
	}
	out.done = f.best.Residual <= f.Tolerance()
	return out, err
}
