package alm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/newton"
	"github.com/plsfit/plsfit/prox"
)

// A Method solves one problem from a start. [Solver] is one.
type Method interface {
	Solve(ctx context.Context, prob Problem, start []float64) (Result, error)
}

// A Continuation solves a sequence of nearby problems,
//
//	minimise ½‖y − Xβ‖² + Σ (t_j|β_j| + ρ_j β_j²/2),
//
// on a growing set of the columns of X, in the order in which they were added.
// A [Solver] works on their cross-products, and keeps its factor between problems.
// Squaring X loses digits, so the caller should check each answer on the rows.
// A Continuation belongs to one goroutine.
type Continuation struct {
	// OnRows sends every problem to the rows. It starts true for any method but a Solver
	// without Paper. A caller may set it, on finding an answer too inexact.
	OnRows bool

	method Method
	prob   Problem
	gram   gramForm
}

// NewContinuation returns a continuation with none of the columns of prob, which
// must be valid but for the values in X. Of prob.Penalty it takes only the Bounds.
func NewContinuation(m Method, prob Problem) *Continuation {
	if s, ok := m.(*Solver); ok {
		m = *s
	}
	c := &Continuation{method: m}
	c.gram.x = design.NewCache(prob.X, 0)
	c.gram.inner = newton.NewGramSolver(c.gram.x)
	c.Reset(prob)
	return c
}

// Reset makes c what [NewContinuation] would return for prob, but keeps its storage.
func (c *Continuation) Reset(prob Problem) {
	s, ok := c.method.(Solver)
	c.OnRows = !ok || s.Paper
	c.prob = prob
	x, inner := c.gram.x, c.gram.inner
	x.Reset(prob.X, s.MaxFactor()*5/4)
	inner.Reset()
	yty := blas.Dot(prob.Y, prob.Y) + prob.ExtraRSS
	c.gram = gramForm{x: x, inner: inner, choice: newChoice(s.MaxFactor()), yty: yty, rss: yty, tol: s.Tolerance() / 10}
	c.gram.plan = schedule{
		sigma: leastSigma, least: leastSigma, most: mostSigma,
		hold: heldIterations, maxIter: min(gramIterations, cmp.Or(s.MaxIter, gramIterations)),
	}
}

// Add appends the given columns of X. After an error c is unusable.
func (c *Continuation) Add(ctx context.Context, cols []int) error {
	f := &c.gram
	old := len(f.norms)
	f.norms = slices.Grow(f.norms, len(cols))
	f.x.Add(cols)
	for k := range cols {
		norm := f.x.Norm(old + k)
		if err := checkNorm(norm); err != nil {
			return fmt.Errorf("column %d %w", cols[k], err)
		}
		f.norms = append(f.norms, cmp.Or(norm, 1))
		f.largest = max(f.largest, f.norms[old+k])
	}
	f.terms.XtY = vec.Resize(f.terms.XtY, len(f.norms))
	f.grad = vec.Resize(f.grad, len(f.norms))
	added, own := c.prob.Penalty.Bounds.Pick(cols), &f.terms.Bounds
	own.Lower, own.Upper = append(own.Lower, added.Lower...), append(own.Upper, added.Upper...)
	f.optimal = false
	c.prob.X.MulTransCols(f.terms.XtY[old:], cols, c.prob.Y)
	return ctx.Err()
}

// Solve moves beta to the minimiser for the thresholds t and the ridge ρ, all of
// which have one finite element for each column added. It sets only the counts in the result.
func (c *Continuation) Solve(ctx context.Context, beta, threshold, ridge []float64) (counts Result, err error) {
	if ok, err := c.solveGram(ctx, beta, threshold, ridge, &counts); ok || err != nil {
		return counts, err
	}
	if err := c.gram.x.Fill(ctx); err != nil {
		return counts, err
	}
	penalty := prox.L1{Lambda: 1, Weights: threshold, Bounds: c.gram.terms.Bounds}
	sub := Problem{X: c.gram.x, Y: c.prob.Y, Penalty: penalty, ExtraRSS: c.prob.ExtraRSS}
	if blas.Nrm2(ridge) > 0 {
		sub.X = design.Ridged(sub.X, ridge)
		sub.Y = slices.Concat(sub.Y, make([]float64, len(ridge)))
	}
	res, err := c.solveRows(ctx, sub, beta)
	copy(beta, res.Beta)
	return Result{Iterations: res.Iterations, NewtonSteps: counts.NewtonSteps + res.NewtonSteps}, err
}

// solveGram is Solve on the cross-products. If it fails, it leaves beta as it was.
func (c *Continuation) solveGram(
	ctx context.Context, beta, threshold, ridge []float64, counts *Result,
) (ok bool, err error) {
	if c.OnRows {
		return false, nil
	}
	f := &c.gram
	f.beta = append(f.beta[:0], beta...)
	f.terms.Bounds.Clamp(f.beta)
	f.terms.Threshold = threshold
	f.terms.Ridge = ridge
	if err := f.plan.run(ctx, f, counts); err != nil || !f.optimal {
		return false, err
	}
	copy(beta, f.beta)
	return true, nil
}

func (c *Continuation) solveRows(ctx context.Context, sub Problem, start []float64) (Result, error) {
	s, ok := c.method.(Solver)
	if !ok {
		return c.method.Solve(ctx, sub, start)
	}
	scale, err := sub.Check(start)
	if err != nil {
		return Result{}, err
	}
	return s.solveRows(ctx, sub, start, scale)
}

// Correct takes Xβ − y at the last solution, and moves the cached Xᵀy so that the
// cross-products give the same gradient as the rows. Solving the same problem
// again is then a step of iterative refinement. It reports false, and does nothing,
// unless the last solution came from the cross-products.
func (c *Continuation) Correct(residual []float64) bool {
	f := &c.gram
	if c.OnRows || !f.optimal {
		return false
	}
	exact := make([]float64, len(f.beta))
	f.x.MulTrans(exact, residual)
	for j, g := range exact {
		f.terms.XtY[j] += f.grad[j] - f.terms.Ridge[j]*f.beta[j] - g
	}
	return true
}

// Tilt moves the cached Xᵀy so that Xᵀ(y − Xβ) is descent at beta. The next Solve is then a
// proximal Newton step for any loss that has that slope, with XᵀX for its curvature. It has no
// effect on a problem that goes to the rows.
func (c *Continuation) Tilt(ctx context.Context, beta, descent []float64) error {
	f := &c.gram
	f.choice.active = prox.Active(f.choice.active[:0], beta)
	if len(f.choice.active) <= smallFactor { // Solve would store the cross-products in any case
		if err := f.x.Fill(ctx); err != nil {
			return err
		}
	}
	copy(f.terms.XtY, f.inner.Product(beta))
	blas.Axpy(f.terms.XtY, 1, descent)
	return nil
}

// PreferFactor tells that many problems will follow, so that the cross-products and their
// factor are worth making at once, if memory allows. Its only error is the context's.
func (c *Continuation) PreferFactor(ctx context.Context) error {
	c.gram.choice.excess = math.Inf(1)
	return c.gram.x.Fill(ctx)
}

// SetTolerance sets the KKT residual that Solve seeks on the cross-products.
func (c *Continuation) SetTolerance(tol float64) { c.gram.tol = tol }

// Rounding returns the size of the error that the cross-products leave in the
// gradient at beta: for a column of unit norm, and for the largest one added.
// Both are 0 on the rows.
func (c *Continuation) Rounding(beta []float64) (unit, largest float64) {
	if c.OnRows {
		return 0, 0
	}
	unit = c.gram.noise(beta)
	return unit, unit * c.gram.largest
}
