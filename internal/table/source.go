package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/internal/table/cell"
	"github.com/plsfit/plsfit/internal/table/record"
)

// A source yields the chosen columns of a file in blocks, with every row.
type source struct {
	file    *record.File
	format  Format
	width   int  // cells in a record; in LIBSVM, the last feature allowed, or 0
	spare   int  // cells after the last that has a name, which may be absent
	unnamed bool // there is no header
	// keepBlank makes a row of a record whose cells are all empty.
	keepBlank bool
	kept      []int // the positions of the cells that are also wanted as text

	columns           []*column
	byPosition        []*column // nil where a cell is not wanted
	numerics, factors int       // how many columns there are of each sort
	spent             sync.Pool // of *block

	expectedRows float64 // judged by the file's size; 0 if not known
	rows         int     // so far
	guessed      bool    // the encoding has been warned of
	warnings     []string
}

func (s *source) warn(warning string) { s.warnings = append(s.warnings, warning) }

// openSource finds the format and, for CSV, the column names and the first row.
// sought are names that the header is likely to hold, and likely is the format
// of a file that could be either.
func openSource(r io.Reader, d Dialect, sought []string, likely Format) (s *source, names []string, err error) {
	file, err := record.Open(r, d.Encoding, d.Skip)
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
	s = &source{file: file, format: cmp.Or(d.Format, detect(head, likely))}
	if s.format == LIBSVM {
		return s, nil, nil
	}
	if d.Header == NoHeader {
		sought = nil
	}
	layout, err := record.Sniff(head, d.Delimiter, d.Skip > 0, sought)
	if err != nil {
		return nil, nil, err
	}
	s.noteEncoding(head.Guessed)
	names, start := s.nameColumns(layout, d.Header, sought)
	if layout.Title > 0 {
		s.warn(fmt.Sprintf("skipped the text from line %d on, up to the table at line %d; --skip says where it starts", layout.Title, layout.Line))
	}
	err = file.SkipTo(start)
	file.Delimiter = layout.Delimiter
	return s, names, err
}

// nameColumns returns the names of the columns, and the line of the first row.
func (s *source) nameColumns(l record.Layout, header Header, sought []string) (names []string, start int) {
	names, start = l.First, l.Next
	numbers, words := 0, 0
	for _, name := range names {
		var e evidence
		e.add([]byte(name), new(column))
		numbers, words = numbers+e.numbers+e.dates, words+e.present-e.numbers-e.dates
	}
	numbered := slices.ContainsFunc(sought, func(name string) bool { return numberedIndex(unnamedPrefix, name) >= 0 })
	s.unnamed = header == NoHeader || header == "" && l.Matches == 0 && numbers > 0 && (words == 0 || numbered)
	switch {
	case s.unnamed:
		names, start = make([]string, len(names)), l.Line
		for j := range names {
			names[j] = numberedName(unnamedPrefix, j)
		}
	case l.Surplus > 0:
		names = append([]string{""}, names...)
	case l.Surplus < 0:
		names = append(names, "")
	}
	if header == "" && !s.unnamed && words == 0 {
		s.warn(fmt.Sprintf("line %d holds only numbers, and is taken for the header; --header says whether it is", l.Line))
	}
	s.width = len(names)
	for s.spare < s.width-1 && names[s.width-1-s.spare] == "" {
		s.spare++
	}
	return names, start
}

func (s *source) noteEncoding(guessed int) {
	if guessed > 0 && !s.guessed {
		s.guessed = true
		s.warn(fmt.Sprintf("line %d is not UTF-8, and is read as Windows-1252; --encoding says which it is", guessed))
	}
}

// finder returns the function that gives a named column's position.
func (s *source) finder(names []string) func(name string) (int, error) {
	if s.format == LIBSVM {
		return findFeature
	}
	index := newNameIndex(names)
	return func(name string) (int, error) {
		j, err := index.find(name)
		if err != nil && s.unnamed {
			err = specError(fmt.Sprintf("there is no column %.40q; the file seems to have no header, so its columns are V1 to V%d (see --header)", name, s.width))
		}
		return j, err
	}
}

