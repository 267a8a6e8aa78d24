package report

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// Text writes a table of the coefficients for a person, with what was chosen and what
// was left out. Warnings about the fit are not written: they are in the model's Notices.
func Text(w io.Writer, r *table.Result, opts Options) error {
	f, err := newFit(r, opts)
	if err != nil {
		return err
	}
	var b bytes.Buffer
	scale := f.scale()
	if f.isAverage() { // which is a plain difference, whatever the link
		scale = f.response()
	}
	fmt.Fprintf(&b, "%s ~ %s", display.Printable(scale), display.Printable(f.smoothFormula()))
	if f.hasLinearPart() {
		b.WriteString(" + linear terms")
	}
	b.WriteString("\n\n")
	if len(f.coefficients) > 0 {
		writeAligned(&b, f.coefficientRows())
		b.WriteByte('\n')
	} else if f.hasLinearPart() {
		b.WriteString("No " + f.termNoun() + " was selected.\n\n")
	}
	if f.terms != nil {
		rows := termRows(f.terms, cellText)
		for _, row := range rows {
			row[0] = display.Printable(row[0])
		}
		writeAligned(&b, rows)
		b.WriteByte('\n')
	}
	writeFacts(&b, slices.Concat(f.facts(), f.importanceFacts(), f.omissions(), f.choiceFacts()))
	if r.Model.Note != "" {
		fmt.Fprintf(&b, "\n%s\n", r.Model.Note)
	}
	_, err = b.WriteTo(w)
	return err
}

func writeFacts(b *bytes.Buffer, facts []fact) {
	for _, fact := range facts {
		fmt.Fprintf(b, "%-13s %s\n", fact.Label, display.Printable(fact.Value))
	}
}

// cellText writes a number of a table to so many significant digits.
func cellText(v float64, digits int) string {
	if !plot.Finite(v) {
		return "-"
	}
	if size := math.Abs(v); size >= math.Pow10(digits)-0.5 && size < 1e9 { // plainer than an exponent
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.*g", digits, v)
}

// coefficientRows returns a heading, and the cells of each estimate.
func (f *fit) coefficientRows() [][]string {
	stdError := "std. error"
	level := fmt.Sprintf("%.10g%%", 100*f.level)
	if f.Model.Robust {
		stdError = "robust s.e."
	}
	rows := [][]string{{"", "estimate", stdError, "lower " + level, "upper " + level, "standardized"}}
	for _, c := range f.coefficients {
		standardized := "" // for the intercept
		if !c.isIntercept() {
			standardized = cellText(c.Standardized, 4)
		}
		errorText := cellText(c.StdError, 4)
		if c.AtBound {
			errorText = atBound
		}
		rows = append(rows, []string{
			display.Printable(c.Name),
			cellText(c.Value, 6), errorText, cellText(c.Lower, 6), cellText(c.Upper, 6), standardized,
		})
	}
	if f.ratioName() != "" {
		rows[0] = append(rows[0], f.ratioName())
		for k, c := range f.coefficients {
			if !c.isIntercept() {
				rows[1+k] = append(rows[1+k], ratio(c.Estimate))
			}
		}
	}
	if len(f.Model.Effects) > 0 {
		rows[0] = append(rows[0], "p-value")
		rows[0][0] = "Effect of"
		for k, c := range f.coefficients {
			rows[1+k] = append(rows[1+k], cellText(c.PValue, 2))
		}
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
// notices that say why, since a table that is saved is read without them.
func (f *fit) omissions() (facts []fact) {
	var unselected []string
	used := f.Model.Used()
	isUsed := func(j int) bool {
		_, in := slices.BinarySearch(used, j)
		return in
	}
	absent := make(map[int]string) // the predictor of a column, if none of its levels is used
	for _, c := range f.Columns {
		if f.countsPredictors() && !slices.ContainsFunc(c.Design, isUsed) {
			for _, j := range c.Design {
				absent[j] = c.Name
			}
		}
	}
	for j := range f.Model.Columns {
		if !isUsed(j) {
			unselected = append(unselected, cmp.Or(absent[j], f.name(j)))
		}
	}
	unselected = slices.Compact(unselected)
	if len(unselected) > 0 && !f.keptEveryControl() && !f.isAverage() && (f.Data.Names != nil || !f.isLoaded()) { // A file does not keep their names.
		facts = append(facts, fact{Label: "Not selected", Value: display.List(unselected)})
	}
	for _, n := range f.notices {
		if n.Kind == semipar.NoticeLeftOut || n.Kind == table.NoticeNoExposure {
			facts = append(facts, fact{Label: "Left out", Value: strings.TrimPrefix(n.Text, "left out ")})
		}
	}
	return facts
}
