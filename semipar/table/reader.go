package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/record"
	"github.com/plsfit/plsfit/semipar"
)

// A reader yields the chosen columns of a file in blocks, with every row.
type reader struct {
	Messages
	file        *record.File
	budget      budget // of a Spec
	planned     plan   // likewise
	format      string
	width       int  // cells in a record; in LIBSVM, the last feature allowed, or 0
	spare       int  // cells after the last that has a name, which may be absent
	unnamed     bool // there is no header
	dialect     Dialect
	na, notNA   tokenSet
	exactLevels bool
	indexBase   string // of LIBSVM; empty if it is only taken to be 1
	// keepBlank makes a row of a record whose cells are all empty.
	keepBlank bool
	kept      []int // the positions of the cells that are also wanted as text

	columns           []*column
	byPosition        []*column // nil where a cell is not wanted
	numerics, factors int       // how many columns there are of each sort
	free              sync.Pool // of *block

	expectedRows float64 // judged by the file's size; 0 if not known
	rows         int     // so far
	totals       totalsCheck
	guessed      bool // the encoding has been warned of
	notices      []semipar.Notice
}

func (r *reader) warn(kind semipar.NoticeKind, text string, columns ...string) {
	r.notices = append(r.notices, notice(kind, text, columns...))
}

// warnOf gives a notice about c, whose text goes on from the column's name.
func (r *reader) warnOf(c *column, kind semipar.NoticeKind, predicate string) {
	r.warn(kind, c.String()+" "+predicate, c.Name)
}

// explain adds the cure to an error from package record, and names the file.
func (m Messages) explain(err error) error {
	switch {
	case errors.Is(err, record.ErrSummary):
		err = fmt.Errorf("%w; give it to %s", err, m.name(shardsFunc))
	case errors.Is(err, record.ErrNotUTF8):
		err = fmt.Errorf("%w; save the file as UTF-8, or give its %s", err, m.name(encodingField))
	}
	return m.locate(err)
}

// openReader finds the format and, for CSV, the column names and the first row.
// sought are names that the header is likely to hold, and likely is the format
// of a file that could be either.
func openReader(
	in io.Reader, d Dialect, m Messages, sought []string, likely string,
) (r *reader, names []string, err error) {
	file, err := record.Open(in, d.Encoding, d.Skip, d.SkipFooter)
	if err != nil {
		return nil, nil, err
	}
	head, _, err := file.Head()
	if err != nil {
		return nil, nil, err
	}
	if len(head.Text) == 0 {
		return nil, nil, record.ErrEmpty
	}
	r = &reader{
		Messages: m,
		file:     file,
		format:   cmp.Or(d.Format, detect(head, likely)),
		dialect:  d,
		na:       newTokenSet(d.NA),
		notNA:    newTokenSet(d.NotNA),
	}
	if r.format == formatLIBSVM {
		return r, nil, r.openLIBSVM(head)
	}
	if d.Header == noHeader {
		sought = nil
	}
	layout, err := record.Sniff(head, d.Delimiter, d.Skip > 0, sought)
	if err != nil {
		return nil, nil, err
	}
	r.noteEncoding(head.Guessed)
	names, start := r.nameColumns(head, layout, sought)
	if layout.Title > 0 {
		r.warn(NoticeFormat, fmt.Sprintf("skipped the text from line %d on, up to the table at line %d; "+
			"%s says where it starts", layout.Title, layout.Line, m.name(skipField)))
	}
	if err := file.SkipTo(start); err != nil {
		return nil, nil, err
	}
	file.Delimiter = layout.Delimiter
	if r.unnamed {
		return r, names, nil
	}
	return r, names, r.skipUnits()
}

func (r *reader) noteEncoding(guessed int) {
	if guessed > 0 && !r.guessed {
		r.guessed = true
		r.warn(NoticeFormat, fmt.Sprintf("line %d is not UTF-8, and is read as Windows-1252; %s says which it is",
			guessed, r.name(encodingField)))
	}
}

// finder returns the function that gives a named column's position.
func (r *reader) finder(names []string) func(name string) (int, error) {
	if r.format == formatLIBSVM {
		return findFeature
	}
	index := newNameIndex(names, r.Messages)
	return func(name string) (int, error) {
		j, err := index.find(name)
		if err != nil && r.unnamed {
			err = specError(fmt.Sprintf("there is no column %.40q; "+
				"the file seems to have no header, so its columns are V1 to V%d (see %s)",
				name, r.width, r.name(headerField)))
		}
		return j, err
	}
}

