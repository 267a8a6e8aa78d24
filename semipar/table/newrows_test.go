package table

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// modelOf makes up the terms of a model that has the given source.
func modelOf(source semipar.Source) *semipar.Model {
	var terms []semipar.Term
	columns, _ := designNames(source)
	for _, j := range columns {
		terms = append(terms, semipar.Term{Column: j, Coef: 1, Mean: 0.25})
	}
	return &semipar.Model{Terms: terms}
}

// readNew returns, for each row, its X, T and groups as text, or "-".
func readNew(text string, schema semipar.Source, d Dialect) (r *predictReader, all []string, err error) {
	if r, err = newPredictReader(strings.NewReader(text), schema, modelOf(schema), PredictOptions{Dialect: d}, false); err != nil {
		return nil, nil, err
	}
	err = r.each(context.Background(), func(rows *newRows) error {
		x := cells(rows.X)
		for i, fault := range rows.faults {
			var fields []string
			for k := i; k < len(x); k += len(rows.faults) {
				fields = append(fields, fmt.Sprint(x[k]))
			}
			for _, t := range rows.T {
				fields = append(fields, fmt.Sprint(t[i]))
			}
			for _, g := range rows.Groups {
				fields = append(fields, g[i])
			}
			if fault != nil {
				fields = []string{"-"}
			}
			all = append(all, strings.Join(fields, " "))
		}
		return nil
	})
	r.warnOfRows()
	return r, all, err
}

// saved returns a table's schema after a trip through JSON.
func saved(t *testing.T, text string, spec Spec, used func(int) bool) (schema semipar.Source) {
	table, err := read(text, spec)
	require.NoError(t, err)
	if used == nil {
		used = everyColumn
	}
	encoded, err := json.Marshal(table.coding.sourceFor(used))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(encoded, &schema))
	return schema
}

const training = "y,a,g,b,t,site\n1,2,u,5,1,North\n2,,v,6,2,South\n3,4,w,7,3,North\n4,6,,8,4,South\n5,4,u,9,5,South\n"

func TestNewRows(t *testing.T) {
	const text = "SITE;t;extra;G;a\nnorth;1;x;W;1.5\n\nSouth;2;;new;2\n;;;;\nEast;3;;u;3\nNorth;4;;;NA\nNorth;;;v;1\n"
	for missing, want := range map[string][]string{
		missingDrop:   {"1.5 1 1 North", "2 0.25 2 South", "-", "-", "-", "-"},
		missingImpute: {"1.5 1 0 1 North", "2 0.25 0.25 2 South", "-", "-", "4 0 1 4 North", "-"},
	} {
		spec := Spec{Smooth: []string{"t", "site"}, Missing: missing}
		table, err := read(training, spec)
		require.NoError(t, err)
		schema := saved(t, training, spec, func(j int) bool { return table.Names[j] != "b" && table.Names[j] != "g=v" })
		columns, names := designNames(schema)
		for k, j := range columns {
			assert.Equal(t, table.Names[j], names[k])
		}
		r, got, err := readNew(text, schema, Dialect{})
		require.NoError(t, err)
		assert.Equal(t, want, got)
		assert.Contains(t, fmt.Sprint(texts(r.notices)), "t: 2, a: 2, g: 2, site: 1")
		assert.Contains(t, fmt.Sprint(texts(r.notices)), "there is no g for them")
		assert.Contains(t, fmt.Sprint(texts(r.notices)), `(first "new", line 4)`)

		_, _, err = readNew("site,t,g,aa\n", schema, Dialect{})
		assert.ErrorContains(t, err, `no column "a"`)
		assert.NotErrorIs(t, err, semipar.ErrOption)
	}
}

