package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/plot"
)

// calibration draws how well the fitted means agree with the response, for a family with a link.
func (d *document) calibration() {
	const (
		mostBins = 20 // more bars would crowd the plot
		binRows  = 30 // so that a bin's mean is roughly normal
	)
	d.element("h2", "Calibration")
	order := vec.Range(0, len(d.Fitted))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(d.Fitted[i], d.Fitted[j]) })
	bins := min(mostBins, max(2, len(order)/binRows))
	caption := fmt.Sprintf("The training rows, in %d equal parts by their fitted value. "+
		"If the model is right, about %s of the bars cross the line. ", bins, strings.TrimSpace(d.covering("")))
	means := d.binnedMeans(order, bins)
	if family.Of(d.Family).Trials {
		roc, area := d.roc(order)
		d.figure(caption+fmt.Sprintf("The area under the ROC curve is %.3f.", area), means, roc)
		return
	}
	caption += "The Pearson residuals should have a variance of 1 at every fitted value."
	d.figure(caption, means, d.pearsonResiduals())
}

// binnedMeans draws the mean response against the mean fitted value, in equal parts of the ordered rows.
func (p *page) binnedMeans(order []int, bins int) *plot.Frame {
	type bar struct{ fitted, observed, lower, upper float64 }
	var bars []bar
	var r plot.Range
	for k := range bins {
		var fitted, observed, variance, total float64
		for _, i := range order[k*len(order)/bins : (k+1)*len(order)/bins] {
			w := p.Weights[i]
			fitted += w * p.Fitted[i]
			observed += w * p.Observed[i]
			variance += w * p.variance(p.Fitted[i])
			total += w
		}
		half := normalQuantile((1+p.Level)/2) * math.Sqrt(variance)
		b := bar{fitted / total, observed / total, max(0, observed-half) / total, (observed + half) / total}
		bars = append(bars, b)
		r = r.With(b.fitted, b.lower, b.upper)
	}
	width, height := layout(2)
	f := newPlot(width, height, "Calibration", plot.Linear("Mean fitted "+p.Response, r), plot.Linear("Mean observed", r))
	f.Line(f.X(r.Min), f.Y(r.Min), f.X(r.Max), f.Y(r.Max), choice)
	for _, b := range bars {
		x := f.X(b.fitted)
		f.Line(x, f.Y(b.lower), x, f.Y(b.upper), plot.Style{Stroke: plot.Blue, Width: 1.5})
		f.Circle(x, f.Y(b.observed), 3.5, plot.Style{Fill: plot.Blue})
	}
	return f
}

func (p *page) pearsonResiduals() *plot.Frame {
	residuals := make([]float64, len(p.Fitted))
	for i, mean := range p.Fitted {
		residuals[i] = (p.Observed[i] - mean) * math.Sqrt(p.Weights[i]/p.variance(mean))
	}
	width, height := layout(2)
	f := newPlot(width, height, "Pearson residuals against fitted values",
		plot.Log("Fitted "+p.Response, plot.RangeOf(p.Fitted...)),
		plot.Linear("Pearson residual", plot.RangeOf(residuals...).With(0)))
	f.Scatter(p.Fitted, residuals, plot.Blue)
	f.Horizontal(0, choice)
	return f
}

// variance returns that of a response of mean μ, which is φV(μ). With μ′ = dμ/dη, a family's score
// is (y − μ)μ′/V, and its weight at y = μ is μ′²/V. So V is that weight over the squared slope of the score.
func (p *page) variance(mean float64) float64 {
	loss := family.Of(p.Family)
	if mean <= loss.Lo || mean >= loss.Hi {
		return 0
	}
	eta := loss.Link.Eta(mean)
	step := max(1, mean)
	_, weight := loss.At(mean, eta)
	score, _ := loss.At(mean+step, eta)
	slope := score / step
	return p.Dispersion * weight / (slope * slope)
}

// roc draws the share of events against the share of other rows whose fitted value passes a threshold.
// order lists the rows by ascending fitted value.
func (p *page) roc(order []int) (f *plot.Frame, area float64) {
	const resolution = 1.0 / 400 // about a pixel
	type rates struct{ truePositive, falsePositive float64 }
	events := blas.Dot(p.Observed, p.Weights)
	others := vec.Sum(p.Weights) - events
	x, y := []float64{1}, []float64{1}
	now, before := rates{1, 1}, rates{1, 1}
	for k, i := range order {
		now.truePositive -= p.Weights[i] * p.Observed[i] / events
		now.falsePositive -= p.Weights[i] * (1 - p.Observed[i]) / others
		isLast := k+1 == len(order)
		if !isLast && p.Fitted[order[k+1]] == p.Fitted[i] {
			continue
		}
		area += (before.falsePositive - now.falsePositive) * (before.truePositive + now.truePositive) / 2
		before = now
		moved := x[len(x)-1] - now.falsePositive + y[len(y)-1] - now.truePositive
		if moved > resolution || isLast {
			x = append(x, max(0, now.falsePositive))
			y = append(y, max(0, now.truePositive))
		}
	}
	width, height := layout(2)
	unit := plot.RangeOf(0, 1)
	f = newPlot(width, height, "ROC curve", plot.Linear("False positive rate", unit), plot.Linear("True positive rate", unit))
	f.Line(f.X(0), f.Y(0), f.X(1), f.Y(1), reference)
	f.Curve(x, y, plot.Style{Stroke: plot.Blue, Width: 2})
	return f, area
}
