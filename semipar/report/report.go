// Package report writes a fit as the plsfit command does: as a table of text, as
// JSON, or as one HTML page with plots. Control characters in names are written as escapes.
package report

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// Options control a report.
type Options struct {
	// Level is the coverage of the intervals and the band. Zero means 0.95.
	Level float64
	// Timing adds the seconds that reading and fitting took.
	Timing bool
}

// A fit is a Result that has been checked, with what every form of report needs of it.
type fit struct {
	*table.Result
	loss    family.Family
	level   float64
	timing  bool
	notices []semipar.Notice // of the file, and then of the model
	// coefficients holds the intercept, if there is one, and then the terms. If there are
	// effects it holds only those, and controls has the rest.
	coefficients, controls []coefficient
	terms                  []term // of an additive g
	parts                  []semipar.Part
}

// A coefficient is one row of the table. What is not known is NaN, as is the
// intercept's Standardized.
type coefficient struct {
	Name string
	semipar.Estimate
	Standardized, PValue float64
	AtBound              bool
}

func (c coefficient) isIntercept() bool { return math.IsNaN(c.Standardized) }

// bare returns an estimate that has no interval.
func bare(value float64) semipar.Estimate {
	return semipar.Estimate{Value: value, StdError: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}
}

func newFit(r *table.Result, opts Options) (*fit, error) {
	switch {
	case r == nil || r.Model == nil:
		return nil, fmt.Errorf("%w: there is no model to report", semipar.ErrOption)
	case !(0 <= opts.Level && opts.Level < 1):
		return nil, fmt.Errorf("%w: the level is %v: it must lie between 0 and 1, as 0.95 does",
			semipar.ErrOption, opts.Level)
	case r.Data.Names != nil && len(r.Data.Names) != r.Model.Columns:
		return nil, fmt.Errorf("%w: %d names for the model's %d columns",
			semipar.ErrData, len(r.Data.Names), r.Model.Columns)
	}
	for _, c := range r.Columns {
		isBeyond := func(j int) bool { return j >= r.Model.Columns }
		if slices.ContainsFunc(c.Design, isBeyond) || c.Kind == semipar.KindLevels && len(c.Design) > len(c.Levels) {
			return nil, fmt.Errorf("%w: the description of column %.40q does not suit the model", semipar.ErrData, c.Name)
		}
	}
	m := r.Model
	f := &fit{
		Result:  r,
		loss:    family.Of(m.Family).With(cmp.Or(m.Power, m.Theta, m.Sigma)),
		level:   cmp.Or(opts.Level, 0.95),
		timing:  opts.Timing,
		notices: slices.Concat(r.Notices, m.Notices),
	}
	f.terms, f.parts = f.smoothTerms(), importantParts(m)

	// Where there are no intervals, the model's Note says why.
	if m.Smoother == "" {
		e, err := m.Band(f.level, nil)
		if err != nil {
			e = bare(m.Intercept)
		}
		f.coefficients = []coefficient{{Name: "(intercept)", Estimate: e, Standardized: math.NaN(), PValue: math.NaN()}}
	}
	estimates, err := m.Estimates(f.level)
	if len(m.Effects) > 0 {
		f.controls = f.coefficients
		f.coefficients = nil
	}
	for k, pValue := range m.PValues() {
		term := m.Terms[k]
		c := coefficient{cmp.Or(term.Name, f.name(term.Column)), bare(term.Coef), term.Standardized, pValue, m.AtBound(term)}
		if len(m.Effects) > 0 && !m.IsEffect(term.Column) {
			f.controls = append(f.controls, c)
			continue
		}
		if err == nil {
			c.Estimate = estimates[k]
		}
		if f.isAverage() {
			average, err := f.asAverage(c)
			if err != nil {
				return nil, err
			}
			c = average
		}
		f.coefficients = append(f.coefficients, c)
	}
	return f, nil
}

