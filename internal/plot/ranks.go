package plot

import (
	"math"
	"slices"
	"strconv"
)

// Ranks returns an axis on which some ascending values, two or more, are evenly spaced. It suits a skewed column.
func Ranks(label string, values []float64) Axis {
	last := float64(len(values) - 1)
	a := Axis{label: label, offset: " (by rank)", ranked: values, span: RangeOf(0, last).padded()}
	for k := range maxTicks + 1 {
		// The roundest number that lies near its place.
		place := last * float64(k) / maxTicks
		v := values[int(math.Round(place))]
		for digits := 1; digits <= 6; digits++ {
			round, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
			isWithin := values[0] <= round && round <= values[len(values)-1]
			if isWithin && math.Abs(Rank(values, round)-Rank(values, v)) <= last/maxTicks/4 {
				a.ticks = append(a.ticks, Tick{round, shortest(round)})
				break
			}
		}
	}
	a.ticks = slices.Compact(a.ticks)
	return a
}

// Rank interpolates the index of v among two or more ascending values.
func Rank(values []float64, v float64) float64 {
	k, _ := slices.BinarySearch(values, v)
	k = min(max(k, 1), len(values)-1)
	return float64(k-1) + RangeOf(values[k-1], values[k]).Fraction(v)
}
