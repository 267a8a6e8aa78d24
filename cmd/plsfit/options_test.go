package main

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar"
)

func TestFlagsReachTheLibrary(t *testing.T) {
	data := csvData(t, readFile(t, example))
	var free []float64
	for range 20 {
		free = append(free, 1)
	}
	free[0], free[5] = 0, 0
	printed := make(map[string]string)
	for flags, options := range map[string]semipar.Options{
		"":                                {},
		"--gamma 1":                       {Gamma: 1},
		"--penalty enet --alpha 0.9":      {Penalty: semipar.ElasticNet, Alpha: 0.9},
		"--penalty scad --concavity 30":   {Penalty: semipar.SCAD, Concavity: 30},
		"--penalty mcp --concavity 20":    {Penalty: semipar.MCP, Concavity: 20},
		"--penalty lasso --refit":         {Penalty: semipar.Lasso, Refit: true},
		"--robust":                        {Robust: true},
		"--smoother local-linear":         {Smoother: semipar.LocalLinear},
		"--unpenalized x6,X1":             {PenaltyWeights: free},
		"--criterion cv":                  {Criterion: semipar.CV},
		"--criterion cv --one-se":         {Criterion: semipar.CV, OneSE: true},
		"--criterion cv --folds 3":        {Criterion: semipar.CV, Folds: 3},
		"--criterion cv --seed 5":         {Criterion: semipar.CV, Seed: 5},
		"--standardize=false --lambda 30": {NoStandardize: true, Lambda: []float64{30}},
	} {
		got := plsfit("", fitExample+" --json --level 0.8 "+flags)
		assert.Empty(t, printed[got.stdout], "%q changes nothing", flags)
		printed[got.stdout] = "as " + flags

		r, m := got.result(t), libraryFit(t, data, options)
		want, err := m.Estimates(0.8)
		require.NoError(t, err)
		require.Len(t, r.Coefficients, len(want), flags)
		for k, c := range r.Coefficients {
			assert.Equal(t, want[k], semipar.Estimate{Value: c.Estimate, StdError: *c.StdError, Lower: *c.Lower, Upper: *c.Upper}, flags)
		}
		assert.Equal(t, []float64{m.Lambda, m.Sigma, m.ResidualDF, m.R2, 0.8}, []float64{r.Lambda, *r.Sigma, *r.ResidualDF, r.R2, r.Level}, flags)
		assert.Equal(t, []bool{options.Refit, options.Robust, options.Criterion == semipar.CV}, []bool{r.Refit, r.Robust, r.CVError != nil}, flags)
		assert.Equal(t, m.Note, r.Note, flags)
	}
}

func TestBadOptions(t *testing.T) {
	for flags, want := range map[string]string{
		"--alpha 0.5":                    "enet",
		"--penalty enet --alpha 2":       "2",
		"--concavity 3":                  "--penalty scad or --penalty mcp",
		"--penalty scad --concavity 2":   "2",
		"--folds 5":                      "--criterion cv",
		"--seed 1":                       "--criterion cv",
		"--one-se":                       "--criterion cv",
		"--criterion cv --folds 1":       "at least 2",
		"--criterion cv --folds 201":     "200 rows",
		"--criterion cv --seed -1":       "--seed",
		"--smoother loess":               "nw, local-linear, widened or spline",
		"--smoother nw":                  "needs a -t",
		"--level 1":                      "between 0 and 1",
		"--weights y":                    "both -y and --weights",
		"--weights w":                    `no column "w"`,
		"--unpenalized x1 --drop x1":     "both",
		"--out a.json --report ./a.json": "two outputs",
		"--out " + example:               "is the input",
		"--report " + example:            "is the input",
	} {
		got := plsfit("", "fit -y y "+example+" "+flags)
		assert.Equal(t, exitUsage, got.status, flags)
		assert.Contains(t, got.stderr, want, flags)
		assert.Empty(t, got.stdout, flags)
	}
}

func TestWeightsAreRepeatedRows(t *testing.T) {
	lines := strings.Fields(readFile(t, example))
	weighted, repeated := lines[0]+",w\n", lines[0]+"\n"
	for i, line := range lines[1:] {
		weighted += fmt.Sprintf("%s,%d\n", line, i%4)
		repeated += strings.Repeat(line+"\n", i%4)
	}
	const fit = "fit - -y y -t t --bandwidth 0.2 --penalty lasso --lambda 40 --tol 1e-10"
	got := plsfit(weighted, fit+" --json --weights w").result(t)
	assert.InDeltaMapValues(t, estimates(plsfit(repeated, fit+" --json").result(t)), estimates(got), 1e-7)
	assert.Contains(t, plsfit(weighted, fit+" --weights w").stdout, "150, weighted by w; 50 more of weight zero")
}

// The figures are those of R's summary(lm(y ~ a)) and confint.
func TestTable(t *testing.T) {
	got := plsfit("y,a,c\n1,1,7\n3,2,7\n2,3,7\n5,4,7\n4,5,7\n9,NA,7\n", "fit - -y y --penalty none")
	for _, line := range []string{
		`y ~ intercept \+ linear terms`,
		` +estimate +std. error +lower 95% +upper 95% +standardized`,
		`\(intercept\) +0.6 +1.149 +-3.05635 +4.25635`,
		`a +0.8 +0.3464 +-0.302432 +1.90243 +1.265`,
		`Rows +5; 1 more dropped for missing values`,
		`Residual SD +1.0954 on 3 degrees of freedom`,
		`R-squared +0.6400`,
		`Left out +as constant: "c"`,
	} {
		assert.Regexp(t, "(?m)^"+line+"$", got.stdout)
	}
	chosen := plsfit("", fitExample+" --criterion cv --folds 4 --one-se --robust").stdout
	for _, text := range []string{"4-fold cross-validation (seed 0) and the one-SE rule", "robust s.e.", "for t, cross-validated", "Not selected", "conditional on the selection"} {
		assert.Contains(t, chosen, text)
	}
}