func TestNewRowsAreReadAsInTraining(t *testing.T) {
	european := saved(t, "y;a;t\n1;2,5;13.01.1970\n2;3;14.01.1970\n", Spec{Smooth: []string{"t"}}, nil)
	_, got, err := readNew("a;t\n1.234;01.02.1970\n", european, Dialect{})
	require.NoError(t, err)
	assert.Equal(t, []string{"1234 31"}, got)
	r, _, err := readNew("a,t\n1.234,1970-02-01\n", european, Dialect{})
	require.NoError(t, err)
	assert.Contains(t, texts(r.notices)[0], "decimal comma")
	_, got, err = readNew("a,t\n1.234,01/02/1970\n", european, Dialect{Decimal: decimalPoint, DateOrder: cell.MDY})
	require.NoError(t, err)
	assert.Equal(t, []string{"1.234 1"}, got)

	plain := saved(t, "y,a,t\n1,2,1970-01-01\n2,3,1970-01-02\n", Spec{Smooth: []string{"t"}}, nil)
	percent := saved(t, "y,a\n1,2%\n2,3%\n", Spec{}, nil)
	unnamed := saved(t, "1,2,3\n4,5,6\n", Spec{Response: "V3"}, nil)
	for _, c := range []struct {
		schema     semipar.Source
		text, want string
	}{
		{european, "a;t\n2.5;1970-01-01\n", "Dialect.Decimal=\"point\""},
		{european, "a;t\n2;01/13/1970\n", "in the order dmy"},
		{plain, "a;t\n1.234;1970-01-01\n", "could be"},
		{plain, "a,t\n1,01/02/1970\n", "Dialect.DateOrder"},
		{plain, "a,t\n1,5\n", "not a date"},
		{percent, "a\n2\n", "lacks the % sign"},
		{unnamed, "2,3\n", "fitted to 3"},
	} {
		_, _, err := readNew(c.text, c.schema, Dialect{})
		assert.ErrorContains(t, err, c.want, c.text)
	}
	_, got, err = readNew("a\n5%\n\n7%\n", percent, Dialect{})
	require.NoError(t, err)
	assert.Equal(t, []string{"0.05", "-", "0.07"}, got, "in one column, a blank line is a row")
	_, got, err = readNew("7,8,\n", unnamed, Dialect{})
	require.NoError(t, err)
	assert.Equal(t, []string{"7 8"}, got)
	_, got, err = readNew(",8,\n1,2,3\n4,5,6\n", unnamed, Dialect{})
	require.NoError(t, err)
	assert.Equal(t, []string{"-", "1 2", "4 5"}, got, "a first row with gaps is not a title")
}

func TestNewRowsOfLIBSVM(t *testing.T) {
	schema := saved(t, features, Spec{Smooth: []string{"x2"}, Categorical: []string{"x1"}}, func(j int) bool { return j != 1 })
	for text, want := range map[string][]string{"0 1:2 4:5 9:1\n0 2:7 3:1\n": {"1 5 0", "0 0 7"}, "0\n": {"0 0 0"}, "x4,x2,x1\n5,0,2.0\n": {"1 5 0"}} {
		_, got, err := readNew(text, schema, Dialect{})
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestDamagedSchemas(t *testing.T) {
	for i, damage := range []func(s *semipar.Source, g *semipar.SourceColumn){
		func(s *semipar.Source, _ *semipar.SourceColumn) { s.Format = "xls" },
		func(_ *semipar.Source, g *semipar.SourceColumn) { g.Design = g.Design[:1] },
		func(_ *semipar.Source, g *semipar.SourceColumn) { g.Design[1] = 0 },
		func(_ *semipar.Source, g *semipar.SourceColumn) { g.Levels[1] = g.Levels[0] },
		func(_ *semipar.Source, g *semipar.SourceColumn) { g.Kind = semipar.KindNumber },
		func(_ *semipar.Source, g *semipar.SourceColumn) { g.Role = semipar.RoleT },
		func(_ *semipar.Source, g *semipar.SourceColumn) { g.Name = "a" },
	} {
		s := saved(t, training, Spec{}, nil)
		require.NoError(t, checkSource(s))
		damage(&s, &s.Columns[2])
		assert.Error(t, checkSource(s), i)
	}
}
