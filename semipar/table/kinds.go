package table

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/record"
	"github.com/plsfit/plsfit/semipar"
)

// survey gathers evidence from head, and counts its rows.
func (r *reader) survey(ctx context.Context, head record.Chunk) (all []evidence, rows int, err error) {
	all = make([]evidence, len(r.columns))
	at := make([]int, r.width) // 1 + the index in r.columns
	for k, c := range r.columns {
		at[c.position], c.reader = k+1, r
	}
	for cursor := record.NewCursor(head, r.file.Delimiter); cursor.More(); {
		skipped, err := r.skipNonRow(&cursor)
		if err != nil {
			return nil, 0, err
		}
		if skipped {
			continue
		}
		line, ended := cursor.Line, false
		cells, err := cursor.Record(func(j int, text []byte) {
			if j%cellsPerCheck == 0 {
				ended = ctx.Err() != nil
			}
			if j < r.width && at[j] > 0 && !ended {
				all[at[j]-1].add(cell.Trim(text), r.columns[at[j]-1])
			}
		})
		err = cmp.Or(ctx.Err(), err, r.checkWidth(line, cells))
		if err != nil {
			return nil, 0, err
		}
		rows++
	}
	return all, rows, nil
}

// inferKinds decides from the first part of the file how each column is read.
func (r *reader) inferKinds(ctx context.Context) error {
	head, whole, err := r.file.Head()
	if err != nil {
		return err
	}
	all, rows, err := r.survey(ctx, head)
	if err != nil {
		return err
	}
	if rows > 0 && !whole {
		r.expectedRows = r.file.Size() * float64(rows) / float64(len(head.Text))
	}
	shown := make(map[string]*column) // a column that shows each mark
	for k, c := range r.columns {
		c.Kind = all[k].kind(c, r.dialect.DateOrder)
		if mark := all[k].decimal(); c.Kind == semipar.KindNumber && mark != "" && shown[mark] == nil {
			shown[mark] = c
		}
	}
	r.groupPeriods(all)
	for k, c := range r.columns {
		e := &all[k]
		switch c.Kind {
		case semipar.KindNumber:
			r.settleNumbers(c, e, shown)
		case semipar.KindDate:
			r.settleDates(c, e)
		}
		if c.Name == "" || c.Name == "Unnamed: 0" && !c.required { // as pandas writes one back
			c.exclusion = "has no name, like a column of row names"
		}
		if whole && e.present == 0 && rows > 0 {
			c.exclusion = noValues
		}
	}
	if err := cmp.Or(r.leaveOutExcluded(), ctx.Err()); err != nil {
		return err
	}
	return r.surveyLevels(ctx, head, whole)
}

const noValues = "has no values"

// settleNumbers decides how a column of numbers is written, and points out one that may hold something else.
func (r *reader) settleNumbers(c *column, e *evidence, shown map[string]*column) {
	c.Unit = e.commonUnit()
	c.Decimal = cmp.Or(r.dialect.Decimal, e.decimal())
	r.borrowDecimal(c, e, shown)
	if e.compact > 0 && e.compact == e.present {
		asDates := r.with(dateOrderField, cell.YMD)
		r.warnOf(c, NoticeFormat, "is read as numbers; if they are dates like 20240131, give "+asDates)
	}
	cure := r.name(categoricalField) + " makes them levels"
	switch {
	case !c.isPredictor():
	case e.isMixedIdentifier():
		c.exclusion = fmt.Sprintf("mixes whole numbers with texts such as %.40q, like an identifier; %s", e.texts[0], cure)
	case e.padded != "" && e.whole == e.present && c.Name != "":
		r.warnOf(c, NoticeSuspectColumn, fmt.Sprintf("is read as numbers, but %.40q has a leading zero, like a code; %s",
			e.padded, cure))
	}
}

