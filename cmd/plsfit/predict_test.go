package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

const (
	salesModel   = "testdata/sales-v1.json"
	predictSales = "predict " + salesModel + " "
)

// csvData returns a table whose columns are y, t and the predictors, read without package table.
func csvData(t *testing.T, text string) semipar.Data {
	t.Helper()
	rows := records(t, text)
	n, p := len(rows)-1, len(rows[0])-2
	var values []float64
	for j := range rows[0] {
		for _, row := range rows[1:] {
			values = append(values, number(t, row[j]))
		}
	}
	x, err := mat.NewDense(n, p, values[2*n:])
	require.NoError(t, err)
	return semipar.Data{X: x, Y: values[:n], T: [][]float64{values[n : 2*n]}, Names: rows[0][2:]}
}

func libraryFit(t *testing.T, data semipar.Data, options semipar.Options) *semipar.Model {
	t.Helper()
	m, err := semipar.Fit(context.Background(), data, options)
	require.NoError(t, err)
	return m
}

func saved(t *testing.T, m *semipar.Model) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "model.json")
	require.NoError(t, streams{}.writeFile(file, m.Save))
	return file
}

// fitModel runs a fit, and returns the file of its model.
func fitModel(t *testing.T, stdin, line string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "model.json")
	got := plsfit(stdin, line, "--out", file)
	require.Equal(t, exitOK, got.status, got.stderr)
	return file
}

func (o outcome) rows(t *testing.T) [][]string {
	t.Helper()
	require.Equal(t, exitOK, o.status, o.stderr)
	return records(t, o.stdout)
}

func TestPredictionsEqualThoseInMemory(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	model := libraryFit(t, csvData(t, readFile(t, example)), semipar.Options{Robust: true, Smoother: semipar.LocalLinear})
	fresh := plsfit("", "simulate figure1 --n 4000 --p 20 --seed 2").stdout // several blocks
	want, err := model.Predict(context.Background(), csvData(t, fresh), semipar.PredictOptions{Level: 0.9})
	require.NoError(t, err)

	for _, args := range [][]string{
		{fitModel(t, "", fitExample+" --robust --smoother local-linear"), "-", "--threads", "3"},
		{saved(t, model), "-", "-t", "t", "--threads", "1"},
	} {
		rows := plsfit(fresh, "predict --level 0.9", args...).rows(t)
		require.Len(t, rows, len(want)+1)
		assert.Equal(t, []string{"prediction", "linear", "smooth", "lower", "upper"}, rows[0])
		for i, p := range want {
			require.Equal(t, []string{display.Exact(p.Value), display.Exact(p.Linear), display.Exact(p.Smooth), display.Exact(p.Lower), display.Exact(p.Upper)}, rows[i+1], "row %d", i)
		}
	}
}

func TestVersion1Model(t *testing.T) {
	got := plsfit("", predictSales+"testdata/sales-new.csv --interval --keep order")
	rows, want := got.rows(t), records(t, readFile(t, "testdata/sales-v1-predictions.csv"))
	require.Len(t, rows, len(want))
	for i, row := range want {
		for j, cell := range row {
			if i == 4 && j < 5 {
				continue // an unseen level, which that release took for the reference
			}
			if i == 0 || j == 5 || cell == "" {
				assert.Equal(t, cell, rows[i][j])
			} else {
				assert.InEpsilon(t, number(t, cell), number(t, rows[i][j]), 1e-12)
			}
		}
	}
	var effect float64 // Row 2 has the reference level, and is otherwise like row 4.
	for _, term := range loadSales(t).Terms {
		if strings.HasPrefix(term.Name, "promo=") {
			effect += term.Coef * term.Mean
		}
	}
	assert.InEpsilon(t, effect, number(t, rows[4][0])-number(t, rows[2][0]), 1e-9, "an unseen level gets the mean effect")
	for _, warning := range []string{
		"day: 1, price: 1, promo: 1", `"leaflet", line 5`, `"east", line 7`, "2 of 8 rows cannot",
		"1 of 8 rows lie outside the training range (day 2024-01-01 to 2024-09-24)",
	} {
		assert.Contains(t, got.stderr, warning)
	}
}

