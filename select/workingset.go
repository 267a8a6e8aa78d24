package selection

import (
	"context"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/solve/path"
)

// A workingSet is the columns that the solver sees, which are those that have
// violated the KKT conditions so far, and the solution on them.
type workingSet struct {
	*problem
	inner  *alm.Continuation
	index  []int  // each column's index in X
	member []bool // by index in X

	beta, slope, ridge []float64
	previous           []float64        // beta, before the last solve
	reweighting        path.Reweighting // at this λ
	paused             bool
	iterations         int // of the last solve
	// The rounding error in the last solution's gradient, for a column of unit
	// norm and for the largest in the set. They are 0 if it is unknown.
	unitNoise, noise float64

	support []int // the non-zeros of beta, by index in X
	values  []float64
}

func newWorkingSet(prob *problem) *workingSet {
	inner := alm.NewContinuation(prob.solver, prob.Problem)
	return &workingSet{problem: prob, inner: inner, member: make([]bool, len(prob.origin))}
}

// add appends the given columns of X, with coefficients as near to zero as they may be.
func (w *workingSet) add(ctx context.Context, cols []int) error {
	for _, j := range cols {
		w.index, w.beta = append(w.index, j), append(w.beta, w.Penalty.Bounds.Nearest(j, 0))
		w.member[j] = true
	}
	if err := w.inner.Add(ctx, cols); err != nil {
		return w.explain(ctx, err)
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

// solve finds the solution at lambda, with β held at zero outside the set. For a concave
// penalty it may pause short of that, and report false. It then resumes at the next call.
func (w *workingSet) solve(ctx context.Context, lambda float64) (done bool, err error) {
	if len(w.index) == 0 {
		return true, nil
	}
	if !w.paused {
		w.slope = w.slope[:0]
		w.reweighting = path.Reweighting{}
	}
	w.ridge = w.ridge[:len(w.slope)]
	for k := len(w.slope); k < len(w.index); k++ {
		slope, ridge := w.local(w.index[k], lambda, w.beta[k])
		w.slope, w.ridge = append(w.slope, slope), append(w.ridge, ridge)
	}
	if err := w.solveLasso(ctx); err != nil {
		return false, err
	}
	if w.variant == nil {
		return true, nil
	}
	done, err = w.reweight(ctx, lambda)
	w.paused = !done
	return done, err
}

// solveLasso solves with the present slopes and ridge.
func (w *workingSet) solveLasso(ctx context.Context) error {
	w.previous = append(w.previous[:0], w.beta...)
	counts, err := w.inner.Solve(ctx, w.beta, w.slope, w.ridge)
	if err != nil {
		return w.explain(ctx, err)
	}
	w.iterations = counts.Iterations
	w.unitNoise, w.noise = w.inner.Rounding(w.beta)
	return nil
}

// isRounding reports whether so small a gradient for column j of X could be rounding error.
func (w *workingSet) isRounding(j int, size float64) bool {
	const margin = 8
	return size <= margin*w.noise && size <= margin*w.unitNoise*w.X.Norm(j)
}
