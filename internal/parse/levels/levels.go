// Package levels orders the levels of a categorical column, and gives them their
// columns of X. Rows and summaries both go through it, so they code a column alike.
package levels

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/parse/cell"
)

// Missing is the level that imputation gives to a missing cell.
const Missing = "(missing)"

// Sort orders levels by value if all are numbers, and otherwise by key. Missing
// comes last. describe gives a level's name, and the key that all its spellings share.
func Sort[L comparable](levels []L, describe func(L) (name, key string)) {
	type rank struct {
		value float64
		key   string
	}
	ranks := make(map[L]rank, len(levels))
	numeric := true
	for _, l := range levels {
		name, key := describe(l)
		value, ok := cell.Plain([]byte(key))
		if name == Missing {
			value = math.Inf(1)
			ok = true
		}
		ranks[l] = rank{value, key}
		numeric = numeric && ok
	}
	slices.SortFunc(levels, func(l, m L) int {
		a, b := ranks[l], ranks[m]
		if numeric || math.IsInf(max(a.value, b.value), 1) {
			return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(a.key, b.key))
		}
		return cmp.Compare(a.key, b.key)
	})
}

// NoReference stands for the reference of a column that has an indicator for every level.
const NoReference = -1

// AutoReference returns the reference that makes a penalised fit independent of how
// the levels are spelled. A reference cannot be selected, and the other levels shrink
// towards it, so there is none. But of two levels, either one's indicator gives the same fit.
func AutoReference(levels int) int {
	if levels > 2 {
		return NoReference
	}
	return 0
}

// Number appends to names the indicators of a column's sorted levels, as
// "column=level". It returns the place in names of each level's indicator, which
// is −1 for the level at index reference, as that has none.
func Number(names []string, column string, levels []string, reference int) (all []string, design []int) {
	design = make([]int, len(levels))
	for k, level := range levels {
		design[k] = -1
		if k != reference {
			design[k] = len(names)
			names = append(names, Indicator(column, level))
		}
	}
	return names, design
}

// Indicator names the column of X that marks a level.
func Indicator(column, level string) string { return column + "=" + level }