func TestUnknownNumbersAreAbsent(t *testing.T) {
	const saturated = "y,a,b\n1,1,0\n2,0,1\n4,1,1\n"
	page := filepath.Join(t.TempDir(), "report.html")
	got := plsfit(saturated, "fit - -y y --penalty none --json --report", page)
	assert.Contains(t, got.result(t).Note, "No standard errors")
	assert.NotRegexp(t, "std_error|lower|sigma|residual_df|null", got.stdout)
	assert.Regexp(t, `\na +2 +- +- +- `, plsfit(saturated, "fit - -y y --penalty none").stdout)
	assert.NotRegexp(t, "NaN|Std. error", readFile(t, page))
}

func TestNotConvergedStillSaves(t *testing.T) {
	model := filepath.Join(t.TempDir(), "model.json")
	got := plsfit("", fitExample+" --penalty lasso --lambda 5 --solver admm --max-iter 2 --out", model)
	assert.Equal(t, exitNotConverged, got.status)
	assert.Contains(t, got.stdout, "NOT CONVERGED")
	predicted := plsfit("", "predict", model, example)
	assert.Len(t, predicted.rows(t), 201)
	assert.Contains(t, predicted.stderr, "did not converge")
}

// A hookedReader calls its hook before the first read, by when outputs have been checked.
type hookedReader struct {
	io.Reader
	hook func()
}

func (r *hookedReader) Read(p []byte) (int, error) {
	if r.hook != nil {
		r.hook()
		r.hook = nil
	}
	return r.Reader.Read(p)
}

func TestOneFailedOutputLosesNoOther(t *testing.T) {
	lost, page := filepath.Join(t.TempDir(), "gone"), filepath.Join(t.TempDir(), "report.html")
	require.NoError(t, os.Mkdir(lost, 0o700))
	stdin := &hookedReader{strings.NewReader(readFile(t, example)), func() { assert.NoError(t, os.Remove(lost)) }}
	var stdout, stderr strings.Builder
	args := append(strings.Fields("fit - -y y -t t"), "--out", filepath.Join(lost, "model.json"), "--report", page)
	assert.Equal(t, exitFailure, run(context.Background(), args, stdin, &stdout, &stderr))
	assert.Contains(t, stderr.String(), "cannot write "+lost)
	assert.Equal(t, plsfit("", fitExample).stdout, stdout.String())
	assert.Contains(t, readFile(t, page), "</html>")
}

func TestInterruptKeepsOldFiles(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "model.json")
	require.NoError(t, os.WriteFile(file, []byte("old"), 0o600))
	stuck := make(chan struct{})
	defer close(stuck)
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	err := streams{}.composeFile(ctx, file, func(io.Writer) error {
		cancel()
		<-stuck
		return nil
	})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, "old", readFile(t, file))
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, entries, 1)

	for _, line := range []string{fitExample, predictSales + "testdata/sales.csv"} {
		var stderr strings.Builder
		assert.Equal(t, exitFailure, run(ctx, strings.Fields(line), nil, io.Discard, &stderr), line)
		assert.Equal(t, "plsfit: interrupted\n", stderr.String(), line)
	}
}

func TestMemoryBudgetCountsTheFit(t *testing.T) {
	assert.Equal(t, exitOK, plsfit("", fitExample+" --max-memory 120K").status)
	got := plsfit("", fitExample+" --max-memory 120K --criterion cv")
	assert.Equal(t, exitFailure, got.status)
	assert.Contains(t, got.stderr, "working space of the fit")
}

// A terminal passes on each write.
type terminal struct {
	fs.FileInfo
	writes chan string
}

func (t terminal) Stat() (fs.FileInfo, error) { return t, nil }
func (terminal) Mode() fs.FileMode            { return fs.ModeDevice | fs.ModeCharDevice }
func (t terminal) Write(p []byte) (int, error) {
	t.writes <- string(p)
	return len(p), nil
}

func TestProgressIsErased(t *testing.T) {
	t.Setenv("TERM", "xterm")
	screen := terminal{writes: make(chan string, 1000)}
	status := newStatusLine(screen)
	status.showFitting(semipar.Progress{Stage: semipar.StagePath, Done: 3, Total: 9})
	assert.Contains(t, <-screen.writes, "\rfitting: path, 3 of 9")
	status.warn(semipar.Notice{Text: "odd"})
	status.close()
	close(screen.writes)
	var rest string
	for text := range screen.writes {
		rest += text
	}
	assert.Regexp(t, `\r {27,}\rplsfit: warning: odd\n(.*\r +\r)?$`, rest)
	assert.Nil(t, newStatusLine(new(strings.Builder)).timer)
}

func TestEveryFlagIsDocumented(t *testing.T) {
	manual, flag := readFile(t, "../../docs/cli.md"), regexp.MustCompile(`(?m)^  (--?[a-z-]+)`)
	for _, command := range []string{"fit", "predict", "summarize", "simulate"} {
		help := plsfit("", command+" --help").stdout
		assert.Contains(t, help, "Example:\n  plsfit ")
		flags := flag.FindAllStringSubmatch(help, -1)
		require.NotEmpty(t, flags)
		for _, match := range flags {
			assert.True(t, slices.ContainsFunc([]string{" ", "`", "="}, func(end string) bool { return strings.Contains(manual, "`"+match[1]+end) }), match[1])
			assert.NotContains(t, plsfit("", command+" "+match[1]).stderr, "not defined")
		}
	}
}
