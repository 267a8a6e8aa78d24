package tune

import (
	"cmp"
	"context"
	"fmt"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/effects"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/fit/terms"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// smootherSteps is the most times that the smoothness is chosen afresh for a new β̂. It has nearly
// always settled by the second.
const smootherSteps = 3

// chooseSmoother poses the problem at the smoothness that is given, or else at the one that it finds by
// turns with β̂. The problem is already solved if its Points are not nil. g, if it is not nil, has
// settled the smoothness already, perhaps on more rows.
func chooseSmoother(
	ctx context.Context, s *sample.Sample, p plan.Plan, parameter loss.Parameter, maxSteps int, g *terms.G,
) (_ *Choice, err error) {
	c := &Choice{Smoother: p.Smoother.Kind, G: g, Relaxation: p.Penalty.Relaxations()[0]}
	if g != nil {
		c.Fit, err = poseWith(ctx, s, p, g, func(rows loss.Rows, w smooth.Smoother, pen plan.Penalty) (*penalized.Fit, error) {
			if parameter.Value > 0 {
				rows.Parameter = parameter
			}
			return pose(ctx, rows, w, pen, p.Solver)
		})
		return c, err
	}
	basis, err := s.Basis(p.Smoother.Kind)
	if err != nil {
		return nil, err
	}
	basis.StopWhen(ctx.Done())
	rows := loss.Rows{Sample: s, Data: s.Scaled.Fork(), Basis: basis, Family: p.Family, Parameter: parameter}

	if given := p.Smoother.Given; len(given) == len(s.T) {
		w, err := basis.At(given)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", fault.ErrData, err)
		}
		c.Fit, err = pose(ctx, rows, w, p.Penalty, p.Solver)
		return c, err
	}

	if c.Search, err = basis.NewSearch(ctx); err != nil {
		return nil, err
	}
	search := searchByTurns
	// Several steps of rough least squares on a dense X would cost as much as they save.
	if suitsRoughLeastSquares(rows, p.Penalty) && (design.IsSparse(s.X) || maxSteps == 1) {
		search = searchByLeastSquares
	}
	c.Fit, err = search(ctx, &c.Search, rows, p, maxSteps)
	return c, err
}

// poseWith calls a function that poses a problem, with g for the smoother and its columns left out of X.
func poseWith(
	ctx context.Context, s *sample.Sample, p plan.Plan, g *terms.G,
	pose func(loss.Rows, smooth.Smoother, plan.Penalty) (*penalized.Fit, error),
) (*penalized.Fit, error) {
	basis, err := s.AdditiveBasis(g.Variables(s.Data), g.Terms)
	if err != nil {
		return nil, err
	}
	basis.StopWhen(ctx.Done())
	at := basis.At
	if p.Solver.Purpose != plan.Reporting {
		at = basis.RoughlyAt
	}
	w, err := at(g.DF)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fault.Data(err))
	}
	rows := loss.Rows{Sample: s, Data: s.Scaled.Fork(), Basis: basis, Family: p.Family, Parameter: g.Parameter}
	return pose(rows, w, p.Penalty.Excluding(g.Columns(), len(s.Scaled.XScale)))
}

// searchByTurns alternates between β̂ and a step of the search, and returns the problem where that ends.
func searchByTurns(
	ctx context.Context, search *smooth.Search, rows loss.Rows, p plan.Plan, maxSteps int,
) (*penalized.Fit, error) {
	for step := range maxSteps {
		fit, work, err := pilot(ctx, rows, search.Smoother, p.Penalty, p.Solver)
		if err != nil {
			return nil, err
		}
		p.Solver.Report(plan.StageBandwidth, step, 0)
		moved, err := stepSearch(ctx, search, fit, work)
		if err != nil {
			return nil, err
		}
		rows.Parameter = reestimate(fit, work)
		moved = moved || rows.Parameter != fit.Rows.Parameter
		if !moved && rows.Family.Quadratic { // whose pilot is the fit itself
			return fit, nil
		}
		if !moved {
			break
		}
	}
	return pose(ctx, rows, search.Smoother, p.Penalty, p.Solver)
}

// pilot returns a fit that is good enough to choose a smoother from, and its working problem.
func pilot(
	ctx context.Context, rows loss.Rows, w smooth.Smoother, pen plan.Penalty, solver plan.Solver,
) (*penalized.Fit, loss.Working, error) {
	if needsNoPath(rows, pen) {
		pen = plan.Penalty{Kind: plan.None, Weights: pen.Weights, Bounds: pen.Bounds}
	}
	fit, err := pose(ctx, rows, w, pen, solver.For(plan.Smoothing))
	if err != nil {
		return nil, loss.Working{}, err
	}
	if err := fit.ChooseByCriterion(ctx); err != nil {
		return nil, loss.Working{}, err
	}
	work, err := fit.Working(ctx, fit.Chosen())
	return fit, work, err
}

