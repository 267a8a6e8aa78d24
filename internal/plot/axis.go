package plot

import (
	"math"
	"slices"
	"strconv"
)

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// A Range is the smallest interval that holds some values. The zero value is empty.
type Range struct {
	Min, Max float64
	filled   bool
}

// RangeOf returns the range of the finite values.
func RangeOf(values ...float64) Range { return Range{}.With(values...) }

// With returns r, grown to hold the finite values.
func (r Range) With(values ...float64) Range {
	for _, v := range values {
		switch {
		case !Finite(v):
		case !r.filled:
			r = Range{v, v, true}
		case v < r.Min:
			r.Min = v
		case v > r.Max:
			r.Max = v
		}
	}
	return r
}

// Empty reports whether r holds nothing.
func (r Range) Empty() bool { return !r.filled }

// Fraction returns how far v lies along r: 0 at Min, 1 at Max, and ½ if they are equal.
func (r Range) Fraction(v float64) float64 {
	half := r.Max/2 - r.Min/2 // The span itself may overflow.
	if half == 0 {
		return 0.5 + 0*v // NaN stays NaN.
	}
	return (v/2 - r.Min/2) / half
}

// At is the inverse of Fraction.
func (r Range) At(fraction float64) float64 {
	step := fraction * (r.Max/2 - r.Min/2)
	return min(r.Min+step+step, r.Max)
}

// padded adds a margin to r, and gives it a width that ticks can divide.
func (r Range) padded() Range {
	size := max(-r.Min, r.Max)
	half := r.Max/2 - r.Min/2
	margin := max(0.08*half, 2e-14*size)
	switch {
	case size < 1e-290:
		margin = 1
	case half == 0:
		margin = size / 10
	}
	return RangeOf(max(r.Min-margin, -math.MaxFloat64), min(r.Max+margin, math.MaxFloat64))
}

// A Tick is a labelled value on an axis.
type Tick struct {
	Value float64
	Label string
}

// An Axis places values along one side of a frame.
type Axis struct {
	label, offset string    // The offset ends the label, and is never shortened.
	span          Range     // of the logarithms, on a log axis, and likewise of the ranks
	ranked        []float64 // the values that are evenly spaced, on an axis of ranks
	ticks         []Tick
	log, reversed bool
	categorical   bool
}

// maxTicks bounds the intervals between ticks.
const maxTicks = 8

// Linear returns an axis that covers r with a margin. Where the ticks would need
// more than six digits, they count from a round offset that the label states.
func Linear(label string, r Range) Axis {
	a := Axis{label: label, span: r.padded()}
	factor, exponent := roundStep(a.span.Max/maxTicks - a.span.Min/maxTicks)
	step := decimal(factor, exponent)
	first, last := int64(math.Ceil(a.span.Min/step)), int64(math.Floor(a.span.Max/step))
	var origin int64
	if max(-first, last)*factor >= 1e6 {
		origin = int64(math.Round(float64(first)/1000)) * 1000
		sign := " − "
		if origin < 0 {
			sign = " + "
		}
		a.offset = sign + shortest(math.Abs(decimal(origin*factor, exponent)))
	}
	size := float64(max(origin-first, last-origin)) * step
	for k := first; k <= last; k++ {
		v := decimal((k-origin)*factor, exponent)
		text := minus(strconv.FormatFloat(v, 'f', max(0, -exponent), 64))
		if size >= 1e6 || size < 1e-3 {
			text = shortest(v)
		}
		a.ticks = append(a.ticks, Tick{decimal(k*factor, exponent), text})
	}
	return a
}

// decimal returns m·10^exponent, correctly rounded.
func decimal(m int64, exponent int) float64 {
	v, _ := strconv.ParseFloat(strconv.FormatInt(m, 10)+"e"+strconv.Itoa(exponent), 64) // Out of range, it is ±Inf.
	return v
}

// roundStep returns the smallest of 1, 2 and 5 times a power of ten that reaches least.
func roundStep(least float64) (factor int64, exponent int) {
	exponent = int(math.Floor(math.Log10(least)))
	for _, factor := range []int64{1, 2, 5} {
		if decimal(factor, exponent) >= least {
			return factor, exponent
		}
	}
	return 1, exponent + 1
}

// Log returns a logarithmic axis, or a linear one if r is not positive or is too
// narrow to hold three round ticks.
func Log(label string, r Range) Axis {
	if r.Min <= 0 || r.Max < 10*r.Min {
		return Linear(label, r)
	}
	a := Axis{label: label, offset: " (log scale)", log: true, span: RangeOf(math.Log10(r.Min), math.Log10(r.Max)).padded()}
	factors := []int64{1}
	decades := a.span.Max - a.span.Min
	if decades < 3 {
		factors = []int64{1, 2, 5}
	}
	stride := int(math.Ceil(decades / maxTicks))
	for e := int(math.Floor(a.span.Min)); float64(e) <= a.span.Max; e++ {
		for _, factor := range factors {
			v := decimal(factor, e)
			if at := a.fraction(v); e%stride == 0 && 0 <= at && at <= 1 {
				a.ticks = append(a.ticks, Tick{v, shortest(v)})
			}
		}
	}
	return a
}

// Categories returns an axis with names[i] at the value i.
func Categories(label string, names []string) Axis {
	a := Axis{label: label, span: RangeOf(-0.5, float64(len(names))-0.5), categorical: true}
	for i, name := range names {
		a.ticks = append(a.ticks, Tick{float64(i), name})
	}
	return a
}

// Reversed returns a, running the other way.
func (a Axis) Reversed() Axis {
	a.reversed = !a.reversed
	return a
}

// fraction is 0 at the start of the axis, 1 at its end, and NaN where v has no place.
func (a Axis) fraction(v float64) float64 {
	if a.log {
		v = math.Log10(v)
	}
	if a.ranked != nil {
		v = Rank(a.ranked, v)
	}
	if !Finite(v) {
		return math.NaN()
	}
	if a.reversed {
		return 1 - a.span.Fraction(v)
	}
	return a.span.Fraction(v)
}

// tickWidth returns the width of the widest tick label.
func (a Axis) tickWidth() (width float64) {
	for _, t := range a.ticks {
		width = max(width, TextWidth(t.Label))
	}
	return width
}

// across returns the ticks whose labels fit side by side on an axis of the given length.
func (a Axis) across(length float64) []Tick {
	if a.categorical {
		return a.ticks
	}
	zero := max(0, slices.IndexFunc(a.ticks, func(t Tick) bool { return t.Value == 0 }))
	for stride := 1; ; stride++ {
		var kept []Tick
		fits := true
		for i := zero % stride; i < len(a.ticks); i += stride {
			t := a.ticks[i]
			if i >= stride {
				before := a.ticks[i-stride]
				room := length * math.Abs(a.fraction(t.Value)-a.fraction(before.Value))
				fits = fits && room >= (TextWidth(t.Label)+TextWidth(before.Label))/2+4
			}
			kept = append(kept, t)
		}
		if fits {
			return kept
		}
	}
}

// title returns the axis's label, shortened to the given length.
func (a Axis) title(length float64) string {
	return Shorten(a.label, max(40, length-TextWidth(a.offset))) + a.offset
}
