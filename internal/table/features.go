package table

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/internal/table/record"
)

// bytesPerFeature covers a feature's name and its start in a sparse matrix.
const bytesPerFeature = 48

// readLIBSVM keeps the features sparse. Only those with another use than as
// numeric predictors pass through blocks.
func (l *loader) readLIBSVM(ctx context.Context) (*Table, error) {
	mentioned := slices.Clone(l.columns)
	l.columns = slices.DeleteFunc(l.columns, func(c *column) bool { return c.Role == "" || c.Role == Predictor && c.Kind == Number })
	l.prepare()
	head, whole, err := l.file.Head()
	if err != nil {
		return nil, err
	}
	if first, err := parseLIBSVM(head); err != nil {
		return nil, err
	} else if !whole && len(head.Text) > 0 {
		if err := l.budget.foresee(first.bytes() * l.file.Size() / float64(len(head.Text))); err != nil {
			return nil, err
		}
	}

	var chunks []*samples
	p := 0
	err = record.Parse(ctx, l.file, 0, parseLIBSVM, func(rows *samples) error {
		if err := l.budget.take(rows.bytes() + bytesPerFeature*float64(max(0, rows.p-p))); err != nil {
			return err
		}
		chunks, p = append(chunks, rows), max(p, rows.p)
		return l.expand(rows, l.keep)
	})
	switch {
	case err != nil:
		return nil, err
	case l.rows == 0:
		return nil, record.ErrEmpty
	}
	if err := checkFeatures(mentioned, p); err != nil {
		return nil, err
	}
	t, err := l.newTable(0)
	if err != nil {
		return nil, err
	}
	to, terms := l.placeFeatures(t, mentioned, p)
	if err := l.finish(t); err != nil {
		return nil, err
	}
	t.X, err = newSparse(l.rows, len(t.Names), func(emit emitter) {
		emitTerms(emit, l.blocks, terms)
		first := 0
		for _, rows := range chunks {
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
	if err != nil {
		return nil, err
	}
	return t, nil
}

// bytes is what s takes, as it is and again in the table.
func (s *samples) bytes() float64 { return float64(2*bytesPerEntry*len(s.values) + 24*s.Rows()) }

// placeFeatures names the columns of X. It returns the column of each of the p
// features that is a numeric predictor, or −1, and the categorical predictors.
func (l *loader) placeFeatures(t *Table, mentioned []*column, p int) (to []int32, terms []term) {
	special := make(map[int]*column, len(mentioned))
	for _, c := range mentioned {
		special[c.position] = c
	}
	others := l.spec.otherRole()
	if to = make([]int32, p); others == Predictor {
		t.Names = make([]string, 0, p)
	}
	for j := range to {
		to[j] = -1
		switch c := special[j]; {
		case c == nil && others == Predictor:
			to[j], t.Names = int32(len(t.Names)), append(t.Names, numberedName(featurePrefix, j))
		case c == nil || c.Role != Predictor || c.unfit != "":
		case c.Kind == Levels:
			terms = append(terms, t.addPredictor(c))
		default:
			to[j] = int32(t.addPredictor(c).to[0])
		}
	}
	return to, terms
}

// withFeatures returns t's schema with the numeric features that used accepts.
func (t *Table) withFeatures(used func(j int) bool) Schema {
	s := t.schema
	s.Columns = slices.Clone(s.Columns)
	for j, name := range t.Names {
		if feature := numberedIndex(featurePrefix, name); feature >= 0 && used(j) {
			c := newFeature(feature)
			c.Design = []int{j}
			s.Columns = append(s.Columns, c)
		}
	}
	last := func(c Column) int {
		if c.Role != Predictor {
			return -1
		}
		return c.Design[len(c.Design)-1]
	}
	slices.SortStableFunc(s.Columns, func(a, b Column) int { return last(a) - last(b) })
	return s
}
