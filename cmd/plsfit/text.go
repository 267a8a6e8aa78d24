package main

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/plsfit/plsfit/internal/report"
	"github.com/plsfit/plsfit/internal/table"
)

// writeTable prints a fit for a person.
func writeTable(w io.Writer, fit *fitted, r *fitResult, facts []report.Fact) error {
	var b bytes.Buffer
	baseline := "intercept"
	if t := slices.Concat(fit.columnNames(table.Smooth), fit.columnNames(table.Group)); len(t) > 0 {
		baseline = "g(" + strings.Join(t, ", ") + ")"
	}
	fmt.Fprintf(&b, "%s ~ %s + linear terms\n\n", printable(fit.response()), printable(baseline))
	if rows := coefficientRows(r); len(rows) > 1 {
		writeAligned(&b, rows)
	} else {
		b.WriteString("No predictor was selected.\n")
	}
	b.WriteByte('\n')
	for _, fact := range slices.Concat(facts, omissions(fit, r)) {
		fmt.Fprintf(&b, "%-13s %s\n", fact.Label, printable(fact.Value))
	}
	if r.Note != "" {
		fmt.Fprintf(&b, "\n%s\n", r.Note)
	}
	_, err := b.WriteTo(w)
	return err
}

// coefficientRows returns a heading, and the cells of each estimate.
func coefficientRows(r *fitResult) [][]string {
	cell := func(v *float64, digits int) string {
		if v == nil {
			return "-"
		}
		if size := math.Abs(*v); size >= math.Pow10(digits)-0.5 && size < 1e9 { // plainer than an exponent
			return fmt.Sprintf("%.0f", *v)
		}
		return fmt.Sprintf("%.*g", digits, *v)
	}
	stdError, level := "std. error", fmt.Sprintf("%.10g%%", 100*r.Level)
	if r.Robust {
		stdError = "robust s.e."
	}
	rows := [][]string{{"", "estimate", stdError, "lower " + level, "upper " + level, "standardized"}}
	add := func(c coefficient, standardized string) {
		rows = append(rows, []string{printable(c.Name), cell(&c.Estimate, 6), cell(c.StdError, 4), cell(c.Lower, 6), cell(c.Upper, 6), standardized})
	}
	if r.Intercept != nil {
		add(coefficient{Name: "(intercept)", Estimate: *r.Intercept, StdError: r.InterceptStdError, Lower: r.InterceptLower, Upper: r.InterceptUpper}, "")
	}
	for _, c := range r.Coefficients {
		add(c, cell(&c.Standardized, 4))
	}
	return rows
}

// writeAligned sets the first column flush left, and the others flush right.
func writeAligned(b *bytes.Buffer, rows [][]string) {
	const widest = 60 // A longer name pushes only its own row out of line.
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], min(widest, utf8.RuneCountInString(cell)))
		}
	}
	for _, row := range rows {
		line := fmt.Sprintf("%-*s", widths[0], row[0])
		for j, cell := range row[1:] {
			line += fmt.Sprintf("  %*s", widths[j+1], cell)
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
}

// omissions names the predictors that are not in the model. It repeats the
// warnings that say why, since a table that is saved parts from them.
func omissions(fit *fitted, r *fitResult) (facts []report.Fact) {
	var unselected []string
	for j, b := range fit.model.Coef() {
		if b == 0 {
			unselected = append(unselected, fit.names[j])
		}
	}
	if len(unselected) > 0 {
		facts = append(facts, report.Fact{Label: "Not selected", Value: listSome(unselected)})
	}
	for _, warning := range r.Warnings {
		if strings.Contains(warning, "left out") {
			facts = append(facts, report.Fact{Label: "Left out", Value: strings.TrimPrefix(warning, "left out ")})
		}
	}
	return facts
}
