package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/plot"
)

// noRows is why a plot of the rows is missing.
const noRows = "a fit from summaries, or a loaded model, does not have the rows."

func (d *document) residuals() {
	if d.Observed != nil {
		d.calibration()
		return
	}
	d.element("h2", "Residuals")
	if len(d.Residuals) == 0 {
		d.element("p", "The residual plot and the Q-Q plot are not drawn: "+noRows)
		return
	}
	sorted := slices.DeleteFunc(slices.Clone(d.Residuals), func(v float64) bool { return !plot.Finite(v) })
	if len(sorted) == 0 {
		d.element("p", "The residual plot and the Q-Q plot are not drawn: no residual is finite.")
		return
	}
	slices.Sort(sorted)
	r := plot.RangeOf(0, sorted[0], sorted[len(sorted)-1])
	width, height := layout(2)
	f := newPlot(width, height, "Residuals against fitted values",
		plot.Linear("Fitted "+d.Response, plot.RangeOf(d.Fitted...)), plot.Linear("Residual", r))
	f.Scatter(d.Fitted, d.Residuals, plot.Blue)
	f.Horizontal(0, choice)

	caption := "Residuals against fitted values, and against normal quantiles. " +
		"Normal errors would follow the line through the quartiles."
	if d.Weighted {
		caption += " Each residual is multiplied by the square root of its row's weight over the mean weight."
	}
	if lost := len(d.Residuals) - len(sorted); lost > 0 {
		caption += fmt.Sprintf(" Not finite, and so not drawn: %d of %d.", lost, len(d.Residuals))
	}
	d.figure(caption, f, quantilePlot(sorted, r, width, height))
}

func normalQuantile(p float64) float64 { return math.Sqrt2 * math.Erfinv(2*p-1) }

// quantilePlot draws the i-th of n sorted values against Φ⁻¹((i − ½)/n), on an axis that covers r.
func quantilePlot(sorted []float64, r plot.Range, width, height float64) *plot.Frame {
	n := len(sorted)
	normal := make([]float64, n)
	for i := range normal {
		normal[i] = normalQuantile((float64(i) + 0.5) / float64(n))
	}
	f := newPlot(width, height, "Normal Q-Q plot",
		plot.Linear("Normal quantile", plot.RangeOf(normal[0], normal[n-1])), plot.Linear("Residual", r))
	f.Scatter(normal, sorted, plot.Blue)

	lower, upper := n/4, n-1-n/4
	slope := (sorted[upper] - sorted[lower]) / (normal[upper] - normal[lower])
	from, to := normal[0], normal[n-1]
	if slope > 0 { // The line stops where it would leave the frame.
		from = max(from, normal[lower]+(r.Min-sorted[lower])/slope)
		to = min(to, normal[lower]+(r.Max-sorted[lower])/slope)
	}
	y := func(x float64) float64 { return f.Y(sorted[lower] + slope*(x-normal[lower])) }
	f.Line(f.X(from), y(from), f.X(to), y(to), choice)
	return f
}
