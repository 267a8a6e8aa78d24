package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

const (
	maxPanels   = 12  // plots in a figure
	curvePoints = 200 // places at which a curve is evaluated
	titleHeight = 20
)

// A group is the rows that share one g. Without groups, it is all of them.
type group struct {
	labels []string
	rows   []int
}

func (g group) name() string {
	name := strings.Join(g.labels, ", ")
	if len(g.labels) > 0 && len(g.rows) > 0 {
		name += fmt.Sprintf(" (n = %d)", len(g.rows))
	}
	return name
}

// of returns the group's part of a column.
func (g group) of(column []float64) []float64 {
	part := make([]float64, len(g.rows))
	for k, i := range g.rows {
		part[k] = column[i]
	}
	return part
}

// largestGroups returns at most limit groups in their given order, and a
// sentence that says so if others were left out.
func (p *page) largestGroups(limit int) (groups []group, omitted string) {
	order := make([]int, max(1, len(p.Groups.Labels)))
	sizes := make([]int, len(order))
	for g := range order {
		order[g] = g
	}
	for _, g := range p.Groups.OfRow {
		sizes[g]++
	}
	if len(order) > limit {
		omitted = fmt.Sprintf(" This shows only %d of the %d groups", limit, len(order))
		if len(p.Groups.OfRow) > 0 {
			omitted += ", chosen by number of rows"
		}
		omitted += "."
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
		order = order[:limit]
		slices.Sort(order)
	}
	groups = make([]group, len(order))
	drawn := make([]*group, len(sizes))
	for k, g := range order {
		drawn[g] = &groups[k]
		if len(p.Groups.Labels) > 0 {
			groups[k].labels = p.Groups.Labels[g]
		}
	}
	for i := range p.Partial {
		g := drawn[0]
		if len(p.Groups.OfRow) > 0 {
			g = drawn[p.Groups.OfRow[i]]
		}
		if g != nil {
			g.rows = append(g.rows, i)
		}
	}
	return groups, omitted
}

// smooth writes the section on ĝ.
func (d *document) smooth() {
	if d.Terms != nil {
		d.additive()
		return
	}
	if len(d.T)+len(d.Groups.Labels) == 0 {
		return
	}
	d.element("h2", "The function ĝ"+d.arguments())
	if !d.NoPredictors {
		d.element("p", "ĝ is shifted by the mean of Xβ, so that it shows the fitted "+
			plot.Shorten(d.scale(), nameWidth)+" with every predictor at its mean.")
	}
	switch {
	case len(d.T) == 0:
		d.groupLevels(nil, "")
	case len(d.T) == 1:
		d.curves()
	case len(d.T) == 2:
		d.maps()
	default:
		d.sections()
	}
	if len(d.Partial) == 0 && len(d.T) == 1 {
		d.element("p", "The partial residuals are not drawn: "+noRows)
	}
}

// smoothLabel names the values of G.
func (p *page) smoothLabel() string {
	if p.NoPredictors {
		return p.scale()
	}
	return p.scale() + " at mean X"
}

// groupLevels draws ĝ at a point in each group. The caption ends with the remark.
func (d *document) groupLevels(t []float64, remark string) {
	groups, omitted := d.largestGroups(maxIntervals)
	var names []string
	var estimates []semipar.Estimate
	for _, g := range groups {
		names = append(names, g.name())
		estimates = append(estimates, d.G(t, g.labels))
	}
	d.figure("ĝ in each group, with its "+d.covering("interval")+"."+omitted+remark,
		intervalPlot(d.smoothLabel(), names, estimates, plot.Range{}))
}

func (c variable) span() plot.Range { return plot.RangeOf(c.Min, c.Max) }

func (c variable) axis() plot.Axis {
	switch {
	case c.Levels != nil:
		var names []string
		for _, level := range c.Levels {
			names = append(names, plot.Shorten(level, nameWidth/3))
		}
		return plot.Categories(c.Name, names)
	case c.Ranked != nil:
		return plot.Ranks(c.Name, c.Ranked)
	case c.Date:
		return plot.Dates(c.Name, c.span())
	}
	return plot.Linear(c.Name, c.span())
}

// A curve is ĝ and its band along one column of T.
type curve struct{ t, value, lower, upper []float64 }

// add appends the estimate at the next value of t.
func (c *curve) add(e semipar.Estimate) {
	c.value = append(c.value, e.Value)
	c.lower = append(c.lower, e.Lower)
	c.upper = append(c.upper, e.Upper)
}

// trace evaluates ĝ along column j, with the other columns as in point.
func (p *page) trace(g group, j int, point []float64) curve {
	c := curve{t: places(g.of(p.T[j].Values), p.T[j].span())}
	point = slices.Clone(point)
	for _, t := range c.t {
		point[j] = t
		c.add(p.G(point, g.labels))
	}
	return c
}

