package report

import (
	"fmt"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/semipar"
)

// isAverage tells whether the one effect is shown as an ATE or an ATT, and not as its coefficient.
func (f *fit) isAverage() bool {
	estimand := f.Model.Estimand()
	return estimand == semipar.ATE || estimand == semipar.ATT
}

// ratioName names the exponential of the estimates in the table, if that means anything.
func (f *fit) ratioName() string {
	if f.isAverage() {
		return ""
	}
	return f.loss.Ratio
}

// asAverage returns the row of an effect's coefficient with its average in its place.
func (f *fit) asAverage(c coefficient) (coefficient, error) {
	average, pValue, err := f.Model.AverageEffect(f.level)
	if c.Value != 0 {
		c.Standardized *= average.Value / c.Value
	}
	c.Estimate, c.PValue = average, pValue
	return c, err
}

// estimandFact says which average of the rows' effects the table gives.
func (f *fit) estimandFact() string {
	const method = "; doubly robust and cross-fitted"
	difference := "the mean difference in " + f.response()
	if f.loss.Trials {
		difference = "the mean difference in the probability"
	}
	switch f.Model.Estimand() {
	case semipar.ATE:
		return "ate: " + difference + ", over all rows" + method
	case semipar.ATT:
		return "att: " + difference + ", over the treated rows" + method
	}
	if f.loss.HasLink() {
		return "weighted: the log " + f.loss.Ratio + " between rows with the same controls, taken to be the same for all"
	}
	return "weighted: a mean of the rows' effects, in which those count most whose controls least decide the column"
}

// keptEveryControl tells whether the fit had the choice of selecting controls, and did not.
func (f *fit) keptEveryControl() bool {
	return f.Model.Criterion == semipar.PlugIn && f.Model.Lambda == 0
}

// controlFacts tells how many controls each step of double selection chose, and names them.
func (f *fit) controlFacts() []fact {
	m := f.Model
	if f.isAverage() {
		return []fact{{"Controls", "all the other predictors, in the forms that best predict the treatment and each arm's response"}}
	}
	if f.keptEveryControl() {
		return []fact{{"Controls", "all the other predictors, as selection would gain little or leave confounding"}}
	}
	var names []string
	for _, c := range f.controls {
		if !c.isIntercept() {
			names = append(names, c.Name)
		}
	}
	count := fmt.Sprintf("%d of %d", len(names), m.Columns-len(m.Effects))
	if len(names) > 0 {
		count += ": " + display.List(names)
	}
	if m.Penalty == semipar.None {
		return []fact{{"Controls", count}}
	}
	steps := []string{fmt.Sprintf("%d for %s", m.Controls, f.response())}
	for _, e := range m.Effects {
		steps = append(steps, fmt.Sprintf("%d for %s", e.Controls, f.name(e.Column)))
	}
	return []fact{{"Controls", count}, {"Selected", display.List(steps)}}
}
