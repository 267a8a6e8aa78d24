package selection

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fault"
)

// A tracker follows the solution from one λ to the next, on three nested sets of
// columns. It solves on the working set. It checks a watch list of likely
// entrants at once. And it sweeps all columns for several λs together, because
// a sweep is bound by memory, and costs little more for a dozen than for one.
type tracker struct {
	*problem
	set *workingSet
	top float64 // λmax, once it is known

	watched   []int     // outside the working set
	watchGrad []float64 // their gradient at the last solution
	entering  []entrant

	// The batch holds the points since the last sweep. Their indices are the
	// problem's, in no order; misfits and grads have a stretch for each.
	batch          []Point
	misfits, grads []float64
	all            []int
	forecast       forecast
	dense          []float64 // zeros, for scattering a point's coefficients
}

// An entrant is a column that breaks the KKT conditions, and by how much.
type entrant struct {
	column int
	excess float64
}

func newTracker(prob *problem) *tracker {
	p := len(prob.origin)
	t := &tracker{problem: prob, set: newWorkingSet(prob), top: math.Inf(1), all: make([]int, p), dense: make([]float64, p)}
	for j := range t.all {
		t.all[j] = j
	}
	return t
}

// start fits the unpenalised columns alone, and returns λmax.
func (t *tracker) start(ctx context.Context) (float64, error) {
	var free []int
	for j, w := range t.Penalty.Weights {
		if w == 0 {
			free = append(free, j)
		}
	}
	if err := t.set.add(ctx, free); err != nil {
		return 0, err
	}
	if err := t.advance(ctx, 0); err != nil {
		return 0, err
	}
	if err := t.polish(ctx); err != nil {
		return 0, err
	}
	if err := t.sweep(); err != nil {
		return 0, err
	}
	if t.top = t.Penalty.LambdaMax(t.grads) / t.entry; math.IsInf(t.top, 1) {
		return 0, fault.Option(errors.New("the largest lambda overflows: the penalty weights are too small"))
	}
	t.batch[0].Lambda = t.top
	t.rewatch(1)
	t.batch = t.batch[:0]
	return t.top, nil
}

// advance adds to the batch the solution at lambda, as far as the watch list can tell.
func (t *tracker) advance(ctx context.Context, lambda float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	t.misfits = resize(t.misfits, (len(t.batch)+1)*len(t.Y))
	point, misfit := Point{Lambda: lambda}, t.misfits[len(t.batch)*len(t.Y):]
	for solved := false; ; solved = true {
		t.entering = t.entering[:0]
		for k, j := range t.watched {
			t.consider(j, t.watchGrad[k], lambda)
		}
		if solved && len(t.entering) == 0 {
			break
		}
		err := t.admit(ctx)
		if err == nil {
			point.Iterations, err = t.set.solve(ctx, lambda)
		}
		if err != nil {
			return cmp.Or(ctx.Err(), t.explain(), err)
		}
		point.RSS = t.set.misfit(misfit)
		if len(t.watched) > 0 {
			t.X.MulTransCols(t.watchGrad, t.watched, misfit)
		}
	}
	point.Index, point.Coef = slices.Clone(t.set.support), slices.Clone(t.set.values)
	t.batch = append(t.batch, point)
	return nil
}

// polish gives the only point of the batch the digits that cross-products lose.
func (t *tracker) polish(ctx context.Context) error {
	if t.set.onRows || len(t.set.index) == 0 {
		return nil
	}
	grad := make([]float64, len(t.set.index))
	t.set.MulTrans(grad, t.misfits)
	t.set.fast.Anchor(grad, t.set.terms)
	lambda := t.batch[0].Lambda
	t.batch = t.batch[:0]
	return t.advance(ctx, lambda)
}

// consider notes column j as an entrant, if its gradient makes it one. At λmax
// itself only rounding could. Nor does rounding count elsewhere: once the fit is
// least squares, it would bring in every column.
func (t *tracker) consider(j int, grad, lambda float64) {
	excess := math.Abs(grad) - t.entry*lambda*t.Penalty.Weights[j]
	if excess > 0 && lambda < t.top && !t.set.member[j] && !t.set.isRounding(j, excess) {
		t.entering = append(t.entering, entrant{j, excess})
	}
}

// admit moves entrants to the working set: the worst first, and no more than would double it.
func (t *tracker) admit(ctx context.Context) error {
	if len(t.entering) == 0 {
		return nil
	}
	slices.SortStableFunc(t.entering, func(a, b entrant) int { return cmp.Compare(b.excess, a.excess) })
	cols := make([]int, min(len(t.entering), max(16, len(t.set.index))))
	for k := range cols {
		cols[k] = t.entering[k].column
	}
	err := t.set.add(ctx, cols)
	kept := 0
	for k, j := range t.watched {
		if !t.set.member[j] {
			t.watched[kept], t.watchGrad[kept] = j, t.watchGrad[k]
			kept++
		}
	}
	t.watched, t.watchGrad = t.watched[:kept], t.watchGrad[:kept]
	return err
}

// moveTo makes a point of the problem's the start of the next solve.
func (t *tracker) moveTo(ctx context.Context, point Point) error {
	missing := slices.DeleteFunc(slices.Clone(point.Index), func(j int) bool { return t.set.member[j] })
	if err := t.set.add(ctx, missing); err != nil {
		return err
	}
	for k, j := range point.Index {
		t.dense[j] = point.Coef[k]
	}
	for k, j := range t.set.index {
		t.set.beta[k] = t.dense[j]
	}
	for _, j := range point.Index {
		t.dense[j] = 0
	}
	return nil
}

// sweep finds the gradient on all columns for each point of the batch.
func (t *tracker) sweep() error {
	t.grads = resize(t.grads, len(t.batch)*len(t.all))
	t.X.MulTransCols(t.grads, t.all, t.misfits[:len(t.batch)*len(t.Y)])
	if !(blas.Nrm2(t.grads) <= math.MaxFloat64) {
		return cmp.Or(t.explain(), fault.Data(errors.New("the gradient overflows: rescale the data")))
	}
	return nil
}

func (t *tracker) grad(k int) []float64 { return t.grads[k*len(t.all):][:len(t.all)] }
