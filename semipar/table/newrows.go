package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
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
	coder
	opts     PredictOptions
	source   semipar.Source
	scores   bool                  // the responses are read too
	unseen   map[*column]*spelling // the first level that training lacked, with the count of all such cells
	unusable int                   // rows
}

// newRows are consecutive rows of a file, none left out.
type newRows struct {
	// Data's X holds only the model's terms.
	semipar.Data
	lines []int
	// faults holds the reason why a row cannot be predicted, or nil. Its values then mean nothing.
	faults []error
	// variances holds, for each row, the variance of the effects of its unknown levels.
	variances []float64
	// guessed lists, for a predictor, the rows whose number was filled in or whose level is unknown.
	guessed   map[*column][]int32
	unexposed []bool     // its offset was −∞
	kept      [][]string // the cells of the columns to keep, as written
	// These are nil unless their columns are read. Like Y, they have NaN for a missing cell.
	weights, trials []float64

	predictions []semipar.Prediction
	parts       [][]float64 // nil unless they are wanted
}

// newPredictReader finds the source's columns in a file, by name. Predictions need neither the response nor the
// weights, and take any trials only if they are there. Scores can do without the weights.
func newPredictReader(
	in io.Reader, source semipar.Source, m *semipar.Model, opts PredictOptions, scores bool,
) (*predictReader, error) {
	wanted := slices.DeleteFunc(slices.Clone(source.Columns), func(c semipar.SourceColumn) bool {
		return !scores && isOutcome(c) && c.Role != semipar.RoleTrials
	})
	sought := slices.Clone(opts.Keep)
	for _, c := range wanted {
		sought = append(sought, c.Name)
	}
	d := trainedDialect(opts.Dialect, source)
	file, names, err := openReader(in, d, opts.Messages, sought, source.Format)
	if err != nil {
		return nil, err
	}
	r := &predictReader{coder: newCoder(file, m, source), opts: opts, source: source, scores: scores}
	r.unseen = make(map[*column]*spelling)
	if r.unnamed && source.Unnamed > 0 && r.width != source.Unnamed {
		return nil, fmt.Errorf("the file has %d columns and no header, but the model was fitted to %d; "+
			"keep them in their places, or add a header with their names, V1 to V%[2]d", r.width, source.Unnamed)
	}
	r.keepBlank = true
	if r.indexBase == zeroBased && d.IndexBase == "" && source.Format == formatLIBSVM && source.IndexBase == "" {
		r.warn(NoticeFormat, "the indices start at 0, but those of the training file were taken to start at 1; "+
			"if they did not, fit again with "+r.with(indexBaseField, zeroBased))
	}
	r.indexBase = cmp.Or(r.indexBase, source.IndexBase)
	find := r.finder(names)
	if err := r.findColumns(wanted, find); err != nil {
		return nil, err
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

func (r *predictReader) findColumns(wanted []semipar.SourceColumn, find func(string) (int, error)) error {
	taken := make(map[int]string)
	for _, described := range wanted {
		j, err := find(described.Name)
		if described.Role == semipar.RoleResponse && r.format == formatLIBSVM {
			j, err = labelPosition, nil
		}
		switch {
		case err != nil && described.Role == semipar.RoleTrials && !r.scores:
			continue
		case err != nil && described.Role == semipar.RoleWeight:
			r.warn(NoticePrediction, fmt.Sprintf("the file has no column %.60q, so its rows are not weighted as those of training were",
				described.Name), described.Name)
			continue
		case err != nil && described.Role == semipar.RoleResponse:
			return fmt.Errorf("scores need the response, or %s to name it: %s", r.name(scoredResponseField), err.Error())
		case err != nil:
			return errors.New("the model needs another column: " + err.Error()) // the file's fault, so no specError
		}
		if other, ok := taken[j]; ok {
			return fmt.Errorf("the model needs both %.40q and %.40q, but the file has one column for them", other, described.Name)
		}
		taken[j] = described.Name
		c := r.add(described)
		c.position, c.ambiguousPoint = j, r.file.Delimiter == ';'
	}
	return nil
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
	rows.lines, rows.unexposed = b.lines, make([]bool, b.rows)
	if err := r.takeLogarithms(b); err != nil {
		return nil, err
	}
	for _, c := range r.columns {
		if !r.fills(c) && !isOutcome(c.SourceColumn) {
			b.eachMissing(c, func(i int) { rows.faults[i] = ErrMissing })
		}
	}
	for _, c := range r.columns {
		if isOutcome(c.SourceColumn) {
			if err := r.takeOutcome(rows, b, c); err != nil {
				return nil, err
			}
			continue
		}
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
	rows.guessed = map[*column][]int32{}
	maps.Copy(rows.guessed, b.filled)
	for _, p := range r.placements {
		if p.Kind == semipar.KindLevels && slices.Min(b.codesOf(p.column)) < 0 {
			for i, code := range b.codesOf(p.column) {
				if code < 0 {
					rows.variances[i] += p.variance
					rows.guessed[p.column] = append(rows.guessed[p.column], int32(i))
				}
			}
		}
	}
	rows.X, err = newDesign(context.Background(), []*block{b}, r.placements, b.rows, r.p)
	return rows, err
}

// level looks w up among the model's levels, and counts it if it is not one.
func (r *predictReader) level(c *column, w spelling) int32 {
	if code := c.codeOf(w.text); code >= 0 {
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
	own := c.codeOfMissing()
	b.eachMissing(c, func(i int) {
		c.missing++
		if c.Kind != semipar.KindLevels {
			b.fill(c, i)
		} else {
			b.codesOf(c)[i] = own
		}
	})
}

// warnOfRows counts the missing cells and the unseen levels by column.
func (r *predictReader) warnOfRows() {
	r.warnOfCodes()
	if missing := missingCounts(r.columns); len(missing) > 0 {
		text := "cells are missing (%s)"
		lacksPredictor := slices.ContainsFunc(r.columns, func(c *column) bool { return c.isPredictor() && c.missing > 0 })
		if lacksPredictor && r.imputes {
			text += "; a predictor takes its mean, or the level " + levels.Missing + " if it has one and else its mean effect"
		} else if lacksPredictor {
			text += "; a model fitted with " + r.with(missingField, missingImpute) + " fills in its predictors"
		}
		r.notices = append(r.notices, missingNotice(text, missing))
	}
	for _, c := range r.columns {
		if !r.exactLevels && !isOutcome(c.SourceColumn) {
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
