package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A Count is a number of cells in a column.
type Count struct {
	Column string
	Cells  int
}

// missingCounts lists the columns that have missing cells, the emptiest first.
func missingCounts(columns []*column) []Count {
	var counts []Count
	for _, c := range columns {
		if c.missing > 0 {
			counts = append(counts, Count{c.Name, c.missing})
		}
	}
	slices.SortStableFunc(counts, func(a, b Count) int { return cmp.Compare(b.Cells, a.Cells) })
	return counts
}

func listCounts(counts []Count) string {
	items := make([]string, len(counts))
	for i, c := range counts {
		items[i] = fmt.Sprintf("%.60s: %d", c.Column, c.Cells)
	}
	return abridge(items)
}

// rejectMissing returns an error for the first missing cell so far, if any.
func (s *source) rejectMissing() error {
	var first *column
	for _, c := range s.columns {
		if c.missing > 0 && (first == nil || c.firstMissing < first.firstMissing) {
			first = c
		}
	}
	if first == nil {
		return nil
	}
	return fmt.Errorf("line %d, %s: the value is missing; --missing drop leaves such rows out", first.firstMissing, first)
}

// reportDropped warns of the rows lost to gaps in columns, or refuses to lose
// over half of them. offerImpute adds that to the cures.
func (s *source) reportDropped(dropped int, columns []*column, offerImpute bool) error {
	if dropped == 0 {
		return nil
	}
	summary := fmt.Sprintf("%d of %d rows with missing values (%s)", dropped, s.rows, listCounts(missingCounts(columns)))
	if 2*dropped <= s.rows {
		s.warn("dropped " + summary)
		return nil
	}
	cure := "leave out the emptiest columns with --drop"
	switch {
	case !slices.ContainsFunc(columns, func(c *column) bool { return c.Role == Predictor && c.missing > 0 }):
		cure = "only predictors can be dropped or imputed, so remove those rows if the rest are to be fitted"
	case offerImpute:
		cure += ", or fill them in with --missing impute"
	}
	return fmt.Errorf("over half the data would be lost: %s; %s", summary, cure)
}

// impute fills the gaps in the predictors, and notes their means.
func (s *source) impute(blocks []*block) {
	var counts []Count
	for _, c := range s.columns {
		if c.Role != Predictor {
			continue
		}
		if c.Kind != Levels {
			c.Mean = mean(blocks, c)
		}
		filled, code := 0, int32(missingCode)
		for _, b := range blocks {
			b.eachMissing(c, func(i int) {
				if filled++; c.Kind != Levels {
					b.numbersOf(c)[i] = c.Mean
					return
				}
				if code == missingCode {
					code = c.levels.add(word{text: MissingLevel, count: math.MaxInt32 / 2})
				}
				b.codesOf(c)[i] = code
			})
		}
		if filled > 0 {
			counts = append(counts, Count{c.Name, filled})
		}
	}
	if len(counts) > 0 {
		s.warn(fmt.Sprintf("filled missing cells with the column's mean, or with the level %s (%s)", MissingLevel, listCounts(counts)))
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
