package semipar

import (
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// refinedTol is the KKT residual sought for the solution that is reported.
// From a converged start it costs an iteration or two.
const refinedTol = 1e-12

// A linearFit is the estimate of β at one bandwidth, on the standardised scale.
type linearFit struct {
	selection.Path
	data profiled
	// first is the estimate that the adaptive weights came from, if any.
	first *selection.Point
	// aliased lists the columns that least squares found to depend on earlier ones.
	aliased []int
}

func (l linearFit) chosen() selection.Point { return l.Points[l.Best] }

// fitLinear estimates β from profiled data.
func (f *fitter) fitLinear(ctx context.Context, data profiled) (linearFit, error) {
	fit := linearFit{data: data}
	if f.opts.Penalty == None && data.shape.P >= data.shape.N {
		return fit, fmt.Errorf("%w: too few rows: least squares on %d predictors needs more than %d rows; use a penalty",
			ErrData, data.shape.P, data.shape.N)
	}
	adaptive := f.opts.Penalty == Adaptive
	// A long path over tall data is solved from cross-products, free of n.
	compress := !data.shape.Wide() && len(f.opts.Lambda) == 0 && data.shape.P > 0
	prob := alm.Problem{X: data.x, Y: data.y, Penalty: prox.L1{Weights: f.lassoWeights(data)}}

	var first selection.Point
	var err error
	switch {
	case adaptive && data.shape.Wide():
		first, err = f.screen(ctx, data)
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
		if traced.X, traced.Y, err = crossProducts(ctx, data); err != nil {
			return fit, err
		}
		traced.ExtraRSS = first.RSS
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
	solver := f.opts.solver()
	tol := solver.Tolerance()
	solver.Tol = min(tol, refinedTol)
	refined, err := selection.Refine(ctx, prob, solver, point)
	refined.Converged = refined.Residual <= tol
	refined.Iterations = point.Iterations
	return refined, err
}

// leastSquares solves prob, the problem of data at λ = 0, directly.
func (f *fitter) leastSquares(ctx context.Context, data profiled, prob alm.Problem) (point selection.Point, aliased []int, err error) {
	beta, aliased, err := mat.LeastSquares(ctx, data.x, data.y)
	if err != nil {
		return point, nil, err
	}
	misfit, grad := make([]float64, len(data.y)), make([]float64, len(beta))
	point.RSS = prob.Misfit(misfit, beta)
	data.x.MulTrans(grad, misfit)
	point.Residual = prob.Penalty.Residual(beta, grad, point.RSS)
	point.Converged = point.Residual <= f.opts.solver().Tolerance()
	point.Index = prox.Active(nil, beta)
	for _, j := range point.Index {
		point.Coef = append(point.Coef, beta[j])
	}
	leftOut := data.leftOut()
	return point, slices.DeleteFunc(aliased, func(j int) bool { return slices.Contains(leftOut, j) }), nil
}

// crossProducts returns a design and response of at most p rows that have the
// cross-products of the profiled data.
func crossProducts(ctx context.Context, data profiled) (*mat.Dense, []float64, error) {
	_, p := data.x.Dims()
	gram, xty := blas.NewMatrix(p, p), make([]float64, p)
	blas.Syrk(gram, 1, blas.Trans, data.x.Matrix(), 0)
	data.x.MulTrans(xty, data.y)
	return mat.Compress(ctx, gram, xty)
}