// needsNoPath reports whether a path would be dear, and the fit with no penalty leaves as good residuals.
func needsNoPath(rows loss.Rows, pen plan.Penalty) bool {
	const (
		rowsPerColumn = 100  // so that it takes a hundredth of the noise at most
		leastRows     = 2000 // below which a path costs little
	)
	if rows.Family.Quadratic || len(pen.Effects)+len(pen.Lambda) > 0 {
		return false
	}
	// Where events are rare, they count and the rows do not.
	mean := rows.Data.YScale.Mean
	informative := rows.Basis.WithinGroups() * min(1, 2*(mean-rows.Family.Lo), 2*(rows.Family.Hi-mean))
	return informative >= max(leastRows, rowsPerColumn*float64(len(rows.Data.XScale)))
}

// stepSearch takes a step of the search from a pilot. It reports whether the smoothness has moved.
func stepSearch(ctx context.Context, search *smooth.Search, fit *penalized.Fit, work loss.Working) (bool, error) {
	search.Rebase(work.Tuning.Basis, work.Tuning.W)
	others := effects.Partials(fit.Rows.Data, fit.Controls)
	return search.Step(ctx, len(work.Point.Index), work.Tuning.Partial, others...)
}

// reestimate returns the parameter of the loss that a pilot calls for.
func reestimate(fit *penalized.Fit, work loss.Working) loss.Parameter {
	return loss.Reestimate(fit.Rows, work.Eta, work.Profiled.P.W.ResidualDF-float64(len(work.Point.Index)))
}

// pose is [penalized.Pose], which first finds the parameter of the loss if that is not known, by turns with the fit.
func pose(
	ctx context.Context, rows loss.Rows, w smooth.Smoother, pen plan.Penalty, solver plan.Solver,
) (_ *penalized.Fit, err error) {
	const maxSteps = 10 // it converges linearly, and usually in three
	if !rows.LacksParameter() {
		return penalized.Pose(ctx, rows, w, pen, solver)
	}
	if rows.Parameter, err = loss.FirstParameter(rows); err != nil {
		return nil, err
	}
	rows.Parameter.Exact = rows.Family.HasLink() && pen.Kind == plan.None && w.IsMean()
	for range maxSteps {
		fit, work, err := pilot(ctx, rows, w, pen, solver)
		if err != nil {
			return nil, err
		}
		if rows.Parameter = reestimate(fit, work); rows.Parameter == fit.Rows.Parameter {
			break
		}
	}
	return penalized.Pose(ctx, rows, w, pen, solver)
}

// suitsRoughLeastSquares reports whether a few products with X̃ give residuals as good as a pilot's,
// for far less than its cross-products cost.
func suitsRoughLeastSquares(rows loss.Rows, pen plan.Penalty) bool {
	const (
		manyColumns   = 128 // from which the cross-products cost more than the products
		rowsPerColumn = 20  // so that least squares takes a twentieth of the noise at most
	)
	p := len(rows.Data.XScale)
	veryTall := p >= manyColumns && rows.Basis.WithinGroups() >= rowsPerColumn*float64(p)
	return veryTall && rows.Family.Quadratic && len(pen.Effects) == 0
}

// searchByLeastSquares is searchByTurns with rough least squares for β̂, so that only the last
// smoother needs cross-products and a path.
func searchByLeastSquares(
	ctx context.Context, search *smooth.Search, rows loss.Rows, p plan.Plan, maxSteps int,
) (*penalized.Fit, error) {
	beta := make([]float64, len(rows.Data.XScale))
	all := vec.Range(0, len(beta))
	for step, moved := 0, true; moved && step < maxSteps; step++ {
		p.Solver.Report(plan.StageBandwidth, step, 0)
		profiled, err := rows.Data.Profile(ctx, search.Smoother, p.Penalty.Excludes)
		if err != nil {
			return nil, err
		}
		if err := profiled.RoughLeastSquares(ctx, beta); err != nil {
			return nil, err
		}
		if moved, err = search.Step(ctx, len(beta), rows.Data.PartialResidual(all, beta)); err != nil {
			return nil, err
		}
	}
	return pose(ctx, rows, search.Smoother, p.Penalty, p.Solver)
}
