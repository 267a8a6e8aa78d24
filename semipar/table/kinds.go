package table

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/record"
	"github.com/plsfit/plsfit/semipar"
)

// Evidence is what the first part of a file shows of a column.
type evidence struct {
	present int
	numbers int
	garbled int // cells of digits and punctuation that are neither numbers nor dates
	// Numbers that can be read only with a decimal point, only with a comma, and
	// in two ways.
	points, commas, ambiguous int
	example                   string // of the last
	dates                     int
	orders                    [3]int // of those that need an order, how many each of dateOrders can read
	compact                   int    // numbers that could be dates, like 20240131
	marked                    int    // cells with a unit
	unit                      string // the first
}

// digitsOnly matches a cell that is more like a faulty number than a level.
var digitsOnly = regexp.MustCompile(`^[-+−]?\p{Sc}?\d[\d.,' ]*\d ?[%\p{Sc}]?$`)

func (e *evidence) add(text []byte, c *column) {
	if cell.Missing(text) {
		return
	}
	e.present++
	unit, ok := e.addNumber(text, c)
	if !ok {
		unit, ok = e.addDate(text)
	}
	if !ok && digitsOnly.Match(text) {
		e.garbled++
	}
	if unit != "" {
		e.marked++
		e.unit = cmp.Or(e.unit, unit)
	}
}

func (e *evidence) addNumber(text []byte, c *column) (unit string, ok bool) {
	v, unit, point := cell.Number(text, '.')
	// After a lone point, only three digits can be a group.
	dot := bytes.LastIndexByte(text, '.')
	_, plain := cell.Plain(text)
	w, comma := v, plain && dot < 0
	if !plain || dot >= 0 && len(text)-dot == 4 {
		var other string
		w, other, comma = cell.Number(text, ',')
		unit = cmp.Or(unit, other)
	}
	switch {
	case !point && !comma:
		return "", false
	case !comma:
		e.points++
	case !point:
		e.commas++
	case v != w:
		if e.ambiguous++; e.example == "" {
			e.example = string(text)
		}
	case c.Role == semipar.RoleT && len(text) == 8 && 19e6 < v && v < 21e6:
		if _, _, ok := cell.Date(text, cell.YMD); ok {
			e.compact++
		}
	}
	e.numbers++
	return unit, true
}

func (e *evidence) addDate(text []byte) (unit string, ok bool) {
	if !bytes.ContainsAny(text, "0123456789") {
		return "", false
	}
	if _, unit, ok = cell.Date(text, ""); !ok {
		for k, order := range dateOrders {
			if _, _, valid := cell.Date(text, order); valid {
				e.orders[k]++
				ok = true
			}
		}
	}
	if ok {
		e.dates++
	}
	return unit, ok
}

// decimal returns the mark that most of the column's numbers show, if any does.
// What may be a typo does not decide how a host of ambiguous cells are read.
func (e *evidence) decimal() string {
	firm := func(cells int) bool { return e.ambiguous <= 2*cells || cells > 1 && e.ambiguous <= 50*cells }
	switch {
	case e.commas > e.points && firm(e.commas):
		return decimalComma
	case e.points > 0 && e.points >= e.commas && (firm(e.points) || strings.Contains(e.example, ".")):
		return decimalPoint
	}
	return ""
}

// dateOrder returns the order that reads more of the dates than any other.
func (e *evidence) dateOrder() string {
	best := slices.Max(e.orders[:])
	k := slices.Index(e.orders[:], best)
	if best == 0 || slices.Contains(e.orders[k+1:], best) {
		return ""
	}
	return dateOrders[k]
}

// kind goes by the majority, so that a typo is an error and not a new level.
func (e *evidence) kind(c *column, order string) string {
	switch {
	case c.categorical:
		return semipar.KindLevels
	case c.Role == semipar.RoleResponse || c.Role == semipar.RoleWeight || e.present == 0:
		return semipar.KindNumber
	case 2*e.dates >= e.present || order == cell.YMD && e.compact == e.present:
		return semipar.KindDate
	case 2*(e.numbers+e.garbled) >= e.present:
		return semipar.KindNumber
	}
	return semipar.KindLevels
}

