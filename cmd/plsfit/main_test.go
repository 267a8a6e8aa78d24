package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar/table"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/semipar"
)

const (
	example    = "../../examples/small.csv"
	fitExample = "fit " + example + " -y y -t t"
)

type outcome struct {
	status         int
	stdout, stderr string
}

// plsfit runs the words of line, then extra, with the given text on a pipe for standard input.
func plsfit(stdin, line string, extra ...string) outcome {
	var stdout, stderr strings.Builder
	status := run(context.Background(), append(strings.Fields(line), extra...), io.MultiReader(strings.NewReader(stdin)), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// A fitResult is what a script reads of fit's JSON.
type fitResult struct {
	N, P                   int
	RowsDropped            int `json:"rows_dropped"`
	Solver, Note           string
	Lambda, RSS, R2, Level float64
	Refit, Robust          bool
	Bandwidth              []float64
	Sigma, Intercept       *float64
	ResidualDF             *float64 `json:"residual_df"`
	CVError                *float64 `json:"cv_error"`
	Coefficients           []struct {
		Name                   string
		Estimate, Standardized float64
		StdError               *float64 `json:"std_error"`
		Lower, Upper           *float64
	}
	Reference     map[string]string
	ReferenceRule string `json:"reference_rule"`
	Warnings      []string
	Notices       []semipar.Notice
}

func (o outcome) result(t *testing.T) fitResult {
	t.Helper()
	require.Equal(t, exitOK, o.status, o.stderr)
	var r fitResult
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &r))
	return r
}

