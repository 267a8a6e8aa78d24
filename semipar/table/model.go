package table

import (
	"errors"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/semipar"
)

// modelSource returns how to read new rows for a model.
func modelSource(m *semipar.Model, opts PredictOptions) (semipar.Source, error) {
	source := m.Source
	switch {
	case source.Format == "" && len(source.Columns) == 0:
		return plainSource(m, opts)
	case len(opts.Smooth) > 0:
		return source, specError("the model names its own columns, so " + opts.name(newSmoothField) + " is not needed")
	}
	if err := checkSource(source); err != nil {
		return source, fmt.Errorf("%w: %w", semipar.ErrFormat, err)
	}
	columns, names := designNames(source)
	matches := slices.EqualFunc(columns, usedTerms(m), func(j int, term semipar.Term) bool {
		k, _ := slices.BinarySearch(columns, j)
		return j == term.Column && (term.Name == "" || names[k] == term.Name)
	})
	roles := make(map[string]int)
	for _, c := range source.Columns {
		roles[c.Role]++
	}
	groupColumns := 0
	if groups := m.Groups(); len(groups) > 0 {
		groupColumns = len(groups[0])
	}
	sameG := roles[semipar.RoleT] == givenT(m) && roles[semipar.RoleGroup] == groupColumns
	sameOffset := m.HasOffset == (roles[semipar.RoleOffset] == 1)
	if !matches || !sameG || !sameOffset {
		return source, fmt.Errorf("%w: the columns that its source lists are not those that it uses", semipar.ErrFormat)
	}
	return source, nil
}

// plainSource returns how to read rows for a model that a program saved with no
// Source: numeric columns, named as its terms are, and the given variables of g.
func plainSource(m *semipar.Model, opts PredictOptions) (semipar.Source, error) {
	const cure = "the program that saved it must fill in "
	source := semipar.Source{Format: formatCSV}
	switch {
	case slices.ContainsFunc(usedTerms(m), func(term semipar.Term) bool { return term.Name == "" }):
		return source, errors.New("the model does not name its predictors; " + cure + "Data.Names or Model.Source")
	case len(m.Groups()) > 0 || m.HasOffset:
		return source, errors.New("the model does not describe the columns of its groups or offset; " + cure + "Model.Source")
	case len(opts.Smooth) != givenT(m):
		return source, specError(fmt.Sprintf("the model does not name its variables of g, of which it has %d; "+
			"give their columns with %s, in order", givenT(m), opts.name(newSmoothField)))
	}
	for _, term := range usedTerms(m) {
		source.Columns = append(source.Columns, semipar.SourceColumn{
			Name:   term.Name,
			Role:   semipar.RolePredictor,
			Kind:   semipar.KindNumber,
			Design: []int{term.Column},
		})
	}
	for _, name := range opts.Smooth {
		source.Columns = append(source.Columns, semipar.SourceColumn{
			Name: name,
			Role: semipar.RoleT,
			Kind: semipar.KindNumber,
		})
	}
	seen := make(map[string]bool)
	for _, c := range source.Columns {
		if seen[c.Name] {
			return source, fmt.Errorf("two of the model's variables are named %.40q", c.Name)
		}
		seen[c.Name] = true
	}
	return source, nil
}

// givenT counts the numeric variables of g that are no predictors.
func givenT(m *semipar.Model) int { return len(m.TMin) - len(m.Curved) }

// usedTerms returns a term for each column of [semipar.Model.Used]. That of a curve has only its column and name.
func usedTerms(m *semipar.Model) []semipar.Term {
	terms := slices.Clone(m.Terms)
	for _, c := range m.Curved {
		terms = append(terms, semipar.Term{Column: c.Column, Name: c.Name})
	}
	slices.SortFunc(terms, func(a, b semipar.Term) int { return a.Column - b.Column })
	return terms
}
