package prox

import (
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Bounds keep each coefficient within an interval, which need not hold zero. Either slice may be nil,
// and any element infinite, for no bound. A Lower of zeros gives the non-negative lasso.
type Bounds struct{ Lower, Upper []float64 }

// Exist reports whether either slice is given.
func (b Bounds) Exist() bool { return b.Lower != nil || b.Upper != nil }

// Of returns the interval of coefficient j.
func (b Bounds) Of(j int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if b.Lower != nil {
		lower = b.Lower[j]
	}
	if b.Upper != nil {
		upper = b.Upper[j]
	}
	return lower, upper
}

// Pick returns the bounds of some of the coefficients.
func (b Bounds) Pick(cols []int) Bounds {
	return Bounds{vec.Pick(b.Lower, cols), vec.Pick(b.Upper, cols)}
}

// Nearest returns the value nearest to v that coefficient j may have.
func (b Bounds) Nearest(j int, v float64) float64 {
	if !b.Exist() {
		return v
	}
	lower, upper := b.Of(j)
	return min(max(v, lower), upper)
}

// Clamp moves each coefficient into its interval, and reports whether any has moved.
func (b Bounds) Clamp(beta []float64) (moved bool) {
	if !b.Exist() {
		return false
	}
	for j, v := range beta {
		beta[j] = b.Nearest(j, v)
		moved = moved || beta[j] != v
	}
	return moved
}

// IsAt reports whether v is a bound of coefficient j.
func (b Bounds) IsAt(j int, v float64) bool {
	return b.Lower != nil && b.Lower[j] == v || b.Upper != nil && b.Upper[j] == v
}

// Unblocked returns the gradient for coefficient j at beta, or zero if a bound bars the way downhill.
func (b Bounds) Unblocked(j int, beta, grad float64) float64 {
	if b.Lower != nil && grad > 0 && beta <= b.Lower[j] || b.Upper != nil && grad < 0 && beta >= b.Upper[j] {
		return 0
	}
	return grad
}

// Violation is the function [Violation] for coefficient j within its bounds.
func (b Bounds) Violation(j int, beta, grad, t float64) float64 {
	e := Violation(beta, grad, t)
	if !b.Exist() {
		return e
	}
	lower, upper := b.Of(j)
	return min(max(e, beta-upper), beta-lower)
}

// Validate reports whether each of p coefficients has some finite value within its bounds.
func (b Bounds) Validate(p int) error {
	if b.Lower != nil && len(b.Lower) != p || b.Upper != nil && len(b.Upper) != p {
		return fault.Option(fmt.Errorf("%d lower and %d upper bounds for %d columns", len(b.Lower), len(b.Upper), p))
	}
	for j := 0; j < p && b.Exist(); j++ {
		if lower, upper := b.Of(j); !(lower <= upper) || math.IsInf(b.Nearest(j, 0), 0) {
			return fault.Option(fmt.Errorf("the bounds of column %d are %v and %v, which no number lies within", j, lower, upper))
		}
	}
	return nil
}