// The squared residuals of the training rows must add up to the fit's own RSS.
func TestPredictReadsAsFitDid(t *testing.T) {
	const libsvm = "1 1:2 3:1\n4 2:1 3:2\n2 1:1\n7 1:5 2:2 3:3\n3\n9 1:4 2:4 3:1\n"
	sales := readFile(t, "testdata/sales.csv")
	for _, c := range []struct{ data, flags string }{
		{sales, "-y sales -t day,shop --missing impute"},
		{sales, "-y sales -t shop --missing impute --refit"},
		{sales, "-y sales --missing impute --penalty lasso --lambda 1e9"},
		{libsvm, "--penalty none"},
		{libsvm, "-t x3 --bandwidth 5 --penalty none"},
	} {
		file := filepath.Join(t.TempDir(), "model.json")
		r := plsfit(c.data, "fit - --json "+c.flags, "--out", file).result(t)
		rows, lines := plsfit(c.data, "predict", file, "-").rows(t)[1:], strings.Split(strings.TrimSpace(c.data), "\n")
		require.Len(t, rows, r.N, c.flags)
		var rss float64
		for i, line := range lines[len(lines)-r.N:] {
			y := strings.Fields(line[strings.LastIndex(line, ",")+1:])[0]
			residual := number(t, y) - number(t, rows[i][0])
			rss += residual * residual
		}
		assert.InEpsilon(t, r.RSS, rss, 1e-9, c.flags)
	}
}

func TestRowsKeepTheirPlaces(t *testing.T) {
	model := fitModel(t, "y,a,b\n3,1,0\n5,2,0\n9,4,0\n11,5,0\n", "fit - -y y --penalty none")
	got := plsfit("a\n3\n\nNA\n1e308\n-1\n", "predict", model, "-")
	rows := got.rows(t)
	require.Len(t, rows, 6)
	assert.InDelta(t, 7, number(t, rows[1][0]), 1e-12)
	assert.Equal(t, [][]string{{"", "", ""}, {"", "", ""}, {"", "", ""}}, rows[2:5])
	assert.InDelta(t, -1, number(t, rows[5][0]), 1e-12)
	assert.Contains(t, got.stderr, "1 of 5 rows cannot be predicted, because their values are too large")
	assert.Equal(t, outcome{stdout: "prediction,linear,smooth\n"}, plsfit("a\n", "predict", model, "-"))

	model = fitModel(t, "y,a,g,h\n1,1,u,p\n3,2,u,p\n4,4,u,p\n2,1,v,q\n5,3,v,q\n", "fit - -y y -t g,h --penalty none")
	got = plsfit("a,g,h\n1,u,q\n", "predict", model, "-")
	assert.Equal(t, []string{"", "", ""}, got.rows(t)[1])
	assert.Contains(t, got.stderr, "combination of groups")
}

func TestKeptCellsStayText(t *testing.T) {
	cells := []string{"007", "NA", "", `a "b", c`, "=1+1", "-2.5", "-A1", "+44", "x\x1b[2J\ny", "1;=2"}
	want := []string{"007", "NA", "", `a "b", c`, "'=1+1", "-2.5", "'-A1", "'+44", `x\x1b[2J\ny`, "1;=2"}
	data := "@id,day,shop,price,promo,smooth\n"
	for _, cell := range cells {
		data += `"` + strings.ReplaceAll(cell, `"`, `""`) + "\",2024-03-01,north,4.50,none,s\n"
	}
	got := plsfit(data, predictSales+"- --keep @id,price,smooth")
	rows := got.rows(t)
	assert.Equal(t, []string{"'@id", "price", "input_smooth"}, rows[0][3:])
	for i, cell := range want {
		assert.Equal(t, []string{cell, "4.50", "s"}, rows[i+1][3:])
	}
	assert.Contains(t, got.stdout, `"1;=2"`)
}

