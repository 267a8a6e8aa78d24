package semipar

import (
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/admm"
	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/mat"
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
	// scoreErrors holds the standard error of each point's score, if it has one.
	scoreErrors []float64
}

func (l linearFit) chosen() selection.Point { return l.Points[l.Best] }

// fitLinear estimates β from profiled data.
func (f *fitter) fitLinear(ctx context.Context, data *profiled) (linearFit, error) {
	fit := linearFit{data: data}
	if f.opts.Penalty == None && data.shape.P >= data.shape.N {
		return fit, fmt.Errorf("%w: too few rows: least squares on %d predictors needs more than %d rows; use a penalty",
			ErrData, data.shape.P, data.shape.N)
	}
	prob := alm.Problem{X: data.x, Y: data.y, Penalty: prox.L1{Weights: f.lassoWeights(data)}}
	adaptive, wide := f.opts.Penalty == Adaptive, data.shape.Wide()
	// A long path over tall data is solved from the triangular factor, free of n.
	reduce := !wide && len(f.opts.Lambda) != 1 && data.shape.P > 0 && f.hasGram()

	var first selection.Point
	var regression mat.Regression
	var err error
	switch {
	case adaptive && wide:
		first, err = f.screen(ctx, prob, data.shape)
	case adaptive || reduce || f.opts.Penalty == None:
		first, regression, err = f.leastSquares(ctx, prob)
		fit.aliased = regression.Aliased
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
		if prob.Penalty.Weights, err = f.adaptiveWeights(first, prob.Penalty.Weights); err != nil {
			return fit, err
		}
	}

	traced := prob
	if regression.Factor != nil {
		traced = prob.Reduced(regression)
	}
	set := selection.Settings{Criterion: selection.Criterion(f.opts.Criterion), Solver: f.solver(), Shape: data.shape, Variant: f.variant(data)}
	for _, lambda := range f.opts.Lambda {
		set.Lambda = append(set.Lambda, lambda/f.unit)
	}
	if fit.Path, err = selection.Trace(ctx, traced, set); err != nil {
		return fit, err
	}
	fit.Points[fit.Best], err = f.refine(ctx, prob, set.Variant, fit.chosen())
	return fit, err
}

// solver returns the solver that the options ask for.
func (f *fitter) solver() selection.Solver { return f.solverTo(f.opts.Tol) }

func (f *fitter) solverTo(tol float64) selection.Solver {
	if f.opts.Solver == ADMM {
		return admm.Solver{Tol: tol, MaxIter: f.opts.MaxIter}
	}
	ssnal := alm.Solver{Tol: tol, MaxIter: f.opts.MaxIter}
	// Beside a large dense design, a factor of a quarter of its size is affordable.
	if _, sparse := f.X.(*mat.Sparse); !sparse {
		ssnal.FactorBytes = max(32<<20, 2*len(f.Y)*len(f.xScale))
	}
	return ssnal
}

// refine takes a converged point to nearly full precision, on the rows themselves.
func (f *fitter) refine(ctx context.Context, prob alm.Problem, variant prox.Variant, point selection.Point) (selection.Point, error) {
	// The empty model is exact as it is, and at λmax rounding could add to it.
	penalized := func(j int) bool { return prob.Penalty.Weights[j] > 0 }
	if !point.Converged || !slices.ContainsFunc(point.Index, penalized) && (point.Lambda > 0 || len(point.Index) == 0) {
		return point, nil
	}
	tol := f.solver().Tolerance()
	refined, err := selection.Refine(ctx, prob, selection.Settings{Solver: f.solverTo(min(tol, refinedTol)), Variant: variant}, point)
	refined.Converged = refined.Residual <= tol
	refined.Iterations = point.Iterations
	return refined, err
}

// screen returns the first estimate for wide data: the lasso at the last λ of
// its path that keeps within the size cap. The criterion's own choice would be
// too sparse, and would shut weak signals out for good.
func (f *fitter) screen(ctx context.Context, prob alm.Problem, shape selection.Shape) (selection.Point, error) {
	path, err := selection.Trace(ctx, prob, selection.Settings{Solver: f.solver(), Shape: shape})
	if err != nil {
		return selection.Point{}, err
	}
	return f.refine(ctx, prob, nil, path.Points[len(path.Points)-1])
}
