package selection

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
)

const (
	// maxReweightings limits the local linear approximations at one λ. The first
	// plainReweightings have no momentum, and they pause after every reweightingsAtOnce.
	maxReweightings, plainReweightings, reweightingsAtOnce = 5000, 5, 8
	// sparesPerColumn is how many zeros the working set may hold for each non-zero. Many
	// columns enter only for a while, and each reweighting works on all of them.
	sparesPerColumn = 3
)

// reweight goes on from a solved lasso towards a stationary point of the variant, by
// local linear approximation: each lasso has the penalty's slopes at the last solution.
// It reports whether it got there, or gave up.
//
// That converges only linearly, and slowly where the penalty nearly cancels the loss's
// curvature. With momentum, the slopes are taken further along the last move, for as
// long as the objective falls along it. It then pauses every few iterations, for the
// caller to bring in violators.
func (w *workingSet) reweight(ctx context.Context, lambda float64) (done bool, err error) {
	for ; w.reweightings < maxReweightings; w.reweightings++ {
		var moved, along float64
		for k, b := range w.beta {
			if b != 0 || w.previous[k] != 0 {
				slope, _ := w.local(w.index[k], lambda, b)
				excess := slope - w.slope[k] // the objective's derivative in |β_k|
				moved, along, w.slope[k] = moved+excess*excess, along+excess*(math.Abs(b)-math.Abs(w.previous[k])), slope
			}
		}
		// The KKT residual's denominator is at least this, which needs no pass over the rows.
		size := blas.Nrm2(w.beta) + math.Sqrt(w.ExtraRSS)
		if math.Sqrt(moved) <= max(w.solver.Tolerance()*size/10, w.noise) {
			break
		}
		if w.run++; along > 0 || w.reweightings < plainReweightings {
			w.run = 0
		}
		for k, b := range w.beta {
			if b != 0 && w.run > 0 {
				ahead := math.Abs(b) + w.run/(w.run+1)*(math.Abs(b)-math.Abs(w.previous[k]))
				w.slope[k], _ = w.local(w.index[k], lambda, max(ahead, 0))
			}
		}
		if (w.reweightings+1)%reweightingsAtOnce == 0 {
			w.reweightings++
			return false, nil
		}
		if err := w.solveLasso(ctx); err != nil {
			return false, err
		}
	}
	return true, nil
}

// reweightingCost returns that of the last solve's reweightings, as in [design.Cost].
func (w *workingSet) reweightingCost() float64 {
	return float64(w.reweightings) * float64(len(w.index)) * float64(len(w.support))
}

// prune drops the columns whose coefficients are zero, if they are many. It is for a solution that is final.
func (w *workingSet) prune(ctx context.Context) error {
	if len(w.index) <= (1+sparesPerColumn)*len(w.support) {
		return nil
	}
	clear(w.member)
	onRows := w.inner.OnRows
	w.inner, w.index, w.beta = alm.NewContinuation(w.solver, w.Problem), w.index[:0], w.beta[:0]
	w.inner.OnRows = onRows
	err := w.add(ctx, w.support)
	copy(w.beta, w.values)
	return err
}
