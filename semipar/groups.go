package semipar

import "strconv"

// groups numbers the combinations of labels that occur in the training data.
type groups struct {
	columns int
	number  map[string]int
	labels  [][]string // of each group
	ofRow   []int      // the group of each training row, while fitting
}

// newGroups also returns each row's number, or nil if there are no columns.
func newGroups(columns [][]string) (g groups, ofRow []int) {
	if len(columns) == 0 {
		return groups{}, nil
	}
	g = groups{columns: len(columns), number: map[string]int{}, ofRow: make([]int, len(columns[0]))}
	labels := make([]string, len(columns))
	for i := range g.ofRow {
		number, ok := g.find(rowOf(labels, columns, i))
		if !ok {
			number = g.add(labels)
			labels = make([]string, len(columns))
		}
		g.ofRow[i] = number
	}
	return g, g.ofRow
}

// add numbers a new combination, which it keeps.
func (g *groups) add(labels []string) int {
	g.number[string(appendKey(nil, labels))] = len(g.labels)
	g.labels = append(g.labels, labels)
	return len(g.labels) - 1
}

// find returns the number of a combination. With no columns, all rows are in group 0.
func (g groups) find(labels []string) (number int, ok bool) {
	var space [64]byte
	number, ok = g.number[string(appendKey(space[:0], labels))]
	return number, ok || g.columns == 0
}

// appendKey gives each label its length, so that no two combinations run together.
func appendKey(key []byte, labels []string) []byte {
	for _, label := range labels {
		key = strconv.AppendInt(key, int64(len(label)), 10)
		key = append(append(key, ':'), label...)
	}
	return key
}

// rowOf sets dst to row i of the columns, and returns it.
func rowOf[T float64 | string](dst []T, columns [][]T, i int) []T {
	for k, column := range columns {
		dst[k] = column[i]
	}
	return dst
}
