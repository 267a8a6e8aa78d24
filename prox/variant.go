package prox

import (
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/base/fault"
)

// A Variant is a penalty that is solved as a sequence of weighted lasso
// problems, each with a ridge. Near a coefficient of a given size it stands for
//
//	slope·|β_j| + ridge·β_j²/2.
//
// A β that solves the problem made at its own sizes is a stationary point.
type Variant interface {
	// Local returns the terms for coefficient j, whose ℓ1 threshold is t = λω_j.
	// The slope at size 0 is the same multiple of t for every coefficient.
	Local(j int, t, size float64) (slope, ridge float64)
	// Validate reports whether the variant is well formed for p coefficients.
	Validate(p int) error
}

// ElasticNet is the penalty t·(α|β_j| + (1−α)β_j²/2s_j) of Zou and Hastie.
type ElasticNet struct {
	Alpha float64   // in (0, 1]
	Scale []float64 // s, in the coefficients' units; nil means ones
}

// Local implements [Variant].
func (e ElasticNet) Local(j int, t, _ float64) (slope, ridge float64) {
	return e.Alpha * t, (1 - e.Alpha) * t / element(e.Scale, j)
}

// Validate implements [Variant].
func (e ElasticNet) Validate(p int) error {
	if !(e.Alpha > 0 && e.Alpha <= 1) {
		return fault.Option(fmt.Errorf("alpha is %v: it must be above 0 and at most 1", e.Alpha))
	}
	return checkScales("scale", e.Scale, p)
}

// SCAD is Fan and Li's penalty. With z = c_j|β_j|, its slope is t up to z = t,
// and then falls evenly to zero at z = a·t.
type SCAD struct {
	Concavity float64   // a, above 2
	Curvature []float64 // c, usually the columns' squared norms; nil means ones
}

// Local implements [Variant].
func (s SCAD) Local(j int, t, size float64) (slope, ridge float64) {
	return min(t, max(0, (s.Concavity*t-element(s.Curvature, j)*size)/(s.Concavity-1))), 0
}

// Validate implements [Variant].
func (s SCAD) Validate(p int) error { return checkConcave("SCAD", s.Concavity, 2, s.Curvature, p) }

// MCP is Zhang's minimax concave penalty. With z = c_j|β_j|, its slope falls
// evenly from t at z = 0 to zero at z = γ·t.
type MCP struct {
	Concavity float64   // γ, above 1
	Curvature []float64 // c, as in [SCAD]
}

// Local implements [Variant].
func (m MCP) Local(j int, t, size float64) (slope, ridge float64) {
	return max(0, t-element(m.Curvature, j)*size/m.Concavity), 0
}

// Validate implements [Variant].
func (m MCP) Validate(p int) error { return checkConcave("MCP", m.Concavity, 1, m.Curvature, p) }

func element(scales []float64, j int) float64 {
	if scales == nil {
		return 1
	}
	return scales[j]
}

func checkConcave(name string, concavity, least float64, curvature []float64, p int) error {
	if !(concavity > least) || math.IsInf(concavity, 1) {
		return fault.Option(fmt.Errorf(
			"the concavity is %v: for %s it must be finite and above %v", concavity, name, least))
	}
	return checkScales("curvature", curvature, p)
}

func checkScales(name string, scales []float64, p int) error {
	if scales != nil && len(scales) != p {
		return fault.Option(fmt.Errorf("the %s has %d values, for %d columns", name, len(scales), p))
	}
	for j, s := range scales {
		if !(s > 0) || math.IsInf(s, 1) {
			return fault.Option(fmt.Errorf("the %s of column %d is %v: it must be positive and finite", name, j, s))
		}
	}
	return nil
}
