package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

// A link is how the reports speak of a family whose terms add up on another scale than the response's.
// It is zero for any other family.
type link struct{ Scale, Ratio string }

func linkOf(family semipar.Family) link {
	return map[semipar.Family]link{semipar.Binomial: {"log odds", "odds ratio"}, semipar.Poisson: {"log mean", "rate ratio"}}[family]
}

// scale names what the linear terms and g add up to.
func (f *fit) scale() string {
	scale := f.response()
	if l := linkOf(f.Model.Family); l.Scale != "" {
		scale = l.Scale + " of " + scale
	}
	if f.Model.HasOffset {
		scale += " less " + append(f.columnNames(semipar.RoleOffset), "the offset")[0]
	}
	return scale
}

// event returns the value of a binomial response that counts as 1.
func (f *fit) event() string {
	if f.Model.Family != semipar.Binomial {
		return ""
	}
	return cmp.Or(append(f.columns(semipar.RoleResponse), semipar.SourceColumn{})[0].Event, "1")
}

// ratio writes the exponential of an estimate, with its interval.
func ratio(e semipar.Estimate) string {
	text := fmt.Sprintf("%.4g", math.Exp(e.Value))
	if plot.Finite(e.StdError) {
		text += fmt.Sprintf(" (%.4g to %.4g)", math.Exp(e.Lower), math.Exp(e.Upper))
	}
	return text
}

// familyFacts says what the loss is, unless it is squared error.
func (f *fit) familyFacts() (facts []fact) {
	switch m := f.Model; m.Family {
	case semipar.Binomial:
		facts = append(facts, fact{"Family", fmt.Sprintf("binomial; the event is %s = %s", f.response(), f.event())})
	case semipar.Poisson:
		facts = append(facts, fact{"Family", "poisson"})
	case semipar.Huber:
		how, rows := "from the median residual", []string{}
		if f.Options.HuberScale > 0 {
			how = "as given"
		}
		for _, row := range m.DownWeighted {
			rows = append(rows, fmt.Sprintf("%s (%.2g)", row.Name, row.Weight))
		}
		facts = append(facts, fact{"Family", fmt.Sprintf("huber, with scale %s, %s", display.Exact(m.Sigma), how)},
			fact{"Weighed down", cmp.Or(strings.Join(rows, ", "), "no row to under half")})
	}
	if f.Model.HasOffset {
		facts = append(facts, fact{"Offset", append(f.columnNames(semipar.RoleOffset), "as given")[0]})
	}
	return facts
}

// calibration draws how well the fitted means agree with the response, for a family with a link.
func (d *document) calibration() {
	d.element("h2", "Calibration")
	order := vec.Range(0, len(d.Fitted))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(d.Fitted[i], d.Fitted[j]) })
	bins := min(20, max(2, len(order)/30))
	var fitted, observed, halves []float64
	var r plot.Range
	for k := range bins {
		var mean, response, variance, total float64
		for _, i := range order[k*len(order)/bins : (k+1)*len(order)/bins] {
			w := d.Weights[i]
			mean, response, variance, total = mean+w*d.Fitted[i], response+w*d.Observed[i], variance+w*d.variance(d.Fitted[i]), total+w
		}
		half := normalQuantile((1+d.Level)/2) * math.Sqrt(variance) / total
		fitted, observed, halves = append(fitted, mean/total), append(observed, response/total), append(halves, half)
		r = r.With(mean/total, max(0, response/total-half), response/total+half)
	}
	width, height := layout(2)
	f := newPlot(width, height, "Calibration", plot.Linear("Mean fitted "+d.Response, r), plot.Linear("Mean observed", r))
	f.Line(f.X(r.Min), f.Y(r.Min), f.X(r.Max), f.Y(r.Max), choice)
	for k, mean := range fitted {
		f.Line(f.X(mean), f.Y(max(0, observed[k]-halves[k])), f.X(mean), f.Y(observed[k]+halves[k]), plot.Style{Stroke: plot.Blue, Width: 1.5})
		f.Circle(f.X(mean), f.Y(observed[k]), 3.5, plot.Style{Fill: plot.Blue})
	}
	caption := fmt.Sprintf("The training rows, in %d equal parts by their fitted value. If the model is right, about %s of the bars cross the line. ", bins, strings.TrimSpace(d.covering("")))
	if d.Family == semipar.Binomial {
		roc, area := d.roc(order, width, height)
		d.figure(caption+fmt.Sprintf("The area under the ROC curve is %.3f.", area), f, roc)
		return
	}
	pearson := make([]float64, len(order))
	for i, mean := range d.Fitted {
		pearson[i] = (d.Observed[i] - mean) * math.Sqrt(d.Weights[i]/d.variance(mean))
	}
	g := newPlot(width, height, "Pearson residuals against fitted values", plot.Log("Fitted "+d.Response, plot.RangeOf(d.Fitted...)), plot.Linear("Pearson residual", plot.RangeOf(pearson...).With(0)))
	g.Scatter(d.Fitted, pearson, plot.Blue)
	g.Horizontal(0, choice)
	d.figure(caption+"The Pearson residuals should have a variance of 1 at every fitted value.", f, g)
}

// variance returns that of a response of the given mean.
func (p *page) variance(mean float64) float64 {
	if p.Family == semipar.Binomial {
		return mean * (1 - mean)
	}
	return mean
}

// roc draws the share of events against the share of other rows whose fitted value passes a threshold.
// order lists the rows by ascending fitted value.
func (p *page) roc(order []int, width, height float64) (f *plot.Frame, area float64) {
	const resolution = 1.0 / 400
	events := blas.Dot(p.Observed, p.Weights)
	others := vec.Sum(p.Weights) - events
	x, y := []float64{1}, []float64{1}
	hits, alarms, lastHits, lastAlarms := 1.0, 1.0, 1.0, 1.0
	for k, i := range order {
		hits, alarms = hits-p.Weights[i]*p.Observed[i]/events, alarms-p.Weights[i]*(1-p.Observed[i])/others
		if k+1 < len(order) && p.Fitted[order[k+1]] == p.Fitted[i] {
			continue
		}
		area, lastHits, lastAlarms = area+(lastAlarms-alarms)*(lastHits+hits)/2, hits, alarms
		if x[len(x)-1]-alarms+y[len(y)-1]-hits > resolution || k+1 == len(order) {
			x, y = append(x, max(0, alarms)), append(y, max(0, hits))
		}
	}
	f = newPlot(width, height, "ROC curve", plot.Linear("False positive rate", plot.RangeOf(0, 1)), plot.Linear("True positive rate", plot.RangeOf(0, 1)))
	f.Line(f.X(0), f.Y(0), f.X(1), f.Y(1), reference)
	f.Curve(x, y, plot.Style{Stroke: plot.Blue, Width: 2})
	return f, area
}
