package smooth

import (
	"strconv"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// Groups numbers the combinations of labels that occur in the training data.
type Groups struct {
	Labels [][]string // of each group, in order of appearance
	number map[string]int
}

// NumberGroups also returns each row's number, or nil if there are no columns.
func NumberGroups(columns [][]string) (g Groups, ofRow []int) {
	if len(columns) == 0 {
		return g, nil
	}
	ofRow = make([]int, len(columns[0]))
	labels := make([]string, len(columns))
	for i := range ofRow {
		var seen bool
		ofRow[i], seen = g.Find(RowOf(labels, columns, i))
		if !seen {
			ofRow[i] = g.Add(labels)
			labels = make([]string, len(columns))
		}
	}
	return g, ofRow
}

// Columns returns the number of labels that make a group.
func (g Groups) Columns() int {
	if len(g.Labels) == 0 {
		return 0
	}
	return len(g.Labels[0])
}

// Add numbers a new combination, which it keeps.
func (g *Groups) Add(labels []string) int {
	if g.number == nil {
		g.number = map[string]int{}
	}
	g.number[string(appendKey(nil, labels))] = len(g.Labels)
	g.Labels = append(g.Labels, labels)
	return len(g.Labels) - 1
}

// Find returns the number of a combination. With no labels, all rows are in group 0.
func (g Groups) Find(labels []string) (number int, ok bool) {
	var space [64]byte
	number, ok = g.number[string(appendKey(space[:0], labels))]
	return number, ok || len(labels) == 0
}

// appendKey gives each label its length, so that no two combinations run together.
func appendKey(key []byte, labels []string) []byte {
	for _, label := range labels {
		key = strconv.AppendInt(key, int64(len(label)), 10)
		key = append(append(key, ':'), label...)
	}
	return key
}

// RowOf sets dst to row i of the columns, and returns it.
func RowOf[T float64 | string](dst []T, columns [][]T, i int) []T {
	for k, column := range columns {
		dst[k] = column[i]
	}
	return dst
}

// PickRows returns the given rows of each column.
func PickRows[T float64 | string](columns [][]T, rows []int) (out [][]T) {
	for _, column := range columns {
		out = append(out, vec.Pick(column, rows))
	}
	return out
}
