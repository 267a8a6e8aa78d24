package report

import (
	"fmt"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/semipar"
)

// atBound stands in a table for the standard error of an estimate that is at one.
const atBound = "at bound"

// isCyclic reports whether column k of T is.
func (f *fit) isCyclic(k int) bool { return k < len(f.Model.Periods) && f.Model.Periods[k] > 0 }

// constraintFacts tells what the caller knew of the terms of the model.
func (f *fit) constraintFacts() (facts []fact) {
	m := f.Model
	var bounds, directions, cycles []string
	for _, term := range m.Terms {
		text := f.name(term.Column)
		lower, hasLower := m.Lower[term.Column]
		upper, hasUpper := m.Upper[term.Column]
		switch {
		case hasLower && hasUpper:
			bounds = append(bounds, fmt.Sprintf("%s from %s to %s", text, display.Exact(lower), display.Exact(upper)))
		case hasLower:
			bounds = append(bounds, text+" at least "+display.Exact(lower))
		case hasUpper:
			bounds = append(bounds, text+" at most "+display.Exact(upper))
		}
	}
	for _, t := range f.terms {
		if t.Monotone != "" {
			verb := map[semipar.Direction]string{semipar.Up: " never falls", semipar.Down: " never rises"}[t.Monotone]
			directions = append(directions, t.formula()+verb)
		}
	}
	names := f.columnNames(semipar.RoleT)
	for k, period := range m.Periods {
		if period > 0 {
			cycles = append(cycles, fmt.Sprintf("%s, with period %s", names[k], display.Exact(period)))
		}
	}
	if bounds != nil {
		facts = append(facts, fact{"Bounds", display.List(bounds)})
	}
	if directions != nil {
		facts = append(facts, fact{"Monotone", display.List(directions)})
	}
	if cycles != nil {
		facts = append(facts, fact{"Cyclic", strings.Join(cycles, "; ")})
	}
	return facts
}
