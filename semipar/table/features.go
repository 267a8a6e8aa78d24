package table

import (
	"cmp"
	"context"
	"slices"

	"github.com/plsfit/plsfit/internal/parse/record"
	"github.com/plsfit/plsfit/semipar"
)

// bytesPerFeature covers a feature's name and its start in a sparse matrix.
const bytesPerFeature = 48

// A featureSet holds the rows of a LIBSVM file.
type featureSet struct {
	chunks        []*samples
	p             int       // the number of features
	mentioned     []*column // those that the Spec names
	entriesPerRow float64   // in the first part of the file
}

// readLIBSVM keeps the features sparse. Only those with another use than as
// numeric predictors pass through blocks.
func (l *loader) readLIBSVM(ctx context.Context) error {
	f := &featureSet{mentioned: slices.Clone(l.columns)}
	l.features = f
	l.columns = slices.DeleteFunc(l.columns, func(c *column) bool {
		return c.Role == "" || c.Role == semipar.RolePredictor && c.Kind == semipar.KindNumber && c.labels == nil
	})
	l.prepare()
	head, whole, err := l.file.Head()
	if err != nil {
		return err
	}
	first, err := l.parseLIBSVM(head)
	if err != nil {
		return err
	}
	if rows := float64(first.Rows()); !whole && rows > 0 {
		l.expectedRows = rows * l.file.Size() / float64(len(head.Text))
		f.entriesPerRow = float64(len(first.values)) / rows
	}

	err = record.Parse(ctx, l.file, 0, l.parseLIBSVM, func(rows *samples) error {
		if err := l.budget.take(rows.bytes() + bytesPerFeature*float64(max(0, rows.p-f.p))); err != nil {
			return err
		}
		f.chunks = append(f.chunks, rows)
		f.p = max(f.p, rows.p)
		return l.expand(rows, l.keep)
	})
	switch {
	case err != nil:
		return err
	case l.rows == 0:
		return record.ErrEmpty
	}
	if err := cmp.Or(checkFeatures(f.mentioned, f.p), l.sortLevels()); err != nil {
		return err
	}
	others, predictors := f.p, 0
	for _, c := range f.mentioned {
		if c.position != labelPosition {
			others--
		}
		if c.isPredictor() && c.exclusion == "" {
			predictors++
		}
	}
	return l.checkModel(predictors > 0 || others > 0 && l.spec.otherRole() != "")
}

// codeFeatures gives c its predictors.
func (l *loader) codeFeatures(ctx context.Context, c *coding) (err error) {
	to, placements := l.placeFeatures(c)
	c.X, err = newSparse(ctx, l.rows, len(c.Names), func(emit emitter) {
		emitPredictors(ctx, emit, l.blocks, placements)
		first := 0
		for _, rows := range l.features.chunks {
			if ctx.Err() != nil {
				return
			}
			for i := range rows.Rows() {
				features, values := rows.row(i)
				for k, j := range features {
					if to[j] >= 0 {
						emit(first+i, int(to[j]), values[k])
					}
				}
			}
			first += rows.Rows()
		}
	})
	return err
}

// bytes is what s takes, as it is and again in the table.
func (s *samples) bytes() float64 { return float64(2*bytesPerEntry*len(s.values) + 24*s.Rows()) }

// placeFeatures names the columns of X. It returns the column of each feature
// that is a numeric predictor, or −1, and the categorical predictors.
func (l *loader) placeFeatures(c *coding) (to []int32, placements []placement) {
	mentioned := make(map[int]*column)
	for _, feature := range l.features.mentioned {
		mentioned[feature.position] = feature
	}
	all := l.spec.otherRole() == semipar.RolePredictor
	to = make([]int32, l.features.p)
	if all {
		c.Names = make([]string, 0, len(to))
	}
	for j := range to {
		to[j] = -1
		switch feature := mentioned[j]; {
		case feature == nil && all:
			to[j] = int32(len(c.Names))
			c.Names = append(c.Names, numberedName(featurePrefix, j))
		case feature == nil || !feature.isPredictor() || feature.exclusion != "":
		case feature.Kind == semipar.KindLevels:
			placements = append(placements, c.place(feature))
		default:
			to[j] = int32(c.add(feature.SourceColumn)[0])
		}
	}
	return to, placements
}

// sourceFor describes the columns that a model needs, if it uses those of X that used accepts.
func (c *coding) sourceFor(used func(j int) bool) semipar.Source {
	s := restrict(c.source, used)
	if s.Format != formatLIBSVM {
		return s
	}
	described := make(map[string]bool)
	for _, column := range s.Columns {
		described[column.Name] = true
	}
	for j, name := range c.Names {
		if feature := numberedIndex(featurePrefix, name); feature >= 0 && used(j) && !described[name] {
			column := newFeature(feature)
			column.Design = []int{j}
			s.Columns = append(s.Columns, column)
		}
	}
	last := func(column semipar.SourceColumn) int { return slices.Max(append([]int{-1}, column.Design...)) }
	slices.SortStableFunc(s.Columns, func(a, b semipar.SourceColumn) int { return last(a) - last(b) })
	return s
}
