package table

import (
	"cmp"
	"errors"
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
		items = append(items, fmt.Sprintf("%.60s: %d", c.column, c.cells))
		columns = append(columns, c.column)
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
	return fmt.Errorf("line %d, %s: the value is missing; %s leaves such rows out",
		first.firstMissing, first, r.with(missingField, missingDrop))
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
	case !slices.ContainsFunc(columns, func(c *column) bool { return c.isPredictor() && c.missing > 0 }):
		cure = "only predictors can be dropped or imputed, so remove those rows if the rest are to be fitted"
	case offerImpute:
		cure += ", or fill them in with " + r.with(missingField, missingImpute)
	}
	return fmt.Errorf("over half the data would be lost: %s; %s", lost.Text, cure)
}

// impute fills the gaps in the predictors, notes their means, and counts the cells.
func (r *reader) impute(blocks []*block) (counts []cellCount) {
	weights := r.withRole(semipar.RoleWeight)
	for _, c := range r.columns {
		if c.Role != semipar.RolePredictor {
			continue
		}
		if c.Kind != semipar.KindLevels {
			c.Mean = mean(blocks, c, weights)
		}
		filled, rows := 0, 0
		code := int32(missingCode)
		for _, b := range blocks {
			rows += b.rows
			b.eachMissing(c, func(i int) {
				filled++
				if c.Kind != semipar.KindLevels {
					b.fill(c, i)
					return
				}
				if code == missingCode {
					code = c.addLevel(spelling{text: levels.Missing, count: math.MaxInt32 / 2})
				}
				b.codesOf(c)[i] = code
			})
		}
		if c.Kind != semipar.KindLevels && rows > 0 {
			c.Complete = float64(rows-filled) / float64(rows)
		}
		if filled > 0 {
			counts = append(counts, cellCount{c.Name, int64(filled)})
		}
	}
	return counts
}

// mean averages the cells of c that are present, by the rows' weights if that column is not nil.
// The running form is exact for a constant column, and does not overflow.
func mean(blocks []*block, c, weights *column) float64 {
	var m, total float64
	for _, b := range blocks {
		for i, v := range b.numbersOf(c) {
			w := 1.0
			if weights != nil {
				w = b.numbersOf(weights)[i]
			}
			if w > 0 && !math.IsNaN(v) {
				total += w
				parts := total / w
				m += v/parts - m/parts
			}
		}
	}
	return m
}

// handleMissing does as the Spec says.
func (l *loader) handleMissing() error {
	switch l.spec.Missing {
	case missingReject:
		return l.rejectMissing()
	case missingImpute:
		return l.imputeMissing()
	}
	return l.reportDropped(l.dropIncomplete(l.columns), l.columns, true)
}

// imputeMissing fills the gaps in the predictors, and drops the rows that lack anything else.
// An effect is never filled: a row of unknown treatment says nothing about it, and a mean in its
// place would leave the row's true treatment to be credited to the controls.
func (l *loader) imputeMissing() error {
	var needed, effects []*column
	for _, c := range l.columns {
		switch {
		case !c.isPredictor() || c.labels != nil:
			needed = append(needed, c)
		case c.isEffect && len(c.levels.names) != 1: // Of one level, being missing is the only contrast.
			effects = append(effects, c)
		}
	}
	if err := l.reportDropped(l.dropIncomplete(needed), needed, true); err != nil {
		return err
	}
	if dropped := l.dropIncomplete(effects); dropped > 0 {
		format := fmt.Sprintf("dropped %d of %d rows that lack the value of an effect, which is never filled in (%%s)",
			dropped, l.rows)
		l.notices = append(l.notices, missingNotice(format, missingCounts(effects)))
	}
	if l.dropped == l.rows {
		return errors.New("no row has both a response and the value of every effect")
	}
	filled := l.impute(l.blocks)
	if len(filled) == 0 {
		return nil
	}
	const format = "filled missing cells with the column's mean, or with the level " + levels.Missing + " (%s)"
	l.filled = filled
	l.notices = append(l.notices, missingNotice(format, filled))
	return nil
}

// dropIncomplete removes the rows that have no value in one of needed, and counts them.
func (l *loader) dropIncomplete(needed []*column) (dropped int) {
	if len(missingCounts(needed)) == 0 {
		return 0
	}
	var lines lineIndex
	first := 0
	for _, b := range l.blocks {
		rows := b.rows
		drop := b.dropIncomplete(l.columns, needed)
		for i := range rows {
			if drop != nil && drop[i] {
				dropped++
			} else {
				lines.add(first+i-dropped, l.lines.line(first+i))
			}
		}
		first += rows
	}
	l.lines = lines
	l.dropped += dropped
	return dropped
}
