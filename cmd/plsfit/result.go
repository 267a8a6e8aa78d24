package main

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/semipar"
)

// A fitResult is what fit prints. Scripts depend on its JSON keys.
type fitResult struct {
	N            int           `json:"n"`
	P            int           `json:"p"`
	RowsDropped  int           `json:"rows_dropped"`
	Penalty      string        `json:"penalty"`
	Solver       string        `json:"solver"`
	Criterion    string        `json:"criterion"`
	Lambda       float64       `json:"lambda"`
	Bandwidth    []float64     `json:"bandwidth"`
	DF           int           `json:"df"`
	RSS          float64       `json:"rss"`
	Intercept    *float64      `json:"intercept,omitempty"`
	Coefficients []coefficient `json:"coefficients"`
	Converged    bool          `json:"converged"`
	KKTResidual  float64       `json:"kkt_residual"`
	Iterations   int           `json:"iterations"`
	Warnings     []string      `json:"warnings"`
	Seconds      *seconds      `json:"seconds,omitempty"`
}

type coefficient struct {
	Name         string  `json:"name"`
	Estimate     float64 `json:"estimate"`
	Standardized float64 `json:"standardized"`
}

type seconds struct {
	Read float64 `json:"read"`
	Fit  float64 `json:"fit"`
}

// noCriterion is the criterion of a fit whose λ was not chosen.
const noCriterion = "none"

func newFitResult(request *fitRequest, data *table.Table, m *semipar.Model) *fitResult {
	r := &fitResult{
		N:            len(data.Y),
		P:            len(data.Names),
		RowsDropped:  data.Dropped,
		Penalty:      string(m.Penalty),
		Solver:       string(request.options.Solver),
		Criterion:    cmp.Or(string(m.Criterion), noCriterion),
		Lambda:       m.Lambda,
		Bandwidth:    append([]float64{}, m.Bandwidth...),
		DF:           m.DF,
		RSS:          m.RSS,
		Coefficients: []coefficient{},
		Converged:    m.Converged,
		KKTResidual:  m.KKTResidual,
		Iterations:   m.Iterations,
		Warnings:     append(append([]string{}, data.Warnings...), m.Warnings...),
	}
	if len(data.T)+len(data.Groups) == 0 {
		r.Intercept = &m.Intercept
	}
	for j, estimate := range m.Coef {
		if estimate != 0 {
			r.Coefficients = append(r.Coefficients, coefficient{data.Names[j], estimate, m.Standardized[j]})
		}
	}
	return r
}

func (r *fitResult) writeJSON(w io.Writer) error {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(r); err != nil {
		return err
	}
	_, err := io.WriteString(w, printableJSON(text.String()))
	return err
}

// writeTable prints the result for a person.
func (r *fitResult) writeTable(w io.Writer, spec table.Spec) error {
	var b bytes.Buffer
	baseline := "intercept"
	if len(spec.Smooth) > 0 {
		baseline = "g(" + strings.Join(spec.Smooth, ", ") + ")"
	}
	fmt.Fprintf(&b, "Model      %s ~ %s + linear terms\n", printable(cmp.Or(spec.Response, "label")), printable(baseline))
	fmt.Fprintf(&b, "Rows       %d", r.N)
	if r.RowsDropped > 0 {
		fmt.Fprintf(&b, " (%d more dropped for missing values)", r.RowsDropped)
	}
	fmt.Fprintf(&b, "\nPenalty    %s", r.Penalty)
	if r.Penalty != string(semipar.None) {
		fmt.Fprintf(&b, ", lambda %.6g", r.Lambda)
	}
	if r.Criterion != noCriterion {
		fmt.Fprintf(&b, " chosen by %s", strings.ToUpper(r.Criterion))
	}
	b.WriteByte('\n')
	if len(r.Bandwidth) > 0 {
		values := make([]string, len(r.Bandwidth))
		for k, h := range r.Bandwidth {
			values[k] = fmt.Sprintf("%.6g", h)
		}
		fmt.Fprintf(&b, "Bandwidth  %s\n", strings.Join(values, ", "))
	}
	fmt.Fprintf(&b, "Selected   %d of %d predictors\nRSS        %.6g\n", r.DF, r.P, r.RSS)
	state := "converged"
	if !r.Converged {
		state = "NOT CONVERGED"
	}
	fmt.Fprintf(&b, "Solver     %s, %s (iterations %d, KKT residual %.2g)\n", r.Solver, state, r.Iterations, r.KKTResidual)
	if r.Seconds != nil {
		fmt.Fprintf(&b, "Seconds    read %.3f, fit %.3f\n", r.Seconds.Read, r.Seconds.Fit)
	}
	r.formatCoefficients(&b)
	_, err := b.WriteTo(w)
	return err
}

func (r *fitResult) formatCoefficients(b *bytes.Buffer) {
	if r.Intercept == nil && len(r.Coefficients) == 0 {
		return
	}
	const intercept = "(intercept)"
	width := len(intercept)
	for _, c := range r.Coefficients {
		width = max(width, utf8.RuneCountInString(printable(c.Name)))
	}
	fmt.Fprintf(b, "\n%-*s  %13s  %13s\n", width, "name", "estimate", "standardized")
	if r.Intercept != nil {
		fmt.Fprintf(b, "%-*s  %13.6g\n", width, intercept, *r.Intercept)
	}
	for _, c := range r.Coefficients {
		fmt.Fprintf(b, "%-*s  %13.6g  %13.6g\n", width, printable(c.Name), c.Estimate, c.Standardized)
	}
}

// writePath writes every non-zero along the path as CSV.
func writePath(w io.Writer, path []semipar.PathPoint, names []string) error {
	records := [][]string{{"lambda", "name", "estimate"}}
	for _, point := range path {
		lambda := exact(point.Lambda)
		for k, j := range point.Index {
			records = append(records, []string{lambda, csvText(names[j]), exact(point.Coef[k])})
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}
