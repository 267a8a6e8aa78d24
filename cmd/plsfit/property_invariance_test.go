package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/property"
	"github.com/plsfit/plsfit/semipar"
)

// An invariance is a change to a problem that must not matter.
type invariance struct {
	name      string
	frequency int // relative to the others that apply, and high for those that seldom do
	applies   func(a attempt) bool
	check     func(d *trial, a attempt, predictions []float64)
}

var invariances = []invariance{
	{"column order", 2, isDetermined, (*trial).checkColumnOrder},
	{"threads", 1, func(a attempt) bool { return !a.flags.Has("--timing") }, (*trial).checkThreads},
	{"memory", 1, func(attempt) bool { return true }, (*trial).checkMemory},
	{"units", 2, hasUnits, (*trial).checkUnits},
	{"text response", 3, hasTextResponse, (*trial).checkTextResponse},
	{"counted rows", 8, hasCountedRows, (*trial).checkCountedRows},
	{"frequency table", 4, canBeTabulated, (*trial).checkFrequencyTable},
	{"baseline", 12, func(a attempt) bool { return contrasts(a) != nil }, (*trial).checkBaseline},
}

// checkInvariance checks one of those that apply.
func (d *trial) checkInvariance(a attempt, predictions []float64) {
	if a.status == exitNotConverged {
		d.tally["not converged"]++
		return
	}
	var urn []invariance
	for _, v := range invariances {
		if v.applies(a) {
			for range v.frequency {
				urn = append(urn, v)
			}
		}
	}
	v := urn[d.random.IntN(len(urn))]
	d.tally[v.name]++
	d.Log("what must not matter:", v.name)
	v.check(d, a, predictions)
}

// refit fits a variant of a problem that was accepted, and saves its model.
func (d *trial) refit(table property.Table, flags property.Flags) attempt {
	b := d.fit(table, flags, d.saving()...)
	require.True(d, b.accepted(), "the variant is refused: %s", b.refusal())
	return b
}

// sameFit is the relative difference that is allowed between two fits. The solver stops at a KKT residual of 1e-6,
// which bounds the error of a fit only up to its condition number.
const sameFit = 1e-3

// requireClose compares predictions, relative to the range of the first.
func (d *trial) requireClose(want, got []float64, tolerance float64, what string) {
	known := slices.DeleteFunc(slices.Clone(want), math.IsNaN)
	if len(known) == 0 {
		return
	}
	least, most := slices.Min(known), slices.Max(known)
	allowed := tolerance * (most - least + 0.01*math.Abs(most))
	for i := range want {
		if math.Abs(want[i]-got[i]) > allowed {
			d.Fatalf("%s differ: row %d has %v and then %v, in a range of %v", what, i+1, want[i], got[i], most-least)
		}
	}
}

// requireSamePredictions compares the rows that were fitted. Where columns are collinear on those rows,
// the estimates and the predictions for other rows need not be unique.
func (d *trial) requireSamePredictions(a, b attempt, want, got []float64) {
	if b.status == exitNotConverged {
		return
	}
	want = slices.Clone(want[:a.table.Len()])
	for i := range want {
		if !wasFitted(a, i) {
			want[i] = math.NaN()
		}
	}
	tolerance := sameFit
	if a.noticed("proportional") { // Rounding decides where on the path both count as terms, and so moves λ a few steps.
		tolerance *= 20
	}
	d.requireClose(want, got, tolerance, "the predictions")
}

// wasFitted tells whether row i surely had a part in a fit.
func wasFitted(a attempt, i int) bool {
	for _, c := range a.table {
		if a.RowsDropped > 0 && math.IsNaN(c.Values[i]) || slices.Contains(a.flags.List("--weights", "--trials"), c.Name) && c.Values[i] == 0 {
			return false
		}
	}
	return true
}