func estimates(r fitResult) map[string]float64 {
	m := make(map[string]float64)
	for _, c := range r.Coefficients {
		m[c.Name] = c.Estimate
	}
	return m
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func records(t *testing.T, text string) [][]string {
	t.Helper()
	all, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	require.NoError(t, err)
	return all
}

func number(t *testing.T, cell string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(cell, 64)
	require.NoError(t, err)
	return v
}

func TestBadUsage(t *testing.T) {
	const absent = "fit absent.csv -y y " // options are checked before the file is opened
	for line, want := range map[string]string{
		"":                               "Usage",
		"fitt":                           "unknown command",
		"version 2":                      "no arguments",
		"fit -y y":                       "DATA is missing",
		"fit " + example:                 "-y",
		"fit absent.csv --format csv":    "-y",
		absent + "--format arff":         "csv or libsvm",
		absent + "--standardize false":   "--flag=false",
		absent + "--bogus":               "bogus",
		absent + "--tol":                 "needs an argument",
		absent + "-t a -t a":             "twice",
		fitExample + ",x1 --bandwidth 1": "got 1 for 2",
		fitExample + " --categorical t --bandwidth 1": "got 1 for 0",
		absent + "-t y":                 "both -y and -t",
		absent + "-x a,,b":              "empty",
		absent + "--gamma 0":            "--gamma",
		absent + "--tol 0":              "--tol",
		absent + "--tol NaN":            "--tol",
		absent + "--max-iter 0":         "--max-iter",
		absent + "--lambda 1,x":         "--lambda",
		absent + "--lambda -1":          "-1",
		absent + "--bandwidth 1":        "got 1 for 0",
		absent + "-t t --bandwidth 0":   "andwidth",
		absent + "--penalty ridge":      "mcp, relaxed or none",
		absent + "--criterion aic":      "bic, hbic, ebic or cv",
		absent + "--solver simplex":     "ssnal or admm",
		absent + "--missing keep":       "drop, impute or error",
		absent + "--path --json":        "file name",
		fitExample + " --drop xx1":      `did you mean "x1"`,
		"simulate":                      "DESIGN is missing",
		"simulate table9":               "table9",
		"simulate figure1 --n 0":        "--n",
		"simulate figure1 --seed -1":    "--seed",
		"simulate figure1 --truth= --n": "empty",
	} {
		got := plsfit("", line)
		assert.Equal(t, exitUsage, got.status, line)
		assert.Contains(t, got.stderr, want, line)
		assert.Empty(t, got.stdout, line)
	}
}

func TestFailures(t *testing.T) {
	for _, c := range []struct{ stdin, line, want string }{
		{"", "fit absent.csv -y y", "absent.csv"},
		{"", "fit - -y y", "standard input: the file is empty"},
		{"y,t,a\n1,low,2\n2,3,4\n", "fit - -y y -t t", `line 2, column "t": "low" is not a number`},
		{"y,a\n1,2\n2,\n", "fit - -y y --missing error", "line 3"},
		{"", fitExample + " --path absent/path.csv", "cannot write absent/path.csv"},
		{"", fitExample + " --path .", "directory"},
	} {
		got := plsfit(c.stdin, c.line)
		assert.Equal(t, exitFailure, got.status, c.line)
		assert.Contains(t, got.stderr, c.want, c.line)
		assert.Empty(t, got.stdout, c.line)
	}
}

func TestNotConvergedStillPrints(t *testing.T) {
	for _, flags := range []string{"--max-iter 1 --tol 1e-300", "--solver admm --max-iter 2"} {
		got := plsfit("", fitExample+" --penalty lasso --lambda 5 --json "+flags)
		assert.Equal(t, exitNotConverged, got.status, flags)
		assert.Contains(t, got.stdout, `"converged": false`, flags)
		assert.Contains(t, got.stdout, `"estimate"`, flags)
		assert.Contains(t, got.stderr, "did not converge", flags)
	}
}

// assertSameFit compares two fits to a relative tolerance.
func assertSameFit(t *testing.T, want, got fitResult, tolerance float64) {
	t.Helper()
	require.NotEmpty(t, want.Coefficients)
	require.Len(t, got.Coefficients, len(want.Coefficients))
	assert.Equal(t, []int{want.N, want.P}, []int{got.N, got.P})
	assert.InDelta(t, want.Lambda, got.Lambda, tolerance*want.Lambda)
	assert.InEpsilon(t, want.RSS, got.RSS, tolerance)
	for j, c := range want.Coefficients {
		assert.Equal(t, c.Name, got.Coefficients[j].Name)
		assert.InDelta(t, c.Estimate, got.Coefficients[j].Estimate, tolerance*max(1, math.Abs(c.Estimate)), c.Name)
	}
}

func TestSolversAgree(t *testing.T) {
	for _, flags := range []string{"", "--penalty lasso --lambda 20"} {
		line := fitExample + " --json --tol 1e-9 " + flags
		ssnal, admm := plsfit("", line).result(t), plsfit("", line+" --solver admm").result(t)
		assert.Equal(t, []string{"ssnal", "admm"}, []string{ssnal.Solver, admm.Solver})
		assertSameFit(t, ssnal, admm, 1e-6)
	}
}

func TestHelpAndVersion(t *testing.T) {
	for _, line := range []string{"--help", "help", "help help", "help fit", "fit x -h", "simulate --help", "version --help"} {
		got := plsfit("", line)
		assert.Equal(t, exitOK, got.status, line)
		assert.Contains(t, got.stdout, "Example:\n  plsfit ", line)
	}
	assert.Contains(t, plsfit("", "version").stdout, "kernels: "+blas.Kernels())
}

func TestStdoutFailure(t *testing.T) {
	r, closed := io.Pipe()
	require.NoError(t, r.Close())
	for _, line := range []string{fitExample, fitExample + " --json", "simulate figure1 --n 5 --p 20", "version", "--help"} {
		assert.Equal(t, exitFailure, run(context.Background(), strings.Fields(line), nil, closed, io.Discard), line)
	}
}

func TestInterruptWhileWaitingForInput(t *testing.T) {
	stdin, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	var stderr strings.Builder
	assert.Equal(t, exitFailure, run(ctx, strings.Fields("fit - -y y"), stdin, io.Discard, &stderr))
	assert.Equal(t, "plsfit: interrupted\n", stderr.String())
}

func TestJSONKeys(t *testing.T) {
	object := func(line string) map[string]json.RawMessage {
		var m map[string]json.RawMessage
		got := plsfit("", line+" --json")
		require.NoError(t, json.Unmarshal([]byte(got.stdout), &m), got.stderr)
		return m
	}
	m := object(fitExample)
	keys := strings.Fields("n p rows_dropped penalty solver criterion lambda bandwidth df rss coefficients converged kkt_residual iterations warnings" +
		" smoother refit robust level sigma residual_df r2 note notices reference reference_rule family deviance smooth_terms importance")
	assert.Len(t, m, len(keys))
	for _, key := range keys {
		assert.Contains(t, m, key)
	}
	assert.Equal(t, `"bic"`, string(m["criterion"]))

	m = object("fit " + example + " -y y --penalty lasso --lambda 1e12 --timing")
	assert.Equal(t, `"none"`, string(m["criterion"]))
	assert.Equal(t, "[]", string(m["coefficients"]))
	assert.Equal(t, "[]", string(m["bandwidth"]))
	assert.Contains(t, m, "intercept")
	assert.Regexp(t, `(?s)"read".*"fit"`, string(m["seconds"]))
}

func TestLevelsAndWarnings(t *testing.T) {
	// y = 1 + 2a + 3·[g = v], exactly.
	const data = "y,a,g\n3,1,u\n8,2,v\n7,3,u\n14,5,v\n9,NA,u\n15,7,u\n4,0,v\n"
	got := plsfit(data, "fit - -y y --penalty none --json")
	r := got.result(t)
	assert.InDeltaMapValues(t, map[string]float64{"a": 2, "g=v": 3}, estimates(r), 1e-10)
	assert.InDelta(t, 1, *r.Intercept, 1e-10)
	assert.Equal(t, []int{6, 2, 1}, []int{r.N, r.P, r.RowsDropped})
	require.NotEmpty(t, r.Warnings)
	assert.Contains(t, got.stderr, "warning: "+r.Warnings[0])

	assert.Regexp(t, `\n\(intercept\) +1 .*\na +2 .*\ng=v +3 .*\n\n`, plsfit(data, "fit - -y y --penalty none").stdout)
}

func TestInputFormsAgree(t *testing.T) {
	want := plsfit("", fitExample)
	require.Equal(t, exitOK, want.status, want.stderr)
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := io.WriteString(w, readFile(t, example))
	require.NoError(t, errors.Join(err, w.Close()))

	assert.Equal(t, want, plsfit("", "fit -t t -y y "+example))
	assert.Equal(t, want, plsfit(zipped.String(), "fit -y y - -t t"))
}

func TestPath(t *testing.T) {
	file := filepath.Join(t.TempDir(), "path.csv")
	r := plsfit("", fitExample+" --json --penalty lasso --lambda 20,200,60 --path", file).result(t)
	rows := records(t, readFile(t, file))
	assert.Equal(t, []string{"lambda", "name", "estimate"}, rows[0])
	path := map[float64]map[string]float64{20: {}, 60: {}, 200: {}}
	for _, row := range rows[1:] {
		require.Contains(t, path, number(t, row[0]))
		path[number(t, row[0])][row[1]] = number(t, row[2])
	}
	for lambda, point := range path {
		assert.NotEmpty(t, point, "λ = %g", lambda)
	}
	assert.Equal(t, estimates(r), path[r.Lambda])
}

func TestInputIsNeverOverwritten(t *testing.T) {
	dir := t.TempDir()
	data, link := filepath.Join(dir, "data.csv"), filepath.Join(dir, "link.csv")
	text := readFile(t, example)
	require.NoError(t, os.WriteFile(data, []byte(text), 0o600))
	require.NoError(t, os.Link(data, link))
	assert.Equal(t, exitUsage, plsfit("", "fit -y y", data, "--path", link).status)

	stdin, err := os.Open(data)
	require.NoError(t, err)
	defer stdin.Close()
	assert.Equal(t, exitUsage, run(context.Background(), []string{"fit", "-", "-y", "y", "--path", data}, stdin, io.Discard, io.Discard))
	assert.Equal(t, text, readFile(t, data))
}

func TestFailedWriteKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "out.csv")
	require.NoError(t, os.WriteFile(file, []byte("old"), 0o600))
	err := streams{}.writeFile(file, func(w io.Writer) error {
		_, err := io.WriteString(w, "half")
		return errors.Join(err, io.ErrShortWrite)
	})
	assert.ErrorIs(t, err, io.ErrShortWrite)
	assert.Equal(t, "old", readFile(t, file))
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, entries, 1)
}

