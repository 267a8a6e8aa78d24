package sample

import (
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/fit/family"
)

// Counting says what the responses and the weights count, under a family whose dispersion is known.
// That decides how much evidence a row holds.
type Counting int

const (
	// NoCounts is for the other families, whose dispersion is estimated.
	NoCounts Counting = iota
	// Events: the response times the weight counts events. A weight is the trials, or the exposure.
	Events
	// Repeats: the rows are a frequency table, and a weight counts the observations with that row's values.
	Repeats
	// Sampled: the response counts events, but each row is one observation whatever its weight, as in a survey.
	Sampled
	// Fractions: nothing is a whole number of events, so the dispersion is not known after all.
	Fractions
)

// Count finds out what the rows count. Weights of whole responses may be repeats or a survey's.
// Repeats are the documented meaning, but robust errors ask for the other, so under those only
// an unmistakable frequency table counts as one.
func (d Data) Count(f family.Family, robust bool) Counting {
	if f.Dispersion != family.Known {
		return NoCounts
	}
	weighted := slices.ContainsFunc(d.Weights, func(w float64) bool { return w != 1 })
	switch whole := d.FirstFraction(nil) < 0; {
	case whole && !weighted:
		return Events
	case !whole && d.FirstFraction(d.Weights) < 0:
		return Events
	case !whole:
		return Fractions
	case !d.hasWholeWeights():
		return Sampled
	}
	if table, tidy := d.IsFrequencyTable(); table && (tidy || !robust) {
		return Repeats
	}
	return Sampled
}

func (d Data) hasWholeWeights() bool {
	return !slices.ContainsFunc(d.Weights, func(w float64) bool { return w != math.Round(w) })
}

// IsFrequencyTable reports whether rows that were written out as often as their weights say would
// look independent, and tidy whether each combination of values then stands just once.
func (d Data) IsFrequencyTable() (table, tidy bool) { return d.copies().IsTable(d.Weights) }

// FirstFraction returns the first row whose response, times its weight if there are any, is no whole
// number. It returns −1 if there is none.
func (d Data) FirstFraction(weights []float64) int {
	const rounding = 0.005 // of a rate or a proportion that was written with two decimals
	for i, y := range d.Y {
		count, slack := y, 1e-9*y
		if weights != nil {
			count, slack = y*weights[i], rounding*weights[i]
		}
		if whole := math.Round(count); math.Abs(count-whole) > slack || whole == 0 && count != 0 {
			return i
		}
	}
	return -1
}

// KnowsDispersion reports whether the choices that are made from the data may take the dispersion
// for 1. Under robust errors only a response of 0 or 1 has a variance that cannot be otherwise.
func (s *Sample) KnowsDispersion() bool {
	if s.Counting == NoCounts || s.Counting == Fractions {
		return false
	}
	return !s.Robust || s.IsYesOrNo()
}

// IsYesOrNo reports whether every response is 0 or 1.
func (s *Sample) IsYesOrNo() bool { return s.Scaled.HasTwoValues(s.Scaled.YScale, 0, 1) }

// Evidence returns the trials, or the exposure, that a row of the mean weight stands for.
func (s *Sample) Evidence() float64 {
	if s.Counting == Sampled {
		return 1
	}
	return s.Scaled.Unit
}

// CountsInFull reports whether the weights are whole repeats to the estimate at a given λ, as they are to
// the standard errors. That estimate is then the one of the rows written out, whatever a criterion makes of them.
func (s *Sample) CountsInFull() bool { return !s.Robust && s.hasWholeWeights() }

// Observations returns what a row of the mean weight counts for, against the prior that keeps an estimate finite.
func (s *Sample) Observations() float64 {
	if s.CountsInFull() {
		return s.Scaled.Unit
	}
	return s.Evidence()
}
