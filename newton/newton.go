// Package newton solves the subproblem of the augmented Lagrangian method by
// semismooth Newton steps. For a multiplier β and σ > 0 it minimises
//
//	ψ(u) = ½‖u‖² + yᵀu + ‖Prox(β − σXᵀu, σ)‖² / 2σ,
//
// a strongly convex, piecewise quadratic function with gradient
//
//	∇ψ(u) = u + y − X·Prox(β − σXᵀu, σ).
//
// With A the active set of the proximal map, a step solves
// (I + σX_A X_Aᵀ)d = −∇ψ, which touches only the columns in A. Under bounds the gradient is the same,
// and A leaves out the coefficients that the map holds at one.
//
// The subproblem has two forms. A [GramSolver] works on the cross-products XᵀX,
// and updates one Cholesky factor as A changes. A [Solver] works on the rows,
// which costs more and keeps the digits that squaring X loses. Package alm
// chooses between them.
package newton

// Settings control one minimisation. [GramSolver.Minimize] says how it reads them.
type Settings struct {
	// Sigma is σ. It must be positive.
	Sigma float64
	// The iteration stops when ‖∇ψ‖ ≤ Tol, if also ‖∇ψ‖ ≤ RelTol·‖β⁺ − β‖/√σ
	// for the proximal map's output β⁺, or when rounding bars further progress.
	Tol, RelTol float64
	// MaxFactor is the largest order of matrix to factor. Larger systems are
	// solved by conjugate gradients.
	MaxFactor int
	// For a [GramSolver], conjugate gradients stop at a residual of norm CGTol, and
	// give up after MaxCG iterations in all.
	CGTol float64
	MaxCG int
	// Slope (μ) is the share of the predicted decrease that a step must gain,
	// and Shrink (ρ) shortens a step that does not. Zero means 1e-4 and 0.5.
	Slope, Shrink float64
}

// Result tells how a minimisation went.
type Result struct {
	Steps int
	CG    int // the iterations of conjugate gradients that a [GramSolver] made
	// Solved is false if the steps ran out, or no step could lower ψ.
	Solved bool
}
