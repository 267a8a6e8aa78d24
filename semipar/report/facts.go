package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

// A fact is one line of what was chosen and how, in both the text and the page.
type fact struct{ Label, Value string }

func (f *fit) facts() (facts []fact) {
	add := func(label, value string) {
		if value != "" {
			facts = append(facts, fact{label, value})
		}
	}
	m := f.Model
	add("Rows", f.rowsFact())
	facts = append(facts, f.familyFacts()...)
	if m.Clusters > 0 {
		add("Clusters", f.clustersFact())
	} else if m.Serial {
		add("Noise", "may be serially correlated; the errors and the tuning allow for that")
	}
	if m.Columns > 0 {
		if len(m.Effects) > 0 {
			add("Estimand", f.estimandFact())
			facts = append(facts, f.controlFacts()...)
		} else {
			add("Selected", f.selectedFact())
		}
		facts = append(facts, f.baselineFacts()...)
	}
	facts = append(facts, f.constraintFacts()...)
	if f.hasLinearPart() && !f.keptEveryControl() && !f.isAverage() {
		add("Penalty", penaltyFact(m, f.Options))
		add("Lambda", f.lambdaFact())
	}
	if mean, stdError := f.heldOut(); plot.Finite(mean + stdError) {
		text := fmt.Sprintf("%.5g (mean square), with standard error %.2g", mean, stdError)
		if !f.loss.Quadratic {
			text = strings.Replace(text, "square", "deviance", 1)
		}
		if slices.ContainsFunc(m.Source.Columns, func(c semipar.SourceColumn) bool { return c.Role == semipar.RoleTrials }) {
			text = strings.Replace(text, ")", " of a trial)", 1)
		}
		add("CV error", text)
	}
	if f.terms != nil {
		add("Smoothness", strings.TrimPrefix(smoothnessPhrases[f.smoothnessRule()], ", "))
	} else {
		add("Bandwidth", f.bandwidthFact())
	}
	add("Groups", strings.Join(f.columnNames(semipar.RoleGroup), ", "))
	df := strings.TrimSuffix(fmt.Sprintf("%.1f", m.ResidualDF), ".0")
	if !f.loss.Quadratic {
		add("Deviance", fmt.Sprintf("%.6g on %s degrees of freedom, %.1f%% less than a constant's",
			m.Deviance, df, 100*m.R2))
	} else {
		if m.ResidualDF > 0 {
			add("Residual SD", fmt.Sprintf("%.5g on %s degrees of freedom", m.Sigma, df))
		}
		add("R-squared", fmt.Sprintf("%.4f", m.R2))
	}
	if m.Calibrated() {
		add("Predictions", "have intervals that are calibrated on held-out residuals")
	}
	add("Solver", f.solverFact())
	if f.timing {
		add("Seconds", fmt.Sprintf("read %.3f, fit %.3f", f.Reading.Seconds(), f.Fitting.Seconds()))
	}
	return facts
}

func (f *fit) clustersFact() string {
	describe := func(count int, column string) string {
		if column == "" {
			return fmt.Sprint(count)
		}
		return fmt.Sprintf("%d, by %s", count, column)
	}
	m := f.Model
	if m.CrossClusters == 0 {
		return describe(m.Clusters, f.Cluster) + "; the errors and the tuning allow for them"
	}
	return fmt.Sprintf("%s, and %s; the errors allow for both, and the tuning for the first",
		describe(m.Clusters, f.Cluster), describe(m.CrossClusters, f.CrossCluster))
}

func (f *fit) solver() semipar.Solver { return cmp.Or(f.Options.Solver, semipar.SSNAL) }

func (f *fit) solverFact() string {
	m, outcome := f.Model, "converged"
	switch {
	case !m.Converged:
		outcome = "NOT CONVERGED"
	case m.Penalty == semipar.None || m.Columns == 0 || f.keptEveryControl():
		return ""
	}
	if !f.isLoaded() {
		outcome = string(f.solver()) + ", " + outcome
	}
	return fmt.Sprintf("%s (KKT residual %.2g)", outcome, m.KKTResidual)
}

// isSummarised tells whether the fit was of summaries.
func (f *fit) isSummarised() bool { return !f.hasRows() && !f.isLoaded() }

func (f *fit) rowsFact() string {
	text := fmt.Sprint(f.Model.Rows)
	for _, name := range f.columnNames(semipar.RoleWeight) {
		text += ", weighted by " + name
	}
	if f.isSummarised() {
		text += ", summarised"
	}
	if f.Dropped > 0 {
		text += fmt.Sprintf("; %d more dropped for missing values", f.Dropped)
	}
	if weightless := len(f.Data.Y) - f.Model.Rows; weightless > 0 {
		text += fmt.Sprintf("; %d more of weight zero", weightless)
	}
	return text
}

