package semipar

import "strconv"

// groups numbers the combinations of labels that occur in the training data.
type groups struct {
	columns int
	number  map[string]int
}

// newGroups also returns each row's number, or nil if there are no columns.
func newGroups(columns [][]string) (g groups, ofRow []int) {
	if len(columns) == 0 {
		return groups{}, nil
	}
	g = groups{columns: len(columns), number: map[string]int{}}
	labels := make([]string, len(columns))
	for i := range columns[0] {
		for k, column := range columns {
			labels[k] = column[i]
		}
		number, ok := g.find(labels)
		if !ok {
			number = len(g.number)
			g.number[groupKey(labels)] = number
		}
		ofRow = append(ofRow, number)
	}
	return g, ofRow
}

// find returns the number of a combination. With no columns, all rows are in group 0.
func (g groups) find(labels []string) (number int, ok bool) {
	number, ok = g.number[groupKey(labels)]
	return number, ok || g.columns == 0
}

// groupKey quotes the labels, so that no two combinations run together.
func groupKey(labels []string) string {
	var key []byte
	for _, label := range labels {
		key = strconv.AppendQuote(key, label)
	}
	return string(key)
}
