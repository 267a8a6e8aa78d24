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
	matches := len(columns) == len(m.Terms)
	for k := 0; matches && k < len(columns); k++ {
		matches = columns[k] == m.Terms[k].Column && (m.Terms[k].Name == "" || names[k] == m.Terms[k].Name)
	}
	roles := make(map[string]int)
	for _, c := range source.Columns {
		roles[c.Role]++
	}
	if groups := append(slices.Clip(m.Groups()), nil); !matches || roles[semipar.RoleT] != len(m.Bandwidth) || roles[semipar.RoleGroup] != len(groups[0]) {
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
	case slices.ContainsFunc(m.Terms, func(term semipar.Term) bool { return term.Name == "" }):
		return source, errors.New("the model does not name its predictors; " + cure + "Data.Names or Model.Source")
	case len(m.Groups()) > 0:
		return source, errors.New("the model has groups, but does not describe their columns; " + cure + "Model.Source")
	case len(opts.Smooth) != len(m.Bandwidth):
		return source, specError(fmt.Sprintf("the model does not name its variables of g, of which it has %d; give their columns with %s, in order", len(m.Bandwidth), opts.name(newSmoothField)))
	}
	for _, term := range m.Terms {
		source.Columns = append(source.Columns, semipar.SourceColumn{Name: term.Name, Role: semipar.RolePredictor, Kind: semipar.KindNumber, Design: []int{term.Column}})
	}
	for _, name := range opts.Smooth {
		source.Columns = append(source.Columns, semipar.SourceColumn{Name: name, Role: semipar.RoleT, Kind: semipar.KindNumber})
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
