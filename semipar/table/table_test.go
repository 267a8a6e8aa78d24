package table

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand"
	"strings"
	"testing"
	"testing/iotest"
	"testing/quick"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
)

// A loaded is a file as a fit at a given λ gets it.
type loaded struct {
	Y, Weights []float64
	T          [][]float64
	Groups     [][]string
	X          mat.Design
	Names      []string
	Dropped    int
	Warnings   []string
	coding     *coding
}

var givenLambda = semipar.Options{Lambda: []float64{1}}

func read(text string, spec Spec) (*loaded, error) {
	if spec.Response == "" {
		spec.Response = "y"
	}
	t, err := Read(context.Background(), strings.NewReader(text), spec)
	if err != nil {
		return nil, err
	}
	c, err := t.loaded.code(context.Background(), givenLambda)
	return &loaded{c.Y, c.Weights, c.T, c.Groups, c.X, c.Names, t.loaded.dropped, texts(t.Notices), &c}, err
}

func texts(notices []semipar.Notice) (all []string) {
	for _, n := range notices {
		all = append(all, n.Text)
	}
	return all
}

func everyColumn(int) bool { return true }

// values returns t without the record of how it was read.
func values(t *loaded) *loaded {
	bare := *t
	bare.coding = nil
	return &bare
}

// cells returns a design's elements, column by column.
func cells(x mat.Design) []float64 {
	n, p := x.Dims()
	all := make([]float64, n*p)
	for j := range p {
		x.Column(all[j*n:(j+1)*n], j)
	}
	return all
}

func dense(t *testing.T, rows ...[]float64) *mat.Dense {
	x, err := mat.FromRows(rows)
	require.NoError(t, err)
	return x
}

func gzipped(t *testing.T, text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := io.WriteString(w, text)
	require.NoError(t, errors.Join(err, w.Close()))
	return b.String()
}

func TestDialects(t *testing.T) {
	const plain = "y,t,a\n1,2,3\n4,5,-6.5\n"
	want := &loaded{Y: []float64{1, 4}, T: [][]float64{{2, 5}}, X: dense(t, []float64{3}, []float64{-6.5}), Names: []string{"a"}}
	for name, text := range map[string]string{
		"plain":              plain,
		"gzip":               gzipped(t, "\ufeff"+plain),
		"mark and quotes":    "\ufeff\"y\",\"t\",\"a\"\n\"1\",2,3\n4,5,\"-6.5\"",
		"CRLF":               strings.ReplaceAll(plain, "\n", "\r\n"),
		"CRCRLF":             strings.ReplaceAll(plain, "\n", "\r\r\n"),
		"CR":                 strings.ReplaceAll(plain, "\n", "\r"),
		"semicolon":          strings.ReplaceAll(plain, ",", ";"),
		"tab":                strings.ReplaceAll(plain, ",", "\t"),
		"pipe":               strings.ReplaceAll(plain, ",", "|"),
		"blank rows":         "\n \ny,t,a\n,,\n1,2,3\n\n4,5,-6.5\n  \n",
		"padding":            " y , \"t\",a\u00a0\n1 , +2.,\u200b3\n4,5E0, -6.5 \n",
		"trailing separator": strings.ReplaceAll(plain, "\n", ",,\n"),
	} {
		got, err := read(text, Spec{Smooth: []string{"t"}})
		require.NoError(t, err, name)
		assert.Equal(t, want, values(got), name)
	}
}

func TestNumbersRoundTrip(t *testing.T) {
	property := func(bits uint64) bool {
		v := math.Float64frombits(bits &^ (1 << 52)) // an even exponent is finite
		got, err := read(fmt.Sprintf("y,a\n%v,%.17e\n", v, v), Spec{})
		return err == nil && got.Y[0] == v && cells(got.X)[0] == v
	}
	require.NoError(t, quick.Check(property, &quick.Config{Rand: rand.New(rand.NewSource(1))}))
}

func TestMissingValues(t *testing.T) {
	for _, token := range []string{"", " ", "NA", "NaN", "nan", "null", "NULL", "?", ".", "#N/A", "n/a"} {
		text := strings.ReplaceAll("y\ta\tb\tother\n1\t@\t1\t1\n2\t5\t6\t@\n@\t@\t1\t1\n3\t7\t8\t@\n", "@", token)
		got, err := read(text, Spec{Drop: []string{"other"}})
		require.NoError(t, err, token)
		assert.Equal(t, &loaded{
			Y: []float64{2, 3}, X: dense(t, []float64{5, 6}, []float64{7, 8}), Names: []string{"a", "b"}, Dropped: 2,
			Warnings: []string{"dropped 2 of 4 rows with missing values (a: 2, y: 1)"},
		}, values(got), token)
	}
}

