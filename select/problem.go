package selection

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// A problem is the caller's, checked, without its excluded columns, and perhaps
// without its rows.
type problem struct {
	alm.Problem
	given   alm.Problem
	origin  []int // each column's index in the caller's design
	solver  Solver
	variant prox.Variant // nil for the lasso
	entry   float64      // a column enters when its gradient passes entry·λω
	total   float64      // the RSS at β = 0
	floor   float64      // no RSS is less than this
}

// newProblem checks all but the values in X. A pass over them costs as much as
// a sweep, and the first sweep shows whether there is anything to find.
func newProblem(prob alm.Problem, set Settings) (*problem, error) {
	if prob.X == nil {
		_, err := prob.Check(nil)
		return nil, err
	}
	_, p := prob.X.Dims()
	prob.Penalty.Lambda = 0
	if _, err := (alm.Problem{X: &subset{x: prob.X}, Y: prob.Y, ExtraRSS: prob.ExtraRSS}).Check(nil); err != nil {
		return nil, err
	}
	if err := prob.Penalty.Validate(p); err != nil {
		return nil, err
	}
	out := &problem{Problem: prob, given: prob, solver: set.Solver, variant: set.Variant, entry: 1, floor: prob.ExtraRSS}
	if out.solver == nil {
		out.solver = alm.Solver{}
	}
	if err := out.solver.Validate(); err != nil {
		return nil, err
	}
	out.total = blas.Dot(prob.Y, prob.Y) + prob.ExtraRSS
	out.origin = make([]int, 0, p)
	for j, w := range prob.Penalty.Weights {
		if !math.IsInf(w, 1) {
			out.origin = append(out.origin, j)
		}
	}
	if len(out.origin) < p {
		out.X, out.Penalty.Weights = &subset{x: prob.X, index: out.origin}, gather(prob.Penalty.Weights, out.origin)
	}
	if out.variant != nil {
		if err := out.variant.Validate(p); err != nil {
			return nil, err
		}
		if p > 0 {
			out.entry, _ = out.variant.Local(0, 1, 0)
		}
	}
	return out, nil
}

// local returns the penalty's terms for column j near the coefficient beta.
func (p *problem) local(j int, lambda, beta float64) (slope, ridge float64) {
	t := lambda * p.Penalty.Weights[j]
	if p.variant == nil || t == 0 || math.IsInf(t, 1) {
		return t, 0
	}
	return p.variant.Local(p.origin[j], t, math.Abs(beta))
}

// tall reports whether least squares on all columns leaves most of the residual.
func (p *problem) tall() bool { return 2*len(p.origin) <= len(p.Y) }

// reduce replaces the rows of a tall problem by their triangular factor, if that
// will repay a path of about so many points. Nothing then depends on n.
func (p *problem) reduce(ctx context.Context, points int) error {
	// The factor takes np² operations, and a point 4np at a quarter of the rate.
	const columnsPerPoint = 16
	if !p.tall() || points < 2 || len(p.origin) > columnsPerPoint*points {
		return nil
	}
	fit, err := mat.LeastSquares(ctx, p.X, p.Y)
	if err != nil {
		return cmp.Or(ctx.Err(), p.explain(), err)
	}
	p.floor += fit.RSS
	if fit.Factor != nil {
		p.Problem = p.Reduced(fit)
	}
	return nil
}

// explain returns what is wrong with the values in X, if anything is.
func (p *problem) explain() error {
	_, err := p.given.Check(nil)
	return err
}

// findFloor learns the least RSS of a tall problem that was too large to reduce,
// if a few iterations pin it down. That ends a path long before it has become
// least squares.
func (p *problem) findFloor(ctx context.Context) error {
	if p.floor > 0 || !p.tall() {
		return nil
	}
	res, err := alm.Solver{Tol: 1e-10, MaxIter: 8}.Solve(ctx, p.Problem, nil)
	if err == nil && res.Converged {
		p.floor = res.RSS
	}
	return err
}

// publish restates a point in the caller's columns, in ascending order.
func (p *problem) publish(point Point) Point {
	order := make([]int, len(point.Index))
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(a, b int) int { return point.Index[a] - point.Index[b] })
	point.Coef = gather(point.Coef, order)
	for k, from := range order {
		order[k] = p.origin[point.Index[from]]
	}
	point.Index = order
	return point
}

func gather(v []float64, index []int) []float64 {
	out := make([]float64, len(index))
	for k, j := range index {
		out[k] = v[j]
	}
	return out
}
