package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/table/cell"
)

// A Role is what a column is for.
type Role string

// The roles.
const (
	Response  Role = "response"
	Predictor Role = "predictor"
	Smooth    Role = "t"     // a numeric variable of g
	Group     Role = "group" // a categorical one
	Weight    Role = "weight"
)

// A Kind is what a column holds.
type Kind string

// The kinds.
const (
	Number Kind = "number"
	Date   Kind = "date" // read as days since 1970
	Levels Kind = "levels"
)

// MissingLevel is the level that Impute gives to a missing cell.
const MissingLevel = "(missing)"

// A Column says how a column of a file is read, and what it becomes.
type Column struct {
	Name string `json:"name"`
	Role Role   `json:"role"`
	Kind Kind   `json:"kind"`

	// Decimal and DateOrder are empty if the file did not show them. A cell that
	// depends on them is then refused.
	Decimal   Decimal    `json:"decimal,omitempty"`
	DateOrder cell.Order `json:"date_order,omitempty"`
	// Unit is a currency sign, cell.Percent or cell.Clock.
	Unit string `json:"unit,omitempty"`

	// Levels are sorted, and the first is a predictor's reference.
	Levels []string `json:"levels,omitempty"`
	// Mean stands for a missing number if the schema imputes.
	Mean float64 `json:"mean,omitempty"`
	// Design holds a predictor's columns of X: one for a number or a date, or one
	// for each level. It is −1 for the reference and for a level not in use.
	Design []int `json:"design,omitempty"`
}

// A Schema is what it takes to read another file as a table was read.
type Schema struct {
	Format Format `json:"format"`
	// Delimiter is the file's. Another file may have its own.
	Delimiter string `json:"delimiter,omitempty"`
	// Unnamed is the number of columns in a file that had no header, or 0.
	Unnamed int  `json:"unnamed,omitempty"`
	Impute  bool `json:"impute,omitempty"`
	// Columns holds the predictors in file order, and the variables of g in the
	// order of Table.T and Table.Groups.
	Columns []Column `json:"columns"`
}

// Arrange sorts each column's levels, and numbers the columns of X in order.
func (s *Schema) Arrange() {
	p := 0
	for i := range s.Columns {
		s.Columns[i].arrange(&p)
	}
}

// arrange sorts c's levels, and gives it the columns of X from *p on.
func (c *Column) arrange(p *int) {
	c.Levels, c.Design = sortLevels(c.Levels), nil
	if c.Role != Predictor {
		return
	}
	if c.Kind == Levels {
		c.Design = []int{-1}
	}
	for len(c.Design) < len(c.Levels) || len(c.Design) == 0 {
		c.Design = append(c.Design, *p)
		*p++
	}
}

// sortLevels sorts a copy of levels: by value if all are numbers, otherwise as
// text whatever the case. MissingLevel comes last.
func sortLevels(levels []string) []string {
	type key struct {
		text  string
		value float64
	}
	keys, numeric := make(map[string]key, len(levels)), true
	for _, level := range levels {
		v, ok := cell.Plain([]byte(level))
		keys[level], numeric = key{cell.Key(level), v}, numeric && (ok || level == MissingLevel)
	}
	for level, k := range keys {
		if level == MissingLevel {
			keys[level] = key{value: math.Inf(1)}
		} else if !numeric {
			keys[level] = key{text: k.text}
		}
	}
	levels = slices.Clone(levels)
	slices.SortFunc(levels, func(a, b string) int {
		return cmp.Or(cmp.Compare(keys[a].value, keys[b].value), cmp.Compare(keys[a].text, keys[b].text))
	})
	return levels
}

// designName names the column of X that is c.Design[k].
func (c *Column) designName(k int) string {
	if c.Kind == Levels {
		return c.Name + "=" + c.Levels[k]
	}
	return c.Name
}

// Design returns the columns of X that s makes, ascending, and their names.
func (s Schema) Design() (columns []int, names []string) {
	for _, c := range s.Columns {
		for k, j := range c.Design {
			if j >= 0 {
				columns, names = append(columns, j), append(names, c.designName(k))
			}
		}
	}
	return columns, names
}

// Restrict returns s with only the columns of X that used accepts, and without
// the predictors that then make none. Columns of X keep their numbers.
func (s Schema) Restrict(used func(j int) bool) Schema {
	all := s.Columns
	s.Columns = nil
	for _, c := range all {
		c.Design = slices.Clone(c.Design)
		needed := c.Role != Predictor
		for k, j := range c.Design {
			if j >= 0 && used(j) {
				needed = true
			} else {
				c.Design[k] = -1
			}
		}
		if needed {
			s.Columns = append(s.Columns, c)
		}
	}
	return s
}

// Validate checks a schema that came from a file.
func (s Schema) Validate() error {
	if s.Format != CSV && s.Format != LIBSVM || s.Unnamed < 0 {
		return fmt.Errorf("the format %.40q with %d unnamed columns is not known", s.Format, s.Unnamed)
	}
	last, seen := -1, make(map[string]bool)
	for _, c := range s.Columns {
		if !c.valid() || seen[c.Name] {
			return fmt.Errorf("the description of column %.40q is damaged", c.Name)
		}
		seen[c.Name] = true
		for _, j := range c.Design {
			if j != -1 && j <= last {
				return fmt.Errorf("the design columns of %.40q are out of order", c.Name)
			}
			last = max(last, j)
		}
	}
	return nil
}

func (c *Column) valid() bool {
	keys := make(map[string]bool, len(c.Levels))
	for _, level := range c.Levels {
		keys[cell.Key(level)] = true
	}
	levels, design := c.Kind == Levels, 0
	switch c.Role {
	case Predictor:
		design = max(1, len(c.Levels))
	case Response, Smooth, Group, Weight:
		if levels != (c.Role == Group) {
			return false
		}
	default:
		return false
	}
	return c.Name != "" && len(c.Design) == design && len(keys) == len(c.Levels) && levels == (len(keys) > 0) &&
		(levels || c.Kind == Number || c.Kind == Date) && c.Mean-c.Mean == 0 &&
		slices.Contains([]Decimal{"", Point, Comma}, c.Decimal) && (c.DateOrder == "" || slices.Contains(dateOrders, c.DateOrder))
}
