package loss

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/collinear"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// StandardBounds returns the Bounds on the standardised scale. A column of which nothing is left has none.
func (r Rows) StandardBounds(profiled *profile.Problem) prox.Bounds {
	standardize := func(bounds []float64, none float64) []float64 {
		bounds = slices.Clone(bounds)
		for j := range bounds {
			bounds[j] *= r.Data.XScale[j].SD
			if profiled.Norms[j] == 0 {
				bounds[j] = none
			}
		}
		return bounds
	}
	return prox.Bounds{Lower: standardize(r.Bounds.Lower, math.Inf(-1)), Upper: standardize(r.Bounds.Upper, math.Inf(1))}
}

// Dispensable returns the aliased columns of a regression that can be left out. One that depends on
// a column with a bound, or has one, may give fits that the others cannot.
func Dispensable(regression mat.Regression, bounds prox.Bounds) []int {
	if !bounds.Exist() {
		return regression.Aliased
	}
	isBounded := func(j int) bool {
		lower, upper := bounds.Of(j)
		return !math.IsInf(lower, 0) || !math.IsInf(upper, 0)
	}
	var needed []int
	dependencies := collinear.New(regression)
	for d := range dependencies.Len() {
		if set := dependencies.Set(d); slices.ContainsFunc(set, isBounded) {
			needed = append(needed, set...)
		}
	}
	return slices.DeleteFunc(slices.Clone(regression.Aliased), func(j int) bool { return slices.Contains(needed, j) })
}

// boundedLeastSquares is [LeastSquares] within bounds, which are for all the columns of x.
func boundedLeastSquares(
	ctx context.Context, x mat.Design, y []float64, cols []int, bounds prox.Bounds,
) (point selection.Point, aliased []int, err error) {
	if !bounds.Exist() {
		return LeastSquares(ctx, x, y, cols)
	}
	prob := alm.Problem{X: design.Columns(x, cols), Y: y}
	regression, err := mat.LeastSquares(ctx, prob.X, y)
	if err != nil {
		return point, nil, err
	}
	prob.Penalty = prox.L1{Weights: make([]float64, len(cols)), Bounds: bounds.Pick(cols)}
	result := alm.Result{Beta: regression.Coef, RSS: regression.RSS, Converged: true}
	aliased = regression.Aliased
	if start := slices.Clone(regression.Coef); prob.Penalty.Bounds.Clamp(start) {
		aliased = Dispensable(regression, prob.Penalty.Bounds)
		for _, k := range aliased {
			prob.Penalty.Weights[k] = math.Inf(1)
		}
		if regression.Factor != nil {
			prob = prob.Reduced(regression)
		}
		if result, err = (alm.Solver{Tol: refinedTol}).Solve(ctx, prob, start); err != nil {
			return point, nil, err
		}
	}
	point = selection.Point{RSS: result.RSS, Residual: result.Residual, Converged: result.Residual <= alm.DefaultTol}
	return WithCoef(point, cols, result.Beta), vec.Pick(cols, aliased), nil
}
