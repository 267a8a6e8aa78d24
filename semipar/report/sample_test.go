package report

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/plsfit/plsfit/semipar"
)

// interval returns an estimate whose standard error is a quarter of its interval.
func interval(value, lower, upper float64) semipar.Estimate {
	return semipar.Estimate{Value: value, StdError: (upper - lower) / 4, Lower: lower, Upper: upper}
}

// A shape is the size of a made-up fit.
type shape struct{ rows, predictors, selected, numeric, groups int }

// page returns a fit of that shape, with T uniform on [0, 1].
func (s shape) page() page {
	rng := rand.New(rand.NewPCG(3, 4))
	p := page{Response: "y", Level: 0.95, Note: "Intervals are conditional on the selection.",
		Facts: []fact{{"Rows", fmt.Sprint(s.rows)}}, Warnings: []string{"A column is constant."}}
	for j := range s.numeric {
		p.T = append(p.T, variable{Name: fmt.Sprint("t", j), Max: 1})
	}
	level := map[string]float64{}
	for g := range s.groups {
		label := fmt.Sprint("site ", g)
		p.Groups.Columns, p.Groups.Labels, level[label] = []string{"site"}, append(p.Groups.Labels, []string{label}), math.Cos(float64(g))
	}
	p.G = func(t []float64, labels []string) semipar.Estimate {
		var g float64
		for j, v := range t {
			g += math.Sin(float64(6-j) * v)
		}
		for _, label := range labels {
			g += level[label]
		}
		return interval(g, g-0.2, g+0.2)
	}
	t := make([]float64, s.numeric)
	for range s.rows {
		for j := range t {
			t[j] = rng.Float64()
			p.T[j].Values = append(p.T[j].Values, t[j])
		}
		var labels []string
		if s.groups > 0 {
			g := rng.IntN(s.groups)
			labels, p.Groups.OfRow = p.Groups.Labels[g], append(p.Groups.OfRow, g)
		}
		g, noise := p.G(t, labels).Value, 4*rng.Float64()-2
		p.Partial, p.Fitted, p.Residuals = append(p.Partial, g+noise), append(p.Fitted, g+9*rng.Float64()), append(p.Residuals, noise)
	}

	// The path soft-thresholds z at 60 values of λ, the middle one of which is 1.
	z := make([]float64, s.predictors)
	for j := range z {
		p.Path.Names = append(p.Path.Names, fmt.Sprint("x", j))
		z[j] = rng.Float64()
		if j < s.selected {
			z[j] = 1.1 + 8*z[j]
		}
	}
	p.Path.Chosen, p.Path.Criterion = 30, semipar.CV
	for i := range 60 {
		step := semipar.PathPoint{Lambda: math.Pow(10, 1-float64(i)/30), Score: math.Hypot(10, float64(i-30)), ScoreError: 1}
		for j, v := range z {
			if v > step.Lambda {
				b := (v - step.Lambda) * float64(1-j%2*2)
				step.Index, step.Standardized = append(step.Index, j), append(step.Standardized, b)
				if i == p.Path.Chosen {
					p.Coefficients = append(p.Coefficients, coefficient{p.Path.Names[j], interval(10*b, 10*b-2, 10*b+2), b, 0.5, false})
				}
			}
		}
		p.Path.Steps = append(p.Path.Steps, step)
	}
	for i := range 9 * min(s.numeric, 1) {
		h := make([]float64, s.numeric)
		for j := range h {
			h[j] = math.Ldexp(0.01, i)
		}
		b := &p.Bandwidth
		b.Tried, b.Chosen = append(b.Tried, semipar.BandwidthScore{Bandwidth: h, Score: math.Hypot(3, float64(i-3))}), 3
	}
	return p
}

// kinds has a shape for each way of drawing ĝ.
var kinds = map[string]shape{
	"no T":      {71, 400, 30, 0, 0},
	"curve":     {300, 8, 5, 1, 0},
	"map":       {1200, 8, 5, 2, 0},
	"sections":  {300, 8, 5, 3, 2},
	"groups":    {300, 8, 5, 0, 50},
	"curves":    {300, 8, 5, 1, 5},
	"maps":      {300, 8, 5, 2, 3},
	"summaries": {0, 8, 5, 1, 0},
	"bare map":  {0, 8, 0, 2, 0},
	"one row":   {1, 1, 1, 1, 0},
}

// rewrite applies f to every number of the page.
func (p *page) rewrite(f func(float64) float64) {
	lists := [][]float64{p.Partial, p.Fitted, p.Residuals}
	for j, c := range p.T {
		lists, p.T[j].Min, p.T[j].Max = append(lists, c.Values), f(c.Min), f(c.Max)
	}
	for i, s := range p.Path.Steps {
		lists, p.Path.Steps[i].Lambda = append(lists, s.Standardized), f(s.Lambda)
		p.Path.Steps[i].Score, p.Path.Steps[i].ScoreError = f(s.Score), f(s.ScoreError)
	}
	for i, b := range p.Bandwidth.Tried {
		lists, p.Bandwidth.Tried[i].Score = append(lists, b.Bandwidth), f(b.Score)
	}
	for _, list := range lists {
		for i, v := range list {
			list[i] = f(v)
		}
	}
	estimate := func(e semipar.Estimate) semipar.Estimate {
		return semipar.Estimate{Value: f(e.Value), StdError: f(e.StdError), Lower: f(e.Lower), Upper: f(e.Upper)}
	}
	for i, c := range p.Coefficients {
		p.Coefficients[i] = coefficient{c.Name, estimate(c.Estimate), f(c.Standardized), f(c.PValue), c.AtBound}
	}
	g := p.G
	p.G = func(t []float64, labels []string) semipar.Estimate { return estimate(g(t, labels)) }
}

// rename puts prefix before every text of the page.
func (p *page) rename(prefix string) {
	texts := []*string{&p.Response, &p.Note, &p.Facts[0].Label, &p.Facts[0].Value}
	for i := range p.Coefficients {
		texts = append(texts, &p.Coefficients[i].Name)
	}
	for j := range p.T {
		texts = append(texts, &p.T[j].Name)
	}
	for _, list := range append([][]string{p.Warnings, p.Path.Names, p.Groups.Columns}, p.Groups.Labels...) {
		for i := range list {
			texts = append(texts, &list[i])
		}
	}
	for _, text := range texts {
		*text = prefix + *text
	}
}