// requireSameErrors compares the standard errors of two fits that have the same terms. Those of b are factor times a's.
func (d *trial) requireSameErrors(a, b attempt, factor float64) {
	terms := termsByName(b)
	differs := func(c printedTerm) bool { return terms[c.Name].Name == "" }
	if len(a.Coefficients) != len(b.Coefficients) || slices.ContainsFunc(a.Coefficients, differs) {
		return
	}
	if b.status == exitNotConverged || a.noticed("exact_fit") { // The errors of an exact fit are rounding.
		return
	}
	for _, c := range a.Coefficients {
		other := terms[c.Name]
		require.Equal(d, c.StdError == nil, other.StdError == nil, "only one fit has a standard error for %s", c.Name)
		if c.StdError != nil {
			want := *c.StdError * factor
			allowed := 10*sameFit*want + 1e-6*math.Abs(other.Estimate)
			require.InDelta(d, want, *other.StdError, allowed, "the standard error of %s", c.Name)
		}
	}
}

func termsByName(a attempt) map[string]printedTerm {
	terms := make(map[string]printedTerm)
	for _, c := range a.Coefficients {
		terms[c.Name] = c
	}
	return terms
}

// isDetermined is false where a choice among equal columns is arbitrary, and can reach the predictions: through
// rows that a fold holds out, through estimates that have no finite value, or through a control's whole factor.
func isDetermined(a attempt) bool {
	arbitrary := a.noticed("proportional", "collinear")
	if a.Criterion == "cv" && (arbitrary || hasRareLevelsTwice(a.table)) {
		return false
	}
	return !arbitrary || !a.noticed("separation") && !a.flags.Has("--effect")
}

// hasRareLevelsTwice tells whether a fold may well find two indicators equal that the whole table does not.
func hasRareLevelsTwice(table property.Table) bool {
	var factors, rare int
	for _, c := range table {
		if c.Kind != property.Text && c.Kind != property.Logical || c.Name == property.Response {
			continue
		}
		factors++
		if slices.Min(property.Table{c}.Tabulate("count").Column("count").Values) <= 3 {
			rare++
		}
	}
	return factors >= 2 && rare >= 1
}

func (d *trial) checkColumnOrder(a attempt, predictions []float64) {
	table := slices.Clone(a.table)
	slices.Reverse(table)
	b := d.refit(table, a.flags)
	d.requireSamePredictions(a, b, predictions, d.predict())
	d.requireSameErrors(a, b, 1)
}

func (d *trial) checkThreads(a attempt, _ []float64) {
	b := d.refit(a.table, a.flags.With("--threads", fmt.Sprint(1+d.random.IntN(5))))
	require.Equal(d, a.stdout, b.stdout)
}

// checkMemory doubles a small budget until the rows are fitted, so that it is never twice what they need.
func (d *trial) checkMemory(a attempt, predictions []float64) {
	for kib := 256 + d.random.IntN(256); ; kib *= 2 {
		b := d.fit(a.table, a.flags.With("--max-memory", fmt.Sprint(kib, "K")), d.saving()...)
		if b.accepted() && !b.noticed("summary") {
			d.requireSamePredictions(a, b, predictions, d.predict())
			if !strings.Contains(b.Note, "memory") {
				d.requireSameErrors(a, b, 1)
			}
			return
		}
		require.Less(d, kib, 1<<18, "no budget is enough: %s", b.stderr)
	}
}

// hasUnits is false for counts, whose variance is fixed by their mean unless the errors are robust.
func hasUnits(a attempt) bool {
	if a.flags.Has("--lambda", "--huber-scale", "--lower", "--upper") { // Those are in the response's units.
		return false
	}
	switch a.flags.Get("--family") {
	case "binomial", "negbin":
		return false
	case "poisson": // A response of 0 or 1 has a known variance even so.
		y := a.table.Column(property.Response).Values
		return a.flags.Has("--robust") && slices.ContainsFunc(y, func(v float64) bool { return v > 0 && v != 1 })
	case "huber": // A handful of rows can be fitted exactly in several ways, and rounding then decides the scale.
		return a.N >= 10
	}
	return true
}

func (d *trial) checkUnits(a attempt, predictions []float64) {
	// A power of two changes no digits, so ties fall the same way.
	factor := math.Ldexp(1, []int{-24, -7, 7, 24}[d.random.IntN(4)])
	if a.flags.Is("--family", "huber") { // Its scale is rounded to the decimal digits that are printed.
		factor = math.Pow(10, math.Round(math.Log10(factor)))
	}
	scaled := []string{property.Response}
	errorFactor := 1.0
	if !a.flags.Is("--family", "poisson", "gamma", "tweedie") {
		scaled = append(scaled, a.flags.List("--offset")...)
		errorFactor = factor
	}
	table, rows := a.table, d.New
	for _, name := range scaled {
		table = table.With(table.Column(name).Times(factor))
		rows = rows.With(rows.Column(name).Times(factor))
	}
	b := d.refit(table, a.flags)
	got := d.predictRows(rows)
	for i := range got {
		got[i] /= factor
	}
	d.requireSamePredictions(a, b, predictions, got)
	d.requireSameErrors(a, b, errorFactor)
}

