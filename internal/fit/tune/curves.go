package tune

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/effects"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// curves are the g that Auto finds on some rows: a spline in each column of T, and in some predictors.
type curves struct {
	curved []int // the columns of X, which follow those of T
	basis  *smooth.Basis
	search smooth.Search
	scale  loss.Scale
}

// A curveCache keeps the curves of the whole sample and then of each fold, for the penalties that
// Auto compares. A nil one keeps nothing.
type curveCache []curves

func (c curveCache) ofWhole() *curves { return c.ofFold(-1) }

func (c curveCache) ofFold(k int) *curves {
	if c == nil {
		return nil
	}
	return &c[1+k]
}

// orFind returns the curves that c holds. If it has none yet it finds them, and keeps them unless c is nil.
func (c *curves) orFind(ctx context.Context, rows loss.Rows, pen plan.Penalty, solver plan.Solver) (curves, error) {
	if c != nil && c.basis != nil {
		return *c, nil
	}
	found, err := findCurves(ctx, rows, pen, solver)
	if c != nil && err == nil {
		*c = found
	}
	return found, err
}

// under returns the rows with these curves for g, and the penalty with their columns left out of X.
func (c curves) under(rows loss.Rows, pen plan.Penalty) (loss.Rows, plan.Penalty) {
	rows.Basis = c.basis
	if !rows.Scale.Given {
		rows.Scale = c.scale
	}
	return rows, pen.Excluding(c.curved, len(rows.Data.XScale))
}

// pose returns the linear problem that the curves leave.
func (c curves) pose(ctx context.Context, rows loss.Rows, pen plan.Penalty, solver plan.Solver) (*penalized.Fit, error) {
	rows, pen = c.under(rows, pen)
	return pose(ctx, rows, c.search.Smoother, pen, solver)
}

// findCurves fits the linear terms and the curves by turns. At each turn the predictors along which the
// residuals are curved become curves, and those that no longer earn it become predictors again.
func findCurves(ctx context.Context, rows loss.Rows, pen plan.Penalty, solver plan.Solver) (curves, error) {
	const maxRounds = 4 // the last adds none; a fifth changed no choice in bench's regression sets
	search, err := rows.Basis.NewSearch(ctx)
	if err != nil {
		return curves{}, err
	}
	now := curves{basis: rows.Basis, search: search, scale: rows.Scale}
	pilotPen := pilotPenalty(rows, pen)
	pilotSolver := plan.Solver{ADMM: solver.ADMM, FactorBytes: solver.FactorBytes}
	given := len(rows.Sample.T)

	var tested curveCandidates
	for round := range maxRounds {
		solver.Report(plan.StageCurves, round, 0)
		curvedRows, curvedPen := now.under(rows, pilotPen)
		fit, work, err := pilot(ctx, curvedRows, now.search.Smoother, curvedPen, pilotSolver)
		if err != nil {
			return now, err
		}
		moved, err := stepSearch(ctx, &now.search, fit, work)
		if err != nil {
			return now, err
		}
		now.scale = work.Scale

		residuals := work.Tuning.Partial
		now.search.Profile(vec.Columns(residuals, len(residuals)))
		if round == 0 || !rows.Family.Quadratic { // their splines depend on the working weights
			tested = newCurveCandidates(ctx, fit, work.Tuning.Basis, residuals)
			tested.count *= max(1, len(pen.Effects)) // each level of a factor is one more test of every column
		}
		kept := append(vec.Range(0, given), stillCurved(now.search.Gains, given, tested.count)...)
		test := curveTest{
			basis:      work.Tuning.Basis,
			candidates: tested,
			taken:      now.curved,
			kept:       len(kept) - given,
			df:         now.search.ResidualDF - float64(len(work.Point.Index)),
		}
		if len(pen.Effects) == 0 { // else y may be fitted exactly, and an effect's column not
			test.leastVariance = math.Pow(1e-10*work.Data.YScale.SD, 2)
		}
		var added []int
		if round < maxRounds-1 {
			added = test.add(ctx, added, residuals)
			// A control along which an effect's column is curved confounds it, however straight y seems in it.
			for _, partial := range effects.Partials(rows.Data, fit.Controls) {
				residuals = partial()
				now.search.Profile(vec.Columns(residuals, len(residuals)))
				added = test.add(ctx, added, residuals)
			}
		}

		switch unchanged := len(added) == 0 && len(kept) == len(now.basis.Curves); {
		case unchanged && (!moved || round > 0):
			return now, ctx.Err()
		case !unchanged:
			if now, err = now.with(kept, added, tested); err != nil {
				return now, err
			}
		}
	}
	return now, ctx.Err()
}

// pilotPenalty returns the cheapest penalty that leaves good residuals.
func pilotPenalty(rows loss.Rows, pen plan.Penalty) plan.Penalty {
	const rowsPerColumn = 5 // from which least squares takes little of the noise
	p, kind := len(rows.Data.XScale), plan.Adaptive
	switch {
	case rowsPerColumn*p <= rows.Basis.Distinct && loss.HasGram(rows.Data.X, p):
		kind = plan.None
	case len(pen.Effects) > 0:
		kind = plan.Lasso
	}
	return plan.Penalty{Kind: kind, Weights: pen.Weights, Effects: pen.Effects}.WithDefaults()
}

// with returns the curves at the places that are kept, and then those of further columns.
func (c curves) with(kept, added []int, tested curveCandidates) (curves, error) {
	given := len(c.basis.Curves) - len(c.curved)
	var curved []int
	for _, place := range kept[given:] {
		curved = append(curved, c.curved[place-given])
	}
	df := vec.Pick(c.search.CurveDF, kept)
	var columns [][]float64
	for _, j := range added {
		df = append(df, tested.of[j].DF)
		columns = append(columns, tested.of[j].T)
	}
	basis := c.basis.WithCurves(kept, columns)
	search, err := basis.SearchFrom(df)
	return curves{slices.Concat(curved, added), basis, search, c.scale}, err
}
