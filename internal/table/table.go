// Package table reads CSV and LIBSVM files as people have them.
//
// [Read] loads a file as a response, variables of g and a numeric design, with
// the [Schema] by which it was read. [Stream] passes over a file that is too
// large for that, and [Replay] reads a new file by a Schema. All three parse on
// every core, and their results do not depend on how many there are.
//
// The package never guesses in silence: a cell that could be read in two ways is
// an error that names its line, its column and the cure, and every row or column
// that is left out is reported in a warning. Messages can quote a file's text,
// so a caller escapes control characters before printing them.
package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/table/cell"
	"github.com/plsfit/plsfit/mat"
)

// A Table holds the complete rows of a file, as numbers.
type Table struct {
	Y           []float64
	T           [][]float64 // the numeric variables of g, in the Spec's order
	Groups      [][]string  // the categorical ones, likewise
	Weights     []float64   // nil unless the Spec names them
	X           mat.Design
	Names       []string // in file order; an indicator is "column=level"
	Unpenalized []int    // the columns of X that Spec.Unpenalized makes, ascending
	Dropped     int      // rows left out for a missing value
	Warnings    []string

	schema Schema // without LIBSVM's numeric predictors, which may be millions
}

// Schema describes how t was read, restricted as by [Schema.Restrict]. A nil
// used keeps every column.
func (t *Table) Schema(used func(j int) bool) Schema {
	if used == nil {
		used = func(int) bool { return true }
	}
	s := t.schema
	if s.Format == LIBSVM {
		s = t.withFeatures(used)
	}
	return s.Restrict(used)
}

// Read reads a whole file. An error that wraps [ErrSpec] is a fault in spec, and
// a [*MemoryError] says that the file is too large to hold. Any other is a fault
// in the data or in reading it.
func Read(ctx context.Context, r io.Reader, spec Spec) (*Table, error) {
	s, err := openSpec(r, spec)
	if err != nil {
		return nil, err
	}
	l := &loader{source: s, spec: spec, budget: newBudget(spec.MaxMemory)}
	if s.format == LIBSVM {
		return l.readLIBSVM(ctx)
	}
	return l.readCSV(ctx)
}

// A loader keeps the blocks of a source, and makes a Table of them.
type loader struct {
	*source
	spec     Spec
	budget   budget
	blocks   []*block
	lastLine int
}

// rowBytes is what a row takes at least, first in a block and then in the table.
func (l *loader) rowBytes() float64 { return float64(16*l.numerics + 12*l.factors) }

// keep stores a copy of b that has no room to spare, and recycles b.
func (l *loader) keep(b *block) error {
	if err := l.budget.take(float64(b.rows) * l.rowBytes()); err != nil {
		return err
	}
	if err := l.absorb(b); err != nil {
		return err
	}
	kept := &block{rows: b.rows, stride: b.rows, numbers: make([]float64, b.rows*l.numerics), codes: make([]int32, b.rows*l.factors)}
	l.lastLine = b.lines[b.rows-1]
	for _, c := range l.columns {
		if c.Kind == Levels {
			copy(kept.codesOf(c), b.codesOf(c))
		} else {
			copy(kept.numbersOf(c), b.numbersOf(c))
		}
	}
	l.blocks = append(l.blocks, kept)
	l.spent.Put(b)
	return nil
}

func (l *loader) readCSV(ctx context.Context) (*Table, error) {
	if err := l.budget.foresee(l.expectedRows * l.rowBytes()); err != nil {
		return nil, err
	}
	if err := l.scan(ctx, l.keep); err != nil {
		return nil, err
	}
	if l.rows == 0 {
		return nil, errNoRows
	}
	for _, c := range l.columns {
		if c.missing == l.rows {
			c.unfit = noValues
		} else if c.Kind == Levels {
			c.checkIdentifier(l.rows - c.missing)
		}
	}
	if err := l.leaveOutUnfit(); err != nil {
		return nil, err
	}
	l.warnOfOddities()
	dropped, err := l.handleMissing()
	if err != nil {
		return nil, err
	}
	t, err := l.newTable(dropped)
	if err != nil {
		return nil, err
	}
	var terms []term
	for _, c := range l.columns {
		if c.Role == Predictor {
			terms = append(terms, t.addPredictor(c))
		}
	}
	if err := l.finish(t); err != nil {
		return nil, err
	}
	// The budget has allowed a dense column for each term.
	n, p := len(t.Y), len(t.Names)
	if err := l.budget.take(designBytes(terms, n, p) - 8*float64(n)*float64(len(terms))); err != nil {
		return nil, err
	}
	if t.X, err = newDesign(l.blocks, terms, n, p); err != nil {
		return nil, err
	}
	return t, nil
}