// places returns a grid over the values, or over r if there are none. If few of
// the values are distinct it returns those, since ĝ may be undefined between
// ties, and keeps the grid only in unusually wide gaps.
func places(values []float64, r plot.Range) []float64 {
	var distinct []float64
	for _, v := range values {
		if i, found := slices.BinarySearch(distinct, v); !found && plot.Finite(v) {
			distinct = slices.Insert(distinct, i, v)
			if len(distinct) > curvePoints {
				distinct = nil
				break
			}
		}
	}
	if len(values) > 0 {
		r = plot.RangeOf(values...)
	}
	grid := make([]float64, curvePoints)
	for i := range grid {
		grid[i] = r.At(float64(i) / (curvePoints - 1))
	}
	if len(distinct) > 1 {
		var gaps []float64
		for i, v := range distinct[1:] {
			gaps = append(gaps, v-distinct[i])
		}
		slices.Sort(gaps)
		grid = append(slices.DeleteFunc(grid, func(t float64) bool {
			i, _ := slices.BinarySearch(distinct, t)
			return i == 0 || i == len(distinct) || distinct[i]-distinct[i-1] <= 2*gaps[(len(gaps)-1)/2]
		}), distinct...)
		slices.Sort(grid)
	}
	return slices.Compact(grid)
}

// within returns r, grown to hold the curve and its band.
func (c curve) within(r plot.Range) plot.Range {
	return r.With(c.value...).With(c.lower...).With(c.upper...)
}

func (c curve) draw(f *plot.Frame) {
	f.Band(c.t, c.lower, c.upper, plot.Blue)
	f.Curve(c.t, c.value, plot.Style{Stroke: plot.Blue, Width: 2})
}

// panel returns one of a figure's n plots of ĝ, under a title if there is one.
func panel(n int, title string, x, y plot.Axis) *plot.Frame {
	width, height := layout(n)
	box := plot.Box{Right: width, Bottom: height}
	if title != "" {
		box.Top = titleHeight
		box.Bottom = height + titleHeight
	}
	f := plot.NewCanvas(width, box.Bottom, "The function ĝ").Frame(box, x, y)
	f.Text(f.Left, titleHeight-1, plot.Shorten(title, 0.9*(f.Right-f.Left)), plot.Font{Bold: true})
	return f
}

// curves draws ĝ of one numeric column over the partial residuals, for each group.
func (d *document) curves() {
	groups, omitted := d.largestGroups(maxPanels)
	var curves []curve
	var alone plot.Range
	for k, g := range groups {
		curves = append(curves, d.trace(g, 0, []float64{0}))
		alone = curves[k].within(alone)
	}
	all := alone
	name := d.smoothLabel()
	for _, g := range groups {
		all = all.With(g.of(d.Partial)...)
	}
	caption := "ĝ and its pointwise " + d.covering("band")
	if drawn := len(d.Partial) > 0 && d.Observed == nil; drawn && d.NoPredictors {
		caption += ", over the rows"
	} else if drawn {
		caption += ", over the partial residuals"
	}
	var plots []*plot.Frame
	for k, g := range groups {
		f := panel(len(groups), g.name(), d.T[0].axis(), plot.Linear(name, all))
		f.Scatter(g.of(d.T[0].Values), g.of(d.Partial), plot.Grey)
		curves[k].draw(f)
		plots = append(plots, f)
	}
	d.figure(caption+"."+omitted, plots...)

	if !alone.Empty() && alone.Max-alone.Min < (all.Max-all.Min)/4 {
		for k, g := range groups {
			plots[k] = panel(len(groups), g.name(), d.T[0].axis(), plot.Linear(name, alone))
			curves[k].draw(plots[k])
		}
		d.figure("The same on the scale of ĝ, without the partial residuals.", plots...)
	}
}

// sections draws ĝ of three or more numeric columns along each in turn.
func (d *document) sections() {
	groups, omitted := d.largestGroups(1)
	g := groups[0]
	point := d.centre(g)
	caption := "Sections of ĝ, with its pointwise " + d.covering("band") +
		". One column varies, and the others stay at the dashed lines, which mark "
	if len(g.rows) > 0 {
		caption += "a central row of the data."
	} else {
		caption += "the middle of each range."
	}
	caption += " Elsewhere ĝ may have another shape."
	n := min(len(d.T), maxPanels)
	if n < len(d.T) {
		caption += fmt.Sprintf(" The first %d of %d columns are drawn.", n, len(d.T))
	}
	curves := make([]curve, n)
	plots := make([]*plot.Frame, n)
	var r plot.Range
	for j := range curves {
		curves[j] = d.trace(g, j, point)
		r = curves[j].within(r)
	}
	for j, c := range curves {
		plots[j] = panel(n, g.name(), d.T[j].axis(), plot.Linear("ĝ", r))
		plots[j].Vertical(point[j], choice)
		c.draw(plots[j])
	}
	d.figure(caption+omitted, plots...)
}

// centre returns T in the group's row nearest its mean, with each column scaled
// by its range. The mean itself may lie where there are no data.
func (p *page) centre(g group) []float64 {
	distances := make([]float64, len(g.rows))
	for _, c := range p.T {
		var mean float64
		r := c.span()
		for _, i := range g.rows {
			mean += r.Fraction(c.Values[i]) / float64(len(g.rows))
		}
		for k, i := range g.rows {
			distances[k] += math.Abs(r.Fraction(c.Values[i]) - mean)
		}
	}
	nearest := 0
	for k, distance := range distances {
		if distance < distances[nearest] {
			nearest = k
		}
	}
	point := make([]float64, len(p.T))
	for j, c := range p.T {
		point[j] = c.span().At(0.5)
		if len(g.rows) > 0 {
			point[j] = c.Values[g.rows[nearest]]
		}
	}
	return point
}
