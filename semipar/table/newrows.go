package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/levels"
	"github.com/plsfit/plsfit/semipar"
)

// A predictReader reads a new file as a model's Source says, in constant memory.
//
// The delimiter, the encoding and the place of the header are the new file's
// own. Decimal marks, date orders and units are the Source's, however few rows
// there are, unless the Dialect overrides them. A cell that does not fit is an error.
type predictReader struct {
	*reader
	imputes    bool
	placements []placement
	model      *semipar.Model
	terms      []semipar.Term        // one for each column that it uses
	p          int                   // how many of them have been placed
	unseen     map[*column]*spelling // the first level that training lacked, with the count of all such cells
	unusable   int                   // rows
}

// newRows are consecutive rows of a file, none left out.
type newRows struct {
	// Data's X holds only the model's terms.
	semipar.Data
	// faults holds the reason why a row cannot be predicted, or nil. Its values then mean nothing.
	faults []error
	// variances holds, for each row, the variance of the effects of its unknown levels.
	variances []float64
	unexposed []int      // the rows whose offset was −∞
	kept      [][]string // the cells of the columns to keep, as written
}

// newPredictReader finds the source's predictors and variables of g in a file, by
// name. It needs no other column but those to keep.
func newPredictReader(
	in io.Reader, source semipar.Source, m *semipar.Model, opts PredictOptions,
) (*predictReader, error) {
	wanted := slices.DeleteFunc(slices.Clone(source.Columns), func(c semipar.SourceColumn) bool {
		return c.Role == semipar.RoleResponse || c.Role == semipar.RoleWeight || c.Role == semipar.RoleTrials
	})
	sought := slices.Clone(opts.Keep)
	for _, c := range wanted {
		sought = append(sought, c.Name)
	}
	// What the options say of a value overrides what the model remembers.
	d := opts.Dialect
	without := func(all, some []string) []string {
		return slices.DeleteFunc(slices.Clone(all), func(token string) bool { return slices.Contains(some, token) })
	}
	d.NA = append(without(source.NA, opts.NotNA), opts.NA...)
	d.NotNA = append(without(source.NotNA, opts.NA), opts.NotNA...)
	file, names, err := openReader(in, d, opts.Messages, sought, source.Format)
	if err != nil {
		return nil, err
	}
	r := &predictReader{
		reader: file, model: m, terms: usedTerms(m), imputes: source.Impute, unseen: make(map[*column]*spelling),
	}
	if r.unnamed && source.Unnamed > 0 && r.width != source.Unnamed {
		return nil, fmt.Errorf("the file has %d columns and no header, but the model was fitted to %d; "+
			"keep them in their places, or add a header with their names, V1 to V%[2]d", r.width, source.Unnamed)
	}
	r.keepBlank = true
	r.exactLevels = source.ExactLevels
	if r.indexBase == zeroBased && d.IndexBase == "" && source.Format == formatLIBSVM && source.IndexBase == "" {
		r.warn(NoticeFormat, "the indices start at 0, but those of the training file were taken to start at 1; "+
			"if they did not, fit again with "+r.with(indexBaseField, zeroBased))
	}
	r.indexBase = cmp.Or(r.indexBase, source.IndexBase)
	find := r.finder(names)
	taken := make(map[int]string)
	for _, described := range wanted {
		j, err := find(described.Name)
		if err != nil {
			return nil, errors.New("the model needs another column: " + err.Error()) // the file's fault, so no specError
		}
		if other, ok := taken[j]; ok {
			return nil, fmt.Errorf("the model needs both %.40q and %.40q, but the file has one column for them",
				other, described.Name)
		}
		taken[j] = described.Name
		r.add(&column{
			SourceColumn:   described,
			position:       j,
			reader:         file,
			trained:        true,
			ambiguousPoint: r.file.Delimiter == ';',
		}, opts.Dialect)
	}
	for _, name := range opts.Keep {
		if r.format == formatLIBSVM {
			return nil, specError(r.name(keepField) + " copies columns of delimited text, and this is LIBSVM")
		}
		j, err := find(name)
		if err != nil {
			return nil, err
		}
		r.kept = append(r.kept, j)
	}
	if r.format == formatCSV && source.Delimiter != string(rune(r.file.Delimiter)) && opts.Decimal == "" &&
		slices.ContainsFunc(r.columns, func(c *column) bool { return c.Decimal == decimalComma }) {
		r.warn(NoticeFormat, "numbers are read with a decimal comma, as when the model was fitted, "+
			"though the delimiter differs; "+r.name(decimalField)+" settles it")
	}
	r.findDateOrders()
	r.prepare()
	return r, nil
}

