package table

import (
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/parse/record"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

const features = "7\n+1 1:2 4:-0.5\n-1.5 2:3 4:1e2\n"

func TestLIBSVMDialects(t *testing.T) {
	for name, text := range map[string]string{
		"plain":    features,
		"gzip":     gzipped(t, "\ufeff"+features),
		"CRLF":     strings.ReplaceAll(features, "\n", "\r\n"),
		"CR":       strings.ReplaceAll(features, "\n", " # note\r"),
		"tabs":     strings.ReplaceAll(features, " ", "\t"),
		"comments": "# y, \"x\n\n 7 # 9:9\n1  1:2 4:-.5#\n \n-1.5 2:3 4:100",
		"unsorted": "7 3:0\n1 4:-0.5 1:2\n-1.5 4:100 2:3\n",
	} {
		got, err := read(text, Spec{})
		require.NoError(t, err, name)
		assert.IsType(t, new(mat.Sparse), got.X, name)
		assert.Equal(t, []float64{7, 1, -1.5}, got.Y, name)
		assert.Equal(t, []string{"x1", "x2", "x3", "x4"}, got.Names, name)
		assert.Equal(t, []float64{0, 2, 0, 0, 0, 3, 0, 0, 0, 0, -0.5, 100}, cells(got.X), name)
	}
}

func TestCSVIsNotTakenForLIBSVM(t *testing.T) {
	for _, text := range []string{"9:30,y\n1,2\n", "y,at 9:30\n1,2\n", "#,y\n1,2\n", "y\t1:2\n1\t2\n"} {
		assert.Equal(t, formatCSV, detect(record.Chunk{Text: []byte(text)}, formatLIBSVM), "%q", text)
	}
}

func TestLIBSVMRoles(t *testing.T) {
	got, err := read(features, Spec{Smooth: []string{"x2", "x1"}, Drop: []string{"x3"}, Categorical: []string{"x1", "x4"}})
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{0, 0, 3}}, got.T)
	assert.Equal(t, [][]string{{"0", "2", "0"}}, got.Groups)
	assert.Equal(t, []string{"x4=0", "x4=100"}, got.Names)
	assert.Equal(t, []float64{1, 0, 0, 0, 0, 1}, cells(got.X))

	got, err = read(features, Spec{Predictors: []string{"x4", "x2"}})
	require.NoError(t, err)
	assert.Equal(t, []string{"x2", "x4"}, got.Names)
	assert.Equal(t, []float64{0, 0, 3, 0, -0.5, 100}, cells(got.X))

	for _, spec := range []Spec{{Response: "x1"}, {Drop: []string{"x5"}}, {Smooth: []string{"x0"}}, {Predictors: []string{"x01"}}} {
		_, err := read(features, spec)
		assert.ErrorIs(t, err, semipar.ErrOption, "%+v", spec)
	}
}

func TestBadLIBSVM(t *testing.T) {
	for line, want := range map[string]string{
		"1 -2:1":                   "start at 1",
		"1 2:1 2:1":                "index 2 appears twice",
		"1 2:0 1:1 2:3":            "index 2 appears twice",
		"1 1:1 qid:3":              "straight after the label",
		"1 1:NaN":                  "not a finite",
		"1 1:-Inf":                 "not a finite",
		"1 1:1e999":                "not a finite",
		"1 1:":                     "not a finite",
		"1 1:2,5":                  "not a finite",
		"1 1:2 3":                  "want index:value",
		"1 1.5:2":                  "want index:value",
		"1 10000001:1":             "limit of 10000000",
		"1 99999999999999999999:1": "limit of 10000000",
		"NaN 1:1":                  "label",
		"1,2 1:1":                  "label",
		"1:1 2:1":                  "label",
	} {
		for before, where := range map[string]string{"": "line 1:", "# c\r\n\r\n1 1:1\r\n": "line 4:"} {
			_, err := read(before+line+"\n", Spec{})
			assert.ErrorContains(t, err, want, line)
			assert.ErrorContains(t, err, where, line)
		}
	}
	zipped := gzipped(t, strings.Repeat(features, 5000))
	for text, want := range map[string]string{"# c\n": "empty", "1\n2\n": "no features", zipped[:len(zipped)-12]: "cut short"} {
		_, err := read(text, Spec{Dialect: Dialect{Format: formatLIBSVM}})
		assert.ErrorContains(t, err, want)
	}
}

func TestLIBSVMStaysSparse(t *testing.T) {
	text := strings.Repeat("1 7:1 20000:2\n", 5000) // 800 MB if dense
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := read(text, Spec{Smooth: []string{"x7"}})
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(20<<20))
}