// settleDates decides how a column of dates is written, and leaves out a predictor that was not asked for.
func (r *reader) settleDates(c *column, e *evidence) {
	if e.isDottedTime() {
		c.Unit = cell.Clock
	} else {
		c.Unit = e.commonUnit()
		c.DateOrder = cmp.Or(r.dialect.DateOrder, e.dateOrder())
	}
	if e.dayLike == e.present && e.late > 0 {
		r.warnOf(c, NoticeFormat, "is read as months and years, like Jan-18; if those are days, write dates like 2024-01-18")
	}
	if c.isPredictor() && !c.required {
		c.exclusion = fmt.Sprintf("holds dates or times; name it in %s or %s to use it, in days",
			r.name(smoothField), r.name(predictorsField))
	}
}

// groupPeriods makes groups of the months or quarters in a variable of g where they cannot serve as
// dates: if other cells are no dates, or if the bandwidths that are given leave them none.
func (r *reader) groupPeriods(all []evidence) {
	group := func(c *column, why string) {
		c.Kind = semipar.KindLevels
		c.categorical = true
		r.warnOf(c, NoticeFormat, "makes groups, because "+why)
	}
	var periods []*column
	others := 0 // numeric variables of g
	for k, c := range r.columns {
		switch e := &all[k]; {
		case c.Role != semipar.RoleT || c.Kind == semipar.KindLevels:
		case c.Kind != semipar.KindDate || !e.isPeriods():
			others++
		case e.dates < e.present:
			group(c, fmt.Sprintf("%d of its cells are not months or quarters like the rest", e.present-e.dates))
		default:
			periods = append(periods, c)
		}
	}
	if others == 0 || others != r.planned.bandwidths {
		return
	}
	for _, c := range periods {
		group(c, r.name(bandwidthField)+" has no value for it; to smooth over its dates, add one in days")
	}
}

// borrowDecimal gives a column that shows no decimal mark that of the others,
// if they agree.
func (r *reader) borrowDecimal(c *column, e *evidence, shown map[string]*column) {
	if c.Decimal != "" {
		return
	}
	c.ambiguousPoint = c.ambiguousPoint || len(shown) > 1
	if len(shown) > 1 {
		return
	}
	for mark, other := range shown {
		c.Decimal = mark
		grouped := strings.Contains(e.example, ",") == (mark == decimalPoint)
		if e.ambiguous > 0 && grouped {
			r.warn(NoticeFormat, fmt.Sprintf("%.40q in %s is read as thousands, because %s has a decimal %s; "+
				"%s settles it", e.example, c, other, mark, r.name(decimalField)), c.Name)
		}
	}
}

var dateLike = regexp.MustCompile(`\b(19|20)\d\d(\D|$)`)

// surveyLevels finds from head the columns of text that are logical, and leaves out identifiers.
func (r *reader) surveyLevels(ctx context.Context, head record.Chunk, whole bool) error {
	r.prepare()
	if r.factors == 0 {
		return nil
	}
	b, err := r.parse(ctx, head)
	if err != nil {
		return err
	}
	for _, c := range r.columns {
		c.unique = c.Kind == semipar.KindLevels && 4*len(b.spellings[c.slot]) > 3*b.rows
	}
	if err := r.absorb(b); err != nil {
		return err
	}
	for _, c := range r.columns {
		c.synonyms = logicalSynonyms(c.levels.names)
		if whole && c.Kind == semipar.KindLevels {
			c.checkIdentifier(b.rows - c.missing)
		}
		names := c.levels.names
		if c.Role == semipar.RoleGroup && !c.categorical && len(names) > 0 && dateLike.MatchString(names[0]) {
			r.warnOf(c, NoticeFormat, fmt.Sprintf("makes groups, because %.40q is not a date that can be read; "+
				"write dates like 2024-01-31 14:30", names[0]))
		}
		c.tally = tally{exclusion: c.exclusion}
	}
	r.rows = 0
	err = r.leaveOutExcluded()
	r.prepare()
	return err
}