// survey gathers evidence from head, and counts its rows.
func (r *reader) survey(head record.Chunk) (all []evidence, rows int, err error) {
	all = make([]evidence, len(r.columns))
	at := make([]int, r.width) // 1 + the index in s.columns
	for k, c := range r.columns {
		at[c.position] = k + 1
	}
	for cursor := record.NewCursor(head, r.file.Delimiter); cursor.More(); {
		if skipped, err := r.skipNonRow(&cursor); err != nil {
			return nil, 0, err
		} else if skipped {
			continue
		}
		line := cursor.Line
		cells, err := cursor.Record(func(j int, text []byte) {
			if j < r.width && at[j] > 0 {
				all[at[j]-1].add(cell.Trim(text), r.columns[at[j]-1])
			}
		})
		if err = cmp.Or(err, r.checkWidth(line, cells)); err != nil {
			return nil, 0, err
		}
		rows++
	}
	return all, rows, nil
}

// inferKinds decides from the first part of the file how each column is read.
func (r *reader) inferKinds(d Dialect) error {
	head, whole, err := r.file.Head()
	if err != nil {
		return err
	}
	all, rows, err := r.survey(head)
	if err != nil {
		return err
	}
	if rows > 0 && !whole {
		r.expectedRows = r.file.Size() * float64(rows) / float64(len(head.Text))
	}
	shown := make(map[string]*column) // a column that shows each mark
	for k, c := range r.columns {
		c.Kind = all[k].kind(c, d.DateOrder)
		if mark := all[k].decimal(); c.Kind == semipar.KindNumber && mark != "" && shown[mark] == nil {
			shown[mark] = c
		}
	}
	for k, c := range r.columns {
		e := &all[k]
		if c.Kind != semipar.KindLevels && (e.unit != cell.Percent && e.unit != cell.Clock || 2*e.marked >= e.present) {
			c.Unit = e.unit
		}
		switch c.Kind {
		case semipar.KindNumber:
			c.Decimal = cmp.Or(d.Decimal, e.decimal())
			r.borrowDecimal(c, e, shown)
			if e.compact > 0 && e.compact == e.present {
				r.warn(NoticeFormat, fmt.Sprintf("%s is read as numbers; if they are dates like 20240131, give %s", c, r.with(dateOrderField, cell.YMD)), c.Name)
			}
		case semipar.KindDate:
			c.DateOrder = cmp.Or(d.DateOrder, e.dateOrder())
			if c.Role == semipar.RolePredictor && !c.required {
				c.exclusion = fmt.Sprintf("holds dates or times; name it in %s or %s to use it, in days", r.name(smoothField), r.name(predictorsField))
			}
		}
		if c.Name == "" || c.Name == "Unnamed: 0" && !c.required { // as pandas writes one back
			c.exclusion = "has no name, like a column of row names"
		}
		if whole && e.present == 0 && rows > 0 {
			c.exclusion = noValues
		}
	}
	if err := r.leaveOutExcluded(); err != nil {
		return err
	}
	return r.findIdentifiers(head, whole)
}

const noValues = "has no values"

// borrowDecimal gives a column that shows no decimal mark that of the others,
// if they agree.
func (r *reader) borrowDecimal(c *column, e *evidence, shown map[string]*column) {
	if c.Decimal != "" {
		return
	}
	c.ambiguousPoint = c.ambiguousPoint || len(shown) > 1
	for mark, other := range shown {
		if len(shown) > 1 {
			break
		}
		c.Decimal = mark
		if grouped := strings.Contains(e.example, ",") == (mark == decimalPoint); e.ambiguous > 0 && grouped {
			r.warn(NoticeFormat, fmt.Sprintf("%.40q in %s is read as thousands, because %s has a decimal %s; %s settles it", e.example, c, other, mark, r.name(decimalField)), c.Name)
		}
	}
}

var dateLike = regexp.MustCompile(`\b(19|20)\d\d(\D|$)`)

// findIdentifiers leaves out the columns of text that head shows to be identifiers.
func (r *reader) findIdentifiers(head record.Chunk, whole bool) error {
	r.prepare()
	if r.factors == 0 {
		return nil
	}
	b, err := r.parse(head)
	if err != nil {
		return err
	}
	if err := r.absorb(b); err != nil {
		return err
	}
	for _, c := range r.columns {
		if whole && c.Kind == semipar.KindLevels {
			c.checkIdentifier(b.rows - c.missing)
		}
		if names := c.levels.names; c.Role == semipar.RoleGroup && !c.categorical && len(names) > 0 && dateLike.MatchString(names[0]) {
			r.warn(NoticeFormat, fmt.Sprintf("%s makes groups, because %.40q is not a date that can be read; write dates like 2024-01-31 14:30", c, names[0]), c.Name)
		}
		c.tally = tally{exclusion: c.exclusion}
	}
	r.rows = 0
	err = r.leaveOutExcluded()
	r.prepare()
	return err
}
