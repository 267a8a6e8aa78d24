package report

import (
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/plot"
)

// additive draws each curve of an additive g, and the groups' levels.
func (d *document) additive() {
	const mostCurves = 48
	d.element("h2", "The curves")
	n := min(len(d.T), mostCurves)
	curves := make([]curve, n)
	plots := make([]*plot.Frame, n)
	var r plot.Range
	for k := range curves {
		c := curve{t: places(d.T[k].Values, d.T[k].span())}
		for _, t := range c.t {
			c.add(d.Curve(k, t))
		}
		curves[k] = c
		r = c.within(r)
	}
	for k, c := range curves {
		plots[k] = panel(n, "", d.T[k].axis(), plot.Linear("Part of "+plot.Shorten(d.Scale, nameWidth/2), r))
		plots[k].Horizontal(0, reference)
		c.draw(plots[k])
		rug(plots[k], d.T[k].Values)
	}
	caption := "Each curve of g, with its pointwise " + d.covering("band") +
		". It has a mean of zero over the rows, and the ticks mark their percentiles."
	if n < len(d.T) {
		caption += fmt.Sprintf(" The first %d of %d are drawn.", n, len(d.T))
	}
	d.figure(caption, plots...)
	if len(d.Groups.Labels) > 0 {
		middle := d.centre(group{})
		d.groupLevels(middle, " The other variables are at the middle of their ranges, and the predictors at their means.")
	}
}

// rug marks the percentiles of the values along the foot of a plot.
func rug(f *plot.Frame, values []float64) {
	const ticks = 100
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	for k := 0; k <= ticks && len(sorted) > 0; k++ {
		x := f.X(sorted[int(float64(len(sorted)-1)*float64(k)/ticks)])
		f.Line(x, f.Bottom, x, f.Bottom-5, reference)
	}
}
