package selection

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/solve/path"
)

// BatchSize implements [path.Follower].
func (f *follower) BatchSize() int {
	if f.set.inner.OnRows || f.dear() { // a solve that is done twice costs more than a pass over X
		return 1
	}
	return path.BatchSize(len(f.Y), len(f.all))
}

// dear reports whether the last solve's reweightings cost a good part of a pass over X.
func (f *follower) dear() bool {
	many := f.set.reweighting.Count > path.PlainReweightings
	return many && f.set.reweightingCost() > design.CostOf(f.X, f.all).Product/16
}

// Certify implements [path.Follower]. It prepares the follower for any point that must be solved again.
func (f *follower) Certify(ctx context.Context) (fits []path.Fit, err error) {
	if err := f.fullGradient(ctx); err != nil {
		return nil, err
	}
	f.certified = f.certified[:0]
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
		f.certified = append(f.certified, f.toCallerIndex(point))
		final := f.isLeastSquares(point, f.grad(k))
		fits = append(fits, path.Fit{Deviance: point.RSS, Terms: len(point.Index), Final: final})
	}
	if f.dear() && len(fits) == len(f.batch) {
		if err := f.set.prune(ctx); err != nil {
			return nil, err
		}
	}
	f.chooseStrongSet(len(fits))
	f.batch = f.batch[:0]
	return fits, nil
}

// toCallerIndex restates a point in the caller's columns, in ascending order.
func (f *follower) toCallerIndex(point Point) Point {
	for k, j := range point.Index {
		f.dense[j] = point.Coef[k]
	}
	index, coef := make([]int, len(point.Index)), make([]float64, len(point.Index))
	copy(index, point.Index)
	slices.Sort(index)
	for k, j := range index {
		index[k], coef[k] = f.origin[j], f.dense[j]
		f.dense[j] = 0
	}
	point.Index, point.Coef = index, coef
	return point
}

// chooseStrongSet prepares for the next batch, given that so many points of this one were accepted.
func (f *follower) chooseStrongSet(accepted int) {
	gradients := make([]path.Gradient, len(f.batch))
	for k, point := range f.batch {
		gradients[k] = path.Gradient{Lambda: point.Lambda, Values: f.grad(k)}
	}
	f.strong = f.screen.Strong(f.strong, gradients, accepted, f.set.member, len(f.set.index))
	grad := f.grad(min(accepted, len(f.batch)-1))
	f.strongGrad = f.strongGrad[:0]
	for _, j := range f.strong {
		f.strongGrad = append(f.strongGrad, grad[j])
	}
}

// kktResidual returns a point's KKT residual, as [prox.L1.Residual] defines it, and
// lists as violators the columns outside the working set that add to it. It leaves the gradient blocked.
func (f *follower) kktResidual(point Point, grad []float64) float64 {
	f.violators = f.violators[:0]
	var gap, ridgeRSS float64
	for k, j := range point.Index {
		b := point.Coef[k]
		slope, ridge := f.local(j, point.Lambda, b)
		e := f.Penalty.Bounds.Violation(j, b, grad[j]+ridge*b, slope)
		gap += e * e
		ridgeRSS += ridge * b * b
	}
	f.block(point, grad)
	for k, j := range point.Index {
		f.dense[j] = point.Coef[k]
	}
	scale := f.entry * point.Lambda
	weights := f.Penalty.Weights[:len(grad)]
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

// block clears the gradient at a point wherever a bound bars the way downhill.
func (f *follower) block(point Point, grad []float64) {
	bounds := f.Penalty.Bounds
	if !bounds.Exist() {
		return
	}
	for k, j := range point.Index {
		f.dense[j] = point.Coef[k]
	}
	for j, g := range grad {
		grad[j] = bounds.Unblocked(j, f.dense[j], g)
		f.dense[j] = 0
	}
}

// isLeastSquares reports whether the residual is orthogonal to every column, or λ is too small
// to keep it otherwise.
func (f *follower) isLeastSquares(point Point, grad []float64) bool {
	const cosine = 1e-9 // a gain of its square is lost in the rounding of the RSS
	return !slices.ContainsFunc(f.all, func(j int) bool {
		size := min(math.Abs(grad[j]), point.Lambda*f.Penalty.Weights[j])
		return size > 0 && size > cosine*f.X.Norm(j)*math.Sqrt(point.RSS)
	})
}
