package alm

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/newton"
)

const (
	// On cross-products σ is measured in units of 1/‖x_j‖², and an outer iteration
	// leaves about 1/σ of the change in β as error. At the least σ one iteration is
	// usually enough, and a factor of collinear columns still keeps half its digits.
	leastSigma = 1e8
	// Nearly collinear columns need a larger σ. Beyond mostSigma, 1/σ is lost in the rounding of the factor.
	mostSigma = 1e13
	// A new σ needs a new factor, so a problem gets heldIterations before σ rises.
	heldIterations = 3
	// After gramIterations, of which most are at the largest σ, a problem goes to the rows.
	gramIterations = 20
	// The proximal term may leave a tenth of the solver's tolerance, and conjugate gradients cgSlack tenths.
	cgSlack = 6
	// That is judged at their start. It may be cgMargin times too much at their end, which still
	// keeps the sum within the tolerance.
	cgMargin = 1.25
)

// gramForm is the subproblem on cross-products, with an updated Cholesky factor or
// conjugate gradients.
type gramForm struct {
	x       *design.Cache
	inner   *newton.GramSolver
	choice  choice
	plan    schedule // it lasts from one problem to the next
	terms   newton.Terms
	yty     float64
	norms   []float64 // of the columns; 1 for a zero column
	largest float64   // of the norms
	tol     float64

	beta, previous []float64
	grad           []float64 // of the smooth terms at beta
	rss            float64   // at the last solution
	optimal        bool      // the KKT residual of beta is within tol, or is rounding
}

// noise returns the size of the rounding error in the fit Xβ, and so in the
// gradient for a column of unit norm.
func (f *gramForm) noise(beta []float64) float64 {
	var squares float64
	for j, b := range beta {
		squares += (b * f.norms[j]) * (b * f.norms[j])
	}
	return 0x1p-50 * (math.Sqrt(squares) + math.Sqrt(f.yty))
}

// cgTolerance returns the norm of the gradient that conjugate gradients may leave at beta.
func (f *gramForm) cgTolerance() float64 {
	return max(cgSlack*f.tol*(blas.Nrm2(f.beta)+math.Sqrt(f.rss)), f.noise(f.beta)*f.largest/4)
}

// iterate solves the subproblem exactly, which leaves β short of the KKT conditions
// by just its own change over σ. Along nearly collinear columns a small gradient
// can hide a large fall in the objective, so it is done only when both are small.
func (f *gramForm) iterate(ctx context.Context, _ int, sigma float64) (outcome, error) {
	f.previous = append(f.previous[:0], f.beta...)
	allowed := f.cgTolerance()
	res, err := f.minimize(ctx, sigma)
	if !res.Solved {
		f.plan.sigma = leastSigma
		f.optimal = false
		return outcome{steps: res.Steps, done: true}, err
	}
	gap, fall, rss := 0.0, 0.0, f.yty
	for j, b := range f.beta {
		change := b - f.previous[j]
		e := change * (f.norms[j] * f.norms[j] / sigma)
		gap, fall = gap+e*e, fall+e*change
		rss += b * (f.grad[j] - f.terms.XtY[j])
	}
	rss = max(rss, 0)
	f.rss = rss
	if res.CG > 0 && allowed > cgMargin*f.cgTolerance() {
		f.optimal = false
		return outcome{steps: res.Steps, solved: true, improved: true}, err
	}
	rounding := math.Sqrt(fall/sigma) <= f.noise(f.beta)/8 // the gap, for columns of unit norm
	f.optimal = rounding || math.Sqrt(gap) <= f.tol*(blas.Nrm2(f.beta)+math.Sqrt(rss))
	done := rounding || f.optimal && fall <= f.tol*rss+0x1p-52*f.yty
	return outcome{steps: res.Steps, solved: true, improved: true, done: done}, err
}
