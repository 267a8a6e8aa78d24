package report

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/plot"
	"github.com/plsfit/plsfit/semipar"
)

// scale names what the linear terms and g add up to.
func (f *fit) scale() string {
	scale := f.response()
	if f.loss.HasLink() {
		scale = f.loss.Link.Name + " of " + scale
	}
	if exposure := f.exposure(); exposure != "" {
		scale += " per " + exposure
	} else if f.Model.HasOffset {
		scale += " less " + append(f.columnNames(semipar.RoleOffset), "the offset")[0]
	}
	return scale
}

// exposure names the column whose logarithm is the offset, if there is one.
func (f *fit) exposure() string {
	if columns := f.columns(semipar.RoleOffset); len(columns) > 0 && columns[0].Exposure {
		return columns[0].Name
	}
	return ""
}

// trials names the column out of which the response counts successes, if there is one.
func (f *fit) trials() string { return append(f.columnNames(semipar.RoleTrials), "")[0] }

// event returns the value of a binomial response that counts as 1.
func (f *fit) event() string {
	if !f.loss.Trials || f.trials() != "" {
		return ""
	}
	return cmp.Or(append(f.columns(semipar.RoleResponse), semipar.SourceColumn{})[0].Event, "1")
}

// ratio writes the exponential of an estimate, with its interval. A ratio for a small unit is
// close to 1, so it gets as many digits as show the width of the interval, or else the estimate.
func ratio(e semipar.Estimate) string {
	if !plot.Finite(e.StdError) {
		return exponential(e.Value, digitsFor(math.Abs(e.Value), 4))
	}
	digits := digitsFor(e.Upper-e.Lower, 4)
	return fmt.Sprintf("%s (%s to %s)",
		exponential(e.Value, digits), exponential(e.Lower, digits), exponential(e.Upper, digits))
}

// digitsFor returns how many significant digits, and at least so many, show a relative
// difference to two digits of its own.
func digitsFor(difference float64, least int) int {
	const most = 15 // that a float64 holds
	digits := 2 + math.Ceil(-math.Log10(difference))
	if !plot.Finite(digits) {
		return least
	}
	return max(least, min(int(digits), most))
}

// exponential writes eˣ, even where a float64 cannot hold it.
func exponential(x float64, digits int) string {
	const largest = 700 // e⁷⁰⁰ is about 10³⁰⁴
	if math.Abs(x) <= largest {
		return fmt.Sprintf("%.*g", digits, math.Exp(x))
	}
	return fmt.Sprintf("exp(%.*g)", digits, x)
}

// familyFacts says what the loss is, unless it is squared error.
func (f *fit) familyFacts() (facts []fact) {
	switch {
	case f.loss.Quadratic:
	case f.trials() != "":
		facts = []fact{{"Family", fmt.Sprintf("%s; %s counts the successes out of %s", f.loss.Name, f.response(), f.trials())}}
	case f.loss.Trials:
		facts = []fact{{"Family", fmt.Sprintf("%s; the event is %s = %s", f.loss.Name, f.response(), f.event())}}
	case f.loss.Dispersion == family.RobustScale:
		facts = f.scaleFacts()
	default:
		facts = []fact{{"Family", f.loss.Name + f.parameterPhrase()}}
	}
	if exposure := f.exposure(); exposure != "" {
		facts = append(facts, fact{"Exposure", exposure})
	} else if f.Model.HasOffset {
		facts = append(facts, fact{"Offset", append(f.columnNames(semipar.RoleOffset), "as given")[0]})
	}
	return facts
}

// parameterPhrase gives the parameter and the dispersion of a family with a log link, where it has them.
func (f *fit) parameterPhrase() (text string) {
	m := f.Model
	if rule := f.loss.Parameter; rule != nil {
		text = fmt.Sprintf(", with %s %s", rule.Name, display.Exact(cmp.Or(m.Power, m.Theta)))
		switch {
		case f.isLoaded():
		case f.Options.Power+f.Options.Theta > 0:
			text += ", as given"
		case m.Theta >= family.MostTheta:
			text += ", the most: the counts vary no more than Poisson's"
		default:
			text += ", by maximum likelihood"
		}
	}
	if f.loss.Dispersion == family.Pearson && m.ResidualDF > 0 {
		text += fmt.Sprintf("; the dispersion is %.4g", m.Sigma*m.Sigma)
	}
	return text
}

// scaleFacts gives the scale of a robust loss, and the rows that it weighs down.
func (f *fit) scaleFacts() []fact {
	text := fmt.Sprintf("%s, with scale %s", f.loss.Name, display.Exact(f.Model.Sigma))
	switch {
	case f.isLoaded():
		return []fact{{"Family", text}}
	case f.Options.HuberScale > 0:
		text += ", as given"
	default:
		text += ", from the median residual"
	}
	var rows []string
	for _, row := range f.Model.DownWeighted {
		rows = append(rows, fmt.Sprintf("%s (%.2g)", row.Name, row.Weight))
	}
	return []fact{{"Family", text}, {"Weighed down", cmp.Or(strings.Join(rows, ", "), "no row to under half")}}
}
