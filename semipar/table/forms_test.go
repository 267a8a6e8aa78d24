package table

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/record"
)

func TestLayoutsAndNumberForms(t *testing.T) {
	const plain = "y,a\n1,1234.5\n2,-0.25\n"
	for name, c := range map[string]struct {
		text, warning string
		Dialect
	}{
		"whitespace":       {text: "  y \t a\n 1   1234.5 \n\t2 \"-0.25\"\n"},
		"comments":         {text: "# y and a, \"raw\n" + plain + "# end\n"},
		"commented header": {text: "# y a\n1 1234.5\n2 -0.25\n"},
		"title":            {text: "Data on y\nsep=,\n\n" + plain, warning: "table at line 4"},
		"padded title":     {text: "Report,\n,\n" + plain, warning: "table at line 3"},
		"skip":             {text: "y,b\n7,8\n" + plain, Dialect: Dialect{Skip: 2}},
		"R's write.table":  {text: "\"y\" \"a\"\n\"1\" 1 1234.5\n\"2\" 2 -0.25\n", warning: "row names"},
		"pandas' index":    {text: ",y,a\n0,1,1234.5\n1,2,-0.25\n", warning: "row names"},
		"rows end in a ;":  {text: "y;a\n1;1234.5;\n2;-0.25;\n"},
		"header ends in ,": {text: "y,a,\n1,1234.5\n2,-0.25\n"},
		"name's case":      {text: strings.Replace(plain, "y", " Y ", 1)},
		"other delimiter":  {text: strings.ReplaceAll(plain, ",", ":"), Dialect: Dialect{Delimiter: ':'}},
		"bare UTF-16":      {text: strings.Join(strings.Split(plain, ""), "\x00") + "\x00"},
		"decimal comma":    {text: "y;a\n1;1.234,5\n2;-0,25\n"},
		"quoted commas":    {text: "y,a\n1,\"1234,5\"\n2,\"-0,25\"\n"},
		"accounting":       {text: "y,a\n1,\"$1,234.50\"\n2,($0.25)\n"},
		"Windows euros":    {text: "y;a\n1;1\xa0234,50 \x80\n2;-0,25 \x80\n", warning: "line 2 is not UTF-8"},
		"said to be 1252":  {text: "y;a\n1;1234,5\x80\n2;-0,25\x80\n", Dialect: Dialect{Encoding: record.Windows1252}},
		"percent":          {text: "y,a\n1,123450%\n2,-25%\n"},
	} {
		got, err := read(c.text, Spec{Dialect: c.Dialect})
		require.NoError(t, err, name)
		assert.Equal(t, []string{"a"}, got.Names, name)
		assert.Equal(t, []float64{1, 2, 1234.5, -0.25}, append(got.Y, cells(got.X)...), name)
		if c.warning == "" {
			assert.Empty(t, got.Warnings, name)
		} else {
			assert.Contains(t, fmt.Sprint(got.Warnings), c.warning, name)
		}
	}
	_, err := read("y,a\n1,caf\xe9\n", Spec{Dialect: Dialect{Encoding: record.UTF8}})
	assert.ErrorContains(t, err, "line 2 is not UTF-8")
}

func TestHeaders(t *testing.T) {
	got, err := read("1,5;u\n2,5;v\n", Spec{Response: "v1"})
	require.NoError(t, err)
	assert.Equal(t, []float64{1.5, 2.5}, got.Y)
	assert.Equal(t, []string{"V2=v"}, got.Names)

	got, err = read("2019,2020\n1,2\n3,4\n", Spec{Response: "2020"})
	require.NoError(t, err)
	assert.Equal(t, []float64{2, 4}, got.Y)
	assert.Contains(t, got.Warnings[0], "taken for the header")

	got, err = read("y,a,A\n1,2,3\n", Spec{Predictors: []string{"A"}})
	require.NoError(t, err)
	assert.Equal(t, []float64{3}, cells(got.X))

	_, err = read("out,ok\n1,n\n2,y\n3,n\n4,n\n", Spec{})
	assert.ErrorContains(t, err, `there is no column "y"`, "a level is not a header")
}

func TestAmbiguousNumbers(t *testing.T) {
	const text = "y\ta\n1\t1,234\n2\t5\n"
	for mark, want := range map[string]float64{decimalPoint: 1234, decimalComma: 1.234} {
		got, err := read(text, Spec{Dialect: Dialect{Decimal: mark}})
		require.NoError(t, err)
		assert.Equal(t, []float64{want, 5}, cells(got.X))
	}
	got, err := read(text+"2.5\t6\n", Spec{})
	require.NoError(t, err)
	assert.Equal(t, []float64{1234, 5, 6}, cells(got.X))
	assert.Contains(t, got.Warnings[0], "read as thousands")

	for common, typo := range map[string]string{"1.234": "2,5", "1,234": "1,23", "2,345": "2.5"} {
		_, err := read("y\ta\n"+strings.Repeat("1\t"+common+"\n", 9)+"2\t"+typo+"\n", Spec{})
		assert.ErrorContains(t, err, "Dialect.Decimal", "one %s does not say how to read %s", typo, common)
	}
}

