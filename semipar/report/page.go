package report

import (
	"context"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

// A page is what the HTML report draws. Any part may be absent, and any number may
// be NaN or infinite. Text is plain, not HTML.
type page struct {
	Response     string
	Scale        string // names what g and the linear terms add up to
	Family       semipar.Family
	Ratio        string  // what the exponential of an estimate is, if anything
	Dispersion   float64 // the factor of the family's variance
	Facts        []fact
	Choices      []fact // that repeat the fit
	Warnings     []string
	Coefficients []coefficient
	Parts        []semipar.Part // the most important first
	NoPredictors bool           // X has no columns outside g
	TermNoun     string         // what a coefficient belongs to
	Effects      bool           // the coefficients are those of effects
	Level        float64
	Note         string

	Smooth string // g, as a formula
	// T holds the numeric columns of T, unless g is additive, and Groups the others.
	T      []variable
	Groups grouping
	// G returns ĝ and its band with the predictors at their means, given a value for
	// each column of T and a label for each of Groups.Columns.
	G func(t []float64, labels []string) semipar.Estimate
	// Terms are those of an additive g, and Middle is a point of T halfway along every range.
	Terms  []term
	Middle []float64

	// Partial (y − Xβ̂ plus the mean of Xβ̂), Fitted and Residuals have a value for
	// each row. A fit from summaries has none.
	Partial, Fitted, Residuals []float64
	// Under a link there are no partial residuals, so those are NaN, and each row has its response and its weight.
	Observed, Weights []float64
	// Weighted tells that each residual is scaled by the root of its row's relative weight.
	Weighted bool

	Path      lambdaSearch
	Bandwidth bandwidthSearch
}

// A variable is a numeric column of T, or any variable of an additive g.
type variable struct {
	Name     string
	Date     bool // The values are days since 1970.
	Min, Max float64
	Values   []float64 // for each row, if the rows are known

	// The rest are for an additive g.
	Place    int      // its first in a point of T
	Columns  []int    // of X, unless it is in T
	Levels   []string // of a factor, whose values are their numbers
	Distinct int      // counts the values of a number, if the rows are known
	// Few holds all the values of a number that has few. Ranked holds those that the axis of a skewed one spaces evenly.
	Few, Ranked []float64
}

// A grouping holds the sets of rows that each have a g of their own.
type grouping struct {
	Columns []string   // the names of the columns that hold the labels
	Labels  [][]string // for each group, its label in each column
	OfRow   []int      // for each row, if the rows are known, an index into Labels
}

type lambdaSearch struct {
	Names     []string // of all the columns of X
	Steps     []semipar.PathPoint
	Chosen    int // an index into Steps
	Criterion semipar.Criterion
}

type bandwidthSearch struct {
	Tried  []semipar.BandwidthScore
	Chosen int // an index into Tried
}

func newPage(ctx context.Context, f *fit) (page, error) {
	m := f.Model
	p := page{
		Response:     f.response(),
		Scale:        f.scale(),
		Family:       m.Family,
		Ratio:        f.ratioName(),
		Dispersion:   1,
		Facts:        f.facts(),
		Choices:      f.choiceFacts(),
		Warnings:     f.warnings(),
		Coefficients: f.coefficients,
		Parts:        f.parts,
		NoPredictors: !f.hasLinearPart(),
		TermNoun:     f.termNoun(),
		Effects:      len(m.Effects) > 0,
		Level:        f.level,
		Note:         m.Note,
		Smooth:       f.smoothFormula(),
		Terms:        f.terms,
		Groups:       grouping{Columns: f.columnNames(semipar.RoleGroup), Labels: m.Groups()},
		Bandwidth:    bandwidthSearch{m.BandwidthScores, nearestBandwidth(m)},
	}
	if f.loss.Dispersion != family.Known {
		p.Dispersion = m.Sigma * m.Sigma
	}
	for k, c := range f.columns(semipar.RoleT) {
		if p.Terms == nil {
			isDate := c.Kind == semipar.KindDate && !f.isCyclic(k)
			p.T = append(p.T, variable{Name: c.Name, Date: isDate, Min: m.TMin[k], Max: m.TMax[k]})
		}
	}
	for k, lo := range m.TMin {
		p.Middle = append(p.Middle, plot.RangeOf(lo, m.TMax[k]).At(0.5))
	}
	if m.Penalty != semipar.None && !p.Effects && m.Path != nil && f.hasLinearPart() {
		p.Path = lambdaSearch{f.Data.Names, m.Path, m.Chosen, m.Criterion}
		for j := len(p.Path.Names); j < m.Columns; j++ {
			p.Path.Names = append(p.Path.Names, f.name(j))
		}
	}
	var meanLinear float64
	for _, term := range m.Terms {
		meanLinear += term.Coef * term.Mean
	}
	p.G = func(t []float64, labels []string) semipar.Estimate {
		if e, err := m.BandAtMeans(f.level, t, labels...); err == nil {
			return e
		}
		g, err := m.Smooth(t, labels...)
		if err != nil {
			g = math.NaN()
		}
		return bare(g + meanLinear)
	}
	if !f.hasRows() {
		return p, nil
	}
	err := p.addRows(ctx, m, f.Data, meanLinear)
	return p, err
}

// nearestBandwidth returns the candidate nearest to the model's bandwidth, which
// the fit keeps when the best one is all but the same.
func nearestBandwidth(m *semipar.Model) (nearest int) {
	least := math.Inf(1)
	for k, tried := range m.BandwidthScores {
		var distance float64
		for j, h := range tried.Bandwidth {
			distance += math.Abs(math.Log(h / m.Bandwidth[j]))
		}
		if distance < least {
			least, nearest = distance, k
		}
	}
	return nearest
}

// addRows gives a page the training rows, less those of weight zero.
func (p *page) addRows(ctx context.Context, m *semipar.Model, rows semipar.Data, meanLinear float64) error {
	predictions, err := m.Predict(ctx, rows, semipar.PredictOptions{})
	if err != nil {
		return err
	}
	if len(rows.Y) != len(predictions) {
		return fmt.Errorf("%w: y has %d values, but X has %d rows", semipar.ErrData, len(rows.Y), len(predictions))
	}
	rows.T = sample.Rows{Data: sample.Data{T: rows.T, Periods: m.Periods}}.Wrapped().T
	var kept []int
	p.Weighted = rows.Weights != nil
	meanWeight := vec.Sum(rows.Weights) / float64(m.Rows)
	p.Fitted = make([]float64, 0, m.Rows)
	p.Partial = make([]float64, 0, m.Rows)
	p.Residuals = make([]float64, 0, m.Rows)
	for k := range p.T {
		p.T[k].Values = make([]float64, 0, m.Rows)
	}
	var groups smooth.Groups
	for _, labels := range p.Groups.Labels {
		groups.Add(labels)
	}
	hasLink := family.Of(m.Family).HasLink()
	labels := make([]string, len(rows.Groups))
	for i, prediction := range predictions {
		weight := 1.0
		if p.Weighted {
			weight = rows.Weights[i] / meanWeight
		}
		if prediction.Err != nil || weight == 0 {
			continue
		}
		p.Fitted = append(p.Fitted, prediction.Value)
		p.Partial = append(p.Partial, rows.Y[i]-prediction.Linear+meanLinear)
		p.Residuals = append(p.Residuals, (rows.Y[i]-prediction.Value)*math.Sqrt(weight))
		if hasLink {
			if p.Weighted {
				weight = rows.Weights[i]
			}
			p.Partial[len(p.Partial)-1] = math.NaN()
			p.Observed = append(p.Observed, rows.Y[i])
			p.Weights = append(p.Weights, weight)
		}
		for k := range p.T {
			p.T[k].Values = append(p.T[k].Values, rows.T[k][i])
		}
		if p.Terms != nil {
			kept = append(kept, i)
		}
		if len(labels) > 0 {
			group, _ := groups.Find(smooth.RowOf(labels, rows.Groups, i))
			p.Groups.OfRow = append(p.Groups.OfRow, group)
		}
	}
	p.addVariables(rows, kept)
	return nil
}

// addVariables gives the variables of an additive g their values in some rows.
func (p *page) addVariables(rows semipar.Data, kept []int) {
	for _, t := range p.Terms {
		if t.Kind == semipar.PairTerm { // which follows the terms of its variables
			for side, v := range t.Variables {
				t.Variables[side] = ownTerm(p.Terms, v).Variables[0]
			}
			continue
		}
		v := &t.Variables[0]
		var values []float64
		if v.Columns == nil {
			values = rows.T[v.Place]
		} else {
			values, _ = sample.Data(rows).Values(sample.Input{Columns: v.Columns, IsFactor: t.Kind == semipar.ShrunkFactor})
		}
		v.setValues(vec.Pick(values, kept), t.Kind == semipar.RankedCurve)
	}
}
