package table

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
)

// These are part of the summary's file format, so they never change.
const (
	// dateUnit starts the unit of a column of days.
	dateUnit = "date"
	// exactUnit is the unit of levels whose keys are their spellings.
	exactUnit = "exact"
	// schemaPrefix starts the note that holds a schemaNote. Any other note is a notice's text.
	schemaPrefix = "schema "
)

// A schemaNote says how a shard was read. Its columns have no levels.
type schemaNote struct {
	semipar.Source
	// Notices gives the kind and the columns of the notes that are notices.
	Notices []semipar.Notice `json:"notices,omitempty"`
}

// Summarize reduces a file, in one pass, to a summary whose size does not grow with
// its rows. The summary keeps how the file was read, and the notices about it, for
// [Shards].
//
// spec may have one variable of g, of numbers or dates, and cannot impute. Its
// Unpenalized and references play no part.
func Summarize(ctx context.Context, r io.Reader, spec Spec, opts summary.Options) (*summary.Accumulator, error) {
	if err := cmp.Or(spec.Validate(semipar.Options{}), spec.checkOnePass()); err != nil {
		return nil, err
	}
	s, err := newStream(ctx, r, spec)
	if err != nil {
		return nil, spec.explain(err)
	}
	const copies = 2 // the summary, and its file
	if err := s.limit(spec, cmp.Or(opts.MaxCells, defaultCells), copies); err != nil {
		return nil, spec.explain(err)
	}
	a, err := s.summarize(ctx, opts)
	if err != nil {
		return nil, spec.explain(err)
	}
	spec.notify(s.notices...)
	return a, nil
}

func (s *stream) summarize(ctx context.Context, opts summary.Options) (*summary.Accumulator, error) {
	a, err := summary.New(s.header(), opts)
	if err != nil {
		return nil, err
	}
	var rows int64
	err = s.each(ctx, func(b summary.Batch) error {
		if err := a.Add(b); err != nil {
			return fmt.Errorf("in the batch that follows the first %d complete rows: %w", rows, err)
		}
		rows += int64(len(b.Y))
		if s.Summarized != nil {
			s.Summarized(rows)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}

	remarks := summary.Remarks{Dropped: int64(s.dropped), Missing: map[string]int64{}}
	note := schemaNote{Source: s.source()}
	for _, c := range missingCounts(s.columns) {
		remarks.Missing[c.column] = c.cells
	}
	for _, n := range s.notices {
		if n.Kind != NoticeMissing { // The fit gives one count for all the shards.
			remarks.Notes = append(remarks.Notes, n.Text)
			note.Notices = append(note.Notices, n)
		}
	}
	text, err := json.Marshal(note)
	if err != nil {
		return nil, err
	}
	remarks.Notes = append(remarks.Notes, schemaPrefix+string(text))
	return a, a.AddRemarks(remarks)
}

// header states all that shards must agree on.
func (s *stream) header() (h summary.Header) {
	for _, c := range s.columns {
		column := summary.Column{Name: c.Name, Categorical: c.Kind == semipar.KindLevels, Unit: c.Unit}
		if c.Kind == semipar.KindDate {
			column.Unit = strings.TrimSpace(dateUnit + " " + c.Unit)
		} else if column.Categorical && s.exactLevels {
			column.Unit = exactUnit
		}
		switch c.Role {
		case semipar.RoleResponse:
			h.Response = column
		case semipar.RoleT:
			h.T = column
		case semipar.RoleWeight:
			h.Weights = column
		default:
			h.Predictors = append(h.Predictors, column)
		}
	}
	return h
}
