package semipar

import (
	"context"
	"fmt"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// refinedTol is the KKT residual sought for the solution that is reported.
// From a converged start it costs SSNAL an iteration or two.
const refinedTol = 1e-12

// A linearFit is the estimate of β at one bandwidth, on the standardised scale.
type linearFit struct {
	selection.Path
	data *profiled
	// first is the estimate that the adaptive weights came from, if any.
	first *selection.Point
	// aliased lists the columns that least squares found to depend on earlier ones.
	aliased []int
}

func (l linearFit) chosen() selection.Point { return l.Points[l.Best] }

// fitLinear estimates β from profiled data.
func (f *fitter) fitLinear(ctx context.Context, data *profiled) (linearFit, error) {
	fit := linearFit{data: data}
	if f.opts.Penalty == None && data.shape.P >= data.shape.N {
		return fit, fmt.Errorf("%w: too few rows: least squares on %d predictors needs more than %d rows; use a penalty",
			ErrData, data.shape.P, data.shape.N)
	}
	adaptive := f.opts.Penalty == Adaptive
	// A long path over tall data is solved from cross-products, free of n.
	compress := !data.shape.Wide() && len(f.opts.Lambda) == 0 && data.shape.P > 0 && data.hasGram()
	prob := alm.Problem{X: data.x, Y: data.y, Penalty: prox.L1{Weights: f.lassoWeights(data)}}

	var first selection.Point
	var err error
	switch {
	case adaptive && data.shape.Wide():
		first, err = f.screen(ctx, prob, data.shape)
	case adaptive || compress || f.opts.Penalty == None:
		first, fit.aliased, err = f.leastSquares(ctx, data, prob)
	}
	if err != nil {
		return fit, err
	}
	if f.opts.Penalty == None {
		fit.Points = []selection.Point{first}
		return fit, nil
	}
	if adaptive {
		fit.first = &first
		if prob.Penalty.Weights, err = f.adaptiveWeights(first); err != nil {
			return fit, err
		}
	}

	traced := prob
	if compress {
		x, y, err := data.compress(ctx, data.y)
		if err != nil {
			return fit, err
		}
		// Squaring can lose directions that the rows still resolve.
		if len(y) == data.shape.P-len(fit.aliased) {
			traced.X, traced.Y, traced.ExtraRSS = x, y, first.RSS
		}
	}
	fit.Path, err = selection.Trace(ctx, traced, selection.Settings{
		Lambda: f.opts.Lambda, Criterion: f.opts.Criterion, Solver: f.opts.solver(), Shape: data.shape,
	})
	if err != nil {
		return fit, err
	}
	fit.Points[fit.Best], err = f.refine(ctx, prob, fit.chosen())
	return fit, err
}

// refine takes a converged point to nearly full precision, on the rows themselves.
func (f *fitter) refine(ctx context.Context, prob alm.Problem, point selection.Point) (selection.Point, error) {
	// The empty model is exact as it is, and at λmax rounding could add to it.
	if !point.Converged || len(point.Index) == 0 {
		return point, nil
	}
	tol, tight := f.opts.solver().Tolerance(), f.opts
	tight.Tol = min(tol, refinedTol)
	refined, err := selection.Refine(ctx, prob, tight.solver(), point)
	refined.Converged = refined.Residual <= tol
	refined.Iterations = point.Iterations
	return refined, err
}

// screen returns the first estimate for wide data: the lasso at the last λ of
// its path that keeps within the size cap. The criterion's own choice would be
// too sparse, and would shut weak signals out for good.
func (f *fitter) screen(ctx context.Context, prob alm.Problem, shape selection.Shape) (selection.Point, error) {
	path, err := selection.Trace(ctx, prob, selection.Settings{Solver: f.opts.solver(), Shape: shape})
	if err != nil {
		return selection.Point{}, err
	}
	return f.refine(ctx, prob, path.Points[len(path.Points)-1])
}