// name names a column of X. Without the data, only the model's own columns have names.
func (f *fit) name(j int) string {
	if f.Data.Names != nil {
		return f.Data.Names[j]
	}
	name := ""
	terms := f.Model.Terms
	curved := f.Model.Curved
	if k, ok := slices.BinarySearchFunc(terms, j, func(t semipar.Term, j int) int { return t.Column - j }); ok {
		name = terms[k].Name
	}
	if k := slices.IndexFunc(curved, func(c semipar.Curved) bool { return c.Column == j }); k >= 0 {
		name = curved[k].Name
	}
	if k := slices.IndexFunc(f.Model.Effects, func(e semipar.Effect) bool { return e.Column == j }); k >= 0 {
		name = cmp.Or(name, f.Model.Effects[k].Name)
	}
	return cmp.Or(name, fmt.Sprint("column ", j))
}

// isLoaded tells whether the model came from a file, which does not keep how its choices were made.
func (f *fit) isLoaded() bool { return f.Model.Path == nil }

// hasRows is false for a fit from summaries, and for a model that is reported without its data.
func (f *fit) hasRows() bool { return f.Data.Y != nil }

// columns returns the input's columns of a role, in the model's order. It makes up
// those of g if the model's Source does not describe them.
func (f *fit) columns(role string) (columns []semipar.SourceColumn) {
	m := f.Model
	for _, c := range m.Source.Columns {
		if c.Role == role {
			columns = append(columns, c)
		}
	}
	count := len(columns)
	prefix := ""
	names := []string(nil)
	if role == semipar.RoleT {
		count = len(m.TMin) - len(m.Curved)
		prefix = "T"
		names = f.Data.TNames
	} else if groups := m.Groups(); role == semipar.RoleGroup && len(groups) > 0 {
		count = len(groups[0])
		prefix = "Groups"
	}
	if len(columns) == count {
		return columns
	}
	columns = make([]semipar.SourceColumn, count)
	for k := range columns {
		columns[k].Name = fmt.Sprintf("%s[%d]", prefix, k)
		if k < len(names) {
			columns[k].Name = names[k]
		}
	}
	return columns
}

func (f *fit) columnNames(role string) (names []string) {
	for _, c := range f.columns(role) {
		names = append(names, c.Name)
	}
	return names
}

func (f *fit) response() string { return append(f.columnNames(semipar.RoleResponse), "y")[0] }

// hasLinearPart tells whether any column of X is left outside g.
func (f *fit) hasLinearPart() bool { return f.Model.Columns > len(f.Model.Curved) }

// countsPredictors tells whether a factor counts once, as where it may be one term, and not for each indicator.
func (f *fit) countsPredictors() bool {
	return f.Options.Auto || f.Model.HeldOutError > 0 || len(f.Model.Curved) > 0
}

// termNoun says what a row of the table stands for.
func (f *fit) termNoun() string {
	if len(f.Model.Curved) > 0 {
		return "linear term"
	}
	return "predictor"
}

func (f *fit) warnings() []string {
	texts := make([]string, len(f.notices))
	for k, n := range f.notices {
		texts[k] = n.Text
	}
	return texts
}

// heldOut returns the cross-validated error and its standard error, or NaN if there were no folds.
func (f *fit) heldOut() (mean, stdError float64) {
	switch m := f.Model; {
	case m.Folds == 0 && m.HeldOutError == 0:
		return math.NaN(), math.NaN()
	case f.Options.Auto || m.HeldOutError > 0:
		return m.HeldOutError, m.HeldOutStdError
	default:
		return m.Path[m.Chosen].Score, m.Path[m.Chosen].ScoreError
	}
}

// Path writes each non-zero along the path of λ as CSV, with the columns lambda, name
// and estimate. The estimates are those before any refit.
func Path(w io.Writer, r *table.Result) error {
	f, err := newFit(r, Options{})
	if err != nil {
		return err
	}
	records := [][]string{{"lambda", "name", "estimate"}}
	for _, point := range r.Model.Path {
		lambda := display.Exact(point.Lambda)
		for k, j := range point.Index {
			records = append(records, []string{lambda, display.CSV(f.name(j)), display.Exact(point.Coef[k])})
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}
