package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/parse/levels"
	"github.com/plsfit/plsfit/semipar"
)

// A cellCount is a number of cells in a column.
type cellCount struct {
	column string
	cells  int64
}

// missingCounts lists the columns that have missing cells, the emptiest first.
func missingCounts(columns []*column) []cellCount {
	var counts []cellCount
	for _, c := range columns {
		if c.missing > 0 {
			counts = append(counts, cellCount{c.Name, int64(c.missing)})
		}
	}
	slices.SortStableFunc(counts, func(a, b cellCount) int { return cmp.Compare(b.cells, a.cells) })
	return counts
}

// missingNotice puts counts of missing cells in the place of a text's %s.
func missingNotice(format string, counts []cellCount) semipar.Notice {
	var items, columns []string
	for _, c := range counts {
		items, columns = append(items, fmt.Sprintf("%.60s: %d", c.column, c.cells)), append(columns, c.column)
	}
	return notice(NoticeMissing, fmt.Sprintf(format, abridge(items)), columns...)
}

// rejectMissing returns an error for the first missing cell so far, if any.
func (r *reader) rejectMissing() error {
	var first *column
	for _, c := range r.columns {
		if c.missing > 0 && (first == nil || c.firstMissing < first.firstMissing) {
			first = c
		}
	}
	if first == nil {
		return nil
	}
	return fmt.Errorf("line %d, %s: the value is missing; %s leaves such rows out", first.firstMissing, first, r.with(missingField, missingDrop))
}

// reportDropped warns of the rows lost to gaps in columns, or refuses to lose
// over half of them. offerImpute adds that to the cures.
func (r *reader) reportDropped(dropped int, columns []*column, offerImpute bool) error {
	if dropped == 0 {
		return nil
	}
	lost := missingNotice(fmt.Sprintf("%d of %d rows with missing values (%%s)", dropped, r.rows), missingCounts(columns))
	if 2*dropped <= r.rows {
		r.warn(NoticeMissing, "dropped "+lost.Text, lost.Columns...)
		return nil
	}
	cure := "leave out the emptiest columns with " + r.name(dropField)
	switch {
	case !slices.ContainsFunc(columns, func(c *column) bool { return c.Role == semipar.RolePredictor && c.missing > 0 }):
		cure = "only predictors can be dropped or imputed, so remove those rows if the rest are to be fitted"
	case offerImpute:
		cure += ", or fill them in with " + r.with(missingField, missingImpute)
	}
	return fmt.Errorf("over half the data would be lost: %s; %s", lost.Text, cure)
}

// impute fills the gaps in the predictors, and notes their means.
func (r *reader) impute(blocks []*block) {
	var counts []cellCount
	for _, c := range r.columns {
		if c.Role != semipar.RolePredictor {
			continue
		}
		if c.Kind != semipar.KindLevels {
			c.Mean = mean(blocks, c)
		}
		filled, code := 0, int32(missingCode)
		for _, b := range blocks {
			b.eachMissing(c, func(i int) {
				if filled++; c.Kind != semipar.KindLevels {
					b.numbersOf(c)[i] = c.Mean
					return
				}
				if code == missingCode {
					code = c.addLevel(spelling{text: levels.Missing, count: math.MaxInt32 / 2})
				}
				b.codesOf(c)[i] = code
			})
		}
		if filled > 0 {
			counts = append(counts, cellCount{c.Name, int64(filled)})
		}
	}
	if len(counts) > 0 {
		r.notices = append(r.notices, missingNotice("filled missing cells with the column's mean, or with the level "+levels.Missing+" (%s)", counts))
	}
}

// mean averages the cells of c that are present. The running form is exact for
// a constant column, and does not overflow.
func mean(blocks []*block, c *column) float64 {
	m, n := 0.0, 0.0
	for _, b := range blocks {
		for _, v := range b.numbersOf(c) {
			if !math.IsNaN(v) {
				n++
				m += v/n - m/n
			}
		}
	}
	return m
}
