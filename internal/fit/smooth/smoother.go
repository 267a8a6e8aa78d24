package smooth

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

// An Operator is a matrix W. [kernel.Smoother] is one, and describes the methods.
type Operator interface {
	Profile(dst blas.Matrix)      // dst ← (I−W)·dst
	ProfileTrans(dst blas.Matrix) // dst ← (I−W)ᵀ·dst
	Curve(v []float64) *kernel.Curve
	Variance(u []float64) *kernel.Curve
}

// A Smoother is W at one bandwidth.
type Smoother struct {
	Operator
	Additive  *Additive // the Operator, if g has splines, and otherwise nil
	Bandwidth []float64 // one for each column of T
	CurveDF   []float64 // one for each of the Terms, as if it were the only term
	Trace     float64   // tr W
	// ResidualDF is n − 2 tr W + tr WᵀW for n observations, the expected sum of squares that I−W
	// leaves of white noise. IndependentDF is the same for the distinct observations.
	ResidualDF, IndependentDF float64

	// Without splines the Operator is one of these.
	kernel *kernel.Smoother
	mean   *mean
}

// Smoothness returns what [Basis.At] takes to make s.
func (s Smoother) Smoothness() []float64 { return slices.Concat(s.Bandwidth, s.CurveDF) }

// IsMean reports whether W is the mean of all rows.
func (s Smoother) IsMean() bool { return s.mean != nil }

// At returns the smoother of a bandwidth for each column of T, or of so many degrees of freedom
// for each of the Terms.
func (b *Basis) At(smoothness []float64) (Smoother, error) {
	if b.Curves == nil {
		return b.kernelAt(smoothness)
	}
	groups, err := b.kernelAt(nil)
	if err != nil {
		return groups, err
	}
	w, err := b.withSplines(groups, smoothness)
	if err != nil {
		return w, err
	}
	return w.traced(), nil
}

// Under returns w, which is a smoother of the same rows, as [Basis.At] would give it under the weights of b.
func (b *Basis) Under(w Smoother) (Smoother, error) {
	if w.Additive != nil && w.Trace > 0 && &w.Additive.mass[0] == &b.Mass[0] {
		return w, nil
	}
	return b.At(w.Smoothness())
}

// RoughlyAt is [Basis.At] for a fit that is not reported. It takes the terms of an additive g to share no
// degrees of freedom, which saves an inverse.
func (b *Basis) RoughlyAt(df []float64) (Smoother, error) {
	groups, err := b.kernelAt(nil)
	if err != nil || b.Curves == nil {
		return groups, err
	}
	w, err := b.withSplines(groups, df)
	taken := min(vec.Sum(w.CurveDF), groups.IndependentDF/2)
	return w.taking(taken, taken), err
}

// kernelAt returns W without any splines.
func (b *Basis) kernelAt(bandwidth []float64) (Smoother, error) {
	var s Smoother
	traceOfSquare := 1.0
	if b.points == nil {
		w, err := newMean(b.Mass, float64(b.N), !b.reweighted && b.Curves == nil)
		if err != nil {
			return s, err
		}
		s = Smoother{Operator: w, mean: w, Trace: 1}
	} else {
		w, err := b.points.Smoother(bandwidth)
		if err != nil {
			return s, err
		}
		s = Smoother{Operator: w, kernel: w, Bandwidth: b.points.Allowed(bandwidth)}
		s.Trace, traceOfSquare = w.Traces()
	}
	s.ResidualDF = b.Observations() - 2*s.Trace + traceOfSquare
	s.IndependentDF = s.ResidualDF - float64(b.N-b.Distinct)
	return s, nil
}

// Widen returns the smoother of a bandwidth, or of a multiple of it that leaves at
// least so many residual degrees of freedom, if there is one.
func (b *Basis) Widen(ctx context.Context, bandwidth []float64, leastDF float64) (s Smoother, widened bool, err error) {
	const growth = 1.5  // so that it overshoots by less than half
	const maxSteps = 20 // a factor of 3,000
	bandwidth = slices.Clone(bandwidth)
	for k, h := range bandwidth {
		bandwidth[k] = max(h, b.Floor)
	}
	for step := 0; ctx.Err() == nil; step++ {
		s, err = b.At(bandwidth)
		if err != nil || s.IndependentDF >= leastDF || step == maxSteps {
			return s, step > 0, err
		}
		blas.Scal(bandwidth, growth)
	}
	return s, false, ctx.Err()
}
