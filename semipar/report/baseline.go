package report

import (
	"slices"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/semipar"
)

// A baseline is what the coefficients of a categorical predictor are measured from.
type baseline struct {
	column string
	// levels holds the reference or, if every level has an indicator, those that were
	// not selected. It is empty if all were.
	levels     []string
	everyLevel bool // has an indicator
	selected   bool // some level is
}

func (f *fit) baselines() (all []baseline) {
	coef := f.Model.Coef()
	columns := f.Columns
	if columns == nil && f.isLoaded() {
		columns = f.Model.Source.Columns // in which every level without a term looks like a reference
	}
	for _, c := range columns {
		isControl := len(f.Model.Effects) > 0 && !slices.ContainsFunc(c.Design, f.Model.IsEffect)
		if c.Role != semipar.RolePredictor || c.Kind != semipar.KindLevels || isControl || f.isInG(c) {
			continue
		}
		b := baseline{column: c.Name, everyLevel: !slices.Contains(c.Design, -1)}
		for k, j := range c.Design {
			if j >= 0 && coef[j] != 0 {
				b.selected = true
			} else if j < 0 || b.everyLevel {
				b.levels = append(b.levels, c.Levels[k])
			}
		}
		all = append(all, b)
	}
	return all
}

// everyLevel tells whether any predictor has an indicator for every level.
func (f *fit) everyLevel() bool {
	return slices.ContainsFunc(f.baselines(), func(b baseline) bool { return b.everyLevel })
}

// baselineFacts has a line for each categorical predictor in the model.
func (f *fit) baselineFacts() (facts []fact) {
	for _, b := range f.baselines() {
		switch {
		case len(b.levels) == 0:
			facts = append(facts, fact{"Baseline", b.column + " has none, as every level is selected"})
		case b.selected:
			facts = append(facts, fact{"Baseline", b.column + " = " + display.List(b.levels)})
		}
	}
	return facts
}
