package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/internal/table/cell"
	"github.com/plsfit/plsfit/semipar/summary"
)

const (
	// dateUnit starts the unit of a summary's column of days.
	dateUnit = "date"
	// schemaNote starts the note that holds a shard's schema, as JSON and without
	// levels. Any other note is a warning.
	schemaNote = "schema "
)

// headerOf states all of a schema that shards must agree on.
func headerOf(schema table.Schema) (h summary.Header, err error) {
	for _, c := range schema.Columns {
		column := summary.Column{Name: c.Name, Categorical: c.Kind == table.Levels, Unit: c.Unit}
		if c.Kind == table.Date {
			column.Unit = strings.TrimSpace(dateUnit + " " + c.Unit)
		}
		switch c.Role {
		case table.Response:
			h.Response = column
		case table.Smooth:
			h.T = column
		case table.Weight:
			h.Weights = column
		case table.Predictor:
			h.Predictors = append(h.Predictors, column)
		case table.Group:
			return h, usageError(fmt.Sprintf("the -t column %.40q makes groups, but a summary's must hold numbers or dates; make it a predictor, or fit each group apart", c.Name))
		}
	}
	return h, nil
}

// remarksOf returns what a fit should know of how a whole stream was read.
func remarksOf(stream *table.Stream) (summary.Remarks, error) {
	dropped, cells := stream.Dropped()
	r := summary.Remarks{Dropped: int64(dropped), Missing: map[string]int64{}, Notes: stream.Warnings()}
	for _, c := range cells {
		r.Missing[c.Column] = int64(c.Cells)
	}
	// The fit gives one count for all the shards.
	r.Notes = slices.DeleteFunc(r.Notes, func(warning string) bool { return strings.HasPrefix(warning, "dropped ") })
	schema := stream.Schema()
	for k := range schema.Columns {
		schema.Columns[k].Levels = nil
	}
	text, err := json.Marshal(schema)
	r.Notes = append(r.Notes, schemaNote+string(text))
	return r, err
}

// A provenance gathers the notes of summaries, with the files that hold them.
type provenance struct {
	first    table.Schema
	units    map[string]string // by column
	settings map[setting][]choice
	warnings []string
	files    map[string][]string // by warning
}

// A setting is a way of reading a column, on which shards need not agree.
type setting struct{ column, what string }

const decimalMark, dateOrder = "decimal mark", "date order"

// A choice is the value of a setting, and the first file to show it.
type choice struct{ value, file string }

func newProvenance() *provenance {
	return &provenance{units: map[string]string{}, settings: map[setting][]choice{}, files: map[string][]string{}}
}

func (p *provenance) add(file string, notes []string) {
	for _, note := range notes {
		var schema table.Schema
		if text, ok := strings.CutPrefix(note, schemaNote); !ok || json.Unmarshal([]byte(text), &schema) != nil {
			if p.files[note] = append(p.files[note], file); len(p.files[note]) == 1 {
				p.warnings = append(p.warnings, note)
			}
			continue
		}
		if p.first.Format == "" {
			p.first = schema
		}
		for _, c := range schema.Columns {
			p.units[c.Name] = cmp.Or(p.units[c.Name], c.Unit)
			p.note(setting{c.Name, decimalMark}, choice{string(c.Decimal), file})
			p.note(setting{c.Name, dateOrder}, choice{string(c.DateOrder), file})
		}
	}
}

func (p *provenance) note(s setting, c choice) {
	if c.value != "" && !slices.ContainsFunc(p.settings[s], func(d choice) bool { return d.value == c.value }) {
		p.settings[s] = append(p.settings[s], c)
	}
}

// agreed returns a setting's value, or nothing unless the shards show just one.
func (p *provenance) agreed(column, what string) string {
	if choices := p.settings[setting{column, what}]; len(choices) == 1 {
		return choices[0].value
	}
	return ""
}

// schema returns how to read new rows for a summary whose predictors have the
// given levels. It numbers the columns of X as [summary.Moments] does.
func (p *provenance) schema(h summary.Header, levels [][]string) table.Schema {
	schema := table.Schema{Format: cmp.Or(p.first.Format, table.CSV), Delimiter: p.first.Delimiter, Unnamed: p.first.Unnamed}
	column := func(c summary.Column, role table.Role) table.Column {
		out := table.Column{Name: c.Name, Role: role, Kind: table.Number, Unit: p.units[c.Name]}
		out.Decimal = table.Decimal(p.agreed(c.Name, decimalMark))
		out.DateOrder = cell.Order(p.agreed(c.Name, dateOrder))
		if kind, _, _ := strings.Cut(c.Unit, " "); kind == dateUnit {
			out.Kind = table.Date
		}
		return out
	}
	for _, c := range []table.Column{column(h.T, table.Smooth), column(h.Response, table.Response), column(h.Weights, table.Weight)} {
		if c.Name != "" {
			schema.Columns = append(schema.Columns, c)
		}
	}
	next := 0
	for k, predictor := range h.Predictors {
		c := column(predictor, table.Predictor)
		if predictor.Categorical {
			c.Kind, c.Levels, c.Design = table.Levels, levels[k], []int{-1}
		}
		for ; len(c.Design) < max(1, len(c.Levels)); next++ {
			c.Design = append(c.Design, next)
		}
		schema.Columns = append(schema.Columns, c)
	}
	return schema
}

// report returns the shards' warnings, and names the columns that they read differently.
func (p *provenance) report(schema table.Schema) (warnings []string) {
	for _, warning := range p.warnings {
		warnings = append(warnings, fmt.Sprintf("%s (in %s)", warning, listSome(p.files[warning])))
	}
	for _, what := range []string{decimalMark, dateOrder} {
		var columns []string
		var first []choice
		for _, c := range schema.Columns {
			if choices := p.settings[setting{c.Name, what}]; len(choices) > 1 {
				if columns = append(columns, fmt.Sprintf("%.40q", c.Name)); first == nil {
					first = choices
				}
			}
		}
		if first != nil {
			warnings = append(warnings, fmt.Sprintf("the shards differ in the %s of %s: %s in %s, but %s in %s; check that both are right",
				what, listSome(columns), first[0].value, first[0].file, first[1].value, first[1].file))
		}
	}
	return warnings
}

// droppedWarning counts the rows of all the shards that lacked a value.
func droppedWarning(r summary.Remarks) string {
	var columns []string
	for name := range r.Missing {
		columns = append(columns, name)
	}
	slices.SortFunc(columns, func(a, b string) int { return cmp.Or(cmp.Compare(r.Missing[b], r.Missing[a]), cmp.Compare(a, b)) })
	for k, name := range columns {
		columns[k] = fmt.Sprintf("%.60s: %d", name, r.Missing[name])
	}
	return fmt.Sprintf("dropped %d rows with missing values (%s)", r.Dropped, listSome(columns))
}
