package table

import (
	"cmp"
	"slices"

	"github.com/plsfit/plsfit/internal/parse/levels"
	"github.com/plsfit/plsfit/semipar"
)

// A coder holds the columns that a model was fitted to, and says where new values of them go. It is what a file
// of new rows and a single row have in common.
type coder struct {
	*reader
	model      *semipar.Model
	imputes    bool
	placements []placement
	terms      []semipar.Term // one for each column that the model uses
	p          int            // how many of them have been placed
}

// trainedDialect returns d with the values that mean missing to a model. What d says of one overrides that.
func trainedDialect(d Dialect, source semipar.Source) Dialect {
	without := func(all, some []string) []string {
		return slices.DeleteFunc(slices.Clone(all), func(token string) bool { return slices.Contains(some, token) })
	}
	d.NA, d.NotNA = append(without(source.NA, d.NotNA), d.NA...), append(without(source.NotNA, d.NA), d.NotNA...)
	return d
}

func newCoder(r *reader, m *semipar.Model, source semipar.Source) coder {
	r.exactLevels = source.ExactLevels
	return coder{reader: r, model: m, imputes: source.Impute, terms: usedTerms(m)}
}

// isOutcome reports whether a column tells what happened in a row, or what that counts for. No prediction needs it.
func isOutcome(c semipar.SourceColumn) bool {
	return c.Role == semipar.RoleResponse || c.Role == semipar.RoleWeight || c.Role == semipar.RoleTrials
}

// add takes the next column of the model's Source.
func (r *coder) add(described semipar.SourceColumn) *column {
	c := &column{SourceColumn: described, reader: r.reader, trained: true}
	c.Decimal = cmp.Or(r.dialect.Decimal, c.Decimal)
	c.DateOrder = cmp.Or(r.dialect.DateOrder, c.DateOrder)
	for _, level := range c.Levels {
		c.addLevel(spelling{text: level, count: 1})
	}
	// Levels that the model has apart stay apart.
	c.synonyms = logicalSynonyms(c.Levels)
	for key := range c.levels.codes {
		delete(c.synonyms, key)
	}
	r.columns = append(r.columns, c)
	if c.isPredictor() {
		r.place(c)
	}
	return c
}

func (r *coder) place(c *column) {
	p := placement{column: c, to: slices.Clone(c.Design), shares: make([]float64, len(c.Design))}
	for k, j := range c.Design {
		if j < 0 {
			continue
		}
		p.to[k], p.shares[k] = r.p, r.terms[r.p].Mean
		r.p++
		if curvedPlace(r.model, j) >= 0 {
			// A lone indicator has its share for a Mean. To a shrunk factor any fractions stand for the mean level.
			p.shares[k] = cmp.Or(c.Mean, 1/float64(len(p.to)))
		}
	}
	if c.Kind == semipar.KindLevels {
		p.variance = r.effectVariance(p)
	}
	if c.Kind == semipar.KindLevels || p.to[0] >= 0 {
		r.placements = append(r.placements, p)
	}
	if c.Missing != 0 {
		r.placements = append(r.placements, placement{column: c, to: []int{r.p}, marksFilled: true})
		r.p++
	}
}

// effectVariance returns the variance, over the training rows, of a categorical predictor's part of the prediction.
func (r *coder) effectVariance(p placement) float64 {
	var mean, square float64
	for _, j := range p.to {
		if j >= 0 {
			term := r.terms[j]
			mean += term.Mean * term.Coef
			square += term.Mean * term.Coef * term.Coef
		}
	}
	return max(0, square-mean*mean) + varianceInG(r.model, slices.Max(p.Design))
}

// fills reports whether a row that lacks a value in c can still be predicted.
func (r *coder) fills(c *column) bool { return r.imputes && c.isPredictor() }

// codeOf looks some text up among the levels that c was trained with.
func (c *column) codeOf(text string) int32 {
	if code, ok := c.levels.codes[c.key(text)]; ok {
		return code
	}
	return unseenCode
}

// codeOfMissing returns c's level for missing cells, if it has one.
func (c *column) codeOfMissing() int32 {
	if own, ok := c.levels.codes[levels.Missing]; ok {
		return own
	}
	return missingCode
}
