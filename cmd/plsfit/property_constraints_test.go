package main

import (
	"math"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/property"
)

// checkConstraints wants the saved model to keep its bounds, its direction and its period.
func (d *trial) checkConstraints(a attempt) {
	for flag, side := range map[string]float64{"--lower": 1, "--upper": -1} {
		name, value, given := strings.Cut(a.flags.Get(flag), "=")
		for _, c := range a.Coefficients {
			column, level, _ := strings.Cut(c.Name, "=")
			if given && (name == "*" || name == column) && level != "missing" {
				d.tally["bound"]++
				require.GreaterOrEqual(d, side*c.Estimate, side*number(d.T, value), c.Name)
				require.True(d, c.Estimate != number(d.T, value) || c.AtBound && c.StdError == nil, "%s is not marked", c.Name)
			}
		}
	}
	if name, direction, given := strings.Cut(a.flags.Get("--monotone"), "="); given {
		predictions := d.predictAlong(a, name, func(lo, hi, share float64) float64 { return lo + (hi-lo)*(9*share-4) })
		if direction == "down" {
			slices.Reverse(predictions)
		}
		d.tally["monotone"]++
		require.True(d, slices.IsSorted(predictions), "the predictions turn back: %v", predictions)
	}
	if name, value, given := strings.Cut(a.flags.Get("--cyclic"), "="); given {
		period := number(d.T, value)
		predictions := d.predictAlong(a, name, func(_, _, share float64) float64 { return 1e-9 * period * (2*share - 1) })
		d.tally["cyclic"]++
		if a.Smoother == "spline" && predictions != nil { // A kernel can jump, where a window is empty.
			require.InDelta(d, predictions[0], predictions[len(predictions)-1], 1e-4*math.Abs(predictions[0])+1e-9)
		}
	}
}

// predictAlong returns the predictions that there are for copies of a row, as one numeric column takes some values.
func (d *trial) predictAlong(a attempt, name string, value func(lo, hi, share float64) float64) []float64 {
	const steps = 400
	column := a.table.Column(name)
	known := slices.DeleteFunc(slices.Clone(column.Values), math.IsNaN)
	if column.Kind != property.Numeric || slices.Contains(a.flags.List("--categorical"), name) {
		return nil
	}
	values := make([]float64, steps)
	for k := range values {
		values[k] = value(slices.Min(known), slices.Max(known), float64(k)/(steps-1))
	}
	copies := a.table.Repeat(func(i int) int { return steps * max(0, 1-i) })
	predictions := slices.DeleteFunc(d.predictRows(copies.With(property.Numbers(name, values))), math.IsNaN)
	if len(predictions) == 0 {
		return nil
	}
	return predictions
}