func TestLevels(t *testing.T) {
	got, err := read("y,city,k\n1,New York,10\n2,boston,9\n3, new  york ,2\n4,New York,2\n5,\"Rome, IT\",10\nNA,Athens,1\n6,7,9\n",
		Spec{Predictors: []string{"k", "city"}, Categorical: []string{"k"}})
	require.NoError(t, err)
	assert.Equal(t, []string{"city=boston", "city=New York", "city=Rome, IT", "k=9", "k=10"}, got.Names)
	assert.Equal(t, []float64{
		0, 1, 0, 0, 0, 0,
		1, 0, 1, 1, 0, 0,
		0, 0, 0, 0, 1, 0,
		0, 1, 0, 0, 0, 1,
		1, 0, 0, 0, 1, 0,
	}, cells(got.X))
}

func TestSmoothColumns(t *testing.T) {
	got, err := read("y,s,city,t,k,a\n1,2,New York,3,10,1\n2,4,new  york,5,9,0\n3,6,NA,7,9,1\n4,8,Rome,9,9,5\n",
		Spec{Smooth: []string{"t", "k", "s", "city"}, Categorical: []string{"k"}})
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{3, 5, 9}, {2, 4, 8}}, got.T)
	assert.Equal(t, [][]string{{"10", "9", "9"}, {"New York", "New York", "Rome"}}, got.Groups)
	assert.Equal(t, []string{"a"}, got.Names)
}

func TestManyLevelsAreSparse(t *testing.T) {
	const n, levels = 200, 90
	text := "y,a,g,b\n"
	want := make([]float64, n*(levels+1))
	for i := range n {
		level := i * 7 % levels
		text += fmt.Sprintf("1,%d,%d,%d\n", i%3, level, -i)
		want[i], want[levels*n+i] = float64(i%3), float64(-i)
		if level > 0 {
			want[level*n+i] = 1
		}
	}
	got, err := read(text, Spec{Categorical: []string{"g"}})
	require.NoError(t, err)
	assert.IsType(t, new(mat.Sparse), got.X)
	assert.Equal(t, want, cells(got.X))
}

func TestColumnsLeftOut(t *testing.T) {
	text := ",y,id,empty,same,a\n1,1,ann,,k,5\n2,2,bob,,K,6\n3,3,,,k,7\n4,4,cy,,k,8\n"
	got, err := read(text, Spec{})
	require.NoError(t, err)
	assert.Equal(t, []string{"a"}, got.Names)
	assert.Zero(t, got.Dropped, "a gap in a column that is left out costs no row")
	require.Len(t, got.Warnings, 5)
	for i, want := range []string{"row names", "no values", "identifier", "differ in case", "one level"} {
		assert.Contains(t, got.Warnings[i], want)
	}

	_, err = read(text, Spec{Predictors: []string{"id"}})
	assert.ErrorContains(t, err, "Spec.Categorical")

	got, err = read(text, Spec{Categorical: []string{"id"}})
	require.NoError(t, err)
	assert.Equal(t, []string{"id=bob", "id=cy", "a"}, got.Names)
}

func TestRowOfTotals(t *testing.T) {
	const text = "y,a\n1,1\n2,0\n3,1\n4,0\n5.5,1\n"
	got, err := read(text+"15.5,3\n", Spec{})
	require.NoError(t, err)
	require.Len(t, got.Warnings, 1)
	assert.Contains(t, got.Warnings[0], "line 7 holds the sum")

	got, err = read(text+"15,3\n", Spec{})
	require.NoError(t, err)
	assert.Empty(t, got.Warnings)

	got, err = read("y,a\n1,1\n-1,0\n2,1\n-2,0\n1,1\n1,0\n", Spec{})
	require.NoError(t, err)
	assert.Empty(t, got.Warnings, "small whole numbers equal their sum by chance")
}

func TestTwinLevels(t *testing.T) {
	for level, twin := range map[string]bool{"south.": true, "Ｓｏｕｔｈ": true, "south+": false, "SOUTH": false} {
		text := "y,a\n1,south\n2,north\n4,south\n3," + level + "\n"
		got, err := read(text, Spec{Response: "y"})
		require.NoError(t, err)
		assert.Equal(t, twin, strings.Contains(strings.Join(got.Warnings, ""), `separate levels "south" and "`+level), level)

		stream, err := newStream(context.Background(), strings.NewReader(text), Spec{Response: "y"})
		require.NoError(t, err)
		require.NoError(t, stream.each(context.Background(), func(summary.Batch) error { return nil }))
		assert.ElementsMatch(t, got.Warnings, texts(stream.notices))
	}
}

