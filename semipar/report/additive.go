package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

// additive lists the terms of an additive g, and draws them and the groups' levels.
func (d *document) additive() {
	d.element("h2", "The terms of g")
	rows := termRows(d.Terms, plot.Number)
	header := "<table><thead><tr><th>Term</th><th>Kind</th>" +
		"<th>Degrees of freedom</th><th>Importance</th></tr></thead><tbody>"
	d.list(header, "</tbody></table>", len(d.Terms), listBudget, func(i int) {
		d.html.WriteString("<tr>")
		for _, text := range rows[1+i] {
			d.element("td", plot.Shorten(text, cellWidth))
		}
		d.html.WriteString("</tr>")
	})
	d.element("p", "A term's importance is its standard deviation over the rows, like a standardised estimate.")

	const mostCurves = 48
	d.drawTerms("curves", mostCurves, d.ownCurves, semipar.CubicCurve, semipar.RankedCurve)
	d.drawTerms("pairs", maxPanels, d.pairs, semipar.PairTerm)
	d.drawTerms("shrunk factors", maxPanels, d.factors, semipar.ShrunkFactor)
	if len(d.Groups.Labels) > 0 {
		const remark = " The other variables are at the middle of their ranges, and the predictors at their means."
		d.groupLevels(d.Middle, remark)
	}
}

// drawTerms writes a section on the most important terms of some kinds, if there are any.
func (d *document) drawTerms(noun string, most int, draw func([]term), kinds ...semipar.TermKind) {
	terms := slices.DeleteFunc(byImportance(d.Terms), func(t term) bool { return !slices.Contains(kinds, t.Kind) })
	if len(terms) == 0 {
		return
	}
	d.element("h2", "The "+noun)
	draw(terms[:min(most, len(terms))])
	if len(terms) > most {
		d.element("p", fmt.Sprintf("The first %d of %d are drawn.", most, len(terms)))
	}
}

// partLabel names the values of a term.
func (p *page) partLabel() string { return "Part of " + plot.Shorten(p.scale(), nameWidth/2) }

// ownCurves draws terms in one number, on a common scale unless that would flatten them. One with two values is two points.
func (d *document) ownCurves(terms []term) {
	const flat = 0.1 // of the common scale, which is about 15 pixels
	curves := make([]curve, len(terms))
	var r plot.Range
	for k, t := range terms {
		curves[k].t = t.Variables[0].places()
		for _, at := range curves[k].t {
			curves[k].add(t.At(at))
		}
		r = curves[k].within(r)
	}
	plots := make([]*plot.Frame, len(terms))
	for k, c := range curves {
		v := terms[k].Variables[0]
		scale, label := r, d.partLabel()
		if own := c.within(plot.RangeOf(0)); own.Max-own.Min < flat*(r.Max-r.Min) {
			scale, label = own, "Part, on its own scale"
		}
		plots[k] = panel(len(terms), "", v.axis(), plot.Linear(label, scale))
		plots[k].Horizontal(0, reference)
		if len(c.t) > 2 {
			c.draw(plots[k])
			rug(plots[k], v.Values)
		} else {
			c.drawPoints(plots[k], 3.5)
		}
	}
	caption := "Each curve of g, with its pointwise " + d.covering("band") + ". It has a mean of zero over the rows"
	if d.Fitted != nil {
		caption += ", and the ticks mark their percentiles"
	}
	d.figure(caption+".", plots...)
}

// places returns where to evaluate a term in v.
func (v variable) places() []float64 {
	switch {
	case v.Levels != nil:
		return codes(len(v.Levels))
	case v.Ranked != nil:
		return v.Ranked
	case len(v.Few) == 2:
		return v.Few
	}
	return places(v.Values, v.span())
}

func codes(count int) []float64 {
	all := make([]float64, count)
	for k := range all {
		all[k] = float64(k)
	}
	return all
}