// openSpec returns a source of the columns that spec asks for. Of LIBSVM's
// features it holds just those that spec names.
func openSpec(r io.Reader, spec Spec) (*source, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	var sought []string
	for _, m := range spec.mentions() {
		sought = append(sought, m.name)
	}
	s, names, err := openSource(r, spec.Dialect, sought, CSV)
	if err != nil {
		return nil, err
	}
	if spec.Format = s.format; s.format == LIBSVM {
		return s, s.chooseFeatures(spec)
	}
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	find := s.finder(names)
	mentioned, err := spec.roles(find, spec.otherRole())
	if err != nil {
		return nil, err
	}
	for j, name := range names {
		c := mentioned[j]
		if c == nil {
			c = &column{Column: Column{Role: spec.otherRole()}, position: j}
		}
		if c.Name, c.wary = name, s.file.Delimiter == ';'; c.Role != "" {
			s.columns = append(s.columns, c)
		}
	}
	s.orderSmooth()
	if err := s.settle(spec.Dialect); err != nil {
		return nil, err
	}
	for _, c := range s.columns { // a model must be able to find each again
		if _, err := find(c.Name); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// orderSmooth moves the variables of g to the front, in the Spec's order.
func (s *source) orderSmooth() {
	rank := func(c *column) int {
		if c.Role == Smooth {
			return c.order - record.MaxColumns
		}
		return 0
	}
	slices.SortStableFunc(s.columns, func(a, b *column) int { return cmp.Compare(rank(a), rank(b)) })
}

// leaveOutUnfit removes the columns that are unfit, unless one is required.
func (s *source) leaveOutUnfit() error {
	for _, c := range s.columns {
		switch {
		case c.unfit == "":
		case c.required:
			return fmt.Errorf("%s %s", c, c.unfit)
		case c.Name != "" || c.unfit != noValues: // a trailing delimiter is not worth a word
			s.warn(fmt.Sprintf("left out %s: it %s", c, c.unfit))
		}
	}
	s.columns = slices.DeleteFunc(s.columns, func(c *column) bool { return c.unfit != "" })
	return nil
}

// prepare gives each column its place in a block.
func (s *source) prepare() {
	s.numerics, s.factors, s.byPosition = 0, 0, nil
	if s.format == CSV {
		s.byPosition = make([]*column, s.width)
	}
	for _, c := range s.columns {
		if s.format == CSV {
			s.byPosition[c.position] = c
		}
		count := &s.numerics
		if c.Kind == Levels {
			count = &s.factors
			if c.Role == Smooth {
				c.Role = Group
			}
		}
		c.slot = *count
		*count++
		switch c.mark = 0; {
		case c.Kind != Number || c.Unit == cell.Percent || c.Role == Weight:
		case c.Decimal == Point || c.Decimal == "" && !c.wary:
			c.mark = '.'
		case c.Decimal == Comma && s.file.Delimiter != ',':
			c.mark = ','
		}
	}
}

// scan calls use on each block in order. Levels are still the block's own.
func (s *source) scan(ctx context.Context, use func(*block) error) error {
	if s.format == LIBSVM {
		return record.Parse(ctx, s.file, 0, parseLIBSVM, func(rows *samples) error { return s.expand(rows, use) })
	}
	return record.Parse(ctx, s.file, s.width, s.parse, func(b *block) error {
		if s.noteEncoding(b.guessed); b.rows == 0 {
			s.spent.Put(b)
			return nil
		}
		return use(b)
	})
}

var errNoRows = errors.New("there is a header but no rows")

// schema describes the columns as they stand.
func (s *source) schema() Schema {
	schema := Schema{Format: s.format}
	if s.format == CSV {
		schema.Delimiter = string(rune(s.file.Delimiter))
	}
	if s.unnamed {
		schema.Unnamed = s.width
	}
	for _, c := range s.columns {
		schema.Columns = append(schema.Columns, c.Column)
	}
	return schema
}