func TestPredictFailures(t *testing.T) {
	const header = "day,shop,price,promo\n"
	const row = "2024-03-01,north,4,none\n"
	for _, c := range []struct {
		stdin, line string
		status      int
		want        string
	}{
		{"", "predict " + salesModel, exitUsage, "MODEL and DATA"},
		{"", "predict - -", exitUsage, "both"},
		{"", predictSales + "- --level 95", exitUsage, "like 0.95"},
		{"", predictSales + "- -t day", exitUsage, "-t is not needed"},
		{header + row, predictSales + "- --keep prize", exitUsage, `did you mean "price"`},
		{"", "predict absent.json -", exitFailure, "absent.json"},
		{"", predictSales + "absent.csv", exitFailure, "absent.csv"},
		{"", "predict testdata/sales.csv " + salesModel, exitFailure, "MODEL comes before DATA"},
		{"", predictSales + "-", exitFailure, "empty"},
		{"day,shop,promo\n2024-03-01,north,none\n", predictSales + "-", exitFailure, `no column "price"`},
		{header + "2024-03-01,north,four,none\n", predictSales + "-", exitFailure, `line 2, column "price"`},
		{strings.Replace(readFile(t, salesModel), `"version": 1`, `"version": 99`, 1), "predict - testdata/sales.csv", exitFailure, "too new"},
	} {
		got := plsfit(c.stdin, c.line)
		assert.Equal(t, c.status, got.status, c.line)
		assert.Contains(t, got.stderr, c.want, c.line)
		assert.Empty(t, got.stdout, c.line)
	}

	late := plsfit(header+strings.Repeat(row, 60_000)+"2024-03-01,north,four,none\n", predictSales+"-")
	assert.Equal(t, exitFailure, late.status)
	assert.Contains(t, late.stderr, fmt.Sprintf("the output stops after row %d\n", strings.Count(late.stdout, "\n")-1))

	const saturated = "y,a,b\n1,1,0\n2,0,1\n4,1,1\n"
	none := plsfit(saturated, "predict --interval", fitModel(t, saturated, "fit - -y y --penalty none"), "-")
	assert.Equal(t, exitFailure, none.status)
	assert.Contains(t, none.stderr, "plsfit: no intervals")
	assert.Empty(t, none.stdout)

	r, closed := io.Pipe()
	require.NoError(t, r.Close())
	assert.Equal(t, exitFailure, run(context.Background(), strings.Fields(predictSales+"testdata/sales.csv"), nil, closed, io.Discard))
}

func TestTruncatedModel(t *testing.T) {
	text := strings.TrimSpace(readFile(t, salesModel))
	for end := len(text) - 1; end >= 0; end -= 97 {
		got := plsfit(text[:end], "predict - testdata/sales.csv")
		require.Equal(t, exitFailure, got.status)
		require.Contains(t, got.stderr, "bad model file")
	}
}

func loadSales(t *testing.T) *semipar.Model {
	t.Helper()
	file, err := os.Open(salesModel)
	require.NoError(t, err)
	defer file.Close()
	m, err := semipar.Load(file)
	require.NoError(t, err)
	return m
}

func TestSourceMustMatchTheModel(t *testing.T) {
	// The columns are day, shop, price, promo and sales.
	for name, change := range map[string]func(*semipar.Source){
		"format":        func(s *semipar.Source) { s.Format = "\x1b[2J" },
		"kind":          func(s *semipar.Source) { s.Columns[2].Kind, s.Columns[2].Name = "odd", "\x1b[2J" },
		"renamed":       func(s *semipar.Source) { s.Columns[2].Name = "noise" },
		"lost term":     func(s *semipar.Source) { s.Columns[2].Design[0] = -1 },
		"other column":  func(s *semipar.Source) { s.Columns[3].Design[3] = 9 },
		"no T":          func(s *semipar.Source) { s.Columns = s.Columns[1:] },
		"group as T":    func(s *semipar.Source) { s.Columns[1] = semipar.SourceColumn{Name: "noise", Role: "t", Kind: "number"} },
		"levels turned": func(s *semipar.Source) { s.Columns[3].Levels = []string{"none", "radio", "poster", "(missing)"} },
	} {
		m := loadSales(t)
		change(&m.Source)
		got := plsfit("", "predict", saved(t, m), "testdata/sales.csv")
		assert.Equal(t, exitFailure, got.status, name)
		assert.Contains(t, got.stderr, "bad model file", name)
		assert.NotContains(t, got.stderr, "\x1b", name)
	}

	m := loadSales(t)
	m.Source.Columns[0].Name = "d\x1b[2J"
	got := plsfit("d\x1b[2J,shop,price,promo\n2030-01-01,north,4,none\n", "predict", saved(t, m), "-")
	assert.Contains(t, got.stderr, `range (d\x1b[2J 2024`)
}

func TestModelWithoutSource(t *testing.T) {
	data := csvData(t, readFile(t, example))
	named, grouped := libraryFit(t, data, semipar.Options{}), loadSales(t)
	grouped.Source, data.Names = semipar.Source{}, nil
	for _, c := range []struct {
		model       *semipar.Model
		flags, want string
	}{
		{named, "", "give their columns with -t"},
		{named, "-t " + named.Terms[0].Name, "two of the model's variables"},
		{libraryFit(t, data, semipar.Options{}), "-t t", "Data.Names"},
		{grouped, "-t day", "Model.Source"},
	} {
		got := plsfit("", "predict "+c.flags, saved(t, c.model), example)
		assert.NotEqual(t, exitOK, got.status, c.want)
		assert.Contains(t, got.stderr, c.want)
	}
}
