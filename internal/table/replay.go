package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/plsfit/plsfit/internal/table/cell"
	"github.com/plsfit/plsfit/mat"
)

// A Replay reads a new file as a Schema says, in constant memory.
//
// The delimiter, the encoding and the place of the header are the new file's
// own. Decimal marks, date orders and units are the Schema's, however few rows
// there are, unless the Dialect overrides them; a cell that does not fit is an error.
type Replay struct {
	source *source
	impute bool
	terms  []term
	p      int
	unseen map[*column]*unseenLevels

	rows, unusable int
}

type unseenLevels struct {
	cells int
	first word
}

// Rows are consecutive rows of a file, none left out.
type Rows struct {
	// Usable is false for a row that lacks a value or is in an unknown group.
	// Its other values mean nothing, but are finite.
	Usable []bool
	// Column k of X is the k-th that [Schema.Design] lists. A level that the
	// Schema lacks counts as the reference.
	X      mat.Design
	T      [][]float64
	Groups [][]string // spelled as in the Schema
	Kept   [][]string // the cells of the columns to keep, as written
}

// NewReplay finds the schema's predictors and variables of g in a file, by name.
// It needs no other column but those to keep, which it gives as text.
func NewReplay(r io.Reader, schema Schema, d Dialect, keep ...string) (*Replay, error) {
	if err := schema.Validate(); err != nil {
		return nil, err
	}
	wanted := slices.DeleteFunc(slices.Clone(schema.Columns), func(c Column) bool { return c.Role == Response || c.Role == Weight })
	sought := slices.Clone(keep)
	for _, c := range wanted {
		sought = append(sought, c.Name)
	}
	s, names, err := openSource(r, d, sought, schema.Format)
	if err != nil {
		return nil, err
	}
	if s.unnamed && schema.Unnamed > 0 && s.width != schema.Unnamed {
		return nil, fmt.Errorf("the file has %d columns and no header, but the model was fitted to %d; keep them in their places, or add a header with their names, V1 to V%[2]d", s.width, schema.Unnamed)
	}
	s.keepBlank = true
	replay := &Replay{source: s, impute: schema.Impute, unseen: make(map[*column]*unseenLevels)}
	find, taken := s.finder(names), make(map[int]string)
	for _, described := range wanted {
		j, err := find(described.Name)
		if err != nil {
			return nil, errors.New("the model needs another column: " + err.Error()) // not the caller's fault, so not ErrSpec
		}
		if other, ok := taken[j]; ok {
			return nil, fmt.Errorf("the model needs both %.40q and %.40q, but the file has one column for them", other, described.Name)
		}
		taken[j] = described.Name
		replay.add(&column{Column: described, position: j, trained: true, wary: s.file.Delimiter == ';'}, d)
	}
	for _, name := range keep {
		if s.format == LIBSVM {
			return nil, specError("--keep copies columns of delimited text, and this is LIBSVM")
		}
		j, err := find(name)
		if err != nil {
			return nil, err
		}
		s.kept = append(s.kept, j)
	}
	if s.format == CSV && schema.Delimiter != string(rune(s.file.Delimiter)) && d.Decimal == "" &&
		slices.ContainsFunc(s.columns, func(c *column) bool { return c.Decimal == Comma }) {
		s.warn("numbers are read with a decimal comma, as when the model was fitted, though the delimiter differs; --decimal settles it")
	}
	s.prepare()
	return replay, nil
}

func (r *Replay) add(c *column, d Dialect) {
	c.Decimal, c.DateOrder = cmp.Or(d.Decimal, c.Decimal), cmp.Or(d.DateOrder, c.DateOrder)
	for _, level := range c.Levels {
		c.levels.add(word{text: level, count: 1})
	}
	r.source.columns = append(r.source.columns, c)
	if c.Role != Predictor {
		return
	}
	to := slices.Clone(c.Design)
	for k, j := range to {
		if j >= 0 {
			to[k] = r.p
			r.p++
		}
	}
	if c.Kind == Levels || to[0] >= 0 {
		r.terms = append(r.terms, term{c, to})
	}
}

// Each calls use on all the rows in order, some at a time, from the calling
// goroutine. The rows are valid until use returns.
func (r *Replay) Each(ctx context.Context, use func(*Rows) error) error {
	return r.source.scan(ctx, func(b *block) error {
		defer r.source.spent.Put(b)
		rows, err := r.convert(b)
		if err != nil {
			return err
		}
		return use(rows)
	})
}

func (r *Replay) convert(b *block) (rows *Rows, err error) {
	rows = &Rows{Usable: make([]bool, b.rows), Kept: b.kept}
	for i := range rows.Usable {
		rows.Usable[i] = true
	}
	for _, c := range r.source.columns {
		if c.Kind == Levels {
			if err := b.translate(c, func(w word) (int32, error) { return r.level(c, w), nil }); err != nil {
				return nil, err
			}
		}
		r.fillMissing(b, c, rows.Usable)
		switch c.Role {
		case Smooth:
			rows.T = append(rows.T, b.numbersOf(c))
		case Group:
			labels := make([]string, b.rows)
			for i, code := range b.codesOf(c) {
				labels[i], rows.Usable[i] = c.Levels[max(code, 0)], rows.Usable[i] && code >= 0
			}
			rows.Groups = append(rows.Groups, labels)
		}
	}
	for _, usable := range rows.Usable {
		if r.rows++; !usable {
			r.unusable++
		}
	}
	rows.X, err = newDesign([]*block{b}, r.terms, b.rows, r.p)
	return rows, err
}

// level looks w up among the Schema's levels, and counts it if it is not one.
func (r *Replay) level(c *column, w word) int32 {
	if code, ok := c.levels.codes[cell.Key(w.text)]; ok {
		return code
	}
	if r.unseen[c] == nil {
		r.unseen[c] = &unseenLevels{first: w}
	}
	r.unseen[c].cells += w.count
	return unseenCode
}

func (r *Replay) fillMissing(b *block, c *column, usable []bool) {
	own, hasOwn := c.levels.codes[MissingLevel]
	b.eachMissing(c, func(i int) {
		c.missing++
		usable[i] = usable[i] && r.impute && c.Role == Predictor
		if c.Kind != Levels {
			b.numbersOf(c)[i] = c.Mean
		} else if hasOwn {
			b.codesOf(c)[i] = own
		}
	})
}

// Warnings returns the warnings so far, which count the missing cells and unseen levels by column.
func (r *Replay) Warnings() []string {
	warnings := slices.Clone(r.source.warnings)
	if missing := missingCounts(r.source.columns); len(missing) > 0 {
		warning := "cells are missing (" + listCounts(missing) + ")"
		if r.impute {
			warning += "; a predictor takes its mean, or the level " + MissingLevel + " if it has one and else its reference level"
		}
		warnings = append(warnings, warning)
	}
	for _, c := range r.source.columns {
		if u := r.unseen[c]; u != nil {
			outcome := fmt.Sprintf("they count as the reference level, %.40q", c.Levels[0])
			if c.Role == Group {
				outcome = "there is no g for them"
			}
			warnings = append(warnings, fmt.Sprintf("%s has levels that the model has not seen in %d rows (first %.40q, line %d); %s", c, u.cells, u.first.text, u.first.line, outcome))
		}
	}
	if r.unusable > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %d rows cannot be predicted", r.unusable, r.rows))
	}
	return warnings
}
