package penalized

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/collinear"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

// First is what is learnt before the path.
type First struct {
	// Point is the estimate behind the adaptive weights, or the fit itself if there is no penalty.
	// It is nil for any other penalty.
	Point *selection.Point
	// Capped tells that it is a lasso, which the size cap stopped.
	Capped bool
	// LeastRSS is the deviance with no penalty, or zero if that is not known. OutsideRSS is the same,
	// but only where it is that of least squares, found from the cross-products.
	LeastRSS, OutsideRSS float64
	// CollinearSets lists the sets of columns that least squares found to be collinear, and
	// Aliased the columns that it left out only for coming later than the rest of their set.
	CollinearSets [][]int
	Aliased       []int
}

// firstEstimate fits what the penalty needs before its path, or what would shorten that.
func firstEstimate(ctx context.Context, f *Fit) (First, error) {
	pen, data := f.Plan, f.Rows.Data
	hasGram := loss.HasGram(data.X, len(data.XScale))
	if pen.RidgeFirst && (f.Shape.P >= data.N || !hasGram) {
		return First{}, fmt.Errorf("%w: a ridge first estimate needs more rows than predictors, and at most %d sparse ones",
			fault.ErrOption, loss.MaxSparseGram)
	}
	wide := f.Shape.Wide() && !pen.RidgeFirst
	// The least deviance tells an automatic path where to stop. Least squares also frees any path of n.
	helpsPath := len(pen.Lambda) == 0 || len(pen.Lambda) > 1 && f.Rows.Family.Quadratic

	switch {
	case pen.Kind == plan.Adaptive && wide:
		return screen(ctx, f)
	case pen.Kind == plan.Adaptive && pen.RidgeFirst:
		return ridgeFirst(ctx, f)
	case pen.Kind == plan.Adaptive:
		return likelihoodFirst(ctx, f)
	case pen.Kind == plan.None:
		first, _, err := unpenalized(ctx, f)
		return first, err
	case helpsPath && !wide && hasGram && f.Shape.P > 0:
		first, _, err := unpenalized(ctx, f)
		first.Point = nil
		return first, err
	}
	return First{}, nil
}

// likelihoodFirst returns the fit with no penalty, as far as that has sizes to go by.
func likelihoodFirst(ctx context.Context, f *Fit) (First, error) {
	first, _, err := unpenalized(ctx, f)
	switch {
	case err != nil:
		return first, err
	case f.nearlySeparates(*first.Point):
		return screen(ctx, f)
	case f.Rows.Family.HasLink():
		limitSeparating(f, *first.Point)
	}
	return first, nil
}

// limitSeparating replaces each coefficient whose column separates the rows by itself, as a rare level with no
// events does. Its size is arbitrary, and would let the column in for nothing. It gets that of one Newton step
// from a constant, which reflects its score.
func limitSeparating(f *Fit, point selection.Point) {
	const farOut = 4 // in η; an estimate that runs off goes further, and few others need a look
	data := f.Rows.Data
	bounds := f.Rows.StandardBounds(f.Profiled)
	var column []float64
	for k, j := range point.Index {
		scale := data.XScale[j]
		_, values := design.Entries(data.X, j)
		if math.Abs(point.Coef[k])*vec.Extent(values, scale.Mean) < farOut*scale.SD {
			continue
		}
		column = vec.Resize(column, data.N)
		data.X.Column(column, j)
		if !f.Rows.Family.Separates(data.Y, column, false) {
			continue
		}
		f.Profiled.X.Column(column, j)
		step := blas.Dot(column, f.Profiled.Y) / (weightAtMean(f.Rows) * blas.Dot(column, column))
		point.Coef[k] = bounds.Nearest(j, math.Copysign(min(math.Abs(step), math.Abs(point.Coef[k])), point.Coef[k]))
	}
}

// unpenalized solves the problem at λ = 0. Among collinear columns it takes the solution of least
// ℓ1 norm if there is a penalty, and otherwise leaves out the later ones. The regression is that of
// ỹ on X̃, and has no Factor if the cross-products were not affordable.
func unpenalized(ctx context.Context, f *Fit) (first First, regression mat.Regression, err error) {
	f.Solver.Report(plan.StageLeastSquares, 0, 0)
	x, columns, isFinal := f.Profiled.X, len(f.Penalty.Weights), f.Plan.Kind == plan.None
	if loss.HasGram(f.Rows.Data.X, columns) {
		if regression, err = mat.LeastSquares(ctx, x, f.Profiled.Y); err != nil {
			return first, regression, err
		}
	}
	point, err := f.Problem.Unpenalized(ctx, f.Penalty, regression, isFinal && f.Solver.Purpose == plan.Reporting)
	if err != nil {
		return first, regression, err
	}
	first.Point = &point
	if point.Converged {
		first.LeastRSS = point.RSS
	}
	if isFinal || regression.Factor == nil {
		first.Aliased = slices.DeleteFunc(slices.Clone(regression.Aliased), func(j int) bool {
			return x.Norm(j) == 0 || slices.Contains(point.Index, j) // which bounds can call for
		})
		return first, regression, nil
	}
	if f.Rows.Family.Quadratic {
		first.OutsideRSS = regression.RSS
	}

	dependencies := collinear.New(regression)
	for d := range dependencies.Len() {
		first.CollinearSets = append(first.CollinearSets, dependencies.Set(d))
	}
	coef := make([]float64, columns)
	for k, j := range point.Index {
		coef[j] = point.Coef[k]
	}
	err = dependencies.Sparsest(ctx, regression, coef, f.Penalty.Weights)
	if !f.Rows.StandardBounds(f.Profiled).Clamp(coef) {
		point = loss.WithCoef(point, vec.Range(0, columns), coef)
	}
	return first, regression, err
}

// screen returns the first estimate for wide data, or where the likelihood's is of no use: the lasso at the last λ of its path that keeps
// within the size cap. The criterion's own choice would be too sparse, and would shut weak signals
// out for good.
func screen(ctx context.Context, f *Fit) (First, error) {
	set := selection.Settings{Criterion: selection.HBIC, Shape: f.Shape, Progress: countPoints(f.Solver, plan.StageScreening, 0)}
	path, err := f.Problem.Trace(ctx, f.Penalty, set)
	if err != nil {
		return First{}, err
	}
	point, err := f.Problem.Refine(ctx, f.Penalty, path.Points[len(path.Points)-1])
	return First{Point: &point, Capped: path.Capped}, err
}
