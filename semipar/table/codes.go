package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/semipar"
)

// This file finds numbers, such as −999, that may be codes for a missing value.

const (
	tailValues = 4  // the different values that are kept at each end of a column
	manyValues = 12 // so many different values are no scale of doses or ratings
)

// A tail holds the least different values of a column, ascending, or those of its negative.
type tail struct {
	values [tailValues]float64
	counts [tailValues]uint32 // which stop at their limit
	n      int
}

// bound returns the value above which add has nothing to do.
func (t *tail) bound() float64 {
	if t.n < tailValues {
		return math.Inf(1)
	}
	return t.values[tailValues-1]
}

func (t *tail) add(v float64) {
	k := 0
	for k < t.n && t.values[k] < v {
		k++
	}
	switch {
	case k < t.n && t.values[k] == v:
		t.counts[k] = max(t.counts[k], t.counts[k]+1)
	case k < tailValues:
		copy(t.values[k+1:], t.values[k:])
		copy(t.counts[k+1:], t.counts[k:])
		t.values[k] = v
		t.counts[k] = 1
		t.n = min(t.n+1, tailValues)
	}
}

// extremes is what a column of numbers has shown of its two ends.
type extremes struct {
	low, high tail
	seen      [manyValues]float32 // the first different values
	different int                 // how many of them there are
}

// add takes some of the column's values, and counts those that are NaN.
func (e *extremes) add(values []float64) (missing int) {
	for i := 0; i < len(values) && e.different < manyValues; i++ {
		if v := float32(values[i]); !math.IsNaN(values[i]) && !slices.Contains(e.seen[:e.different], v) {
			e.seen[e.different] = v
			e.different++
		}
	}
	low, high := e.low.bound(), -e.high.bound()
	for _, v := range values {
		switch {
		case low < v && v < high:
		case math.IsNaN(v):
			missing++
		default:
			if v <= low {
				e.low.add(v)
			}
			if v >= high {
				e.high.add(-v)
			}
			low, high = e.low.bound(), -e.high.bound()
		}
	}
	return missing
}

// codes returns the values at either end that look like codes, and the cells that hold each.
func (e *extremes) codes() (values []float64, counts []uint32) {
	for _, end := range []struct {
		near, far *tail
		sign      float64
	}{{&e.low, &e.high, 1}, {&e.high, &e.low, -1}} {
		for j := range e.outerCodes(end.near, end.far, end.sign) {
			v := end.sign * end.near.values[j]
			if j == 0 || v == math.Trunc(v) || isNines(v) {
				values = append(values, v)
				counts = append(counts, end.near.counts[j])
			}
		}
	}
	return values, counts
}

// outerCodes counts the outermost values of a tail that stand apart from the rest as codes do.
// far is the other tail, and sign takes the near one's values to the column's.
func (e *extremes) outerCodes(near, far *tail, sign float64) int {
	const leastGap = 4 // times the next gap, so that a long tail is not taken for codes
	v := near.values
	for k := 1; k+1 < near.n; k++ {
		gap := v[k] - v[k-1]
		span := -far.values[0] - v[k]
		if gap > leastGap*(v[k+1]-v[k]) && e.isCode(sign*v[0], near.counts[0], k, gap/span, sign*v[k]) {
			return k
		}
	}
	return 0
}

// isCode judges v, which so many cells hold. It is the outermost of k values that stand
// apart from the rest, by so many times the range of those, whose nearest value is next.
// The more v looks like a code in itself, the less far it need lie.
func (e *extremes) isCode(v float64, cells uint32, k int, apart, next float64) bool {
	switch loneNegative := v < 0 && next >= 0; {
	case isNines(v) && cells == 1:
		return apart > 10 && math.Abs(v) > 99
	case isNines(v) && v < 0 && k == 1:
		return apart > 0.5 || loneNegative && v < -99
	case isNines(v):
		return apart > 2
	case k > 1 || cells < 3 || v == 0 || v != math.Trunc(v) || e.different < manyValues:
		return false
	case loneNegative:
		return apart > 0.1
	default:
		return apart > 3
	}
}

// isNines reports whether v is like 99, 999.9 or −9.
func isNines(v float64) bool {
	return (v <= -9 || v >= 99) && strings.Trim(strconv.FormatFloat(v, 'f', -1, 64), "-.9") == ""
}

// warnOfCodes gives a notice for each value that looks like a code, with all its columns.
func (r *reader) warnOfCodes() {
	var codes []float64
	found := make(map[float64][]cellCount)
	for _, c := range r.columns {
		if c.Kind != semipar.KindNumber || r.format != formatCSV {
			continue
		}
		values, counts := c.extremes.codes()
		for k, v := range values {
			if found[v] == nil && !slices.Contains(r.notNA.numbers, v) {
				codes = append(codes, v)
			}
			found[v] = append(found[v], cellCount{c.Name, int64(counts[k])})
		}
	}
	const mostNotices = 10 // More would bury the others.
	for _, v := range codes[:min(len(codes), mostNotices)] {
		code := display.Exact(v)
		n := missingNotice("%s", found[v])
		r.warn(NoticeMissingCode, fmt.Sprintf("%s lies far from the other values, like a code for a missing one (%s); "+
			"give %s if it is one, and otherwise %s",
			code, n.Text, r.with(naField, code), r.with(notNAField, code)), n.Columns...)
	}
}
