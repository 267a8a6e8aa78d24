package plot

import (
	"math"
	"time"
)

const secondsPerDay = 86400

// tickSeconds lists the intervals between ticks that are shorter than a month.
var tickSeconds = []int64{
	1, 5, 15, 60, 300, 900, 3600, 3 * 3600, 6 * 3600,
	secondsPerDay, 2 * secondsPerDay, 7 * secondsPerDay, 14 * secondsPerDay,
}

// Dates returns an axis for days since 1970, with ticks on whole years, months,
// days or times of day in UTC. Outside the years 1 to 9999 it is Linear.
func Dates(label string, r Range) Axis {
	const (
		firstDay = -719162 // of the year 1
		lastDay  = 2932896 // of the year 9999
	)
	if r.Min == r.Max {
		r = r.With(r.Min-1, r.Max+1)
	}
	a := Axis{label: label, span: r.padded()}
	if a.span.Min < firstDay || a.span.Max > lastDay || r.Max-r.Min < 3.0/secondsPerDay {
		return Linear(label+" (days since 1970)", r)
	}
	start := time.Unix(int64(math.Floor(a.span.Min*secondsPerDay)), 0).UTC()
	add := func(t time.Time, layout string) (more bool) {
		v := float64(t.Unix()) / secondsPerDay
		if a.span.Min <= v && v <= a.span.Max {
			a.ticks = append(a.ticks, Tick{v, t.Format(layout)})
		}
		return v < a.span.Max
	}
	least := (a.span.Max - a.span.Min) / maxTicks // days between ticks
	for _, seconds := range tickSeconds {
		if float64(seconds) < least*secondsPerDay {
			continue
		}
		layout := time.DateOnly
		if seconds < secondsPerDay {
			layout = "15:04"
			a.offset = ", from " + start.Format(time.DateOnly)
		}
		if seconds < 60 {
			layout = time.TimeOnly
		}
		step := time.Duration(seconds) * time.Second
		for t := start.Truncate(step); add(t, layout); {
			t = t.Add(step)
		}
		return a
	}
	months, layout := 1, "Jan 2006"
	switch {
	case least > 183:
		factor, exponent := roundStep(max(1, least/365.25))
		months = 12 * int(decimal(factor, exponent))
		layout = "2006"
	case least > 92:
		months = 6
	case least > 31:
		months = 3
	}
	for m := start.Year() * 12 / months * months; add(time.Date(0, time.Month(m+1), 1, 0, 0, 0, 0, time.UTC), layout); {
		m += months
	}
	return a
}
