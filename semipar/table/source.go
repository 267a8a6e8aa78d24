package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/levels"
	"github.com/plsfit/plsfit/semipar"
)

// designNames returns the columns of X that s makes, ascending, and their names.
func designNames(s semipar.Source) (columns []int, names []string) {
	for _, c := range s.Columns {
		for k, j := range c.Design {
			switch {
			case j < 0:
			case c.Kind == semipar.KindLevels:
				columns = append(columns, j)
				names = append(names, levels.Indicator(c.Name, c.Levels[k]))
			default:
				columns = append(columns, j)
				names = append(names, c.Name)
			}
		}
		if c.Missing != 0 {
			columns = append(columns, c.Missing)
			names = append(names, missingName(c.Name))
		}
	}
	return columns, names
}

// restrict returns s with only the columns of X that used accepts, and without
// the predictors that then make none. Columns of X keep their numbers.
func restrict(s semipar.Source, used func(j int) bool) semipar.Source {
	all := s.Columns
	s.Columns = nil
	for _, c := range all {
		c.Levels = slices.Clone(c.Levels)
		c.Design = slices.Clone(c.Design)
		if c.Missing != 0 && !used(c.Missing) {
			c.Missing = 0
		}
		needed := c.Role != semipar.RolePredictor || c.Missing != 0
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

// checkSource checks a Source that came from a file.
func checkSource(s semipar.Source) error {
	if s.Format != formatCSV && s.Format != formatLIBSVM || s.Unnamed < 0 {
		return fmt.Errorf("the format %.40q with %d unnamed columns is not known", s.Format, s.Unnamed)
	}
	if !slices.Contains([]string{"", zeroBased, oneBased}, s.IndexBase) {
		return fmt.Errorf("the first index cannot be %.40q", s.IndexBase)
	}
	last := -1
	seen := make(map[string]bool)
	for _, c := range s.Columns {
		if !validColumn(c, s.ExactLevels) || seen[c.Name] {
			return fmt.Errorf("the description of column %.40q is damaged", c.Name)
		}
		seen[c.Name] = true
		for _, j := range c.Design {
			if j != -1 && j <= last {
				return fmt.Errorf("the design columns of %.40q are out of order", c.Name)
			}
			last = max(last, j)
		}
		isFilledNumber := s.Impute && c.Role == semipar.RolePredictor && c.Kind != semipar.KindLevels
		if c.Missing != 0 && (c.Missing <= last || !isFilledNumber) {
			return fmt.Errorf("the column that marks where %.40q is missing is out of place", c.Name)
		}
		if c.Missing != 0 {
			last = c.Missing
		}
	}
	return nil
}

func validColumn(c semipar.SourceColumn, exactLevels bool) bool {
	factor := c.Kind == semipar.KindLevels
	design := 0
	switch c.Role {
	case semipar.RolePredictor:
		design = max(1, len(c.Levels))
	case semipar.RoleResponse, semipar.RoleT, semipar.RoleGroup, semipar.RoleWeight, semipar.RoleOffset, semipar.RoleTrials:
		if factor != (c.Role == semipar.RoleGroup) && c.Event == "" {
			return false
		}
	default:
		return false
	}
	validKind := factor || c.Kind == semipar.KindNumber || c.Kind == semipar.KindDate
	validLevels := factor == (len(c.Levels) > 0) && distinctKeys(c.Levels, exactLevels) == len(c.Levels)
	validDecimal := slices.Contains([]string{"", decimalPoint, decimalComma}, c.Decimal)
	validOrder := c.DateOrder == "" || slices.Contains(dateOrders, c.DateOrder)
	validMean := !math.IsNaN(c.Mean) && !math.IsInf(c.Mean, 0)
	return c.Name != "" && len(c.Design) == design && validKind && validLevels && validDecimal && validOrder && validMean
}

// distinctKeys counts the levels that a reader can tell apart.
func distinctKeys(levels []string, exact bool) int {
	keys := make(map[string]bool, len(levels))
	for _, level := range levels {
		if !exact {
			level = cell.Key(level)
		}
		keys[level] = true
	}
	return len(keys)
}
