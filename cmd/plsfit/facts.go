package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/plsfit/plsfit/internal/report"
	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/semipar"
)

// facts says what was chosen and how, for both the table and the report.
func (r *fitRequest) facts(fit *fitted, result *fitResult) (facts []report.Fact) {
	add := func(label, value string) {
		if value != "" {
			facts = append(facts, report.Fact{Label: label, Value: value})
		}
	}
	add("Rows", rowsFact(fit))
	add("Selected", selectedFact(result, r.spec.Unpenalized))
	add("Penalty", penaltyFact(fit.model.Penalty, r.options))
	add("Lambda", lambdaFact(fit.model, r.options))
	if result.CVError != nil && result.CVStdError != nil {
		add("CV error", fmt.Sprintf("%.5g (mean square), with standard error %.2g", *result.CVError, *result.CVStdError))
	}
	add("Bandwidth", bandwidthFact(fit, len(r.options.Bandwidth) > 0))
	add("Groups", strings.Join(fit.columnNames(table.Group), ", "))
	if result.Sigma != nil {
		add("Residual SD", fmt.Sprintf("%.5g on %s degrees of freedom", *result.Sigma, strings.TrimSuffix(fmt.Sprintf("%.1f", *result.ResidualDF), ".0")))
	}
	add("R-squared", fmt.Sprintf("%.4f", result.R2))
	if !result.Converged {
		add("Solver", fmt.Sprintf("%s, NOT CONVERGED (KKT residual %.2g)", result.Solver, result.KKTResidual))
	} else if fit.model.Penalty != semipar.None {
		add("Solver", fmt.Sprintf("%s, converged (KKT residual %.2g)", result.Solver, result.KKTResidual))
	}
	if s := result.Seconds; s != nil {
		add("Seconds", fmt.Sprintf("read %.3f, fit %.3f", s.Read, s.Fit))
	}
	return facts
}

func rowsFact(fit *fitted) string {
	text := fmt.Sprint(fit.model.Rows)
	for _, name := range fit.columnNames(table.Weight) {
		text += ", weighted by " + name
	}
	if fit.rows == nil {
		text += ", summarised"
	}
	if fit.dropped > 0 {
		text += fmt.Sprintf("; %d more dropped for missing values", fit.dropped)
	}
	if fit.weightless > 0 {
		text += fmt.Sprintf("; %d more of weight zero", fit.weightless)
	}
	return text
}

func selectedFact(r *fitResult, unpenalized []string) string {
	text := fmt.Sprintf("%d of %d predictors", r.DF, r.P)
	if r.Refit && r.Penalty != string(semipar.None) {
		text += ", refitted by least squares"
	}
	if len(unpenalized) > 0 {
		text += "; no penalty on " + listSome(unpenalized)
	}
	return text
}

// penaltyFact names the penalty, and those of its settings that were given.
func penaltyFact(penalty semipar.Penalty, o semipar.Options) string {
	text := map[semipar.Penalty]string{
		semipar.Adaptive: "adaptive lasso", semipar.Lasso: "lasso", semipar.ElasticNet: "elastic net",
		semipar.SCAD: "SCAD", semipar.MCP: "MCP", semipar.None: "none (least squares)",
	}[penalty]
	switch { // Each penalty has at most one.
	case o.Gamma != 0:
		text += ", gamma " + exact(o.Gamma)
	case o.Alpha != 0:
		text += ", alpha " + exact(o.Alpha)
	case o.Concavity != 0:
		text += ", concavity " + exact(o.Concavity)
	}
	if o.NoStandardize && penalty != semipar.None {
		text += ", in the data's own units"
	}
	return text
}

func lambdaFact(m *semipar.Model, o semipar.Options) string {
	how := "chosen by " + strings.ToUpper(string(m.Criterion))
	switch {
	case m.Penalty == semipar.None:
		return ""
	case m.Criterion == "":
		how = "as given"
	case m.Criterion == semipar.CV:
		how = fmt.Sprintf("chosen by %d-fold cross-validation (seed %d)", cmp.Or(o.Folds, min(10, m.Rows)), o.Seed)
		if o.OneSE {
			how += " and the one-SE rule"
		}
	}
	return fmt.Sprintf("%.6g, %s", m.Lambda, how)
}

func bandwidthFact(fit *fitted, given bool) string {
	var parts []string
	for k, c := range fit.columns(table.Smooth) {
		unit := ""
		if c.Kind == string(table.Date) {
			unit = " days"
		}
		parts = append(parts, fmt.Sprintf("%.4g%s for %s", fit.model.Bandwidth[k], unit, c.Name))
	}
	if len(parts) == 0 {
		return ""
	}
	how, smoother := "cross-validated", "local mean"
	if given {
		how = "as given"
	} else if fit.rows == nil {
		how = "by generalised cross-validation"
	}
	if fit.model.Smoother == semipar.LocalLinear {
		smoother = "local line"
	}
	return fmt.Sprintf("%s, %s (%s)", strings.Join(parts, ", "), how, smoother)
}

// listSome lists as many names as fit a line, and counts the rest.
func listSome(names []string) string {
	shown, width := 0, 0
	for ; shown < len(names) && (shown == 0 || width+len(names[shown]) <= 52); shown++ {
		width += len(names[shown]) + len(", ")
	}
	if shown+1 >= len(names) {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}
