package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/semipar"
)

func loadModel(ctx context.Context, path string, std streams) (*semipar.Model, error) {
	in, err := openInput(path, std)
	if err != nil {
		return nil, err
	}
	defer in.close()
	var loaded *semipar.Model
	err = in.read(ctx, func(file io.Reader) (err error) {
		loaded, err = semipar.Load(file)
		return err
	})
	if errors.Is(err, semipar.ErrFormat) {
		err = fmt.Errorf(`%w; MODEL comes before DATA, and is written by "plsfit fit --out"`, err)
	}
	if err != nil {
		return nil, err
	}
	return loaded, nil
}

// savedSchema returns how to read rows for a model that has a Source.
func savedSchema(m *semipar.Model) (table.Schema, error) {
	schema := schemaOf(m.Source)
	if err := schema.Validate(); err != nil {
		return schema, fmt.Errorf("%w: %w", semipar.ErrFormat, err)
	}
	columns, names := schema.Design()
	matches := len(columns) == len(m.Terms)
	for k := 0; matches && k < len(columns); k++ {
		matches = columns[k] == m.Terms[k].Column && (m.Terms[k].Name == "" || names[k] == m.Terms[k].Name)
	}
	var t []float64
	var labels []string
	for _, c := range schema.Columns {
		switch c.Role {
		case table.Smooth:
			t = append(t, 0)
		case table.Group:
			labels = append(labels, "")
		}
	}
	if !matches || !takes(m, t, labels) {
		return schema, fmt.Errorf("%w: the columns that its source lists are not those that it uses", semipar.ErrFormat)
	}
	return schema, nil
}

// takes reports whether the model's T has so many values and labels.
func takes(m *semipar.Model, t []float64, labels []string) bool {
	_, err := m.Smooth(t, labels...)
	return err == nil || errors.Is(err, semipar.ErrUnseenGroup)
}

// plainSchema returns how to read rows for a model that a program saved with no
// Source: numeric columns, named as its terms are, and the given variables of g.
func plainSchema(m *semipar.Model, smooth []string) (table.Schema, error) {
	const cure = "the program that saved it must fill in "
	schema := table.Schema{Format: table.CSV}
	switch {
	case slices.ContainsFunc(m.Terms, func(term semipar.Term) bool { return term.Name == "" }):
		return schema, errors.New("the model does not name its predictors; " + cure + "Data.Names or Model.Source")
	case !takes(m, m.TMin, nil):
		return schema, errors.New("the model has groups, but does not describe their columns; " + cure + "Model.Source")
	case len(smooth) != len(m.Bandwidth):
		return schema, usageError(fmt.Sprintf("the model does not name its variables of g, of which it has %d; give their columns with -t, in order", len(m.Bandwidth)))
	}
	for _, term := range m.Terms {
		schema.Columns = append(schema.Columns, table.Column{Name: term.Name, Role: table.Predictor, Kind: table.Number, Design: []int{term.Column}})
	}
	for _, name := range smooth {
		schema.Columns = append(schema.Columns, table.Column{Name: name, Role: table.Smooth, Kind: table.Number})
	}
	seen := make(map[string]bool)
	for _, c := range schema.Columns {
		if seen[c.Name] {
			return schema, fmt.Errorf("two of the model's variables are named %.40q", c.Name)
		}
		seen[c.Name] = true
	}
	return schema, nil
}