func hasTextResponse(a attempt) bool { return a.table.Column(property.Response).Kind == property.Text }

func (d *trial) checkTextResponse(a attempt, predictions []float64) {
	coded := property.Numbers(property.Response, a.table.Column(property.Response).Values)
	b := d.refit(a.table.With(coded), a.flags.Without("--event"))
	require.Equal(d, a.Coefficients, b.Coefficients)
	d.requireClose(predictions, d.predict(), 0, "the predictions")
}

// hasCountedRows is false for Huber's loss, whose weights are precisions and not counts.
func hasCountedRows(a attempt) bool {
	w := a.table.Column(a.flags.Get("--weights")).Values
	if w == nil || !property.AreWhole(w) || slices.ContainsFunc(w, func(v float64) bool { return !(v <= 30) }) {
		return false
	}
	// Windows and knots go by the lines, and not by weight.
	if a.Smoother == "widened" || a.Smoother == "spline" || a.flags.Is("--pairs", "auto") {
		return false
	}
	if a.Penalty == "adaptive" && 3*a.P > a.N { // The number of lines decides whether the first estimate is a lasso.
		return false
	}
	// These tune themselves on the lines in ways that no flag can fix, or need each time to have one line.
	return !a.flags.Is("--family", "huber") && !a.flags.Has("--auto", "--effect", "--first-estimate", "--serial")
}

// writtenOut repeats each row as often as its weight says.
func writtenOut(a attempt) property.Table {
	w := a.table.Column(a.flags.Get("--weights"))
	return a.table.Without(w.Name).Repeat(func(i int) int { return int(w.Values[i]) })
}

// checkCountedRows gives both fits about the λ and the bandwidth that the first chose.
func (d *trial) checkCountedRows(a attempt, _ []float64) {
	flags := a.flags.Without("--criterion", "--folds", "--seed", "--one-se")
	flags = flags.Without("--robust", "--cluster", "--fold-column") // Robust errors take weights for a survey's.
	if a.Penalty != "none" {
		// A chosen λ may be just where a column enters.
		flags = flags.With("--lambda", joinNumbers(0.97*a.Lambda)).With("--reference", a.ReferenceRule)
	}
	if a.Relax != nil {
		flags = flags.With("--relax", joinNumbers(*a.Relax))
	}
	if a.Power+a.Theta > 0 {
		flags = flags.With(map[string]string{"tweedie": "--power", "negbin": "--theta"}[flags.Get("--family")], joinNumbers(a.Power+a.Theta))
	}
	if len(a.Bandwidth) > 0 {
		flags = flags.With("--bandwidth", joinNumbers(a.Bandwidth...))
	}
	counted := d.fit(a.table, flags, d.saving()...)
	if counted.status != exitOK { // The columns of clusters and folds are now predictors, which may be too many.
		return
	}
	predictions := d.predict()
	written := d.fit(writtenOut(a), flags.Without("--weights"), d.saving()...)
	// Which columns are used, and whether too many cells are missing, depends on the number of lines.
	if written.accepted() && written.P == counted.P {
		d.requireSamePredictions(counted, written, predictions, d.predict())
	}
}

// discreteColumns returns up to three predictors of few values, and no missing ones.
func discreteColumns(a attempt) (columns property.Table) {
	for _, c := range a.table {
		values := slices.Clone(c.Values)
		slices.Sort(values)
		if c.Name != property.Response && len(slices.Compact(values)) <= 6 && !math.IsNaN(values[0]) {
			columns = append(columns, c)
		}
	}
	return columns[:min(3, len(columns))]
}

