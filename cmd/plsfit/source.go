package main

import (
	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/internal/table/cell"
	"github.com/plsfit/plsfit/semipar"
)

// sourceOf states a schema as a model keeps it.
func sourceOf(s table.Schema) semipar.Source {
	source := semipar.Source{Format: string(s.Format), Delimiter: s.Delimiter, Unnamed: s.Unnamed, Impute: s.Impute}
	for _, c := range s.Columns {
		source.Columns = append(source.Columns, semipar.SourceColumn{
			Name: c.Name, Role: string(c.Role), Kind: string(c.Kind), Decimal: string(c.Decimal), DateOrder: string(c.DateOrder),
			Unit: c.Unit, Levels: c.Levels, Mean: c.Mean, Design: c.Design,
		})
	}
	return source
}

// schemaOf undoes sourceOf. It checks nothing.
func schemaOf(s semipar.Source) table.Schema {
	schema := table.Schema{Format: table.Format(s.Format), Delimiter: s.Delimiter, Unnamed: s.Unnamed, Impute: s.Impute}
	for _, c := range s.Columns {
		schema.Columns = append(schema.Columns, table.Column{
			Name: c.Name, Role: table.Role(c.Role), Kind: table.Kind(c.Kind), Decimal: table.Decimal(c.Decimal), DateOrder: cell.Order(c.DateOrder),
			Unit: c.Unit, Levels: c.Levels, Mean: c.Mean, Design: c.Design,
		})
	}
	return schema
}
