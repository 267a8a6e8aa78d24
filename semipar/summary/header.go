package summary

import (
	"fmt"
	"slices"
)

// A Column names a variable.
type Column struct {
	Name string
	// Categorical is true for a predictor that has levels.
	Categorical bool
	// Unit says what the numbers mean, such as days since 1970. Shards must agree on it.
	Unit string
}

// A Header names the variables of a summary. No two have the same name.
type Header struct {
	Response   Column
	T, Weights Column // without a Name if there is none
	// Predictors may mix numeric and categorical columns.
	Predictors []Column
}

func (h Header) clone() Header {
	h.Predictors = slices.Clone(h.Predictors)
	return h
}

func (h Header) hasT() bool     { return h.T.Name != "" }
func (h Header) weighted() bool { return h.Weights.Name != "" }

// roleNames describes the columns that roles returns.
var roleNames = [...]string{"the response", "T", "the weights"}

func (h Header) roles() []Column { return []Column{h.Response, h.T, h.Weights} }

func (h Header) check() error {
	if h.Response.Name == "" {
		return fmt.Errorf("%w: the response has no name", ErrData)
	}
	seen := make(map[string]bool)
	for k, c := range append(h.roles(), h.Predictors...) {
		switch predictor := k >= len(roleNames); {
		case predictor && c.Name == "":
			return fmt.Errorf("%w: Predictors[%d] has no name", ErrData, k-len(roleNames))
		case !predictor && c.Categorical:
			return fmt.Errorf("%w: %s, %q, must be numeric in a summary", ErrData, roleNames[k], c.Name)
		case c.Name != "" && seen[c.Name]:
			return fmt.Errorf("%w: two columns are named %q", ErrData, c.Name)
		}
		seen[c.Name] = true
	}
	return nil
}

// headerFor names the columns of b: y, t, weight, x1, x2, ... and f1, f2, ...
func headerFor(b Batch) Header {
	h := Header{Response: Column{Name: "y"}}
	if b.T != nil {
		h.T.Name = "t"
	}
	if b.Weights != nil {
		h.Weights.Name = "weight"
	}
	for j := range min(b.X.Cols, maxColumns+1) {
		h.Predictors = append(h.Predictors, Column{Name: fmt.Sprint("x", j+1)})
	}
	for k := range b.Factors {
		h.Predictors = append(h.Predictors, Column{Name: fmt.Sprint("f", k+1), Categorical: true})
	}
	return h
}

// match returns the position in h of each of other's predictors. It compares
// kinds and units only if asked.
func (h Header) match(other Header, kinds bool) ([]int, error) {
	agree := func(here, there Column) error {
		switch {
		case !kinds || here == there:
			return nil
		case here.Categorical != there.Categorical:
			return fmt.Errorf("%w: %q is numeric in one and categorical in the other", ErrMismatch, here.Name)
		}
		return fmt.Errorf("%w: %q has the unit %q in one and %q in the other",
			ErrMismatch, here.Name, here.Unit, there.Unit)
	}
	for k, here := range h.roles() {
		there := other.roles()[k]
		if here.Name != there.Name {
			return nil, fmt.Errorf("%w: %s: %s in one and %s in the other",
				ErrMismatch, roleNames[k], here.describe(), there.describe())
		}
		if err := agree(here, there); err != nil {
			return nil, err
		}
	}
	unmatched := make(map[string]int)
	for k, c := range h.Predictors {
		unmatched[c.Name] = k
	}
	var positions []int
	for _, c := range other.Predictors {
		k, ok := unmatched[c.Name]
		if !ok {
			return nil, fmt.Errorf("%w: %q is only in the one being merged", ErrMismatch, c.Name)
		}
		if err := agree(h.Predictors[k], c); err != nil {
			return nil, err
		}
		delete(unmatched, c.Name)
		positions = append(positions, k)
	}
	for _, c := range h.Predictors {
		if _, ok := unmatched[c.Name]; ok {
			return nil, fmt.Errorf("%w: %q is missing from the one being merged", ErrMismatch, c.Name)
		}
	}
	return positions, nil
}

func (c Column) describe() string {
	if c.Name == "" {
		return "none"
	}
	return fmt.Sprintf("%q", c.Name)
}
