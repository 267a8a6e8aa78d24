package property

import (
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Kind is what the cells of a column hold.
type Kind int

// The kinds of column.
const (
	Numeric Kind = iota
	Text
	Logical
	Date
)

// A Column is a column of a file.
type Column struct {
	Name  string
	Kind  Kind
	Cells []string
	// Values has the number that each cell stands for, or the index of its level. It is NaN for a missing cell.
	Values []float64
}

// Numbers returns a numeric column, written at full precision.
func Numbers(name string, values []float64) Column {
	c := Column{Name: name, Values: values}
	for _, v := range values {
		format := byte('f')
		if v != 0 && math.Abs(v) < 1e-4 {
			format = 'e'
		}
		cell := strconv.FormatFloat(v, format, -1, 64)
		if math.IsNaN(v) {
			cell = "NA"
		}
		c.Cells = append(c.Cells, cell)
	}
	return c
}

// Times returns a numeric column in other units.
func (c Column) Times(factor float64) Column {
	values := slices.Clone(c.Values)
	for i := range values {
		values[i] *= factor
	}
	return Numbers(c.Name, values)
}

// A Table is the columns of a file. Its methods return copies.
type Table []Column

// Len returns the number of rows.
func (t Table) Len() int { return len(t[0].Cells) }

// Column returns the column of that name, or else one with no cells.
func (t Table) Column(name string) Column {
	for _, c := range t {
		if c.Name == name {
			return c
		}
	}
	return Column{}
}

// With puts c in place of the column of its name, or else at the end.
func (t Table) With(c Column) Table {
	t = slices.Clone(t)
	for j := range t {
		if t[j].Name == c.Name {
			t[j] = c
			return t
		}
	}
	return append(t, c)
}

// Without leaves out a column.
func (t Table) Without(name string) Table {
	return slices.DeleteFunc(slices.Clone(t), func(c Column) bool { return c.Name == name })
}

// Repeat writes row i out times(i) times.
func (t Table) Repeat(times func(i int) int) Table {
	repeated := make(Table, len(t))
	for j, c := range t {
		r := Column{Name: c.Name, Kind: c.Kind}
		for i := range c.Cells {
			for range times(i) {
				r.Cells = append(r.Cells, c.Cells[i])
				r.Values = append(r.Values, c.Values[i])
			}
		}
		repeated[j] = r
	}
	return repeated
}

// Tabulate keeps each different row once, and adds a column that counts it.
func (t Table) Tabulate(name string) Table {
	places := make(map[string]int)
	isFirst := make([]bool, t.Len())
	var counts []float64
	for i := range isFirst {
		var row string
		for _, c := range t {
			row += c.Cells[i] + "\n"
		}
		if _, seen := places[row]; !seen {
			isFirst[i] = true
			places[row] = len(counts)
			counts = append(counts, 0)
		}
		counts[places[row]]++
	}
	return t.Repeat(func(i int) int { return indicator(isFirst[i]) }).With(Numbers(name, counts))
}

// CSV returns the text of the file.
func (t Table) CSV(delimiter rune) string {
	var text strings.Builder
	w := csv.NewWriter(&text)
	w.Comma = delimiter
	row := make([]string, len(t))
	for j, c := range t {
		row[j] = c.Name
	}
	w.Write(row) // A strings.Builder never fails.
	for i := range t.Len() {
		for j, c := range t {
			row[j] = c.Cells[i]
		}
		w.Write(row)
	}
	w.Flush()
	return text.String()
}
