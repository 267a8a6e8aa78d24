package selection

import (
	"cmp"
	"context"
	"math"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/vec"
)

// maxReweightings limits the local linear approximations at one λ.
const maxReweightings = 5000

// A workingSet is the columns that the solver sees, which are those that have
// violated the KKT conditions so far, and the solution on them.
type workingSet struct {
	*problem
	inner  *alm.Continuation
	index  []int  // each column's index in X
	member []bool // by index in X

	beta, slope, ridge []float64
	// The rounding error in the last solution's gradient, for a column of unit
	// norm and for the largest in the set. They are 0 if it is unknown.
	unitNoise, noise float64

	support []int // the non-zeros of beta, by index in X
	values  []float64
}

func newWorkingSet(prob *problem) *workingSet {
	return &workingSet{problem: prob, inner: alm.NewContinuation(prob.solver, prob.Problem), member: make([]bool, len(prob.origin))}
}

// add appends the given columns of X, with coefficients of zero.
func (w *workingSet) add(ctx context.Context, cols []int) error {
	for _, j := range cols {
		w.index, w.beta, w.member[j] = append(w.index, j), append(w.beta, 0), true
	}
	if err := w.inner.Add(ctx, cols); err != nil {
		return cmp.Or(ctx.Err(), w.explain(), err)
	}
	return nil
}

// residual lists the support, sets dst to Xβ − y, and returns the RSS.
func (w *workingSet) residual(dst []float64) float64 {
	w.support, w.values = w.support[:0], w.values[:0]
	for k, b := range w.beta {
		if b != 0 {
			w.support, w.values = append(w.support, w.index[k]), append(w.values, b)
		}
	}
	w.X.MulCols(dst, w.support, w.values)
	blas.Axpy(dst, -1, w.Y)
	return blas.Dot(dst, dst) + w.ExtraRSS
}

// solve finds the solution at lambda, with β held at zero outside the set. A
// concave penalty is solved again and again, with its slopes at the last solution.
func (w *workingSet) solve(ctx context.Context, lambda float64) (iterations int, err error) {
	if len(w.index) == 0 {
		return 0, nil
	}
	w.linearize(lambda)
	for range maxReweightings {
		counts, err := w.inner.Solve(ctx, w.beta, w.slope, w.ridge)
		if err != nil {
			return 0, cmp.Or(ctx.Err(), w.explain(), err)
		}
		iterations = counts.Iterations
		w.unitNoise, w.noise = w.inner.Rounding(w.beta)
		// The KKT residual's denominator is at least this, which needs no pass over the rows.
		size := blas.Nrm2(w.beta) + math.Sqrt(w.ExtraRSS)
		if w.variant == nil || w.linearize(lambda) <= max(w.solver.Tolerance()*size/10, w.noise) {
			break
		}
	}
	return iterations, nil
}

// isRounding reports whether so small a gradient for column j of X could be rounding error.
func (w *workingSet) isRounding(j int, size float64) bool {
	const margin = 8
	return size <= margin*w.noise && size <= margin*w.unitNoise*w.X.Norm(j)
}

// linearize sets the penalty's terms at β, and returns how far its slopes moved.
func (w *workingSet) linearize(lambda float64) (moved float64) {
	w.slope, w.ridge = vec.Resize(w.slope, len(w.index)), vec.Resize(w.ridge, len(w.index))
	for k, j := range w.index {
		before := w.slope[k]
		w.slope[k], w.ridge[k] = w.local(j, lambda, w.beta[k])
		moved += (w.slope[k] - before) * (w.slope[k] - before)
	}
	return math.Sqrt(moved)
}