func (f *fit) selectedFact() string {
	m := f.Model
	text := fmt.Sprintf("%d of %d predictors", len(m.Terms), m.Columns)
	if f.countsPredictors() {
		linear, inG, all := f.countPredictors()
		text = fmt.Sprint(linear)
		if all > 0 {
			text += fmt.Sprintf(" of %d", all)
		}
		text += " predictors"
		if all == 0 && linear == 1 {
			text = "1 predictor"
		}
		if inG > 0 {
			text += fmt.Sprintf(" as linear terms, and %d in g", inG)
		}
	}
	if m.Refit && m.Penalty != semipar.None {
		how := "with no penalty"
		if f.loss.Quadratic {
			how = "by least squares"
		}
		text += ", refitted " + how
	}
	if len(f.Unpenalized) > 0 {
		text += "; no penalty on " + display.List(f.Unpenalized)
	}
	if len(f.Unpenalized) > 0 && m.Penalty != semipar.None {
		text += " (for an effect with a valid interval, use " + display.Aliases(f.Aliases).Name("Options.Effects") + ")"
	}
	return text
}

// penaltyFact names the penalty, and those of its settings that were given.
func penaltyFact(m *semipar.Model, o semipar.Options) string {
	penalty := m.Penalty
	text := map[semipar.Penalty]string{
		semipar.Adaptive: "adaptive lasso", semipar.Lasso: "lasso", semipar.ElasticNet: "elastic net",
		semipar.Relaxed: "relaxed lasso", semipar.SCAD: "SCAD", semipar.MCP: "MCP", semipar.None: "none (least squares)",
	}[penalty]
	if penalty == semipar.None && !family.Of(m.Family).Quadratic {
		text = "none"
	}
	switch { // Each penalty has at most one.
	case o.Gamma != 0:
		text += ", gamma " + display.Exact(o.Gamma)
	case o.Alpha != 0 || (o.Auto || m.Path == nil) && 0 < m.Alpha && m.Alpha < 1:
		text += ", alpha " + display.Exact(m.Alpha)
	case o.Concavity != 0:
		text += ", concavity " + display.Exact(o.Concavity)
	}
	if penalty == semipar.Relaxed {
		text += ", relax " + display.Exact(m.Relaxation)
	}
	if m.FirstEstimate != "" {
		text += ", first estimate " + string(m.FirstEstimate)
	}
	if o.NoStandardize && penalty != semipar.None {
		text += ", in the data's own units"
	}
	return text
}

func (f *fit) lambdaFact() string {
	m, o := f.Model, f.Options
	how := "chosen by " + strings.ToUpper(string(m.Criterion))
	switch {
	case m.Penalty == semipar.None:
		return ""
	case m.Criterion == "":
		how = "as given"
	case m.Criterion == semipar.PlugIn:
		return fmt.Sprintf("%.4g standard errors of each control's score, by the plug-in rule", m.Lambda)
	case m.Criterion == semipar.CV && f.isLoaded():
		how = "chosen by cross-validation"
	case m.Criterion == semipar.CV:
		how = fmt.Sprintf("chosen by %d-fold cross-validation (seed %d)", m.Folds, o.Seed)
		if f.Data.Folds != nil {
			how = fmt.Sprintf("chosen by cross-validation on the %d folds of %s", m.Folds, cmp.Or(f.FoldColumn, "the data"))
		}
		if o.OneSE {
			how += " and the one-SE rule"
		}
	}
	// A λ that is given has the first levels for references, unless it is told otherwise.
	if len(o.Lambda) == 0 && !o.Auto && !f.isLoaded() && f.everyLevel() {
		how += "; to give it back, also set the reference to auto"
	}
	return fmt.Sprintf("%.6g, %s", m.Lambda, how)
}

func (f *fit) bandwidthFact() string {
	var parts []string
	for k, c := range f.columns(semipar.RoleT) {
		unit := ""
		if c.Kind == semipar.KindDate {
			unit = " days"
		}
		parts = append(parts, fmt.Sprintf("%.4g%s for %s", f.Model.Bandwidth[k], unit, c.Name))
	}
	if len(parts) == 0 {
		return ""
	}
	smoother := map[semipar.Smoother]string{
		semipar.NadarayaWatson: "local mean",
		semipar.LocalLinear:    "local line",
		semipar.Widened:        "local line, widened where rows are few",
	}[f.Model.Smoother]
	return fmt.Sprintf("%s%s (%s)", strings.Join(parts, ", "), smoothnessPhrases[f.smoothnessRule()], smoother)
}

var smoothnessPhrases = map[string]string{
	"given": ", as given",
	"reml":  ", chosen by REML",
	"cv":    ", cross-validated",
	"gcv":   ", by generalised cross-validation",
}

// smoothnessRule names what set the bandwidth, or the curves' degrees of freedom. It is empty if that is not known.
func (f *fit) smoothnessRule() string {
	switch {
	case f.isLoaded():
		return ""
	case len(f.Options.Bandwidth)+len(f.Options.CurveDF) > 0:
		return "given"
	case f.Model.CurveDF != nil:
		return "reml"
	case f.isSummarised():
		return "gcv"
	}
	return "cv"
}
