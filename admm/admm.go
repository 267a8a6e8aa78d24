// Package admm solves the problems of package alm by the alternating direction
// method of multipliers on their dual. With the step τ = 1.618, an iteration is
//
//	u ← (I + σXXᵀ)⁻¹(Xβ − y − σXv)
//	v ← the projection of β/σ − Xᵀu on the box |v_j| ≤ λω_j
//	β ← β − τσ(Xᵀu + v).
//
// It is a first-order method, here as a rival to SSNAL and a check on it: it
// needs far more iterations, the more so the more correlated the columns are.
// It factors a matrix of order min(n, p), whatever the solution's sparsity.
package admm

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/prox"
)

const (
	// tau is the multiplier's step length. The method converges for any below the golden ratio.
	tau = 1.618
	// checkEvery is the number of iterations between KKT checks, each of which
	// costs about as much as an iteration.
	checkEvery = 5
	// σ is reconsidered at intervals that start at balanceEvery, and lengthen with each change.
	balanceEvery = 10
	// maxBalances bounds the changes. The convergence theory is for a σ that settles, and each
	// change costs a factorisation.
	maxBalances = 40
)

// Solver is the dual ADMM. Its zero value is ready to use, and it may be used
// from several goroutines at once.
type Solver struct {
	Tol     float64 // the KKT residual to reach; zero means alm.DefaultTol
	MaxIter int     // zero means 20,000, or 2,000 with Paper
	// FactorBytes is the memory budget for the Cholesky factor, beside which there is a matrix
	// as large. A problem that needs more is refused. Zero means 512 MiB, which is also the most.
	FactorBytes int
	// Paper holds σ at 0.01, which gives the iteration counts of Li, Xiao, Yang
	// and Zhu. By default σ starts at the data's scale, and is then balanced.
	Paper bool
}

// Validate reports whether the settings are usable.
func (s Solver) Validate() error {
	return alm.Solver{Tol: s.Tol, MaxIter: s.MaxIter, FactorBytes: s.FactorBytes}.Validate()
}

// Tolerance returns the KKT residual that counts as converged.
func (s Solver) Tolerance() float64 { return cmp.Or(s.Tol, alm.DefaultTol) }

// Solve minimises the problem from start, or from zero if start is nil. Running
// out of iterations is not an error: the result is then the best point found,
// with Converged false.
func (s Solver) Solve(ctx context.Context, prob alm.Problem, start []float64) (alm.Result, error) {
	if err := s.Validate(); err != nil {
		return alm.Result{}, err
	}
	scale, err := prob.Check(start)
	if err != nil {
		return alm.Result{}, err
	}
	n, p := prob.X.Dims()
	best := alm.Result{Beta: make([]float64, p)}
	misfit := make([]float64, n)
	copy(best.Beta, start)
	prob.Penalty.Bounds.Clamp(best.Beta)
	best.RSS, best.Residual = prob.Assess(misfit, best.Beta)
	if best.Residual == 0 {
		best.Converged = true
		return best, nil
	}
	sigma := 3 / (scale * scale)
	maxIter := cmp.Or(s.MaxIter, 20000)
	balances := 0
	if s.Paper {
		sigma = 0.01
		maxIter = cmp.Or(s.MaxIter, 2000)
		balances = maxBalances
	}
	it, err := s.newIterate(prob, best.Beta, misfit, sigma)
	if err != nil {
		return alm.Result{}, err
	}
	// The residual is relative to ‖β‖, so an iterate that rounding has driven away
	// can meet any tolerance. One that is clearly worse than the start does not count.
	ceiling := 1.001*objective(prob, best.Beta, best.RSS) + 1e-20*blas.Dot(prob.Y, prob.Y)
	for nextBalance := balanceEvery; !best.Converged && best.Iterations < maxIter; {
		if err := ctx.Err(); err != nil {
			return alm.Result{}, err
		}
		best.Iterations++
		imbalance := it.advance()
		if best.Iterations%checkEvery == 0 || best.Iterations == maxIter {
			rss, residual := prob.Assess(misfit, it.sparse)
			if residual < best.Residual && objective(prob, it.sparse, rss) <= ceiling {
				copy(best.Beta, it.sparse)
				best.RSS, best.Residual = rss, residual
			}
			best.Converged = best.Residual <= s.Tolerance()
		}
		if best.Iterations == nextBalance && balances < maxBalances && !best.Converged {
			if imbalance > 3 || imbalance < 1.0/3 {
				balances++
				it.system.rescale(it.system.sigma * min(5, max(math.Sqrt(imbalance), 0.2)))
			}
			nextBalance += balanceEvery + 2*balances
		}
	}
	return best, nil
}

// objective returns the value to be minimised at β, whose RSS is given.
func objective(prob alm.Problem, beta []float64, rss float64) float64 {
	value := rss / 2
	for j, b := range beta {
		if b != 0 {
			value += prob.Penalty.Threshold(j) * math.Abs(b)
		}
	}
	return value
}

// An iterate is the state of the method.
type iterate struct {
	prob    alm.Problem
	system  *system
	beta, v []float64
	// sparse is the β that a step of τ = 1 would give. It is a proximal map's
	// output, so unlike beta it has exact zeros.
	sparse     []float64
	xtu, moved []float64 // Xᵀu, and the last change in v
}

func (s Solver) newIterate(prob alm.Problem, beta, misfit []float64, sigma float64) (*iterate, error) {
	system, err := newSystem(prob, sigma, s.FactorBytes)
	it := &iterate{
		prob: prob, system: system, beta: slices.Clone(beta), sparse: slices.Clone(beta),
		v: slices.Clone(beta), xtu: slices.Clone(beta), moved: slices.Clone(beta),
	}
	// At a solution u is the misfit, and v = −Xᵀu.
	prob.X.MulTrans(it.v, misfit)
	blas.Scal(it.v, -1)
	prob.Penalty.Project(it.v, it.v)
	return it, err
}

// advance takes one step, and returns the ratio of the primal residual
// ‖Xᵀu + v‖ to the change in v. It is large when σ is too small.
func (it *iterate) advance() (imbalance float64) {
	sigma := it.system.sigma
	for j, b := range it.beta {
		it.xtu[j] = b - sigma*it.v[j]
	}
	it.system.solve(it.xtu)
	copy(it.moved, it.v)
	for j, b := range it.beta {
		it.v[j] = b/sigma - it.xtu[j]
	}
	unbounded := it.prob.Penalty
	unbounded.Bounds = prox.Bounds{}
	unbounded.Prox(it.sparse, it.v, 1)
	blas.Scal(it.sparse, sigma)
	unbounded.Project(it.v, it.v)
	for j, b := range it.sparse { // By Moreau's identity, v gets what a bound takes from β.
		it.sparse[j] = it.prob.Penalty.Bounds.Nearest(j, b)
		it.v[j] += (b - it.sparse[j]) / sigma
	}
	blas.Axpy(it.moved, -1, it.v)
	blas.Axpy(it.xtu, 1, it.v)
	blas.Axpy(it.beta, -tau*sigma, it.xtu)
	return blas.Nrm2(it.xtu) / blas.Nrm2(it.moved)
}
