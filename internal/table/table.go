// Package table reads a CSV or LIBSVM file into a response, smoothing
// variables and a numeric design.
//
// It never guesses in silence: a cell that could be read in two ways is an
// error naming its line and column, and every row or column that is left out
// is reported in a warning.
package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/mat"
)

// A Table holds the complete rows of a file, as numbers.
type Table struct {
	Y        []float64
	T        [][]float64 // the numeric smoothing variables, in the Spec's order
	Groups   [][]string  // the categorical ones, likewise
	X        mat.Design
	Names    []string // in file order; an indicator is "column=level"
	Dropped  int      // rows left out for a missing value
	Warnings []string
}

// Read reads CSV with a header, or LIBSVM, gzipped or not. An error that wraps
// ErrSpec is a fault in spec; any other is a fault in the data or in reading it.
func Read(ctx context.Context, r io.Reader, spec Spec) (*Table, error) {
	text, head, err := decode(r)
	if err != nil {
		return nil, err
	}
	if len(head) == 0 {
		return nil, errEmpty
	}
	if spec.Format == "" {
		spec.Format = detect(head)
	}
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	if spec.Format == LIBSVM {
		return readLIBSVM(ctx, text, spec)
	}
	return readCSV(ctx, text, head, spec)
}

var errEmpty = errors.New("the file is empty")

func readCSV(ctx context.Context, text io.Reader, head []byte, spec Spec) (*Table, error) {
	src, err := newSource(text, head)
	if err != nil {
		return nil, err
	}
	columns, err := spec.columns(src.header)
	if err != nil {
		return nil, err
	}
	lines, err := fill(ctx, columns, src)
	if err != nil {
		return nil, err
	}

	t := new(Table)
	var used []*column
	for _, c := range columns {
		reason, err := c.classify(lines)
		switch {
		case err != nil:
			return nil, err
		case reason == "":
			used = append(used, c)
		case c.role != candidate:
			return nil, fmt.Errorf("%s %s", c, reason)
		case c.name != "" || c.present() > 0: // a trailing separator is not worth a word
			t.leaveOut(c, reason)
		}
	}
	if endsInTotals(used) {
		t.Warnings = append(t.Warnings, fmt.Sprintf("line %d holds the sum of the responses above it; if it is a row of totals, remove it", lines[len(lines)-1]))
	}
	rows, err := t.completeRows(used, lines, spec.RejectMissing)
	if err != nil {
		return nil, err
	}
	if err := t.assemble(used, rows, spec.Smooth); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Table) leaveOut(c *column, reason string) {
	t.Warnings = append(t.Warnings, fmt.Sprintf("left out %s: it %s", c, reason))
}

// fill reads every row into columns, and returns the line on which each starts.
func fill(ctx context.Context, columns []*column, src *source) ([]int, error) {
	var lines []int
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		record, line, err := src.row()
		if err == io.EOF {
			break
		}
		if err != nil {
			return nil, err
		}
		for _, c := range columns {
			c.add(trim(record[c.index]))
		}
		lines = append(lines, line)
	}
	if len(lines) == 0 {
		return nil, errors.New("there is a header but no rows")
	}
	return lines, nil
}

// endsInTotals reports whether the last response is the sum of the others.
// It takes several terms for that to be more than chance.
func endsInTotals(columns []*column) bool {
	y := columns[slices.IndexFunc(columns, func(c *column) bool { return c.role == response })].values
	last := y[len(y)-1]
	sum, terms := 0.0, 0
	for _, v := range y[:len(y)-1] {
		if v != 0 && !math.IsNaN(v) {
			sum += v
			terms++
		}
	}
	return terms >= 5 && math.Abs(sum-last) < 1e-6*math.Abs(last)
}

// completeRows returns the rows that have a value in every column, and
// records how many do not.
func (t *Table) completeRows(columns []*column, lines []int, reject bool) ([]int, error) {
	incomplete := make([]bool, len(lines))
	var counts []string
	for _, c := range columns {
		missing := len(lines) - c.present()
		if missing == 0 {
			continue
		}
		counts = append(counts, fmt.Sprintf("%s: %d", c.name, missing))
		for i := range lines {
			if !c.missing(i) {
				continue
			}
			if reject {
				return nil, fmt.Errorf("line %d, %s: the value is missing; --missing drop leaves such rows out", lines[i], c)
			}
			incomplete[i] = true
		}
	}
	rows := make([]int, 0, len(lines))
	for i, skip := range incomplete {
		if !skip {
			rows = append(rows, i)
		}
	}
	t.Dropped = len(lines) - len(rows)
	summary := fmt.Sprintf("%d of %d rows with missing values (%s)", t.Dropped, len(lines), abridge(counts))
	if t.Dropped > len(rows) {
		return nil, fmt.Errorf("over half the data would be lost: %s; leave out the emptiest columns with --drop", summary)
	}
	if t.Dropped > 0 {
		t.Warnings = append(t.Warnings, "dropped "+summary)
	}
	return rows, nil
}

// assemble copies the given rows of columns into t.
func (t *Table) assemble(columns []*column, rows []int, smoothNames []string) error {
	for _, name := range smoothNames {
		t.addSmooth(columns[slices.IndexFunc(columns, func(c *column) bool { return c.name == name })], rows)
	}
	var terms []term
	for _, c := range columns {
		switch {
		case c.role == response:
			t.Y = c.gather(make([]float64, len(rows)), rows)
		case c.role == smooth:
		case c.isText():
			if f := newFactor(c, rows); t.nameLevels(c, f) {
				terms = append(terms, term{factor: f})
			}
		default:
			t.Names = append(t.Names, c.name)
			terms = append(terms, term{numbers: c})
		}
	}
	err := t.checkPredictors()
	if err == nil {
		t.X, err = newDesign(terms, rows)
	}
	return err
}

// addSmooth makes the given rows of c the next variable of g.
func (t *Table) addSmooth(c *column, rows []int) {
	if c.isText() {
		t.Groups = append(t.Groups, newFactor(c, rows).labels())
	} else {
		t.T = append(t.T, c.gather(make([]float64, len(rows)), rows))
	}
}

// nameLevels names the indicators of c's factor f, and reports whether it has any.
func (t *Table) nameLevels(c *column, f factor) bool {
	if len(f.levels) == 1 {
		t.leaveOut(c, fmt.Sprintf("has the one level %q", f.levels[0]))
		return false
	}
	for _, level := range f.levels[1:] {
		t.Names = append(t.Names, c.name+"="+level)
	}
	return true
}

func (t *Table) checkPredictors() error {
	if len(t.Names) == 0 {
		return errors.New(strings.Join(append([]string{"there are no predictor columns"}, t.Warnings...), "; "))
	}
	return nil
}

// abridge joins the first few items of a list, for a message.
func abridge(items []string) string {
	const limit = 10
	if len(items) <= limit {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:limit], ", "), len(items)-limit)
}
