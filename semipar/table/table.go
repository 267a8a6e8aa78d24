package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/parse/levels"
	"github.com/plsfit/plsfit/semipar"
)

// A Table holds the usable rows of a file. It is safe for concurrent use.
type Table struct {
	// Notices tell what was left out, filled in or guessed.
	Notices []semipar.Notice

	loaded  *loader
	elapsed time.Duration
}

// Read reads a whole file. To fit it only once use [Fit], which needs half the
// memory while it fits. The response may be text, for a binomial fit.
func Read(ctx context.Context, r io.Reader, spec Spec) (*Table, error) {
	return load(ctx, r, spec, nil)
}

// load is Read. Given the options of a fit, it also refuses a file for which that has no room.
func load(ctx context.Context, r io.Reader, spec Spec, opts *semipar.Options) (*Table, error) {
	start := time.Now()
	predictors := spec.Predictors
	spec = spec.withCyclicInSmooth()
	if err := spec.check(); err != nil {
		return nil, err
	}
	spec.planned = spec.plan(opts)
	file, err := openSpec(ctx, r, spec, bytesPerNumber)
	if err != nil {
		return nil, spec.explain(err)
	}
	l := &loader{reader: file, spec: spec, options: opts}
	read := l.readCSV
	if l.format == formatLIBSVM {
		read = l.readLIBSVM
	}
	if err := read(ctx); err != nil {
		return nil, spec.explain(err)
	}
	for _, name := range predictors {
		if !slices.Contains(spec.Predictors, name) {
			l.warn(semipar.NoticeLeftOut, fmt.Sprintf("column %.60q is cyclic, so it is in g and has no linear term; "+
				"a trend needs a copy of it under another name", name), name)
		}
	}
	return &Table{l.notices, l, time.Since(start)}, nil
}

// A loader keeps all the blocks of a reader.
type loader struct {
	*reader
	spec      Spec
	options   *semipar.Options // of the fit that is to follow, if that is known
	blocks    []*block
	lines     lineIndex
	dropped   int         // rows that lacked a value
	unexposed int         // rows that were left out before they were counted, for an offset of −∞
	filled    []cellCount // by imputation
	features  *featureSet // nil unless the file is LIBSVM
}

// bytesPerNumber is what a number takes, first in a block and then in the table.
const bytesPerNumber = 16

// rowBytes is what a row takes at least.
func (l *loader) rowBytes() float64 { return float64(bytesPerNumber*l.numerics + 12*l.factors) }

// keep stores a copy of b that has no room to spare, and recycles b.
func (l *loader) keep(b *block) error {
	if err := l.takeLogarithms(b); err != nil {
		return err
	}
	if err := l.dropUnexposed(b); err != nil {
		return err
	}
	if err := l.budget.take(float64(b.rows) * l.rowBytes()); err != nil {
		return err
	}
	if err := l.absorb(b); err != nil {
		return err
	}
	kept := &block{
		rows:    b.rows,
		stride:  b.rows,
		numbers: make([]float64, b.rows*l.numerics),
		codes:   make([]int32, b.rows*l.factors),
	}
	for i, line := range b.lines[:b.rows] {
		l.lines.add(l.rows-b.rows+i, line)
	}
	for _, c := range l.columns {
		if c.Kind == semipar.KindLevels {
			copy(kept.codesOf(c), b.codesOf(c))
		} else {
			copy(kept.numbersOf(c), b.numbersOf(c))
		}
	}
	l.blocks = append(l.blocks, kept)
	l.free.Put(b)
	return l.foresee()
}

func (l *loader) readCSV(ctx context.Context) error {
	if err := l.foresee(); err != nil {
		return err
	}
	if err := l.scan(ctx, l.keep); err != nil {
		return err
	}
	switch {
	case l.rows == 0 && l.unexposed > 0:
		return errors.New("no row has any exposure: the offset is always -Inf")
	case l.rows == 0:
		return errNoRows
	}
	l.warnOfUnexposed()
	for _, c := range l.columns {
		if c.missing == l.rows {
			c.exclusion = noValues
		} else if c.Kind == semipar.KindLevels {
			c.checkIdentifier(l.rows - c.missing)
		}
	}
	if err := cmp.Or(l.leaveOutExcluded(), ctx.Err()); err != nil {
		return err
	}
	l.warnOfCells()
	l.warnOfRowNumbers()
	if err := cmp.Or(l.handleMissing(), ctx.Err()); err != nil {
		return err
	}
	if err := l.sortLevels(); err != nil {
		return err
	}
	return l.checkModel(slices.ContainsFunc(l.columns, (*column).isPredictor))
}

// sortLevels lists the levels that the kept rows have, and leaves out a predictor with only one.
func (l *loader) sortLevels() error {
	for _, c := range l.columns {
		if c.Kind != semipar.KindLevels || c.Role == roleLabel {
			continue
		}
		seen := make([]bool, len(c.levels.names))
		for _, b := range l.blocks {
			for _, code := range b.codesOf(c) {
				if !seen[code] {
					seen[code] = true
					c.Levels = append(c.Levels, c.levels.names[code])
				}
			}
		}
		levels.Sort(c.Levels, func(level string) (name, key string) { return level, c.key(level) })
		if c.isPredictor() && len(c.Levels) == 1 {
			c.exclusion = fmt.Sprintf("has the one level %.40q", c.Levels[0])
			c.required = false
		}
	}
	return l.leaveOutExcluded()
}

// gather returns all the values of a column of numbers.
func (l *loader) gather(c *column) []float64 {
	values := make([]float64, 0, l.rows-l.dropped)
	for _, b := range l.blocks {
		values = append(values, b.numbersOf(c)...)
	}
	return values
}

// labels returns all the values of a column of levels.
func (l *loader) labels(c *column) []string {
	labels := make([]string, 0, l.rows-l.dropped)
	for _, b := range l.blocks {
		for _, code := range b.codesOf(c) {
			labels = append(labels, c.levels.names[code])
		}
	}
	return labels
}

// rowLabels returns the values of any column as labels.
func (l *loader) rowLabels(c *column) ([]string, error) {
	if c.Kind == semipar.KindLevels {
		return l.labels(c), nil
	}
	labels := make([]string, 0, l.rows-l.dropped)
	known := make(map[float64]string)
	for _, v := range l.gather(c) {
		if math.Abs(v) >= 1<<53 {
			return nil, fmt.Errorf("%s has too many digits to be read exactly as numbers; give it to %s too",
				c, l.name(categoricalField))
		}
		if known[v] == "" {
			known[v] = display.Exact(v)
		}
		labels = append(labels, known[v])
	}
	return labels, nil
}
