package selection

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
)

const (
	// reweightingsAtOnce pass between looks for violators, which would make further ones a waste.
	reweightingsAtOnce = 8
	// sparesPerColumn is how many zeros the working set may hold for each non-zero. Many
	// columns enter only for a while, and each reweighting works on all of them.
	sparesPerColumn = 3
)

// reweight goes on from a solved lasso towards a stationary point of the variant. It reports
// false if it has only paused, for the caller to bring in violators.
func (w *workingSet) reweight(ctx context.Context, lambda float64) (done bool, err error) {
	slopeAt := func(k int, size float64) float64 {
		slope, _ := w.local(w.index[k], lambda, size)
		return slope
	}
	for {
		// The KKT residual's denominator is at least this, which needs no pass over the rows.
		size := blas.Nrm2(w.beta) + math.Sqrt(w.ExtraRSS)
		tol := max(w.solver.Tolerance()*size/10, w.noise)
		if !w.reweighting.Next(w.slope, w.beta, w.previous, slopeAt, tol) {
			return true, nil
		}
		if w.reweighting.Count%reweightingsAtOnce == 0 {
			return false, nil
		}
		if err := w.solveLasso(ctx); err != nil {
			return false, err
		}
	}
}

// reweightingCost returns that of the last solve's reweightings, as in [design.Cost].
func (w *workingSet) reweightingCost() float64 {
	return float64(w.reweighting.Count) * float64(len(w.index)) * float64(len(w.support))
}

// prune drops the columns whose coefficients are zero, if they are many. It is for a solution that is final.
func (w *workingSet) prune(ctx context.Context) error {
	if len(w.index) <= (1+sparesPerColumn)*len(w.support) {
		return nil
	}
	clear(w.member)
	onRows := w.inner.OnRows
	w.inner = alm.NewContinuation(w.solver, w.Problem)
	w.inner.OnRows = onRows
	w.index, w.beta = w.index[:0], w.beta[:0]
	err := w.add(ctx, w.support)
	copy(w.beta, w.values)
	return err
}