// findDateOrders gives a column the order that its dates show, if those of the training file needed none.
func (r *predictReader) findDateOrders() {
	open := func(c *column) bool { return c.Kind == semipar.KindDate && c.DateOrder == "" && c.Unit == "" }
	if r.format != formatCSV || !slices.ContainsFunc(r.columns, open) {
		return
	}
	// A fault in the file is reported when its row is reached.
	head, _, _ := r.file.Head()
	all, _, _ := r.survey(context.Background(), head)
	for k, e := range all {
		if c := r.columns[k]; open(c) {
			c.DateOrder = e.dateOrder()
		}
	}
}

func (r *predictReader) add(c *column, d Dialect) {
	c.Decimal = cmp.Or(d.Decimal, c.Decimal)
	c.DateOrder = cmp.Or(d.DateOrder, c.DateOrder)
	for _, level := range c.Levels {
		c.addLevel(spelling{text: level, count: 1})
	}
	// Levels that the model has apart stay apart.
	c.synonyms = logicalSynonyms(c.Levels)
	for key := range c.levels.codes {
		delete(c.synonyms, key)
	}
	r.columns = append(r.columns, c)
	if c.Role != semipar.RolePredictor {
		return
	}
	to := slices.Clone(c.Design)
	shares := make([]float64, len(c.Design))
	for k, j := range to {
		if j < 0 {
			continue
		}
		to[k], shares[k] = r.p, r.terms[r.p].Mean
		r.p++
		if curvedPlace(r.model, j) >= 0 {
			// A lone indicator has its share for a Mean. To a shrunk factor any fractions stand for the mean level.
			shares[k] = cmp.Or(c.Mean, 1/float64(len(to)))
		}
	}
	if c.Kind == semipar.KindLevels || to[0] >= 0 {
		r.placements = append(r.placements, placement{column: c, to: to, shares: shares})
	}
	if c.Missing != 0 {
		r.placements = append(r.placements, placement{column: c, to: []int{r.p}, marksFilled: true})
		r.p++
	}
}

// each calls use on all the rows in order, some at a time, from the calling
// goroutine. The rows are valid until use returns.
func (r *predictReader) each(ctx context.Context, use func(*newRows) error) error {
	return r.scan(ctx, func(b *block) error {
		defer r.free.Put(b)
		rows, err := r.convert(b)
		if err != nil {
			return err
		}
		return use(rows)
	})
}