func TestDates(t *testing.T) {
	days := func(order string, a, b string) ([]float64, error) {
		got, err := read("y;t;a\n1;"+a+";1\n2;"+b+";0\n", Spec{Smooth: []string{"t"}, Dialect: Dialect{DateOrder: order}})
		if err != nil {
			return nil, err
		}
		return got.T[0], nil
	}
	for _, c := range [][3]string{
		{"", "1970-02-01", "1970-01-13T12:00Z"}, {"", "1.2.1970", "13.1.1970 12:00"}, {"", "2/1/1970", "1/13/1970 12:00 PM"}, {"dmy", "01/02/70", "13/01/70 12:00"},
	} {
		got, err := days(c[0], c[1], c[2])
		require.NoError(t, err, c)
		assert.Equal(t, []float64{31, 12.5}, got, c)
	}
	got, err := days(cell.YMD, "19700102", "19700201")
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 31}, got)
	for _, c := range [][3]string{
		{"01/02/2024", "03/04/2024", "Dialect.DateOrder"}, {"13/02/2024", "02/13/2024", "Dialect.DateOrder"}, {"2024-01-01", "10:30", "bare times"}, {"2024-01-01", "2024-02-30", `line 3, column "t"`},
	} {
		_, err := days("", c[0], c[1])
		assert.ErrorContains(t, err, c[2], c)
	}

	table, err := read("y,when,a\n1,01/02/2024,1\n2,01/03/2024,0\n", Spec{})
	require.NoError(t, err)
	assert.Contains(t, table.Warnings[0], `left out column "when": it holds dates`)

	table, err = read("y,t,a\n1,2024W01,1\n2,2024W01,0\n", Spec{Smooth: []string{"t"}})
	require.NoError(t, err)
	assert.Contains(t, table.Warnings[0], "makes groups")
}

func TestImpute(t *testing.T) {
	const text = "y,a,g\n1,,u\n2,3,\n3,6,v\nNA,100,w\n5,,u\n"
	_, err := read(text, Spec{})
	assert.ErrorContains(t, err, "(a: 2, y: 1, g: 1); leave out the emptiest columns with Spec.Drop, or fill them in with Spec.Missing=\"impute\"")
	got, err := read(text, Spec{Missing: missingImpute})
	require.NoError(t, err)
	assert.Equal(t, []string{"a", "g=v", "g=(missing)"}, got.Names)
	assert.Equal(t, []float64{4.5, 3, 6, 4.5, 0, 0, 1, 0, 0, 1, 0, 0}, cells(got.X))
	assert.Equal(t, 1, got.Dropped)
}

func penaltyWeights(t *testing.T, l *loaded, spec Spec) []float64 {
	var r Result
	require.NoError(t, r.prepare(l.coding, spec, givenLambda, spec.Unpenalized))
	return r.Options.PenaltyWeights
}

func TestWeightsAndUnpenalized(t *testing.T) {
	spec := Spec{Weights: "W", Unpenalized: []string{"g"}}
	got, err := read("y,a,w,g\n1,1,0,u\n2,2,1.5,v\n3,3,2,w\n4,4,,u\n", spec)
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 1.5, 2}, got.Weights)
	assert.Equal(t, []string{"a", "g=v", "g=w"}, got.Names)
	assert.Equal(t, []float64{1, 0, 0}, penaltyWeights(t, got, spec))
	_, err = read("y,a,w,g\n1,1,-1,u\n", spec)
	assert.ErrorContains(t, err, `line 2, column "w": "-1" is negative`)

	spec = Spec{Weights: "x1", Unpenalized: []string{"x4"}}
	got, err = read(features, spec)
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 2, 0}, got.Weights)
	assert.Equal(t, []float64{1, 1, 0}, penaltyWeights(t, got, spec))
	_, err = read(features, Spec{Weights: "x4"})
	assert.ErrorContains(t, err, `line 2, column "x4": "-0.5" is negative`)
	_, err = read("y,a\n1,2\n", Spec{Weights: "Y"})
	assert.ErrorContains(t, err, "both Spec.Response and Spec.Weights")
}

func TestNumericIdentifiers(t *testing.T) {
	text := "y,n,customer_id,year,paid,shop_id\n"
	for i := range 12 {
		text += fmt.Sprintf("1,%d,%d,%d,%d,%d\n", 12-i, 900+7*i, 2000+i, i*i, i%3)
	}
	got, err := read(text, Spec{})
	require.NoError(t, err)
	require.Len(t, got.Warnings, 2)
	assert.Contains(t, got.Warnings[0], `"n" looks like a row number`)
	assert.Contains(t, got.Warnings[1], `"customer_id"`)
}
