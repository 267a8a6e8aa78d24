package loss

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// MaxSparseGram is the most columns for which a sparse design's Gram matrix is formed (32 MB).
// That of a tall dense design is always smaller than the design.
const MaxSparseGram = 2048

// HasGram reports whether the cross-products of so many columns of x are affordable.
func HasGram(x mat.Design, columns int) bool { return !design.IsSparse(x) || columns <= MaxSparseGram }

// CanRelax reports whether a point's columns are few enough to be fitted without a penalty.
func (r Rows) CanRelax(point selection.Point) bool {
	return len(point.Index) < r.Data.N && HasGram(r.Data.X, len(point.Index))
}

// LeastSquares fits y on some columns of x. aliased lists those that depend on earlier ones in cols.
func LeastSquares(
	ctx context.Context, x mat.Design, y []float64, cols []int,
) (point selection.Point, aliased []int, err error) {
	fit, err := mat.LeastSquares(ctx, design.Columns(x, cols), y)
	if err != nil {
		return point, nil, err
	}
	kept := prox.Active(nil, fit.Coef)
	slices.SortFunc(kept, func(a, b int) int { return cols[a] - cols[b] })
	point = selection.Point{Index: vec.Pick(cols, kept), Coef: vec.Pick(fit.Coef, kept), RSS: fit.RSS, Converged: true}
	return point, vec.Pick(cols, fit.Aliased), nil
}

// Residuals returns y less a point's fit.
func Residuals(x mat.Design, y []float64, point selection.Point) []float64 {
	residuals := make([]float64, len(y))
	x.MulCols(residuals, point.Index, point.Coef)
	blas.Scal(residuals, -1)
	blas.Axpy(residuals, 1, y)
	return residuals
}

// WithCoef returns the point with other coefficients for the given columns, less those that are zero.
func WithCoef(point selection.Point, cols []int, coef []float64) selection.Point {
	kept := prox.Active(nil, coef)
	point.Index, point.Coef = vec.Pick(cols, kept), vec.Pick(coef, kept)
	return point
}

// blend moves a point's coefficients a share of the way to those of its refit.
func blend(point, refit selection.Point, share float64) selection.Point {
	coef := slices.Clone(point.Coef)
	blas.Scal(coef, 1-share)
	for k, j := range refit.Index {
		at, _ := slices.BinarySearch(point.Index, j)
		coef[at] += share * refit.Coef[k]
	}
	return WithCoef(point, point.Index, coef)
}
