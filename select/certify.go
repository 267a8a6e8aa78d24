package selection

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/prox"
)

// A checkedPoint is a point that has been checked on all columns.
type checkedPoint struct {
	Point
	// leastSquares tells that the fit has become least squares: the residual is
	// orthogonal to every column, or λ is too small to keep it otherwise.
	leastSquares bool
}

// batchSize returns how many λs should share a pass over X.
func (f *follower) batchSize() int {
	const most, elements = 16, 1 << 22
	if f.set.inner.OnRows || f.dear() { // a solve that is done twice costs more than a pass over X
		return 1
	}
	return max(1, min(most, elements/max(len(f.Y), len(f.all), 1)))
}

// dear reports whether the last solve's reweightings cost a good part of a pass over X.
func (f *follower) dear() bool {
	return f.set.reweightings > plainReweightings && f.set.reweightingCost() > design.CostOf(f.X, f.all).Product/16
}

// certify empties the batch, and returns its points up to the first that must be
// solved again. It prepares the follower for that one.
func (f *follower) certify(ctx context.Context) ([]checkedPoint, error) {
	if err := f.fullGradient(ctx); err != nil {
		return nil, err
	}
	checked := make([]checkedPoint, 0, len(f.batch))
	for k, point := range f.batch {
		point.Residual = f.kktResidual(point, f.grad(k))
		point.Converged = point.Residual <= f.solver.Tolerance()
		size := blas.Nrm2(point.Coef) + math.Sqrt(point.RSS)
		// The cross-products have lost too many digits if only the rows can do better.
		inexact := !point.Converged && !f.set.inner.OnRows && point.Residual*size > f.set.noise
		if len(f.violators) > 0 || inexact {
			f.set.inner.OnRows = f.set.inner.OnRows || len(f.violators) == 0
			if err := f.moveTo(ctx, point); err != nil {
				return nil, err
			}
			if err := f.admit(ctx); err != nil {
				return nil, err
			}
			break
		}
		checked = append(checked, checkedPoint{f.toCallerIndex(point), f.isLeastSquares(point, f.grad(k))})
	}
	if f.dear() && len(checked) == len(f.batch) {
		if err := f.set.prune(ctx); err != nil {
			return nil, err
		}
	}
	f.chooseStrongSet(len(checked))
	f.batch = f.batch[:0]
	return checked, nil
}

// kktResidual returns a point's KKT residual, as [prox.L1.Residual] defines it, and
// lists as violators the columns outside the working set that add to it.
func (f *follower) kktResidual(point Point, grad []float64) float64 {
	f.violators = f.violators[:0]
	var gap, ridgeRSS float64
	for k, j := range point.Index {
		b := point.Coef[k]
		slope, ridge := f.local(j, point.Lambda, b)
		e := prox.Violation(b, grad[j]+ridge*b, slope)
		gap, ridgeRSS, f.dense[j] = gap+e*e, ridgeRSS+ridge*b*b, b
	}
	scale, weights := f.entry*point.Lambda, f.Penalty.Weights[:len(grad)]
	for j, g := range grad {
		if e := math.Abs(g) - scale*weights[j]; e > 0 && f.dense[j] == 0 {
			gap += e * e
			f.consider(j, g, point.Lambda)
		}
	}
	for _, j := range point.Index {
		f.dense[j] = 0
	}
	if gap == 0 {
		return 0
	}
	return math.Sqrt(gap) / (blas.Nrm2(point.Coef) + math.Sqrt(point.RSS+ridgeRSS))
}

// isLeastSquares is the test behind checkedPoint.leastSquares.
func (f *follower) isLeastSquares(point Point, grad []float64) bool {
	const cosine = 1e-9
	return !slices.ContainsFunc(f.all, func(j int) bool {
		size := min(math.Abs(grad[j]), point.Lambda*f.Penalty.Weights[j])
		return size > 0 && size > cosine*f.X.Norm(j)*math.Sqrt(point.RSS)
	})
}