// canBeTabulated wants independent rows of events, enough to repeat each other.
func canBeTabulated(a attempt) bool {
	events := a.flags.Is("--family", "binomial", "poisson") && property.AreWhole(a.table.Column(property.Response).Values)
	return events && !a.flags.Has("--trials") && a.N >= 40 && a.RowsDropped == 0 && discreteColumns(a) != nil
}

// checkFrequencyTable counts the rows that are equal, and leaves λ to be chosen. Folds and bandwidths
// would agree only on average, so there are none.
func (d *trial) checkFrequencyTable(a attempt, _ []float64) {
	kept := []string{"-y", "--family", "--event", "--penalty", "--gamma", "--alpha", "--concavity", "--refit", "--criterion"}
	flags := slices.DeleteFunc(slices.Clone(a.flags), func(f property.Flag) bool { return !slices.Contains(kept, f.Name) })
	rows := discreteColumns(a).With(a.table.Column(property.Response))
	written := d.fit(rows, flags)
	// Rows that are taken for copies count once, where weights count in full.
	if written.status != exitOK || written.Criterion == "cv" || written.noticed("repeated_rows") {
		return
	}
	counted := d.fit(rows.Tabulate("count"), flags.With("--weights", "count"))
	if !counted.accepted() || counted.P != written.P {
		return
	}
	// The paths may end at different points, where the fit has all but stopped changing.
	require.InDelta(d, written.Deviance, counted.Deviance, 0.01+sameFit*written.Deviance, "the deviance")
	require.Len(d, counted.Coefficients, len(written.Coefficients), "the number of terms")
}

func joinNumbers(values ...float64) string {
	var words []string
	for _, v := range values {
		words = append(words, strconv.FormatFloat(v, 'g', -1, 64))
	}
	return strings.Join(words, ",")
}

// contrasts returns the levels that have a p-value against their baseline.
func contrasts(a attempt) []printedTerm {
	if a.flags.Has("--lower", "--upper") { // whose levels are measured from the baseline
		return nil
	}
	var terms []printedTerm
	for _, c := range a.Coefficients {
		column, _, isLevel := strings.Cut(c.Name, "=")
		if isLevel && c.PValue != nil && a.Reference[column] != "" {
			terms = append(terms, c)
		}
	}
	return terms
}

// checkBaseline swaps a level and its baseline.
func (d *trial) checkBaseline(a attempt, _ []float64) {
	terms := contrasts(a)
	forth := terms[d.random.IntN(len(terms))]
	column, _, _ := strings.Cut(forth.Name, "=")
	b := d.refit(a.table, a.flags.With("--reference", forth.Name))
	back := termsByName(b)[column+"="+a.Reference[column]]
	if a.noticed("collinear", "proportional", "left_out", "exact_fit") || b.noticed("collinear", "proportional", "left_out") {
		return // The data do not tell the contrast, and the fit has said so.
	}
	require.NotNil(d, back.PValue, "%s has a p-value, but its reverse has none", forth.Name)
	p, q := *forth.PValue, *back.PValue
	// The columns have a say in an effect's smoothing and in the search for curves. The noise that few
	// clusters hide is imputed column by column.
	sameModel := a.Penalty == "none" && (a.Smoother == "" || !a.flags.Has("--effect")) && !a.flags.Has("--auto")
	if sameModel && !a.flags.Has("--cluster") {
		require.InDelta(d, p, q, 10*sameFit, "the p-values of %s and %s", forth.Name, back.Name)
	}
	verdicts := []string{verdict(a, forth), verdict(b, back)}
	slices.Sort(verdicts)
	// Each fit may select other controls, so only a gross difference counts.
	contradict := verdicts[1] == "significant" && (verdicts[0] == "doubted" || verdicts[0] == "insignificant")
	require.False(d, contradict, "%s has p = %.2g, but %s has p = %.2g\n%s\n%s",
		forth.Name, p, back.Name, q, a.stderr, b.stderr)
}

// verdict is what a reader would conclude of a contrast.
func verdict(a attempt, term printedTerm) string {
	for _, n := range a.Notices {
		if n.Kind == semipar.NoticeFewClusters && slices.Contains(n.Columns, term.Name) {
			return "doubted"
		}
	}
	switch {
	case *term.PValue < 1e-4:
		return "significant"
	case *term.PValue > 0.1:
		return "insignificant"
	}
	return "borderline"
}
