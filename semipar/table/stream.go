package table

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/parse/record"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
)

// A stream passes once over the complete rows of a file, in memory that does not
// grow with their number.
type stream struct {
	*reader
	reject  bool // a missing value is an error
	dropped int
	// checkSize refuses a summary that has outgrown the budget, with the levels so far.
	checkSize func() error
}

// limit keeps so many copies of a summary of so many cells within the budget.
func (s *stream) limit(spec Spec, cells, copies int) error {
	s.checkSize = func() error {
		columns := s.numerics
		for _, c := range s.columns {
			columns += len(c.levels.names)
		}
		return spec.checkSummarySize(columns, len(spec.Smooth)*cells, copies)
	}
	return s.checkSize()
}

// checkOnePass refuses the choices of columns that a summary cannot serve.
func (s Spec) checkOnePass() error {
	switch {
	case len(s.Smooth) > 1:
		return specError(fmt.Sprintf("a summary takes one %s column, not %d; make the others predictors",
			s.name(smoothField), len(s.Smooth)))
	case s.Missing == missingImpute:
		return specError(s.with(missingField, missingImpute) +
			" needs the means first, so it cannot be done in one pass; use drop or error")
	}
	return s.checkWithoutRows()
}

// checkWithoutRows refuses the fields that a summary cannot serve.
func (s Spec) checkWithoutRows() error {
	if s.Event != "" {
		return specError(s.name(eventField) + " belongs to the family binomial, which needs the rows")
	}
	if len(s.Cyclic) > 0 {
		return specError(s.name(cyclicField) + " needs the rows, which a summary does not keep")
	}
	for _, m := range s.mentions() {
		switch m.field {
		case exposureField, trialsField, effectsField, clusterField, crossClusterField, foldColumnField, ranksField, shrinkField, pairsField:
			return specError(s.name(m.field) + " needs the rows, which a summary does not keep")
		case offsetField:
			return specError("a summary takes no " + s.name(m.field) + ": subtract it from the response")
		}
	}
	return nil
}

// newStream reads the first part of a file. Of LIBSVM it takes the features that
// spec.Predictors names, or else all up to the last in that part, and makes them dense.
func newStream(ctx context.Context, in io.Reader, spec Spec) (*stream, error) {
	r, err := openSpec(ctx, in, spec, 0)
	if err != nil {
		return nil, err
	}
	if r.format == formatLIBSVM {
		if err := r.addFeatures(spec.otherRole() == semipar.RolePredictor); err != nil {
			return nil, err
		}
	}
	if err := r.checkModel(slices.ContainsFunc(r.columns, (*column).isPredictor)); err != nil {
		return nil, err
	}
	// The numeric predictors take the first slots, so that they are one matrix.
	inFileOrder := slices.Clone(r.columns)
	r.columns = slices.DeleteFunc(r.columns, func(c *column) bool { return !c.isPredictor() })
	for _, c := range inFileOrder {
		if !c.isPredictor() {
			r.columns = append(r.columns, c)
		}
	}
	r.prepare()
	r.columns = inFileOrder
	for _, c := range r.columns {
		if c.Role == semipar.RoleGroup {
			return nil, specError(fmt.Sprintf("the %s column %.40q makes groups, "+
				"but a summary's must hold numbers or dates; make it a predictor, or fit each group apart",
				r.name(smoothField), c.Name))
		}
	}
	return &stream{reader: r, reject: spec.Missing == missingReject, checkSize: func() error { return nil }}, nil
}

// maxDenseFeatures is the most LIBSVM features that a stream makes dense unasked.
const maxDenseFeatures = 100_000

// addFeatures removes the features that have no role and, if all are wanted,
// makes predictors of the others up to the last in the first part of the file.
func (r *reader) addFeatures(all bool) error {
	if all {
		head, _, err := r.file.Head()
		if err != nil {
			return err
		}
		first, err := r.parseLIBSVM(head)
		if err != nil {
			return err
		}
		r.width = first.p
		if r.width > maxDenseFeatures {
			return fmt.Errorf("%d features are over the limit of %d for one pass; name some with %s",
				r.width, maxDenseFeatures, r.name(predictorsField))
		}
		if err := checkFeatures(r.columns, r.width); err != nil {
			return err
		}
		mentioned := make(map[int]bool)
		for _, c := range r.columns {
			mentioned[c.position] = true
		}
		for j := range r.width {
			if !mentioned[j] {
				r.columns = append(r.columns, &column{SourceColumn: newFeature(j), position: j})
			}
		}
		r.sortFeatures()
	}
	r.columns = slices.DeleteFunc(r.columns, func(c *column) bool { return c.Role == "" })
	return nil
}

// each calls use on every batch in order, from the calling goroutine, while later
// ones are being parsed. use may overwrite a batch, but not keep it. No batch is
// empty. Losing over half the rows is an error at the end.
func (s *stream) each(ctx context.Context, use func(summary.Batch) error) error {
	err := s.scan(ctx, func(b *block) error {
		defer s.free.Put(b)
		if err := s.absorb(b); err != nil {
			return err
		}
		for _, c := range s.columns {
			if c.exclusion != "" {
				return fmt.Errorf("by line %d, %s %s, and %s leaves it out",
					b.lines[b.rows-1], c, c.exclusion, s.name(dropField))
			}
		}
		if err := s.checkSize(); err != nil {
			return err
		}
		if s.reject {
			if err := s.rejectMissing(); err != nil {
				return err
			}
		}
		rows := b.rows
		b.dropIncomplete(s.columns, s.columns)
		s.dropped += rows - b.rows
		if b.rows == 0 {
			return nil
		}
		return use(s.batch(b))
	})
	switch {
	case err != nil:
		return err
	case s.rows == 0 && s.format == formatLIBSVM:
		return record.ErrEmpty
	case s.rows == 0:
		return errNoRows
	}
	s.warnOfCells()
	return s.reportDropped(s.dropped, s.columns, false)
}

func (s *stream) batch(b *block) summary.Batch {
	batch := summary.Batch{X: blas.Matrix{Rows: b.rows, Stride: b.stride}}
	for _, c := range s.columns {
		switch {
		case c.Role == semipar.RoleResponse:
			batch.Y = b.numbersOf(c)
		case c.Role == semipar.RoleWeight:
			batch.Weights = b.numbersOf(c)
		case c.Role == semipar.RoleT:
			batch.T = b.numbersOf(c)
		case c.Kind == semipar.KindLevels:
			batch.Factors = append(batch.Factors, summary.Factor{Labels: c.levels.names, Codes: b.codesOf(c), Key: c.key})
		default:
			batch.X.Cols++
		}
	}
	batch.X.Data = b.numbers[:batch.X.Cols*b.stride]
	return batch
}
