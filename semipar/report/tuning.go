package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

// maxScores bounds the points of a criterion or bandwidth curve.
const maxScores = 200

// tuning writes the curves by which λ and the bandwidth were chosen.
func (d *document) tuning() {
	criteria, bandwidths := 0, 0
	if len(d.Path.Steps) > 1 {
		criteria = 1
	}
	if len(d.Bandwidth.Tried) > 1 {
		bandwidths = min(len(d.T), maxPanels-1)
	}
	if criteria+bandwidths == 0 {
		return
	}
	width, height := layout(criteria + bandwidths)
	var plots []*plot.Frame
	caption := "Red marks the choice among the values that were tried."
	if criteria > 0 {
		plots = append(plots, d.Path.drawScores(width, height))
		if d.Path.Criterion == semipar.CV {
			caption += " The band is one standard error each way."
		}
	}
	for j, column := range d.T[:bandwidths] {
		plots = append(plots, d.Bandwidth.draw(j, column, width, height))
	}
	if bandwidths > 1 {
		caption += " Each bandwidth shows the least error among the candidates that have it."
	}
	if bandwidths > 0 && bandwidths < len(d.T) {
		caption += " Only the first columns of T are drawn."
	}
	d.element("h2", "Tuning")
	d.figure(caption, plots...)
}

func (p lambdaSearch) drawScores(width, height float64) *plot.Frame {
	name := strings.ToUpper(string(p.Criterion))
	var s curve
	for _, i := range thin(len(p.Steps), maxScores, p.Chosen) {
		step := p.Steps[i]
		stdError := math.NaN()
		if p.Criterion == semipar.CV {
			name = "Cross-validated error"
			stdError = step.ScoreError
		}
		s.t = append(s.t, step.Lambda)
		s.add(semipar.Estimate{Value: step.Score, Lower: step.Score - stdError, Upper: step.Score + stdError})
	}
	f := newPlot(width, height, "Choice of λ", lambdaAxis(s.t), plot.Linear(name, s.within(plot.Range{})))
	s.draw(f)
	markChoice(f, "λ", p.Steps[p.Chosen].Lambda, p.Steps[p.Chosen].Score)
	return f
}

// draw plots, for each bandwidth of column j, the least error of the candidates that have it.
func (b bandwidthSearch) draw(j int, column variable, width, height float64) *plot.Frame {
	type point struct{ h, err float64 }
	var points []point
	for _, tried := range b.Tried {
		if plot.Finite(tried.Bandwidth[j]) && plot.Finite(tried.Score) {
			points = append(points, point{tried.Bandwidth[j], tried.Score})
		}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Or(cmp.Compare(a.h, b.h), cmp.Compare(a.err, b.err)) })
	points = slices.CompactFunc(points, func(a, b point) bool { return a.h == b.h })
	chosen := point{b.Tried[b.Chosen].Bandwidth[j], b.Tried[b.Chosen].Score}
	var hs, errs []float64
	for _, i := range thin(len(points), maxScores, slices.Index(points, chosen)) {
		hs = append(hs, points[i].h)
		errs = append(errs, points[i].err)
	}
	label := "Bandwidth of " + column.Name
	if column.Date {
		label += " in days"
	}
	f := newPlot(width, height, "Choice of the bandwidth", plot.Log(label, plot.RangeOf(hs...).With(chosen.h)),
		plot.Linear("Cross-validated error", plot.RangeOf(errs...).With(chosen.err)))
	f.Curve(hs, errs, plot.Style{Stroke: plot.Blue, Width: 2})
	f.Scatter(hs, errs, plot.Blue)
	markChoice(f, "h", chosen.h, chosen.err)
	return f
}

func markChoice(f *plot.Frame, symbol string, x, y float64) {
	text := symbol + " = " + plot.Number(x, 3)
	font := plot.Font{Color: plot.Red}
	at := f.X(x) + 6
	if math.IsInf(x, 1) {
		text, at = symbol+" = ∞", f.Right
	}
	if at+plot.TextWidth(text) > f.Right {
		font.Anchor, at = plot.End, at-12
	}
	f.Vertical(x, choice)
	f.Circle(f.X(x), f.Y(y), 4, plot.Style{Fill: plot.Red})
	f.Text(at, f.Top+12, text, font)
}
