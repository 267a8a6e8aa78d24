// Package report writes a fit of y = Xβ + g(T) + ε as one self-contained HTML
// page, with inline SVG and no scripts. Its size is bounded whatever the number
// of rows and predictors, and it says what it leaves out. Each svg element can
// be cut from the page and used as a file.
package report

import (
	"errors"
	"fmt"
)

// A Page is what a report shows. Any part may be absent, and any number may be
// NaN or infinite. Text is plain, not HTML.
type Page struct {
	Response string
	Facts    []Fact
	Warnings []string

	// Coefficients are the selected ones.
	Coefficients []Coefficient
	// Level is the coverage of the intervals and the band, such as 0.95.
	Level float64
	// Note says what the intervals are conditional on.
	Note string

	// T holds the numeric columns of T, and Groups the others.
	T      []Column
	Groups Groups
	// G returns ĝ and its band, given a value for each column of T and a
	// label for each of Groups.Columns. It is called from one goroutine, at
	// most 10,000 times, and must not keep or alter its arguments. Like Partial
	// it includes the mean of Xβ̂: its band is for the predictors at their means.
	G func(t []float64, labels []string) Estimate

	// Partial (y − Xβ̂), Fitted and Residuals have a value for each row. A
	// fit from summaries has none.
	Partial, Fitted, Residuals []float64
	// Weighted tells that each residual is scaled by the root of its row's relative weight.
	Weighted bool

	Path      Path
	Criterion Criterion
	Bandwidth Bandwidth
}

// A Fact is one entry of the summary, such as the number of rows.
type Fact struct{ Label, Value string }

// An Estimate is a value and its interval. What is unknown is NaN.
type Estimate struct{ Value, Lower, Upper float64 }

// A Coefficient is one row of the table. StdErr is NaN if it is unknown.
type Coefficient struct {
	Name string
	Estimate
	StdErr float64
	// Standardized is the estimate for the column scaled as on the path. It is
	// NaN for an intercept, which is listed but not drawn.
	Standardized float64
}

// A Column is a numeric column of T.
type Column struct {
	Name     string
	Date     bool // The values are days since 1970.
	Min, Max float64
	Values   []float64 // for each row, if the rows are known
}

// Groups are the sets of rows that each have a g of their own.
type Groups struct {
	Columns []string   // the names of the columns that hold the labels
	Labels  [][]string // for each group, its label in each column
	OfRow   []int      // for each row, if the rows are known, an index into Labels
}

// A Path holds the standardised coefficients at each λ, in the order solved.
type Path struct {
	Names  []string // of all the columns
	Steps  []Step
	Chosen int // an index into Steps
}

// A Step holds the non-zeros at one λ: column Index[k] has Value[k].
type Step struct {
	Lambda float64
	Index  []int
	Value  []float64
}

// A Criterion is the curve by which λ was chosen.
type Criterion struct {
	Name          string // such as "BIC"
	Lambda, Score []float64
	StdErr        []float64 // of each score; optional
	Chosen        int       // an index into Lambda
}

// A Bandwidth is the search by which the bandwidth was chosen.
type Bandwidth struct {
	Candidates [][]float64 // each with a bandwidth for each column of T
	Errors     []float64   // the cross-validated error of each
	Chosen     int         // an index into Candidates
}

// validate checks that the lengths and indices agree.
func (p *Page) validate() error {
	var errs []error
	length := func(what string, got, want int) {
		if got != want && len(errs) == 0 {
			errs = append(errs, fmt.Errorf("report: %s has length %d, not %d", what, got, want))
		}
	}
	index := func(what string, i, n int) {
		if (i < 0 || i >= n) && len(errs) == 0 {
			errs = append(errs, fmt.Errorf("report: %s is %d, outside a list of %d", what, i, n))
		}
	}
	length("Fitted", len(p.Fitted), len(p.Residuals))
	if rows := len(p.Partial); rows > 0 {
		for _, c := range p.T {
			length("a column of T", len(c.Values), rows)
		}
		if len(p.Groups.Labels) > 0 {
			length("Groups.OfRow", len(p.Groups.OfRow), rows)
		}
	}
	for _, labels := range p.Groups.Labels {
		length("a group's list of labels", len(labels), len(p.Groups.Columns))
	}
	for _, g := range p.Groups.OfRow {
		index("a row's group", g, len(p.Groups.Labels))
	}
	for _, s := range p.Path.Steps {
		index("Path.Chosen", p.Path.Chosen, len(p.Path.Steps))
		length("a step's Value", len(s.Value), len(s.Index))
		for _, j := range s.Index {
			index("a step's column", j, len(p.Path.Names))
		}
	}
	if c := p.Criterion; len(c.Score) > 0 {
		length("Criterion.Lambda", len(c.Lambda), len(c.Score))
		index("Criterion.Chosen", c.Chosen, len(c.Score))
		if len(c.StdErr) > 0 {
			length("Criterion.StdErr", len(c.StdErr), len(c.Score))
		}
	}
	length("Bandwidth.Errors", len(p.Bandwidth.Errors), len(p.Bandwidth.Candidates))
	for _, h := range p.Bandwidth.Candidates {
		index("Bandwidth.Chosen", p.Bandwidth.Chosen, len(p.Bandwidth.Candidates))
		length("a candidate bandwidth", len(h), len(p.T))
	}
	return errors.Join(errs...)
}
