package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/semipar"
)

// An offset is the logarithm of an exposure, so −∞ stands for none. Such a row has a mean of
// zero whatever the model, and with no events it adds nothing to the likelihood.

// NoticeNoExposure counts the rows that are left out for an offset of −∞ and no events.
const NoticeNoExposure semipar.NoticeKind = "no_exposure"

// checkCounting refuses an exposure or trials that do not go with the rest of s.
func (s Spec) checkCounting() error {
	switch {
	case s.Exposure != "" && s.Offset != "":
		return specError(fmt.Sprintf("%s does not go with %s: its logarithm is the offset", s.name(exposureField), s.name(offsetField)))
	case s.Trials != "" && s.Event != "":
		return specError(fmt.Sprintf("%s does not go with %s: the response counts the events", s.name(trialsField), s.name(eventField)))
	}
	return nil
}

// takeLogarithms turns an exposure in b into the offset.
func (r *reader) takeLogarithms(b *block) error {
	c := r.withRole(semipar.RoleOffset)
	if c == nil || !c.Exposure {
		return nil
	}
	values := b.numbersOf(c)
	for i, exposure := range values {
		if exposure < 0 {
			return fmt.Errorf("line %d, %s: an exposure cannot be %v; if that means missing, give it to %s",
				b.lines[i], c, exposure, r.name(naField))
		}
		values[i] = math.Log(exposure)
	}
	return nil
}

// noExposure returns what a column of offsets holds where there is none.
func noExposure(offset *column) string {
	if offset.Exposure {
		return "0"
	}
	return "-Inf"
}

// dropUnexposed removes from b the rows of no exposure, and refuses one that has events.
func (l *loader) dropUnexposed(b *block) error {
	offset := l.withRole(semipar.RoleOffset)
	if offset == nil || !slices.Contains(b.numbersOf(offset), math.Inf(-1)) {
		return nil
	}
	response := l.withRole(semipar.RoleResponse)
	drop := make([]bool, b.rows)
	for i, v := range b.numbersOf(offset) {
		if !math.IsInf(v, -1) {
			continue
		}
		if response.Kind == semipar.KindLevels || math.Abs(b.numbersOf(response)[i]) > 0 {
			if offset.Exposure {
				return fmt.Errorf("line %d, %s: there is no exposure, but the response is not 0; "+
					"mend the row, or empty that cell to leave it out", b.lines[i], offset)
			}
			return fmt.Errorf("line %d, %s: an offset of -Inf means no exposure, but the response is not 0; "+
				"mend the row, or leave all such rows out with %s", b.lines[i], offset, l.with(naField, "-inf"))
		}
		drop[i] = true
		l.unexposed++
	}
	compact(b.lines[:b.rows], drop)
	b.dropRows(l.columns, drop)
	return nil
}

// warnOfUnexposed is called once, after the last row.
func (l *loader) warnOfUnexposed() {
	if l.unexposed == 0 {
		return
	}
	offset := l.withRole(semipar.RoleOffset)
	text := fmt.Sprintf("left out %d rows with no exposure and no events: %s is %s there", l.unexposed, offset, noExposure(offset))
	l.warn(NoticeNoExposure, text, offset.Name)
}

// checkUnexposed refuses rows of no exposure under a family that has no use for them.
func (l *loader) checkUnexposed(loss family.Family) error {
	if l.unexposed == 0 || loss.HasLink() {
		return nil
	}
	return fmt.Errorf("%s is -Inf in %d rows, which means no exposure only under a link, as with %s",
		l.withRole(semipar.RoleOffset), l.unexposed, l.with(familyField, string(semipar.Poisson)))
}

// markUnexposed notes the new rows of no exposure, and gives them an offset that the model accepts.
func (rows *newRows) markUnexposed() {
	for i, v := range rows.Offset {
		if math.IsInf(v, -1) {
			rows.unexposed[i] = true
			rows.Offset[i] = 0
		}
	}
}

// dropOffsetNotice removes the doubt that a logarithm was taken, where it is known to have been.
func (c *coding) dropOffsetNotice(m *semipar.Model) {
	k := slices.IndexFunc(m.Notices, func(n semipar.Notice) bool { return n.Kind == semipar.NoticeOffset })
	if k >= 0 && slices.ContainsFunc(c.source.Columns, func(column semipar.SourceColumn) bool { return column.Exposure }) {
		m.Notices, m.Warnings = slices.Delete(m.Notices, k, k+1), slices.Delete(m.Warnings, k, k+1)
	}
}
