package loss

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/irls"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// coarseTol is a KKT residual that is far below the noise in an estimate. It serves the fits that
// are not reported.
const coarseTol = 1e-3

// reweighted is the [Problem] of any loss but squared error. Package irls solves it at each λ.
type reweighted struct {
	rows     Rows
	profiled *profile.Problem // under the rows' own weights, which show the columns that depend on others
	state    *irls.Fit
	atBound  []int
	// solved is the point that the state was last solved for, or nil if it has moved since.
	solved *selection.Point
}

func newReweighted(
	ctx context.Context, rows Rows, w smooth.Smoother, excluded func(j int) bool, solver plan.Solver,
) (Problem, *profile.Problem, error) {
	w, err := rows.Basis.Under(w) // it may have had the weights of a working problem
	if err != nil {
		return nil, nil, err
	}
	profiled, err := rows.Data.Profile(ctx, w, excluded)
	if err != nil {
		return nil, nil, err
	}
	y, mass, atBound, err := offBounds(rows, w.Bandwidth)
	if err != nil {
		return nil, nil, err
	}
	tol, stepsPerDecade := solver.Tol, 20.0
	if solver.Purpose >= plan.Scoring {
		tol = max(tol, coarseTol)
	}
	if solver.Purpose == plan.Smoothing { // any λ near the best leaves much the same residuals
		stepsPerDecade = 8
	}
	state := irls.New(irls.Problem{
		Data: rows.Data, Basis: rows.Basis, W: w, Family: rows.Loss(), Y: y, Mass: mass, Offset: rows.Sample.Offset,
		Evidence: rows.Sample.Observations(), Solver: solver.To(tol), StepsPerDecade: stepsPerDecade, Excluded: excluded,
		Near: rows.Near, Bounds: rows.StandardBounds(profiled),
	})
	return &reweighted{rows: rows, profiled: profiled, state: state, atBound: atBound}, profiled, nil
}

func (p Penalty) at(lambda float64) irls.Penalty {
	return irls.Penalty{Lambda: lambda, Weights: p.Weights, Variant: p.Variant}
}

// onlyOn returns the penalty that leaves some columns free, and excludes the rest.
func (r *reweighted) onlyOn(cols []int) irls.Penalty {
	weights := vec.Fill(len(r.rows.Data.XScale), math.Inf(1))
	for _, j := range cols {
		weights[j] = 0
	}
	return irls.Penalty{Weights: weights}
}

// solveWithout maximises the likelihood on some columns, less those that are aliased.
func (r *reweighted) solveWithout(ctx context.Context, cols, aliased []int, tol float64) (selection.Point, error) {
	pen := r.onlyOn(cols)
	for _, j := range aliased {
		pen.Weights[j] = math.Inf(1)
	}
	return r.remember(r.state.Solve(ctx, pen, tol))
}

func (r *reweighted) remember(point selection.Point, err error) (selection.Point, error) {
	r.solved = &point
	return point, err
}

func (r *reweighted) Unpenalized(
	ctx context.Context, _ Penalty, regression mat.Regression, exact bool,
) (selection.Point, error) {
	tol := r.state.Solver.Tolerance()
	if exact {
		tol = min(tol, refinedTol)
	}
	return r.solveWithout(ctx, prox.Active(nil, r.profiled.Norms), Dispensable(regression, r.state.Bounds), tol)
}

func (r *reweighted) Trace(ctx context.Context, pen Penalty, set selection.Settings) (selection.Path, error) {
	r.solved = nil
	set.Variant = pen.Variant
	return r.state.Trace(ctx, pen.Weights, set, misfit(r.rows, set.Shape.N))
}

func (r *reweighted) Refine(ctx context.Context, pen Penalty, at selection.Point) (selection.Point, error) {
	tol := min(r.state.Solver.Tolerance(), refinedTol)
	r.state.Restart(at)
	if !pen.Binds(at) && at.Lambda > 0 {
		// At λmax rounding could add to the model. So it is refined with all else shut out, and then only checked.
		if _, err := r.state.Solve(ctx, pen.at(math.Inf(1)), tol); err != nil {
			return at, err
		}
		tol = r.state.Solver.Tolerance()
	}
	refined, err := r.state.Solve(ctx, pen.at(at.Lambda), tol)
	refined.Score, refined.Iterations = at.Score, at.Iterations
	return r.remember(refined, err)
}

func (r *reweighted) Relax(ctx context.Context, at selection.Point, share float64) (selection.Point, []int, error) {
	regression, err := mat.LeastSquares(ctx, design.Columns(r.profiled.X, at.Index), r.profiled.Y)
	if err != nil {
		return at, nil, err
	}
	aliased := vec.Pick(at.Index, Dispensable(regression, r.state.Bounds.Pick(at.Index)))
	refit, err := r.solveWithout(ctx, at.Index, aliased, refinedTol)
	if err != nil || share == 1 {
		return refit, aliased, err
	}
	r.state.MoveTo(blend(at, refit, share))
	point, err := r.remember(r.state.SolveG(ctx, refinedTol))
	point.Converged = point.Converged && refit.Converged
	return point, aliased, err
}

// returnTo brings the state to a point, unless it is there.
func (r *reweighted) returnTo(ctx context.Context, pen Penalty, at selection.Point) error {
	if r.solved != nil && slices.Equal(r.solved.Index, at.Index) && slices.Equal(r.solved.Coef, at.Coef) {
		return nil
	}
	r.state.MoveTo(at)
	_, err := r.state.Solve(ctx, pen.at(at.Lambda), r.state.Solver.Tolerance())
	r.solved = &at
	return err
}
