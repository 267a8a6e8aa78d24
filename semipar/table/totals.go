package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/semipar"
)

const (
	lastRows       = 8 // in which totals and means are sought
	watchedColumns = 8 // by which they are known
)

// A totalsCheck finds the rows at the end of a file that hold the sums or the means of
// those above. It holds back the last rows, and keeps the moments of the others.
type totalsCheck struct {
	columns []*column // of numbers, the response first
	moments [watchedColumns]moments
	last    []watchedRow
}

type watchedRow struct {
	line   int
	values [watchedColumns]float64
}

// moments are taken about the first value, so that an offset costs no digits.
type moments struct {
	n, nonZero           int
	origin, sum, squares float64
}

func (m *moments) add(values ...float64) {
	for _, v := range values {
		if math.IsNaN(v) {
			continue
		}
		m.n++
		if m.n == 1 {
			m.origin = v
		}
		if v != 0 {
			m.nonZero++
		}
		m.sum += (v - m.origin)
		m.squares += (v - m.origin) * (v - m.origin)
	}
}

func (m moments) total() float64 { return m.sum + float64(m.n)*m.origin }
func (m moments) mean() float64  { return m.origin + m.sum/float64(m.n) }
func (m moments) sd() float64 {
	return math.Sqrt(max(0, m.squares-m.sum*m.sum/float64(m.n)) / float64(m.n))
}

// isTotal reports whether v is the sum, and is too large or too exact to be so by chance.
func (m moments) isTotal(v float64) bool {
	isSum := math.Abs(m.total()-v) < 1e-6*math.Abs(v)
	isLarge := math.Abs(v-m.mean()) > 5*m.sd()
	isExact := lastPlace(v) < 1e-3*m.sd()
	return isSum && (isLarge || isExact)
}

// lastPlace returns the value of v's last decimal place, or 1 for a whole number.
func lastPlace(v float64) float64 {
	_, decimals, _ := strings.Cut(strconv.FormatFloat(v, 'f', -1, 64), ".")
	return math.Pow10(-len(decimals))
}

// newTotalsCheck watches no column unless there is a response of numbers. A row of
// totals has no level for a response of text, so it is dropped or refused.
func newTotalsCheck(columns []*column) (t totalsCheck) {
	response := slices.IndexFunc(columns, func(c *column) bool { return c.Role == semipar.RoleResponse })
	if response < 0 || columns[response].Kind != semipar.KindNumber {
		return t
	}
	t.columns = []*column{columns[response]}
	for k, c := range columns {
		if k != response && c.Kind == semipar.KindNumber && len(t.columns) < watchedColumns {
			t.columns = append(t.columns, c)
		}
	}
	return t
}

func (t *totalsCheck) add(b *block) {
	from := max(0, b.rows-lastRows)
	leaving := max(0, len(t.last)+b.rows-from-lastRows)
	for _, row := range t.last[:leaving] {
		t.addRow(row)
	}
	t.last = append(t.last[:0], t.last[leaving:]...)
	for k, c := range t.columns {
		t.moments[k].add(b.numbersOf(c)[:from]...)
	}
	for i := from; i < b.rows; i++ {
		row := watchedRow{line: b.lines[i]}
		for k, c := range t.columns {
			row.values[k] = b.numbersOf(c)[i]
		}
		t.last = append(t.last, row)
	}
}

func (t *totalsCheck) addRow(row watchedRow) {
	for k := range t.columns {
		t.moments[k].add(row.values[k])
	}
}

// warnOfTotals is called once, after the last row.
func (r *reader) warnOfTotals() {
	t, found := &r.totals, false
	for _, row := range t.last {
		y, statistic := t.moments[0], ""
		switch {
		case y.nonZero < 5: // It takes several terms for a match to be more than chance.
		case y.isTotal(row.values[0]) || t.matches(row, moments.total):
			statistic = "sum"
		case t.matches(row, moments.mean):
			statistic = "mean"
		}
		if statistic != "" {
			found = true
			r.warn(NoticeSuspectRow, fmt.Sprintf("line %d holds the %s of the responses above it; "+
				"if it is a row of totals or means, remove it, or give %s",
				row.line, statistic, r.name(skipFooterField)), t.columns[0].Name)
		} else if !found {
			t.addRow(row)
		}
	}
}

// matches reports whether a row holds a statistic of the response and of most other
// columns, to the digits that it has, and whether that is too exact to be chance.
func (t *totalsCheck) matches(row watchedRow, statistic func(moments) float64) bool {
	chance, hits, misses := 1.0, 0, 0
	for k, v := range row.values[:len(t.columns)] {
		m := t.moments[k]
		tolerance := max(0.51*lastPlace(v), 1e-9*math.Abs(v))
		switch {
		case math.Abs(v-statistic(m)) <= tolerance:
			hits++
			if v != 0 && m.sd() > 0 {
				chance *= min(1, tolerance/m.sd())
			}
		case k == 0:
			return false
		case !math.IsNaN(v):
			misses++
		}
	}
	return hits > max(1, 2*misses) && chance < 1e-5
}
