package table

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/table/record"
)

// A Stream passes once over the complete rows of a file, in memory that does
// not grow with their number. The kinds of the columns are settled from the
// first part of the file, and a cell that contradicts them is an error.
type Stream struct {
	source  *source
	reject  bool
	dropped int
}

// A Batch is a run of complete rows. Within each field, columns come in the
// order of the stream's Schema.
type Batch struct {
	Y       []float64
	Weights []float64   // nil unless the Spec names them
	T       [][]float64 // the numeric variables of g
	Groups  [][]int32   // the categorical ones, as indices in their Levels
	Numbers blas.Matrix // the numeric predictors, with a row for each of Y
	Factors [][]int32   // the categorical ones, as indices in their Levels
}

// NewStream reads the first part of a file. It cannot impute, and it ignores
// spec.MaxMemory. Of LIBSVM it takes the features that spec.Predictors names, or
// else all up to the last in that first part, and makes them dense.
func NewStream(r io.Reader, spec Spec) (*Stream, error) {
	if spec.Missing == Impute {
		return nil, specError("--missing impute needs the means first, so it cannot be done in one pass; use drop or error")
	}
	s, err := openSpec(r, spec)
	if err == nil && s.format == LIBSVM {
		err = s.addFeatures(spec.otherRole() == Predictor)
	}
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(s.columns, func(c *column) bool { return c.Role == Predictor }) {
		return nil, s.noPredictors()
	}
	// The numeric predictors take the first slots, so that they are one matrix.
	inFileOrder := slices.Clone(s.columns)
	s.columns = slices.DeleteFunc(s.columns, func(c *column) bool { return c.Role != Predictor })
	for _, c := range inFileOrder {
		if c.Role != Predictor {
			s.columns = append(s.columns, c)
		}
	}
	s.prepare()
	s.columns = inFileOrder
	return &Stream{source: s, reject: spec.Missing == Reject}, nil
}

// maxDenseFeatures is the most LIBSVM features that a stream makes dense unasked.
const maxDenseFeatures = 100_000

// addFeatures removes the features that have no role and, if all are wanted,
// makes predictors of the others up to the last in the first part of the file.
func (s *source) addFeatures(all bool) error {
	if all {
		head, _, err := s.file.Head()
		if err != nil {
			return err
		}
		first, err := parseLIBSVM(head)
		if err != nil {
			return err
		}
		if s.width = first.p; s.width > maxDenseFeatures {
			return fmt.Errorf("%d features are over the limit of %d for one pass; name some with -x", s.width, maxDenseFeatures)
		}
		if err := checkFeatures(s.columns, s.width); err != nil {
			return err
		}
		mentioned := make(map[int]bool)
		for _, c := range s.columns {
			mentioned[c.position] = true
		}
		for j := range s.width {
			if !mentioned[j] {
				s.columns = append(s.columns, &column{Column: newFeature(j), position: j})
			}
		}
		s.sortFeatures()
	}
	s.columns = slices.DeleteFunc(s.columns, func(c *column) bool { return c.Role == "" })
	return nil
}

// Schema describes the columns. Their Levels are those seen so far, in the
// order of their codes, and may include some that only dropped rows have. A
// level's spelling can change as rows come, but not its cell.Key. There is no
// Design until [Schema.Arrange] is called, which also sorts the levels.
func (s *Stream) Schema() Schema {
	schema := s.source.schema()
	for k, c := range s.source.columns {
		schema.Columns[k].Levels = slices.Clone(c.levels.names)
	}
	return schema
}

// Each calls use on every batch in order, from the calling goroutine, while
// later ones are being parsed. use may overwrite a batch, but not keep it. No
// batch is empty. Losing over half the rows is an error at the end.
func (s *Stream) Each(ctx context.Context, use func(*Batch) error) error {
	src := s.source
	err := src.scan(ctx, func(b *block) error {
		defer src.spent.Put(b)
		if err := src.absorb(b); err != nil {
			return err
		}
		for _, c := range src.columns {
			if c.unfit != "" {
				return fmt.Errorf("by line %d, %s %s, and --drop leaves it out", b.lines[b.rows-1], c, c.unfit)
			}
		}
		if s.reject {
			if err := src.rejectMissing(); err != nil {
				return err
			}
		}
		rows := b.rows
		b.dropIncomplete(src.columns, src.columns)
		if s.dropped += rows - b.rows; b.rows == 0 {
			return nil
		}
		return use(s.batch(b))
	})
	switch {
	case err != nil:
		return err
	case src.rows == 0 && src.format == LIBSVM:
		return record.ErrEmpty
	case src.rows == 0:
		return errNoRows
	}
	return src.reportDropped(s.dropped, src.columns, false)
}

func (s *Stream) batch(b *block) *Batch {
	batch := &Batch{Numbers: blas.Matrix{Rows: b.rows, Stride: b.stride}}
	for _, c := range s.source.columns {
		switch {
		case c.Role == Response:
			batch.Y = b.numbersOf(c)
		case c.Role == Weight:
			batch.Weights = b.numbersOf(c)
		case c.Role == Smooth:
			batch.T = append(batch.T, b.numbersOf(c))
		case c.Role == Group:
			batch.Groups = append(batch.Groups, b.codesOf(c))
		case c.Kind == Levels:
			batch.Factors = append(batch.Factors, b.codesOf(c))
		default:
			batch.Numbers.Cols++
		}
	}
	batch.Numbers.Data = b.numbers[:batch.Numbers.Cols*b.stride]
	return batch
}

// Dropped returns the number of rows left out so far for a missing value, and
// the missing cells by column.
func (s *Stream) Dropped() (rows int, cells []Count) {
	return s.dropped, missingCounts(s.source.columns)
}

// Warnings returns the warnings so far.
func (s *Stream) Warnings() []string { return slices.Concat(s.source.warnings, s.source.twinLevels()) }