func (r *predictReader) convert(b *block) (rows *newRows, err error) {
	rows = &newRows{faults: make([]error, b.rows), variances: make([]float64, b.rows), kept: b.kept}
	if err := r.takeLogarithms(b); err != nil {
		return nil, err
	}
	for _, c := range r.columns {
		if !r.imputes || !c.isPredictor() {
			b.eachMissing(c, func(i int) { rows.faults[i] = ErrMissing })
		}
	}
	for _, c := range r.columns {
		if c.Kind == semipar.KindLevels {
			b.uncountFaulty(c, rows.faults)
			if err := b.translate(c, func(w spelling) (int32, error) { return r.level(c, w), nil }); err != nil {
				return nil, err
			}
		}
		if c.Kind == semipar.KindNumber && c.Role != semipar.RoleOffset {
			c.extremes.add(b.numbersOf(c))
		}
		fillMissing(b, c)
		switch c.Role {
		case semipar.RoleT:
			rows.T = append(rows.T, b.numbersOf(c))
			rows.TNames = append(rows.TNames, c.Name)
		case semipar.RoleOffset:
			rows.Offset = b.numbersOf(c)
			rows.markUnexposed()
		case semipar.RoleGroup:
			labels := make([]string, b.rows)
			for i, code := range b.codesOf(c) {
				labels[i] = c.Levels[max(code, 0)]
				if code == unseenCode {
					rows.faults[i] = semipar.ErrUnseenGroup
				}
			}
			rows.Groups = append(rows.Groups, labels)
		}
	}
	for _, fault := range rows.faults {
		r.rows++
		if fault != nil {
			r.unusable++
		}
	}
	for _, p := range r.placements {
		if p.Kind == semipar.KindLevels && slices.Min(b.codesOf(p.column)) < 0 {
			variance := r.effectVariance(p)
			for i, code := range b.codesOf(p.column) {
				if code < 0 {
					rows.variances[i] += variance
				}
			}
		}
	}
	rows.X, err = newDesign(context.Background(), []*block{b}, r.placements, b.rows, r.p)
	return rows, err
}

// effectVariance returns the variance, over the training rows, of a categorical predictor's part of the prediction.
func (r *predictReader) effectVariance(p placement) float64 {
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

// level looks w up among the model's levels, and counts it if it is not one.
func (r *predictReader) level(c *column, w spelling) int32 {
	if code, ok := c.levels.codes[c.key(w.text)]; ok {
		if text := cell.Tidy(w.text); len(c.levels.counts) < maxLevels && strings.EqualFold(text, c.Levels[code]) {
			c.levels.counts[text]++
		}
		return code
	}
	if w.count == 0 {
		return unseenCode
	}
	if r.unseen[c] == nil {
		r.unseen[c] = &spelling{text: w.text, line: w.line}
	}
	r.unseen[c].count += w.count
	return unseenCode
}

// uncountFaulty takes the rows that cannot be predicted out of the counts of c's spellings.
func (b *block) uncountFaulty(c *column, faults []error) {
	for i, code := range b.codesOf(c) {
		if code != missingCode && faults[i] != nil {
			b.spellings[c.slot][code].count--
		}
	}
}

// fillMissing gives the missing cells of c its mean, or its level for them if it has one.
func fillMissing(b *block, c *column) {
	own, hasOwn := c.levels.codes[levels.Missing]
	b.eachMissing(c, func(i int) {
		c.missing++
		if c.Kind != semipar.KindLevels {
			b.fill(c, i)
		} else if hasOwn {
			b.codesOf(c)[i] = own
		}
	})
}

// warnOfRows counts the missing cells and the unseen levels by column.
func (r *predictReader) warnOfRows() {
	r.warnOfCodes()
	if missing := missingCounts(r.columns); len(missing) > 0 {
		text := "cells are missing (%s)"
		if r.imputes {
			text += "; a predictor takes its mean, or the level " + levels.Missing + " if it has one and else its mean effect"
		} else if slices.ContainsFunc(r.columns, func(c *column) bool { return c.isPredictor() && c.missing > 0 }) {
			text += "; a model fitted with " + r.with(missingField, missingImpute) + " fills in its predictors"
		}
		r.notices = append(r.notices, missingNotice(text, missing))
	}
	for _, c := range r.columns {
		if !r.exactLevels {
			r.notices = append(r.notices, r.mergedLevels(c.Name, c.levels.spellings())...)
		}
		if u := r.unseen[c]; u != nil {
			outcome := "they get the column's mean effect over the training rows"
			if c.Role == semipar.RoleGroup {
				outcome = "there is no g for them"
			}
			r.warn(NoticeUnseenLevel, fmt.Sprintf("%s has levels that the model has not seen in %d rows (first %.40q, "+
				"line %d); %s", c, u.count, u.text, u.line, outcome), c.Name)
		}
	}
	if r.unusable > 0 {
		r.warn(NoticeNoPrediction, fmt.Sprintf("%d of %d rows cannot be predicted", r.unusable, r.rows))
	}
}