// openSpec returns a reader of the columns that spec asks for. Of LIBSVM's
// features it holds just those that spec names. The caller will keep so many bytes of each cell.
func openSpec(ctx context.Context, in io.Reader, spec Spec, cellBytes float64) (*reader, error) {
	var sought []string
	for _, m := range spec.mentions() {
		sought = append(sought, m.name)
	}
	r, names, err := openReader(in, spec.Dialect, spec.Messages, sought, formatCSV)
	err = cmp.Or(err, ctx.Err())
	if err != nil {
		return nil, err
	}
	r.exactLevels = spec.ExactLevels
	r.budget = newBudget(spec)
	r.planned = spec.planned
	// A block of numbers can be four times its text, so this leaves those in progress an eighth of the budget.
	r.file.Ahead = int(min(float64(r.file.Ahead), r.budget.limit/32))
	spec.Format = r.format
	if r.format == formatLIBSVM {
		return r, r.chooseFeatures(spec)
	}
	if err := spec.check(); err != nil {
		return nil, err
	}
	read := len(names)
	if spec.otherRole() == "" {
		read = min(read, len(sought))
	}
	if err := r.budget.takeColumns(len(names), read, cellBytes*float64(read)*r.file.Lines()); err != nil {
		return nil, err
	}
	find := r.finder(names)
	mentioned, err := spec.roles(find)
	err = cmp.Or(err, ctx.Err())
	if err != nil {
		return nil, err
	}
	for j, name := range names {
		c := mentioned[j]
		if c == nil {
			c = &column{SourceColumn: semipar.SourceColumn{Role: spec.otherRole()}, position: j}
		}
		c.Name = name
		c.ambiguousPoint = r.file.Delimiter == ';'
		if c.Role != "" {
			r.columns = append(r.columns, c)
		}
	}
	r.orderSmooth()
	if err := r.inferKinds(ctx); err != nil {
		return nil, err
	}
	for _, c := range r.columns { // a model must be able to find each again
		if _, err := find(c.Name); err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
	}
	return r, nil
}

// withRole returns the first column that has a role, or nil.
func (r *reader) withRole(role string) *column {
	k := slices.IndexFunc(r.columns, func(c *column) bool { return c.Role == role })
	if k < 0 {
		return nil
	}
	return r.columns[k]
}

// orderSmooth moves the variables of g to the front, in the Spec's order.
func (r *reader) orderSmooth() {
	rank := func(c *column) int {
		if c.Role == semipar.RoleT {
			return c.order - record.MaxColumns
		}
		return 0
	}
	slices.SortStableFunc(r.columns, func(a, b *column) int { return cmp.Compare(rank(a), rank(b)) })
}

// leaveOutExcluded removes the columns that have an exclusion, unless one is required.
func (r *reader) leaveOutExcluded() error {
	for _, c := range r.columns {
		switch {
		case c.exclusion == "":
		case c.required:
			return fmt.Errorf("%s %s", c, c.exclusion)
		case c.Name != "" || c.exclusion != noValues: // a trailing delimiter is not worth a word
			r.warn(semipar.NoticeLeftOut, fmt.Sprintf("left out %s: it %s", c, c.exclusion), c.Name)
		}
	}
	r.columns = slices.DeleteFunc(r.columns, func(c *column) bool { return c.exclusion != "" })
	return nil
}

// prepare gives each column its place in a block.
func (r *reader) prepare() {
	r.numerics = 0
	r.factors = 0
	r.byPosition = nil
	if r.format == formatCSV {
		r.byPosition = make([]*column, r.width)
	}
	for _, c := range r.columns {
		if r.format == formatCSV {
			r.byPosition[c.position] = c
		}
		count := &r.numerics
		if c.Kind == semipar.KindLevels {
			count = &r.factors
			if c.Role == semipar.RoleT {
				c.Role = semipar.RoleGroup
			}
		}
		c.slot, c.reader = *count, r
		*count++
		c.mark = 0
		switch {
		case c.Kind != semipar.KindNumber || c.Unit == cell.Percent || c.Role == semipar.RoleWeight:
		case c.Decimal == decimalPoint || c.Decimal == "" && !c.ambiguousPoint:
			c.mark = '.'
		case c.Decimal == decimalComma && r.file.Delimiter != ',':
			c.mark = ','
		}
	}
	r.totals = totalsCheck{}
	if r.format == formatCSV {
		r.totals = newTotalsCheck(r.columns)
	}
}

// scan calls use on each block in order. Levels are still the block's own.
func (r *reader) scan(ctx context.Context, use func(*block) error) error {
	if r.format == formatLIBSVM {
		return record.Parse(ctx, r.file, 0, r.parseLIBSVM, func(rows *samples) error { return r.expand(rows, use) })
	}
	parse := func(chunk record.Chunk) (*block, error) { return r.parse(ctx, chunk) }
	return record.Parse(ctx, r.file, r.width, parse, func(b *block) error {
		r.noteEncoding(b.guessed)
		if b.rows == 0 {
			r.free.Put(b)
			return nil
		}
		return use(b)
	})
}

var errNoRows = errors.New("there is a header but no rows")

// source describes the columns as they stand.
func (r *reader) source() semipar.Source {
	source := semipar.Source{
		Format:      r.format,
		NA:          slices.Clone(r.dialect.NA),
		NotNA:       slices.Clone(r.dialect.NotNA),
		ExactLevels: r.exactLevels,
		IndexBase:   r.indexBase,
	}
	if r.format == formatCSV {
		source.Delimiter = string(rune(r.file.Delimiter))
	}
	if r.unnamed {
		source.Unnamed = r.width
	}
	source.Columns = make([]semipar.SourceColumn, 0, len(r.columns))
	for _, c := range r.columns {
		source.Columns = append(source.Columns, c.SourceColumn)
	}
	return source
}

// checkModel refuses a model that has neither a predictor nor a variable of g.
func (r *reader) checkModel(hasPredictors bool) error {
	if hasPredictors || r.withRole(semipar.RoleT) != nil || r.withRole(semipar.RoleGroup) != nil {
		return nil
	}
	reasons := []string{"there are no predictor columns, and " + r.name(smoothField) + " names none for g"}
	for _, n := range r.notices {
		reasons = append(reasons, n.Text)
	}
	return errors.New(strings.Join(reasons, "; "))
}