func TestSimulateKeepsFullPrecision(t *testing.T) {
	file := filepath.Join(t.TempDir(), "truth.csv")
	got := plsfit("", "simulate --n 30 table1 --p 25 --seed 7 --truth", file)
	require.Equal(t, exitOK, got.status, got.stderr)
	want, err := simulate.Generate("table1", 30, 25, 7)
	require.NoError(t, err)

	rows := records(t, got.stdout)
	require.Len(t, rows, 31)
	assert.Equal(t, []string{"y", "t", "x1"}, rows[0][:3])
	for i, row := range rows[1:] {
		assert.Equal(t, []float64{want.Y[i], want.T[i], want.X.Col(24)[i]},
			[]float64{number(t, row[0]), number(t, row[1]), number(t, row[26])})
	}
	truth := records(t, readFile(t, file))
	require.Len(t, truth, 26)
	assert.Equal(t, []string{"name", "coefficient"}, truth[0])
	for j, row := range truth[1:] {
		assert.Equal(t, rows[0][j+2], row[0])
		assert.Equal(t, want.Beta[j], number(t, row[1]))
	}
}

func TestExampleMatchesItsCommand(t *testing.T) {
	const command = "simulate figure1 --n 200 --p 20 --seed 1"
	assert.Contains(t, readFile(t, "../../examples/README.md"), command)
	want, got := records(t, plsfit("", command).stdout), records(t, readFile(t, example))
	require.Len(t, got, len(want))
	require.Equal(t, want[0], got[0])
	for i := 1; i < len(want); i++ {
		for j, cell := range want[i] {
			v := number(t, cell)
			require.InDelta(t, v, number(t, got[i][j]), 1e-12*max(1, math.Abs(v)), "line %d", i+1)
		}
	}
}

