package selection

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/path"
)

// largeModel is the size from which a second solve is dear enough for the strong rule to pay.
const largeModel = 512

// A follower is the [path.Follower] of squared error. It works on three nested sets of columns.
// It solves on the working set, checks the KKT conditions on the strong set after each solve,
// and checks them on all columns after each batch.
type follower struct {
	*problem
	set    *workingSet
	top    float64 // λmax, once it is known
	lambda float64 // of the last solve

	screen     path.Screen
	strong     []int     // outside the working set
	strongGrad []float64 // their gradient at the last solution
	violators  []path.Violator

	// The batch holds the points since the last pass over X. Their indices are the
	// problem's, in no order; residuals and grads hold a vector for each.
	batch            []Point
	residuals, grads []float64
	all              []int
	dense            []float64 // zeros, for scattering a point's coefficients

	certified, kept []Point // of the last batch and of the path, with the caller's indices
	settings        Settings
}

func newFollower(prob *problem, set Settings) *follower {
	p := len(prob.origin)
	return &follower{
		problem: prob, settings: set, set: newWorkingSet(prob), screen: path.Screen{Weights: prob.Penalty.Weights},
		top: math.Inf(1), all: vec.Range(0, p), dense: make([]float64, p),
	}
}

// Keep implements [path.Follower].
func (f *follower) Keep(_ context.Context, k int, score float64) (more bool, err error) {
	point := f.certified[k]
	point.Score = score
	f.kept = append(f.kept, point)
	if f.settings.Progress != nil {
		f.settings.Progress(point)
	}
	return f.settings.Stop == nil || !f.settings.Stop(point), nil
}

// isForced reports whether the bounds of column j keep it in every model.
func (f *follower) isForced(j int) bool { return f.Penalty.Bounds.Nearest(j, 0) != 0 }

// start fits the unpenalised columns, with all others as near to zero as they may be, and returns λmax.
func (f *follower) start(ctx context.Context) (float64, error) {
	var free []int
	for j, w := range f.Penalty.Weights {
		if w == 0 || f.isForced(j) {
			free = append(free, j)
		}
	}
	if err := f.set.add(ctx, free); err != nil {
		return 0, err
	}
	if _, err := f.Advance(ctx, math.Inf(1)); err != nil {
		return 0, err
	}
	if err := f.refine(ctx); err != nil {
		return 0, err
	}
	if err := f.fullGradient(ctx); err != nil {
		return 0, err
	}
	f.lambda = 0
	f.block(f.batch[0], f.grads)
	f.top = f.Penalty.LambdaMax(f.grads) / f.entry
	if math.IsInf(f.top, 1) {
		return 0, fault.Option(errors.New("the largest lambda overflows: the penalty weights are too small"))
	}
	f.batch[0].Lambda = f.top
	f.chooseStrongSet(1)
	f.batch = f.batch[:0]
	return f.top, nil
}

// Advance adds to the batch the solution at lambda, as far as the strong set can tell.
func (f *follower) Advance(ctx context.Context, lambda float64) (path.Fit, error) {
	if err := ctx.Err(); err != nil {
		return path.Fit{}, err
	}
	f.residuals = vec.Resize(f.residuals, (len(f.batch)+1)*len(f.Y))
	residual := f.residuals[len(f.batch)*len(f.Y):]
	rise := 1.0
	if len(f.set.support) >= largeModel {
		rise = path.Rise(f.lambda, lambda)
	}
	f.lambda = lambda
	point := Point{Lambda: lambda}
	for solved := false; ; rise = 1 {
		f.violators = f.violators[:0]
		for k, j := range f.strong {
			f.consider(j, rise*f.strongGrad[k], lambda)
		}
		if solved && len(f.violators) == 0 {
			break
		}
		err := f.admit(ctx)
		if err != nil {
			return path.Fit{}, err
		}
		solved, err = f.set.solve(ctx, lambda)
		if err != nil {
			return path.Fit{}, err
		}
		point.Iterations = f.set.iterations
		point.RSS = f.set.residual(residual)
		if len(f.strong) > 0 {
			f.X.MulTransCols(f.strongGrad, f.strong, residual)
		}
	}
	point.Index, point.Coef = slices.Clone(f.set.support), slices.Clone(f.set.values)
	f.batch = append(f.batch, point)
	return path.Fit{Deviance: point.RSS, Terms: len(point.Index)}, nil
}

// refine takes a step of iterative refinement from the only point of the batch.
func (f *follower) refine(ctx context.Context) error {
	if !f.set.inner.Correct(f.residuals) {
		return nil
	}
	lambda := f.batch[0].Lambda
	f.batch = f.batch[:0]
	_, err := f.Advance(ctx, lambda)
	return err
}

// consider notes column j as a violator, if its gradient makes it one. At λmax
// itself only rounding could. Nor does rounding count elsewhere: once the fit is
// least squares, it would bring in every column.
func (f *follower) consider(j int, grad, lambda float64) {
	excess := math.Abs(grad) - f.entry*lambda*f.Penalty.Weights[j]
	if excess > 0 && lambda < f.top && !f.set.member[j] && !f.set.isRounding(j, excess) && f.Penalty.Bounds.Unblocked(j, 0, grad) != 0 {
		f.violators = append(f.violators, path.Violator{Column: j, Excess: excess})
	}
}

// admit moves the worst violators to the working set.
func (f *follower) admit(ctx context.Context) error {
	if len(f.violators) == 0 {
		return nil
	}
	err := f.set.add(ctx, path.Worst(f.violators, len(f.set.index)))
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
	if f.Penalty.Bounds.Exist() {
		missing = slices.DeleteFunc(slices.Clone(f.all), func(j int) bool { return f.set.member[j] || !f.isForced(j) })
		if err := f.set.add(ctx, missing); err != nil {
			return err
		}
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