// handleMissing does as the Spec says, and returns the number of rows dropped.
func (l *loader) handleMissing() (dropped int, err error) {
	if l.spec.Missing == Reject {
		return 0, l.rejectMissing()
	}
	impute := l.spec.Missing == Impute
	needed := slices.DeleteFunc(slices.Clone(l.columns), func(c *column) bool { return impute && c.Role == Predictor })
	dropped = l.rows
	for _, b := range l.blocks {
		b.dropIncomplete(l.columns, needed)
		dropped -= b.rows
	}
	if err = l.reportDropped(dropped, needed, true); err == nil && impute {
		l.impute(l.blocks)
	}
	return dropped, err
}

// newTable settles the levels, and returns a table with all but the predictors.
func (l *loader) newTable(dropped int) (*Table, error) {
	t := &Table{Dropped: dropped}
	n := l.rows - dropped
	for _, c := range l.columns {
		if c.Kind == Levels {
			c.Levels = l.levelsInUse(c)
		}
		switch c.Role {
		case Response:
			t.Y = l.gather(c, n)
		case Weight:
			t.Weights = l.gather(c, n)
		case Smooth:
			t.T = append(t.T, l.gather(c, n))
		case Group:
			labels := make([]string, 0, n)
			for _, b := range l.blocks {
				for _, code := range b.codesOf(c) {
					labels = append(labels, c.levels.names[code])
				}
			}
			t.Groups = append(t.Groups, labels)
		case Predictor:
			if len(c.Levels) == 1 {
				c.unfit, c.required = fmt.Sprintf("has the one level %.40q", c.Levels[0]), false
			}
		}
	}
	return t, l.leaveOutUnfit()
}

func (l *loader) gather(c *column, n int) []float64 {
	values := make([]float64, 0, n)
	for _, b := range l.blocks {
		values = append(values, b.numbersOf(c)...)
	}
	return values
}

// levelsInUse returns the levels of c in the rows that are kept, sorted.
func (l *loader) levelsInUse(c *column) (levels []string) {
	seen := make([]bool, len(c.levels.names))
	for _, b := range l.blocks {
		for _, code := range b.codesOf(c) {
			if !seen[code] {
				seen[code], levels = true, append(levels, c.levels.names[code])
			}
		}
	}
	return sortLevels(levels)
}

// addPredictor gives c the next columns of X.
func (t *Table) addPredictor(c *column) term {
	p := len(t.Names)
	c.arrange(&p)
	for k, j := range c.Design {
		if j < 0 {
			continue
		}
		if t.Names = append(t.Names, c.designName(k)); c.unpenalized {
			t.Unpenalized = append(t.Unpenalized, j)
		}
	}
	if c.Kind != Levels {
		return term{c, c.Design}
	}
	to := make([]int, len(c.levels.names)) // a level that is not in use is never looked up
	for k, level := range c.Levels {
		to[c.levels.codes[cell.Key(level)]] = c.Design[k]
	}
	return term{c, to}
}

// finish records how t was read.
func (l *loader) finish(t *Table) error {
	if len(t.Names) == 0 {
		return l.noPredictors()
	}
	t.schema, t.Warnings = l.schema(), append(l.warnings, l.twinLevels()...)
	t.schema.Impute = l.spec.Missing == Impute
	return nil
}

func (s *source) noPredictors() error {
	return errors.New(strings.Join(append([]string{"there are no predictor columns"}, s.warnings...), "; "))
}
