package selection

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// A follower follows the solution from one λ to the next, on three nested sets of
// columns. It solves on the working set. After each solve it checks the KKT conditions
// on the strong set, the columns likeliest to enter. And it checks all columns for a
// batch of λs together, because a pass over X is bound by memory, and costs little
// more for a dozen vectors than for one.
type follower struct {
	*problem
	set    *workingSet
	top    float64 // λmax, once it is known
	lambda float64 // of the last solve

	strong         []int     // outside the working set
	strongGrad     []float64 // their gradient at the last solution
	violators      []violator
	scores, sample []float64 // scratch for choosing the strong set
	misses         int       // how many batches the strong set has been too small for

	// The batch holds the points since the last pass over X. Their indices are the
	// problem's, in no order; residuals and grads hold a vector for each.
	batch            []Point
	residuals, grads []float64
	all              []int
	dense            []float64 // zeros, for scattering a point's coefficients
}

// A violator is a column that breaks the KKT conditions, and by how much.
type violator struct {
	column int
	excess float64
}

func newFollower(prob *problem) *follower {
	p := len(prob.origin)
	return &follower{problem: prob, set: newWorkingSet(prob), top: math.Inf(1), all: vec.Range(0, p), dense: make([]float64, p)}
}

// start fits the unpenalised columns alone, and returns λmax.
func (f *follower) start(ctx context.Context) (float64, error) {
	var free []int
	for j, w := range f.Penalty.Weights {
		if w == 0 {
			free = append(free, j)
		}
	}
	if err := f.set.add(ctx, free); err != nil {
		return 0, err
	}
	if err := f.advance(ctx, 0); err != nil {
		return 0, err
	}
	if err := f.refine(ctx); err != nil {
		return 0, err
	}
	if err := f.fullGradient(ctx); err != nil {
		return 0, err
	}
	if f.top = f.Penalty.LambdaMax(f.grads) / f.entry; math.IsInf(f.top, 1) {
		return 0, fault.Option(errors.New("the largest lambda overflows: the penalty weights are too small"))
	}
	f.batch[0].Lambda = f.top
	f.chooseStrongSet(1)
	f.batch = f.batch[:0]
	return f.top, nil
}

// advance adds to the batch the solution at lambda, as far as the strong set can tell.
func (f *follower) advance(ctx context.Context, lambda float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	f.residuals = vec.Resize(f.residuals, (len(f.batch)+1)*len(f.Y))
	point, residual := Point{Lambda: lambda}, f.residuals[len(f.batch)*len(f.Y):]
	// For a large model a second solve is dear, so the columns that would enter if
	// their gradients rose by as much as λ has fallen join the working set at once.
	const large, mostRise = 512, 1.25
	rise := 1.0
	if len(f.set.support) >= large && lambda < f.lambda {
		rise = min(f.lambda/lambda, mostRise)
	}
	f.lambda = lambda
	for solved := false; ; rise = 1 {
		f.violators = f.violators[:0]
		for k, j := range f.strong {
			f.consider(j, rise*f.strongGrad[k], lambda)
		}
		if solved && len(f.violators) == 0 {
			break
		}
		err := f.admit(ctx)
		if err == nil {
			solved, err = f.set.solve(ctx, lambda)
		}
		if err != nil {
			return err
		}
		point.Iterations, point.RSS = f.set.iterations, f.set.residual(residual)
		if len(f.strong) > 0 {
			f.X.MulTransCols(f.strongGrad, f.strong, residual)
		}
	}
	point.Index, point.Coef = slices.Clone(f.set.support), slices.Clone(f.set.values)
	f.batch = append(f.batch, point)
	return nil
}

// refine takes a step of iterative refinement from the only point of the batch.
func (f *follower) refine(ctx context.Context) error {
	if !f.set.inner.Correct(f.residuals) {
		return nil
	}
	lambda := f.batch[0].Lambda
	f.batch = f.batch[:0]
	return f.advance(ctx, lambda)
}

// consider notes column j as a violator, if its gradient makes it one. At λmax
// itself only rounding could. Nor does rounding count elsewhere: once the fit is
// least squares, it would bring in every column.
func (f *follower) consider(j int, grad, lambda float64) {
	excess := math.Abs(grad) - f.entry*lambda*f.Penalty.Weights[j]
	if excess > 0 && lambda < f.top && !f.set.member[j] && !f.set.isRounding(j, excess) {
		f.violators = append(f.violators, violator{j, excess})
	}
}

// admit moves violators to the working set: the worst first, and no more than would double it.
func (f *follower) admit(ctx context.Context) error {
	if len(f.violators) == 0 {
		return nil
	}
	slices.SortStableFunc(f.violators, func(a, b violator) int { return cmp.Compare(b.excess, a.excess) })
	cols := make([]int, min(len(f.violators), max(16, len(f.set.index))))
	for k := range cols {
		cols[k] = f.violators[k].column
	}
	err := f.set.add(ctx, cols)
	kept := 0
	for k, j := range f.strong {
		if !f.set.member[j] {
			f.strong[kept], f.strongGrad[kept] = j, f.strongGrad[k]
			kept++
		}
	}
	f.strong, f.strongGrad = f.strong[:kept], f.strongGrad[:kept]
	return err
}

// moveTo makes a point of the problem's the start of the next solve.
func (f *follower) moveTo(ctx context.Context, point Point) error {
	missing := slices.DeleteFunc(slices.Clone(point.Index), func(j int) bool { return f.set.member[j] })
	if err := f.set.add(ctx, missing); err != nil {
		return err
	}
	for k, j := range point.Index {
		f.dense[j] = point.Coef[k]
	}
	for k, j := range f.set.index {
		f.set.beta[k] = f.dense[j]
	}
	for _, j := range point.Index {
		f.dense[j] = 0
	}
	return nil
}

// fullGradient finds the gradient on all columns for each point of the batch.
func (f *follower) fullGradient(ctx context.Context) error {
	f.grads = vec.Resize(f.grads, len(f.batch)*len(f.all))
	f.X.MulTransCols(f.grads, f.all, f.residuals[:len(f.batch)*len(f.Y)])
	if !(blas.Nrm2(f.grads) <= math.MaxFloat64) {
		return f.explain(ctx, fault.Data(errors.New("the gradient overflows: rescale the data")))
	}
	return nil
}

func (f *follower) grad(k int) []float64 { return f.grads[k*len(f.all):][:len(f.all)] }
