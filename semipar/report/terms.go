package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/semipar"
)

// A term is one of an additive g, in the words of the input.
type term struct {
	Kind           semipar.TermKind
	Variables      []variable // without their Values
	DF, Importance float64
	Monotone       semipar.Direction
	// At returns the term at a value of each variable, with its interval if there is one.
	At func(values ...float64) semipar.Estimate
}

func (t term) names() (names []string) {
	for _, v := range t.Variables {
		names = append(names, v.Name)
	}
	return names
}

func (t term) formula() string { return "g(" + strings.Join(t.names(), ", ") + ")" }

// smoothTerms describes the model's SmoothTerms, in their order.
func (f *fit) smoothTerms() (terms []term) {
	m := f.Model
	for k, t := range m.SmoothTerms {
		described := term{Kind: t.Kind, DF: t.DF, Importance: t.Importance, Monotone: t.Monotone}
		described.At = func(values ...float64) semipar.Estimate {
			e, err := m.TermAt(f.level, k, values...)
			if err != nil {
				return bare(e.Value)
			}
			return e
		}
		for _, v := range t.Variables {
			described.Variables = append(described.Variables, f.describe(v))
		}
		terms = append(terms, described)
	}
	return terms
}

// ownTerm returns the term in v alone, from terms in the model's order.
func ownTerm(terms []term, v variable) term {
	return terms[slices.IndexFunc(terms, func(t term) bool { return t.Variables[0].Place == v.Place })]
}

func byImportance(terms []term) []term {
	sorted := slices.Clone(terms)
	slices.SortStableFunc(sorted, func(a, b term) int { return cmp.Compare(b.Importance, a.Importance) })
	return sorted
}

// describe names a variable of an additive g, and its levels. The lone indicator of a predictor
// with two levels is described as that predictor.
func (f *fit) describe(v semipar.SmoothVariable) variable {
	m, place := f.Model, v.Places[0]
	described := variable{Name: v.Name, Min: m.TMin[place], Max: m.TMax[place], Place: place}
	given := f.columns(semipar.RoleT)
	if place < len(given) {
		described.Name = given[place].Name
		described.Date = given[place].Kind == semipar.KindDate && !f.isCyclic(place)
		return described
	}
	for _, place := range v.Places {
		described.Columns = append(described.Columns, m.Curved[place-len(given)].Column)
	}
	j := described.Columns[0]
	source := f.predictorOf(j)
	described.Date = source.Kind == semipar.KindDate && source.Missing != j
	switch {
	case v.Levels > 0:
		described.Max = float64(v.Levels - 1)
		described.Levels = f.levelNames(source, described.Columns, v.Levels)
	case source.Kind == semipar.KindLevels && len(source.Design) == 2:
		described.Name = source.Name
		described.Levels = slices.Clone(source.Levels)
		if source.Design[0] == j {
			slices.Reverse(described.Levels)
		}
	case source.Missing == j && j > 0:
		described.Levels = []string{"no", "yes"}
	}
	return described
}

// predictorOf returns the description of the predictor that makes a column of X, which is zero if there is none.
func (f *fit) predictorOf(j int) semipar.SourceColumn {
	for _, c := range f.Model.Source.Columns {
		if slices.Contains(c.Design, j) || c.Missing == j && j > 0 {
			return c
		}
	}
	return semipar.SourceColumn{}
}

// levelNames names so many levels of a factor: one for each indicator, and then any reference.
func (f *fit) levelNames(source semipar.SourceColumn, indicators []int, count int) (names []string) {
	name := func(j int, otherwise string) string {
		if k := slices.Index(source.Design, j); 0 <= k && k < len(source.Levels) {
			return source.Levels[k]
		}
		return otherwise
	}
	for _, j := range indicators {
		names = append(names, name(j, f.name(j)))
	}
	return append(names, name(-1, "(other)"))[:count]
}

// smoothFormula writes g with its arguments. Of many terms it writes the most important.
func (f *fit) smoothFormula() string {
	const mostTerms = 6
	groups := f.columnNames(semipar.RoleGroup)
	joint := groups
	if f.terms == nil {
		joint = append(f.columnNames(semipar.RoleT), groups...)
	}
	var parts []string
	shown := f.terms
	if len(shown) > mostTerms {
		shown = byImportance(shown)[:mostTerms-2]
	}
	for _, t := range shown {
		parts = append(parts, t.formula())
	}
	if len(shown) < len(f.terms) {
		parts = append(parts, fmt.Sprintf("%d more terms of g", len(f.terms)-len(shown)))
	}
	if len(joint) > 0 {
		parts = append(parts, "g("+strings.Join(joint, ", ")+")")
	}
	return cmp.Or(strings.Join(parts, " + "), "intercept")
}

// termRows returns a heading, and the cells of each term of an additive g, the most important first.
func termRows(terms []term, number func(v float64, digits int) string) [][]string {
	rows := [][]string{{"", "kind", "df", "importance"}}
	for _, t := range byImportance(terms) {
		kind := string(t.Kind)
		switch levels := len(t.Variables[0].Levels); {
		case t.Kind == semipar.ShrunkFactor:
			kind = fmt.Sprintf("shrunk, %d levels", levels)
		case t.Kind != semipar.PairTerm && levels == 2:
			kind = "2 levels"
		}
		importance := "-" // which an earlier format of file does not keep
		if t.Importance > 0 {
			importance = number(t.Importance, 4)
		}
		rows = append(rows, []string{t.formula(), kind, fmt.Sprintf("%.1f", t.DF), importance})
	}
	return rows
}

// countPredictors counts those that have a linear term, those in g, and all. A factor counts once, and
// so does a number with the column that marks where it was missing. The last is zero if it is not known.
func (f *fit) countPredictors() (linear, inG, all int) {
	m := f.Model
	first := make(map[int]int) // the first column of X that belongs to the same predictor, for any later one
	join := func(columns []int) {
		columns = slices.DeleteFunc(slices.Clone(columns), func(j int) bool { return j < 0 })
		for k := 1; k < len(columns); k++ {
			first[columns[k]] = columns[0]
		}
	}
	for _, indicators := range f.Data.Factors {
		join(indicators)
	}
	described := f.Columns
	if described == nil {
		described = m.Source.Columns
	}
	for _, c := range described {
		join(c.Design)
		if c.Missing != 0 {
			join(append(slices.Clip(c.Design), c.Missing))
		}
	}
	counted := make(map[int]bool)
	count := func(j int, total *int) {
		if own, isLater := first[j]; isLater {
			j = own
		}
		if !counted[j] {
			counted[j] = true
			*total++
		}
	}
	for _, t := range f.terms {
		if columns := t.Variables[0].Columns; t.Kind != semipar.PairTerm && columns != nil {
			count(columns[0], &inG)
		}
	}
	for _, t := range m.Terms {
		count(t.Column, &linear)
	}
	if f.Columns == nil && f.isLoaded() {
		return linear, inG, 0
	}
	return linear, inG, m.Columns - len(first)
}