// setValues gives a variable of an additive g its rows, and with them a fitting axis.
func (v *variable) setValues(values []float64, isRanked bool) {
	const (
		fewValues = 7    // as many as there are colours for their curves
		tail      = 0.05 // of the rows, at each end
		crowded   = 0.4  // of the range; the other rows of a normal column take about half
	)
	v.Values = values
	if v.Levels != nil || len(values) == 0 {
		return
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	cut := int(tail * float64(len(sorted)))
	bulk := v.span().Fraction(sorted[len(sorted)-1-cut]) - v.span().Fraction(sorted[cut])
	distinct := slices.Compact(slices.Clone(sorted))
	v.Distinct = len(distinct)
	switch {
	case len(distinct) <= fewValues:
		v.Few = slices.Clone(distinct)
	case isRanked && bulk < crowded && !v.Date:
		v.Ranked = quantiles(sorted)
	}
}

// quantiles returns distinct ones of some sorted values, with both ends. A value that fills many rows counts
// for only so many that it leaves room for the others.
func quantiles(sorted []float64) []float64 {
	most := 1 + len(sorted)/curvePoints
	var capped []float64
	for i, v := range sorted {
		if i < most || sorted[i-most] != v {
			capped = append(capped, v)
		}
	}
	return slices.Compact(vec.Pick(capped, thin(len(capped), curvePoints, 0)))
}

// drawPoints draws each estimate apart, with its interval.
func (c curve) drawPoints(f *plot.Frame, radius float64) {
	bar := plot.Style{Stroke: plot.Blue, Width: radius / 2, Opacity: 0.6}
	for i, t := range c.t {
		f.Line(f.X(t), f.Y(c.lower[i]), f.X(t), f.Y(c.upper[i]), bar)
		f.Circle(f.X(t), f.Y(c.value[i]), radius, plot.Style{Fill: plot.Blue})
	}
}

// rug marks the percentiles of the values along the foot of a plot.
func rug(f *plot.Frame, values []float64) {
	const ticks = 100
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	var marks []float64
	for k := 0; k <= ticks && len(sorted) > 0; k++ {
		marks = append(marks, sorted[int(float64(len(sorted)-1)*float64(k)/ticks)])
	}
	for _, v := range slices.Compact(marks) {
		f.Line(f.X(v), f.Bottom, f.X(v), f.Bottom-5, reference)
	}
}

// factors draws the levels of each shrunk factor, the highest first. Of many it draws all without
// their names, and then names those at either end.
func (d *document) factors(terms []term) {
	const (
		mostDrawn = 400 // about two pixels each
		named     = 10  // at each end
	)
	for _, t := range terms {
		v := t.Variables[0]
		estimates := make([]semipar.Estimate, len(v.Levels))
		for level := range estimates {
			estimates[level] = t.At(float64(level))
		}
		order := vec.Range(0, len(estimates))
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(estimates[b].Value, estimates[a].Value) })
		name := plot.Shorten(v.Name, nameWidth)
		caption := fmt.Sprintf("The %d levels of %s, each with its %s.", len(order), name, d.covering("interval"))
		var plots []*plot.Frame
		if len(order) > maxIntervals {
			var c curve
			for _, rank := range thin(len(order), mostDrawn, 0) {
				c.t = append(c.t, float64(1+rank))
				c.add(estimates[order[rank]])
			}
			f := newPlot(pageWidth, plotHeight, "Levels of "+name,
				plot.Linear("Rank among the levels of "+name, plot.RangeOf(c.t...)),
				plot.Linear(d.partLabel(), c.within(plot.Range{})))
			f.Horizontal(0, reference)
			c.drawPoints(f, 1.8)
			plots = append(plots, f)
			if len(c.t) < len(order) {
				caption += fmt.Sprintf(" Of them %d are drawn, at even steps.", len(c.t))
			}
			caption += fmt.Sprintf(" The %d highest and the %[1]d lowest are named.", named)
			order = slices.Delete(order, named, len(order)-named)
		}
		var shown []semipar.Estimate
		for _, level := range order {
			shown = append(shown, estimates[level])
		}
		f := intervalPlot(d.partLabel()+" from "+name, vec.Pick(v.Levels, order), shown, plot.RangeOf(0))
		f.Vertical(0, reference)
		d.figure(caption, append(plots, f)...)
	}
}
