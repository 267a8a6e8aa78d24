package selection

import (
	"cmp"
	"context"
	"math"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/solve/path"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
)

// A problem is the caller's, checked, without its excluded columns, and perhaps
// without its rows.
type problem struct {
	alm.Problem
	given    alm.Problem
	origin   []int // each column's index in the caller's design
	solver   Solver
	variant  prox.Variant // nil for the lasso
	entry    float64      // a column enters when its gradient passes entry·λω
	total    float64      // the RSS at β = 0
	leastRSS float64      // no RSS is less than this
}

// newProblem checks all but the values in X. That would take a pass over X, and
// the first gradient shows whether any of them is bad.
func newProblem(prob alm.Problem, set Settings) (*problem, error) {
	if prob.X == nil {
		_, err := prob.Check(nil)
		return nil, err
	}
	_, p := prob.X.Dims()
	prob.Penalty.Lambda = 0
	noColumns := alm.Problem{X: design.Columns(prob.X, nil), Y: prob.Y, ExtraRSS: prob.ExtraRSS}
	if _, err := noColumns.Check(nil); err != nil {
		return nil, err
	}
	if err := prob.Penalty.Validate(p); err != nil {
		return nil, err
	}
	out := &problem{Problem: prob, given: prob, solver: set.Solver, variant: set.Variant, entry: 1, leastRSS: prob.ExtraRSS}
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
		out.X = design.Columns(prob.X, out.origin)
		out.Penalty.Weights = vec.Pick(prob.Penalty.Weights, out.origin)
		out.Penalty.Bounds = prob.Penalty.Bounds.Pick(out.origin)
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
	if p.Penalty.Weights[j] == 0 {
		return 0, 0
	}
	t := lambda * p.Penalty.Weights[j]
	if math.IsInf(t, 1) {
		return path.Steepest, 0
	}
	if p.variant == nil || t == 0 {
		return t, 0
	}
	return p.variant.Local(p.origin[j], t, math.Abs(beta))
}

// ssnal returns the solver, for its memory budget, or the default in place of another method.
func (p *problem) ssnal() alm.Solver {
	s, _ := p.solver.(alm.Solver)
	return s
}

// tall reports whether least squares on all columns leaves most of the residual.
func (p *problem) tall() bool { return 2*len(p.origin) <= len(p.Y) }

// prepare does the work that a whole path shares.
func (p *problem) prepare(ctx context.Context, set Settings) error {
	const typicalLength = 128 // stands for that of an automatic path, before it is known
	if len(set.Lambda) > 0 {
		return p.reduce(ctx, len(set.Lambda))
	}
	if err := p.reduce(ctx, typicalLength); err != nil {
		return err
	}
	return p.findLeastRSS(ctx, set.LeastRSS)
}

// reduce replaces the rows of a tall problem by their triangular factor, if that
// will repay a path of about so many points. Nothing then depends on n.
func (p *problem) reduce(ctx context.Context, points int) error {
	if !p.tall() || points < 2 || len(p.origin) > p.ssnal().MaxFactor() {
		return nil
	}
	cost := design.CostOf(p.X, vec.Range(0, len(p.origin)))
	r := float64(len(p.origin))
	if r*cost.Cross+design.MultiplyAddCost*r*r*r/3 > float64(points)*cost.Product {
		return nil
	}
	fit, err := mat.LeastSquares(ctx, p.X, p.Y)
	if err != nil {
		return p.explain(ctx, err)
	}
	p.leastRSS += fit.RSS
	if fit.Factor != nil {
		p.Problem = p.Reduced(fit)
	}
	return nil
}

// explain returns the cause of a failure: the end of the context, or what is wrong with the
// values in X, which takes a pass over them, or else err.
func (p *problem) explain(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	_, cause := p.given.Check(nil)
	return cmp.Or(cause, err)
}

// findLeastRSS learns the least RSS of a tall problem that was too large to reduce,
// if a few iterations find it. That ends a path long before it has become
// least squares.
func (p *problem) findLeastRSS(ctx context.Context, known float64) error {
	p.leastRSS = cmp.Or(p.leastRSS, known)
	if p.leastRSS > 0 || !p.tall() {
		return nil
	}
	res, err := alm.Solver{Tol: 1e-10, MaxIter: 8, FactorBytes: p.ssnal().FactorBytes}.Solve(ctx, p.Problem, nil)
	if err != nil {
		return err
	}
	if res.Converged {
		p.leastRSS = res.RSS
	}
	return nil
}
