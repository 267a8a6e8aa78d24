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

// maxIntervals bounds the rows of an interval plot.
const maxIntervals = 40

func largestFirst(coefficients []coefficient) []coefficient {
	sorted := slices.Clone(coefficients)
	slices.SortStableFunc(sorted, func(a, b coefficient) int {
		return cmp.Compare(math.Abs(b.Standardized), math.Abs(a.Standardized))
	})
	return sorted
}

// uncertain reports whether any coefficient has a standard error.
func (p *page) uncertain() bool {
	return slices.ContainsFunc(p.Coefficients, func(c coefficient) bool { return plot.Finite(c.StdError) })
}

func (d *document) coefficients() {
	if d.Effects {
		d.element("h2", "Effects")
	} else {
		d.element("h2", "Coefficients")
	}
	drawn := slices.DeleteFunc(slices.Clone(d.Coefficients), coefficient.isIntercept)
	if len(drawn) == 0 {
		d.element("p", "No "+cmp.Or(d.TermNoun, "predictor")+" was selected.")
	} else {
		d.intervals(drawn)
	}
	if len(d.Coefficients) > maxIntervals {
		d.element("p", "Their table is at the end of the page.")
	} else if len(d.Coefficients) > 0 {
		d.table()
	}
}

func (d *document) intervals(coefficients []coefficient) {
	var names []string
	var estimates []semipar.Estimate
	for _, c := range coefficients[:min(len(coefficients), maxIntervals)] {
		e := bare(c.Standardized)
		scale := c.Standardized / c.Value
		if plot.Finite(c.StdError) {
			e.Lower, e.Upper = c.Lower*scale, c.Upper*scale
		}
		names = append(names, c.Name)
		estimates = append(estimates, e)
	}
	caption := "Standardised estimates, largest first."
	if len(coefficients) > maxIntervals {
		caption = fmt.Sprintf("The %d largest of %d standardised estimates.", maxIntervals, len(coefficients))
	}
	if d.uncertain() {
		caption += " Each bar is the " + d.covering("interval") + ". " + d.Note
	} else {
		caption += " " + cmp.Or(d.Note, "This fit has no standard errors.")
	}
	f := intervalPlot("Standardised estimate", names, estimates, plot.RangeOf(0))
	f.Vertical(0, reference)
	d.figure(caption, f)
}

func (d *document) table() {
	header := "<table><thead><tr><th>Predictor</th><th>Estimate</th>"
	uncertain := d.uncertain()
	if uncertain {
		header += "<th>Std. error</th><th>" + d.covering("lower") + "</th><th>" + d.covering("upper") + "</th>"
	}
	tested := slices.ContainsFunc(d.Coefficients, func(c coefficient) bool { return !math.IsNaN(c.PValue) })
	header += "<th>Standardised</th>"
	if tested {
		header += "<th>p-value</th>"
	}
	ratioName := d.Ratio
	if ratioName != "" {
		header += "<th>" + strings.ToUpper(ratioName[:1]) + ratioName[1:] + "</th>"
	}
	d.list(header+"</tr></thead><tbody>", "</tbody></table>", len(d.Coefficients), tableBudget, func(i int) {
		c := d.Coefficients[i]
		// The ends of a narrow interval need more digits to differ.
		digits := digitsFor((c.Upper-c.Lower)/math.Abs(c.Value), 4)
		cells := []string{plot.Shorten(c.Name, cellWidth), plot.Number(c.Value, digits)}
		switch {
		case plot.Finite(c.StdError):
			cells = append(cells, plot.Number(c.StdError, 3), plot.Number(c.Lower, digits), plot.Number(c.Upper, digits))
		case c.AtBound && uncertain:
			cells = append(cells, atBound, "–", "–")
		case uncertain:
			cells = append(cells, "–", "–", "–")
		}
		cells = append(cells, plot.Number(c.Standardized, 4))
		if tested {
			cells = append(cells, plot.Number(c.PValue, 2))
		}
		if ratioName != "" && !c.isIntercept() {
			cells = append(cells, ratio(c.Estimate))
		}
		d.html.WriteString("<tr>")
		for _, text := range cells {
			d.element("td", text)
		}
		d.html.WriteString("</tr>")
	})
}

// intervalPlot draws a named row for each estimate, on an axis that also covers r.
func intervalPlot(label string, names []string, estimates []semipar.Estimate, r plot.Range) *plot.Frame {
	short := make([]string, len(names))
	for i, e := range estimates {
		short[i] = plot.Shorten(names[i], nameWidth)
		r = r.With(e.Value, e.Lower, e.Upper)
	}
	f := newPlot(pageWidth, 60+19*float64(len(names)), label, plot.Linear(label, r), plot.Categories("", short).Reversed())
	for i, e := range estimates {
		y := f.Y(float64(i))
		f.Line(f.X(e.Lower), y, f.X(e.Upper), y, plot.Style{Stroke: plot.Blue, Width: 2})
		f.Circle(f.X(e.Value), y, 3.5, plot.Style{Fill: plot.Blue})
	}
	return f
}
