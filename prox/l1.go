// Package prox holds the weighted ℓ1 penalty
//
//	P(β) = λ Σ ω_j |β_j|
//
// and the maps that solvers need from it. With t_j = λω_j, the proximal map of
// σP is the soft threshold sign(z_j)·max(|z_j| − σt_j, 0), and the conjugate of
// P is the indicator of the box |v_j| ≤ t_j. Moreau's identity ties the two:
// z = Prox(z, σ) + σ·Project(z/σ). Under [Bounds], P is infinite outside them, and
// the proximal map is the soft threshold moved within them.
//
// Slices passed to a method must have one element for each weight.
package prox

import (
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/base/fault"
)

// L1 is the weighted ℓ1 penalty.
type L1 struct {
	Lambda float64
	// Weights holds ω. A weight of 0 leaves its coefficient unpenalised, and
	// +Inf forces it to zero, even at λ = 0.
	Weights []float64
	Bounds  Bounds
}

// Validate reports whether the penalty is well formed for p coefficients.
func (l L1) Validate(p int) error {
	if !(l.Lambda >= 0) || math.IsInf(l.Lambda, 1) {
		return fault.Option(fmt.Errorf("lambda is %v: it must be finite and not negative", l.Lambda))
	}
	if len(l.Weights) != p {
		return fault.Option(fmt.Errorf("%d penalty weights for %d columns", len(l.Weights), p))
	}
	if err := l.Bounds.Validate(p); err != nil {
		return err
	}
	for j, w := range l.Weights {
		if !(w >= 0) {
			return fault.Option(fmt.Errorf("penalty weight %d is %v: it must be zero or more", j, w))
		}
		if w > math.MaxFloat64 && l.Bounds.Nearest(j, 0) != 0 {
			return fault.Option(fmt.Errorf("penalty weight %d forces its coefficient to zero, which its bounds forbid", j))
		}
	}
	return nil
}

// Threshold returns t_j = λω_j, the half-width of the dual box.
func (l L1) Threshold(j int) float64 {
	w := l.Weights[j]
	if w > math.MaxFloat64 {
		return w
	}
	return l.Lambda * w
}

// Prox sets dst to the proximal map of σP at z. dst may be z.
func (l L1) Prox(dst, z []float64, sigma float64) {
	for j := range l.Weights {
		t := sigma * l.Threshold(j)
		dst[j] = Shrink(z[j], -t, t)
	}
	l.Bounds.Clamp(dst[:len(l.Weights)])
}

// Project sets dst to the nearest point to v in the box |v_j| ≤ t_j, whatever the Bounds. dst may be v.
func (l L1) Project(dst, v []float64) {
	for j := range l.Weights {
		t := l.Threshold(j)
		dst[j] = min(t, max(v[j], -t))
	}
}

// Shrink returns how far z lies beyond the interval [lo, hi], and exactly zero
// inside it. On [−t, t] it is the soft threshold. NaN stays NaN.
func Shrink(z, lo, hi float64) float64 {
	switch {
	case z > hi:
		return z - hi
	case z >= lo:
		return 0
	}
	return z - lo
}

// Active appends to dst the active set of a proximal map's output: the indices
// of its non-zeros, which are where the map's Jacobian is 1.
func Active(dst []int, shrunk []float64) []int {
	for j, b := range shrunk {
		if b != 0 {
			dst = append(dst, j)
		}
	}
	return dst
}

// LambdaMax returns max |g_j|/ω_j over the penalised columns, or 0 if there
// are none. When g is the loss's gradient at the fit of the unpenalised columns
// alone, it is the smallest λ at which all penalised coefficients are zero.
// Under Bounds, give it what [Bounds.Unblocked] leaves of the gradient.
func (l L1) LambdaMax(grad []float64) float64 {
	var top float64
	for j, w := range l.Weights {
		if w > 0 {
			top = max(top, math.Abs(grad[j])/w)
		}
	}
	return top
}

// Residual returns the relative KKT residual of β for the loss ½‖r‖²,
//
//	‖β − Prox(β − g, 1)‖ / (‖β‖ + ‖r‖),
//
// where g is the loss's gradient at β and rss is ‖r‖². It is zero exactly at a
// minimiser (0/0 counts as 0), and does not depend on the response's units.
func (l L1) Residual(beta, grad []float64, rss float64) float64 {
	var gap, size float64
	for j := range l.Weights {
		b := beta[j]
		e := l.Bounds.Violation(j, b, grad[j], l.Threshold(j))
		gap += e * e
		size += b * b
	}
	if gap == 0 {
		return 0
	}
	return math.Sqrt(gap) / (math.Sqrt(size) + math.Sqrt(rss))
}

// Violation returns β − Prox(β − g, 1) for one coefficient with the threshold t.
// It works by cases, so that β does not cancel against itself.
func Violation(beta, grad, t float64) float64 {
	z := beta - grad
	switch {
	case z > t:
		return grad + t
	case z >= -t:
		return beta
	}
	return grad - t
}
