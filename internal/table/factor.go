package table

import (
	"cmp"
	"slices"
)

// A factor is a text column as levels. The first level is the reference.
type factor struct {
	levels []string
	codes  []int // by row: an index in levels
}

// newFactor finds the levels in the given rows of c. Spellings that differ in
// case or spacing are one level, which takes the commonest as its name.
func newFactor(c *column, rows []int) factor {
	counts := make(map[string]int)
	for _, row := range rows {
		counts[c.text(row)]++
	}
	spellings := make(map[string][]string)
	var keys []string
	for text := range counts {
		key := levelKey(text)
		if spellings[key] == nil {
			keys = append(keys, key)
		}
		spellings[key] = append(spellings[key], text)
	}
	sortLevels(keys)

	f := factor{codes: make([]int, len(rows))}
	codeOf := make(map[string]int, len(counts))
	for code, key := range keys {
		for _, text := range spellings[key] {
			codeOf[text] = code
		}
		f.levels = append(f.levels, tidy(slices.MinFunc(spellings[key], func(a, b string) int {
			return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
		})))
	}
	for i, row := range rows {
		f.codes[i] = codeOf[c.text(row)]
	}
	return f
}

// sortLevels sorts by value if every key is a number, and otherwise as text.
func sortLevels(keys []string) {
	slices.Sort(keys)
	values := make(map[string]float64, len(keys))
	for _, key := range keys {
		v, ok := parseNumber(key)
		if !ok {
			return
		}
		values[key] = v
	}
	slices.SortStableFunc(keys, func(a, b string) int { return cmp.Compare(values[a], values[b]) })
}

// labels returns each row's level.
func (f factor) labels() []string {
	labels := make([]string, len(f.codes))
	for i, code := range f.codes {
		labels[i] = f.levels[code]
	}
	return labels
}

// indicators sets the ones of a column for each level after the first in dst,
// which is column-major and zero.
func (f factor) indicators(dst []float64) {
	for i, code := range f.codes {
		if code > 0 {
			dst[(code-1)*len(f.codes)+i] = 1
		}
	}
}
