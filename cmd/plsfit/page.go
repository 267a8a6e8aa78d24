package main

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/report"
	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// newPage gathers what the report of a fit shows.
func newPage(ctx context.Context, fit *fitted, r *fitResult, facts []report.Fact) (report.Page, error) {
	m := fit.model
	page := report.Page{
		Response: fit.response(), Facts: facts, Warnings: r.Warnings, Level: r.Level, Note: r.Note,
		Groups: report.Groups{Columns: fit.columnNames(table.Group)}, Bandwidth: bandwidthSearch(m),
	}
	if r.Intercept != nil {
		page.Coefficients = append(page.Coefficients, pageCoefficient(coefficient{
			"(intercept)", *r.Intercept, math.NaN(), r.InterceptStdError, r.InterceptLower, r.InterceptUpper,
		}))
	}
	page.G = smoothAtMeans(ctx, m, r.Level)
	for _, c := range r.Coefficients {
		page.Coefficients = append(page.Coefficients, pageCoefficient(c))
	}
	for k, c := range fit.columns(table.Smooth) {
		page.T = append(page.T, report.Column{Name: c.Name, Date: c.Kind == string(table.Date), Min: m.TMin[k], Max: m.TMax[k]})
	}
	if chosen := chosenStep(m); chosen >= 0 && len(m.Path) > 1 {
		page.Path, page.Criterion = lambdaSearch(m, fit.names, chosen)
	}
	if fit.rows != nil {
		return page, addRows(ctx, &page, m, fit.rows)
	}
	if groups := fit.columns(table.Group); len(groups) == 1 { // Of several, the combinations that occur are not known.
		for _, level := range groups[0].Levels {
			page.Groups.Labels = append(page.Groups.Labels, []string{level})
		}
	}
	return page, nil
}

func pageCoefficient(c coefficient) report.Coefficient {
	value := func(v *float64) float64 {
		if v == nil {
			return math.NaN()
		}
		return *v
	}
	return report.Coefficient{
		Name: c.Name, StdErr: value(c.StdError), Standardized: c.Standardized,
		Estimate: report.Estimate{Value: c.Estimate, Lower: value(c.Lower), Upper: value(c.Upper)},
	}
}

// rowShares returns each row's share of the total weight.
func rowShares(rows *semipar.Data) []float64 {
	shares := make([]float64, len(rows.Y))
	var total float64
	for i := range shares {
		if shares[i] = 1; rows.Weights != nil {
			shares[i] = rows.Weights[i]
		}
		total += shares[i]
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

// smoothAtMeans returns the fit as a function of T, with the selected columns at their
// means. [semipar.Model.Band] holds them at zero, where the error of the coefficient
// of a column such as a year swamps the shape of ĝ. What the model cannot give is NaN.
func smoothAtMeans(ctx context.Context, m *semipar.Model, level float64) func([]float64, []string) report.Estimate {
	x := make([]float64, len(m.Terms))
	for k, term := range m.Terms {
		x[k] = term.Mean
	}
	return func(t []float64, labels []string) report.Estimate {
		e := report.Estimate{Value: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}
		design, err := mat.NewDense(1, len(x), x)
		if err != nil {
			return e
		}
		// A row of infinite weight has no noise, so its interval is that of the mean.
		row := semipar.Data{X: design, Weights: []float64{math.Inf(1)}}
		for k := range t {
			row.T = append(row.T, t[k:k+1])
		}
		for k := range labels {
			row.Groups = append(row.Groups, labels[k:k+1])
		}
		if p, err := m.Predict(ctx, row, semipar.PredictOptions{TermsOnly: true, Level: level}); err == nil && p[0].Err == nil {
			return report.Estimate{Value: p[0].Value, Lower: p[0].Lower, Upper: p[0].Upper}
		}
		if p, err := m.Predict(ctx, row, semipar.PredictOptions{TermsOnly: true}); err == nil && p[0].Err == nil {
			e.Value = p[0].Value
		}
		return e
	}
}

func lambdaSearch(m *semipar.Model, names []string, chosen int) (report.Path, report.Criterion) {
	path := report.Path{Names: names, Chosen: chosen}
	curve := report.Criterion{Name: strings.ToUpper(string(m.Criterion)), Chosen: chosen}
	for _, point := range m.Path {
		path.Steps = append(path.Steps, report.Step{Lambda: point.Lambda, Index: point.Index, Value: point.Standardized})
		curve.Lambda, curve.Score = append(curve.Lambda, point.Lambda), append(curve.Score, point.Score)
		if m.Criterion == semipar.CV {
			curve.Name, curve.StdErr = "Cross-validated error", append(curve.StdErr, point.ScoreError)
		}
	}
	return path, curve
}

// bandwidthSearch marks the candidate nearest to the model's bandwidth, which
// the fit keeps when the best one is all but the same.
func bandwidthSearch(m *semipar.Model) (search report.Bandwidth) {
	nearest := math.Inf(1)
	for k, tried := range m.BandwidthScores {
		search.Candidates, search.Errors = append(search.Candidates, tried.Bandwidth), append(search.Errors, tried.Score)
		var distance float64
		for j, h := range tried.Bandwidth {
			distance += math.Abs(math.Log(h / m.Bandwidth[j]))
		}
		if distance < nearest {
			nearest, search.Chosen = distance, k
		}
	}
	return search
}

// addRows gives a page the training rows, less those of weight zero.
func addRows(ctx context.Context, page *report.Page, m *semipar.Model, rows *semipar.Data) error {
	predictions, err := m.Predict(ctx, *rows, semipar.PredictOptions{})
	if err != nil {
		return err
	}
	var meanLinear float64
	for _, term := range m.Terms {
		meanLinear += term.Coef * term.Mean
	}
	shares := rowShares(rows)
	page.Weighted = rows.Weights != nil
	page.Fitted, page.Partial, page.Residuals = make([]float64, 0, m.Rows), make([]float64, 0, m.Rows), make([]float64, 0, m.Rows)
	for k := range page.T {
		page.T[k].Values = make([]float64, 0, m.Rows)
	}
	groups, numbers := &page.Groups, make(map[string]int)
	labels := make([]string, len(rows.Groups))
	var key []byte
	for i, p := range predictions {
		if p.Err != nil || shares[i] == 0 {
			continue
		}
		page.Fitted = append(page.Fitted, p.Value)
		page.Partial = append(page.Partial, rows.Y[i]-p.Linear+meanLinear)
		page.Residuals = append(page.Residuals, (rows.Y[i]-p.Value)*math.Sqrt(shares[i]*float64(m.Rows)))
		for k, t := range rows.T {
			page.T[k].Values = append(page.T[k].Values, t[i])
		}
		if len(labels) == 0 {
			continue
		}
		key = key[:0]
		for k, column := range rows.Groups {
			labels[k], key = column[i], strconv.AppendQuote(key, column[i])
		}
		if _, seen := numbers[string(key)]; !seen {
			numbers[string(key)], groups.Labels = len(groups.Labels), append(groups.Labels, slices.Clone(labels))
		}
		groups.OfRow = append(groups.OfRow, numbers[string(key)])
	}
	return nil
}
