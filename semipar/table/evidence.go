package table

import (
	"bytes"
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/plsfit/plsfit/internal/parse/cell"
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

	whole, bits   int      // numbers of digits alone, and those of them that are 0 or 1
	padded        string   // the first of them with a leading zero
	times         int      // cells like 18.30.00
	periods       int      // dates that are months or quarters, like 2020Q1
	dayLike, late int      // periods like Jan-18 whose year could be a day, and a month's last days
	texts         []string // the first different cells that are neither numbers nor dates
}

// manyTexts is more different texts than typos or codes for missing values would make.
const manyTexts = 8

// digitsOnly matches a cell that is more like a faulty number than a level.
var digitsOnly = regexp.MustCompile(`^[-+−]?\p{Sc}?\d[\d.,' ]*\d ?[%\p{Sc}]?$`)

func (e *evidence) add(text []byte, c *column) {
	if c.isMissing(text) {
		return
	}
	e.present++
	unit, ok := e.addNumber(text, c)
	if !ok {
		unit, ok = e.addDate(text, c)
	}
	if !ok && len(e.texts) < manyTexts && !slices.ContainsFunc(e.texts, func(t string) bool { return t == string(text) }) {
		e.texts = append(e.texts, string(text))
	}
	if !ok && bytes.ContainsAny(text, "0123456789") && digitsOnly.Match(text) {
		e.garbled++
	}
	if unit != "" {
		e.marked++
		e.unit = cmp.Or(e.unit, unit)
	}
}

func (e *evidence) addNumber(text []byte, c *column) (unit string, ok bool) {
	v, plain := cell.Plain(text)
	point := plain
	if !plain {
		v, unit, point = cell.Number(text, '.')
	}
	// After a lone point, only three digits can be a group.
	dot := bytes.LastIndexByte(text, '.')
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
		e.ambiguous++
		if e.example == "" {
			e.example = string(text)
		}
	case c.Role == semipar.RoleT && len(text) == 8 && 19e6 < v && v < 21e6:
		if _, _, ok := cell.Date(text, cell.YMD); ok {
			e.compact++
		}
	}
	e.numbers++
	if v < 0 || v != math.Trunc(v) {
		return unit, true
	}
	if digits := bytes.Trim(text, `="`); !slices.ContainsFunc(digits, func(b byte) bool { return b < '0' || b > '9' }) {
		e.whole++
		if len(digits) == 1 && v <= 1 {
			e.bits++
		} else if digits[0] == '0' && e.padded == "" {
			e.padded = string(digits)
		}
	}
	return unit, true
}

func (e *evidence) addDate(text []byte, c *column) (unit string, ok bool) {
	if !bytes.ContainsAny(text, "0123456789") {
		return "", false
	}
	_, unit, ok = cell.Date(text, "")
	if !ok {
		for k, order := range dateOrders {
			if _, _, valid := cell.Date(text, order); valid {
				e.orders[k]++
				ok = true
			}
		}
	}
	if _, dotted := cell.DottedTime(text); dotted {
		e.times++
	}
	// As a predictor, a month or a quarter is a level.
	if !ok && c.Role == semipar.RoleT {
		ok = e.addPeriod(text)
	}
	if ok {
		e.dates++
	}
	return unit, ok
}

func (e *evidence) addPeriod(text []byte) (ok bool) {
	if _, ok := cell.Period(text); !ok {
		return false
	}
	e.periods++
	_, year, _ := strings.Cut(string(text), "-")
	if len(year) == 2 && "01" <= year && year <= "31" {
		e.dayLike++
		if year >= "28" {
			e.late++
		}
	}
	return true
}

// isPeriods reports whether a column of dates is one only because months and quarters count as dates.
func (e *evidence) isPeriods() bool { return e.periods > 0 && 2*(e.dates-e.periods) < e.present }

// decimal returns the mark that most of the column's numbers show, if any does.
// What may be a typo does not decide how many ambiguous cells are read.
func (e *evidence) decimal() string {
	const (
		settledByOne  = 2  // ambiguous cells, for a lone cell that shows the mark
		settledByEach = 50 // and for each of several, which are unlikely all to be typos
	)
	decides := func(cells int) bool {
		return e.ambiguous <= settledByOne*cells || cells > 1 && e.ambiguous <= settledByEach*cells
	}
	switch {
	case e.commas > e.points && decides(e.commas):
		return decimalComma
	case e.points > 0 && e.points >= e.commas && (decides(e.points) || strings.Contains(e.example, ".")):
		return decimalPoint
	}
	return ""
}

// commonUnit returns the unit of the column. One currency sign serves for all its cells, but a
// percent sign or a bare time changes the value, so half of them must have it.
func (e *evidence) commonUnit() string {
	if (e.unit == cell.Percent || e.unit == cell.Clock) && 2*e.marked < e.present {
		return ""
	}
	return e.unit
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

// isDottedTime reports whether every cell is like 18.30.00, and no order makes dates of most.
func (e *evidence) isDottedTime() bool {
	return e.times > 0 && e.times == e.present && 10*slices.Max(e.orders[:]) < 9*e.present
}

// isLogical reports whether the cells mix words for true and false with 1 and 0.
func (e *evidence) isLogical() bool {
	return e.bits == e.numbers && e.dates == 0 && logicalSynonyms(e.texts) != nil
}

// isMixedIdentifier reports whether the cells are whole numbers and many different texts,
// some of which start with a letter, as the numbers of tickets are.
func (e *evidence) isMixedIdentifier() bool {
	lettered := func(text string) bool { return strings.IndexFunc(text, unicode.IsLetter) == 0 }
	return e.whole == e.numbers && len(e.texts) == manyTexts && slices.ContainsFunc(e.texts, lettered)
}

// kind goes by the majority, so that a typo is an error and not a new level.
func (e *evidence) kind(c *column, order string) string {
	switch {
	case c.categorical || c.Role == roleLabel: // as text, so that 7 and 007 are two labels
		return semipar.KindLevels
	case c.mayBeText && (e.isLogical() || 2*e.numbers < e.present):
		return semipar.KindLevels
	case c.Role == semipar.RoleResponse || c.isMeasure() || e.present == 0:
		return semipar.KindNumber
	case e.isLogical():
		return semipar.KindLevels
	case e.isDottedTime() || 2*e.dates >= e.present || order == cell.YMD && e.compact == e.present:
		return semipar.KindDate
	case 2*(e.numbers+e.garbled) >= e.present:
		return semipar.KindNumber
	}
	return semipar.KindLevels
}