func TestBadData(t *testing.T) {
	zipped := gzipped(t, "y,a\n1,2\n3,4\n")
	for _, c := range []struct{ text, want string }{
		{"", "empty"},
		{"y,a\n", "no rows"},
		{"y\n1\n", "no predictor"},
		{"y,a, a\n1,2,3\n", `columns 2 and 3 are both named "a"`},
		{"y,a\n1,2\n\n3\n", "line 4 has 1 cells but the header has 2"},
		{"y,a\n1,2,5\n", "line 2 has 3 cells"},
		{"y,a\n1,\"2\n3,4\n", "line 2: a quote"},
		{"y,a\n1,2\n2,-Inf\n", `line 3, column "a": "-Inf" is infinite`},
		{"y,a\n1,1e999\n", `line 2, column "a": "1e999" is infinite, or too large`},
		{"y,a\n1,2\n2,3\n3,4O\n", `line 4, column "a": "4O" is not a number`},
		{"y,a\n1,\"1,234\"\n2,7\n", `line 2, column "a": "1,234" could be 1234 or 1.234; give Dialect.Decimal`},
		{"y;a\n1;7\n2;1.234\n", `line 3, column "a": "1.234" could be 1.234 or 1234; give Dialect.Decimal`},
		{"y;a\n1;2.5\n2;3.5\n3;4,5\n", `line 4, column "a": "4,5" is not written like the other numbers`},
		{"y,a\n1,1.2.3\n2,4.5.6.7\n", `"1.2.3" is not a number`},
		{"y,a\n1,$2\n2,€2\n", `"€2" lacks the $ sign`},
		{"y,a\n1,2%\n2,3%\n3,4\n", `line 4, column "a": "4" lacks the % sign`},
		{"y,a\n1,2\n2,3\n3,4%\n", `line 4, column "a": "4%" has a % sign`},
		{"y,a\n1,0x10\n2,1\n", "not a number"},
		{"y,a\n1,2\n2,3\nTotal\n", "line 4 has 1 cells"},
		{"y,a\nyes,1\nno,2\n", "response must be numeric"},
		{"y,a\nNA,1\n", `column "y" has no values`},
		{"y,a\n1,\n2,\n3,4\n", "over half the data would be lost: 2 of 3 rows with missing values (a: 2)"},
		{"\xff\xfey\x00,", "UTF-16 text is damaged"},
		{"\xd0\xcf\x11\xe0", "Excel workbook"},
		{gzipped(t, zipped), "compressed twice"},
		{"\x7fELF\x00", "binary"},
		{"\x89PLSSUM\n\x01\x00", "Shards.Fit"},
		{"PK\x03\x04", "spreadsheet"},
		{zipped[:len(zipped)-6], "cut short"},
	} {
		_, err := read(c.text, Spec{})
		assert.ErrorContains(t, err, c.want, "%q", c.text)
		assert.NotErrorIs(t, err, semipar.ErrOption, "%q", c.text)
	}

	_, err := read("y,a\n1,2\n3,NA\n", Spec{Missing: missingReject})
	assert.ErrorContains(t, err, `line 3, column "a": the value is missing`)
}

func TestBadSpec(t *testing.T) {
	const text = "y,income,age\n1,2,3\n"
	for want, spec := range map[string]Spec{
		`did you mean "income"?`:                 {Smooth: []string{"Incme"}},
		`did you mean "age"?`:                    {Drop: []string{"aeg"}},
		`the columns are "y", "income", "age"`:   {Categorical: []string{"z"}},
		"both Spec.Response and Spec.Smooth":     {Smooth: []string{"y"}},
		"both Spec.Response and Spec.Predictors": {Predictors: []string{"y"}},
		"both Spec.Smooth and Spec.Drop":         {Smooth: []string{"age"}, Drop: []string{"age"}},
	} {
		_, err := read(text, spec)
		assert.ErrorIs(t, err, semipar.ErrOption)
		assert.ErrorContains(t, err, want)
	}
	_, err := read("1,2\n3,4\n", Spec{})
	assert.ErrorContains(t, err, "its columns are V1 to V2")
}

func TestReadStops(t *testing.T) {
	const text = "y,a\n1,2\n"
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_, err := Read(ctx, strings.NewReader(text), Spec{Response: "y"})
	assert.ErrorIs(t, err, context.Canceled)

	broken := io.MultiReader(strings.NewReader(text), iotest.ErrReader(io.ErrClosedPipe))
	_, err = Read(context.Background(), broken, Spec{Response: "y"})
	assert.ErrorIs(t, err, io.ErrClosedPipe)
}