// The library's settings are listed as constants, each of which needs a flag's name.
func TestEverySettingHasAnAlias(t *testing.T) {
	settings := regexp.MustCompile(`setting = "(.*)"`).FindAllStringSubmatch(readFile(t, "../../semipar/table/messages.go"), -1)
	require.NotEmpty(t, settings)
	for _, s := range settings {
		assert.Contains(t, aliases, s[1])
	}
	// A file's own text is never respelled.
	got := plsfit("y,Spec.Drop\n1,1\n2,2\n3,x\n", "fit - -y y")
	assert.Contains(t, got.stderr, `column "Spec.Drop": "x" is not a number; if it means missing, give --na x; otherwise mend the cell, or give the column to --drop`)
}

func TestNoticesAreTyped(t *testing.T) {
	const data = "y,days left out,empty,c\n1,1,,7\n2,2.1,,7\n3,2.9,,7\n4,4,,7\n5,NA,,7\n"
	w := newWorkshop(t)
	for _, line := range []string{"fit - -y y", "fit --summaries " + w.summarize("s", data, "-y y")} {
		r := plsfit(data, line+" --json").result(t)
		require.Len(t, r.Notices, len(r.Warnings))
		kinds := make(map[string]semipar.NoticeKind)
		for k, n := range r.Notices {
			assert.Equal(t, r.Warnings[k], n.Text)
			if n.Kind != semipar.NoticeNearResponse {
				kinds[strings.Join(n.Columns, ",")] = n.Kind
			}
		}
		assert.Equal(t, map[string]semipar.NoticeKind{"empty": semipar.NoticeLeftOut, "c": semipar.NoticeLeftOut, "days left out": table.NoticeMissing}, kinds)
		assert.Len(t, regexp.MustCompile(`(?m)^Left out`).FindAllString(plsfit(data, line).stdout, -1), 2)
	}
}

type panicker struct{}

func (panicker) Read([]byte) (int, error)  { panic("two\nlines") }
func (panicker) Write([]byte) (int, error) { panic("two\nlines") }

func TestAPanicIsOneLineThatBlamesPlsfit(t *testing.T) {
	t.Setenv("GOTRACEBACK", "")
	// The first mebibyte is read by the command's worker, and the rest by the parser's goroutine.
	late := strings.NewReader("y,x\n" + strings.Repeat("1,2\n3,5\n", 1<<19))
	for line, stdin := range map[string]io.Reader{
		"version":        nil,
		"fit - -y y":     panicker{},
		"fit - -y x":     io.MultiReader(late, panicker{}),
		"predict - rows": panicker{},
	} {
		var stderr strings.Builder
		assert.Equal(t, exitFailure, run(context.Background(), strings.Fields(line), stdin, panicker{}, &stderr), line)
		assert.Regexp(t, `^plsfit: .*a fault in plsfit.*two.nlines\n$`, stderr.String(), line)
	}
}
