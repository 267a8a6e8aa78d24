package irls

import (
	"math"

	"github.com/plsfit/plsfit/prox"
)

// A Penalty is λΣω_j|β_j|, or a variant of it.
type Penalty struct {
	Lambda  float64
	Weights []float64
	Variant prox.Variant
}

func (p Penalty) excludes(j int) bool { return math.IsInf(p.Weights[j], 1) }

// entry returns the gradient at which a column of unit weight enters.
func (p Penalty) entry() float64 {
	if p.Variant == nil || len(p.Weights) == 0 {
		return p.Lambda
	}
	slope, _ := p.Variant.Local(0, 1, 0)
	return slope * p.Lambda
}

// local returns the penalty's terms for column j near the coefficient beta.
func (p Penalty) local(j int, beta float64) (slope, ridge float64) {
	if p.Weights[j] == 0 {
		return 0, 0
	}
	t := p.Lambda * p.Weights[j]
	if p.Variant == nil || t == 0 || math.IsInf(t, 1) {
		return t, 0
	}
	return p.Variant.Local(j, t, math.Abs(beta))
}

// change returns that in the penalty as column j's coefficient moves, by the trapezoidal rule.
func (p Penalty) change(j int, from, to float64) float64 {
	before, ridge := p.local(j, from)
	after, _ := p.local(j, to)
	return (before+after)/2*(math.Abs(to)-math.Abs(from)) + ridge*(from+to)/2*(to-from)
}

// hasKink reports whether the penalty's slope jumps where column j's coefficient is zero.
func (p Penalty) hasKink(j int) bool { return p.Lambda > 0 && p.Weights[j] > 0 }
