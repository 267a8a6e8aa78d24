package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar/summary"
)

// A workshop is a folder for shards and their summaries.
type workshop struct {
	t   *testing.T
	dir string
}

func newWorkshop(t *testing.T) workshop { return workshop{t, t.TempDir()} }

func (w workshop) path(name string) string { return filepath.Join(w.dir, name) }

func (w workshop) write(name, text string) string {
	require.NoError(w.t, os.WriteFile(w.path(name), []byte(text), 0o600))
	return w.path(name)
}

// summarize writes name.csv, and returns the path of its summary.
func (w workshop) summarize(name, text, flags string) string {
	w.t.Helper()
	o := plsfit("", "summarize "+flags, w.write(name+".csv", text), "--out", w.path(name+".sum"))
	require.Equal(w.t, exitOK, o.status, o.stderr)
	assert.Empty(w.t, o.stdout)
	return w.path(name + ".sum")
}

const salesHeader = "sales,day,price,region,noise,w\n"

// salesRows returns lines with dates, gaps, weights of zero and levels in several
// spellings. The reference level comes last, and one level has only a dropped row.
func salesRows() (lines []string) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 600 {
		day, price, level := rng.IntN(60), rng.NormFloat64(), rng.IntN(1+i/200)
		region, noise := []string{"West", "North", "East"}[level], fmt.Sprintf("%.4f", rng.NormFloat64())
		switch {
		case i == 30:
			region, noise = "Abroad", ""
		case i%37 == 0:
			noise = "NA"
		case i%11 == 0:
			region = strings.ToUpper(region)
		}
		y := 3*price + float64(2*level) + math.Sin(float64(day)/6) + rng.NormFloat64()
		date := time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC).Format("02/01/2006")
		lines = append(lines, fmt.Sprintf("%.4f,%s,%.4f,%s,%s,%d\n", y, date, price, region, noise, i%5))
	}
	return lines
}

func assertSameErrors(t *testing.T, want, got fitResult, tolerance float64) {
	t.Helper()
	assertSameFit(t, want, got, tolerance)
	assert.Equal(t, want.RowsDropped, got.RowsDropped)
	for k, c := range want.Coefficients {
		assert.InEpsilon(t, *c.StdError, *got.Coefficients[k].StdError, tolerance, c.Name)
	}
}

func TestSummariesMatchRows(t *testing.T) {
	w, rows := newWorkshop(t), salesRows()
	all := w.write("all.csv", salesHeader+strings.Join(rows, ""))
	fresh := w.write("new.csv", "region,noise,price,day\nnorth,0,1.5,03/02/2024\nEast,1,-1,01/01/2024\nWest,2,0,11/01/2024\n")
	for columns, options := range map[string]string{
		"-y sales -t day --weights w": "--bandwidth 5 --lambda 2 --unpenalized NOISE",
		"-y sales -t day --drop w":    "--bandwidth 7 --smoother local-linear --unpenalized region",
		"-y sales --drop day,w":       "--penalty none",
	} {
		var shards []string
		for k, part := range [][]string{rows[450:], rows[:150], rows[150:450]} {
			shards = append(shards, w.summarize(fmt.Sprint(k), salesHeader+strings.Join(part, ""), columns))
		}
		want := plsfit("", "fit --json "+columns+" "+options, all, "--out", w.path("rows.json")).result(t)
		got := plsfit("", "fit --json --summaries "+options, append(shards,
			"--out", w.path("summary.json"), "--report", w.path("report.html"), "--path", w.path("path.csv"))...).result(t)
		assertSameErrors(t, want, got, 1e-9)
		assert.Contains(t, got.Warnings, "dropped 18 rows with missing values (noise: 18)")
		assert.Contains(t, readFile(t, w.path("report.html")), "does not have the rows")
		assert.Contains(t, readFile(t, w.path("path.csv")), "region=North")

		predicted := records(t, plsfit("", "predict", w.path("summary.json"), fresh).stdout)
		require.Len(t, predicted, 4)
		for i, row := range records(t, plsfit("", "predict", w.path("rows.json"), fresh).stdout)[1:] {
			for j, cell := range row[:3] {
				assert.InDelta(t, number(t, cell), number(t, predicted[i+1][j]), 1e-9)
			}
		}
	}
}

func TestSummariesOrderLevelsAsRowsDo(t *testing.T) {
	w := newWorkshop(t)
	for _, levels := range [][]string{{"b", "(missing)", "a"}, {"10", "(missing)", "9"}, {"1e1", "-2", "+3", "3.0"}, {"B", "a", "10", "9"}} {
		text := "y,g\n"
		for i := range 12 {
			text += fmt.Sprintf("%d,%s\n", i*i%7, levels[i%len(levels)])
		}
		const columns = "-y y --categorical g"
		want := plsfit(text, "fit - --json --penalty none "+columns).result(t)
		assertSameFit(t, want, plsfit("", "fit --json --penalty none --summaries", w.summarize("s", text, columns)).result(t), 1e-9)
	}
}

func TestInconsistentShards(t *testing.T) {
	const first = "y,t,a,b\n1,1,5,1\n2,2,3,2\n4,3,8,2\n3,4,1,1\n"
	w := newWorkshop(t)
	good := w.summarize("first", first, "-y y -t t")
	whole := readFile(t, good)
	for want, second := range map[string]string{
		`"b" is missing`:                   w.summarize("fewer", "y,t,a\n1,1,2\n", "-y y -t t"),
		`"c" is only`:                      w.summarize("more", "y,t,a,b,c\n1,1,2,3,4\n", "-y y -t t"),
		`"a" is missing`:                   w.summarize("empty", "y,t,a,b\n1,1,,3\n2,2,,4\n", "-y y -t t"),
		`"b" is numeric in one and cat`:    w.summarize("text", "y,t,a,b\n1,1,2,x\n2,2,2,x\n", "-y y -t t"),
		`"t" has the unit "" in one and`:   w.summarize("dates", "y,t,a,b\n1,2024-01-31,2,3\n", "-y y -t t"),
		`"a" has the unit "" in one and`:   w.summarize("percent", "y,t,a,b\n1,1,2%,3\n", "-y y -t t"),
		`the response: "y" in one`:         w.summarize("roles", first, "-y a -t t"),
		`again.csv" has the same rows`:     w.summarize("again", "b,a,t,y\n1,1,4,3\n2,8,3,4\n2,3,2,2\n1,5,1,1\n", "-y y -t t"),
		"a shard is given twice":           good,
		"flipped.sum: not a valid summary": w.write("flipped.sum", whole[:99]+string([]byte{whole[99] ^ 1})+whole[100:]),
		"cut short":                        w.write("short.sum", whole[:len(whole)-9]),
		"not a valid summary":              w.path("first.csv"),
		"absent.sum":                       w.path("absent.sum"),
	} {
		o := plsfit("", "fit --summaries", good, second, "--out", w.path("model.json"))
		assert.Equal(t, exitFailure, o.status, want)
		assert.Contains(t, o.stderr, want)
		assert.Contains(t, o.stderr, second)
		assert.Empty(t, o.stdout)
		assert.NoFileExists(t, w.path("model.json"))
	}
}

func TestShardsReadDifferently(t *testing.T) {
	w := newWorkshop(t)
	a := w.summarize("a", ",y,t,x\n1,1.5,13/01/2024,2\n2,2.5,14/01/2024,3\n", "-y y -t t")
	b := w.summarize("b", "y;t;x\n1,25;01/15/2024;7\n4,5;01/16/2024;1\n", "-y y -t t")
	warnings := strings.Join(plsfit("", "fit --json --summaries", a, b).result(t).Warnings, "\n")
	assert.Regexp(t, `date order of "t": dmy in .*a.sum, but mdy in .*b.sum`, warnings)
	assert.Regexp(t, `decimal mark of "y".*: point in .*a.sum, but comma in .*b.sum`, warnings)
	assert.Regexp(t, `left out .*row names \(in .*a.sum\)`, warnings)
}

func TestSummaryUsage(t *testing.T) {
	w := newWorkshop(t)
	flat := w.summarize("sales", salesHeader+strings.Join(salesRows(), ""), "-y sales --drop day")
	summarize := []string{"summarize", w.path("sales.csv"), "-y", "sales", "--out", w.path("new.sum")}
	fit := []string{"fit", "--summaries", flat}
	for want, args := range map[string][]string{
		"--out FILE is missing":               summarize[:4],
		"is the input":                        append(summarize[:5:5], w.path("sales.csv")),
		"one -t column":                       append(summarize, "-t", "day,price"),
		`"region" makes groups`:               append(summarize, "-t", "region"),
		"needs the means":                     append(summarize, "--missing", "impute"),
		"does not change a summary":           append(summarize, "--unpenalized", "price"),
		"from 2 to":                           append(summarize, "--cells", "1"),
		"at least one FILE":                   fit[:2],
		"--criterion cv: that needs the rows": append(fit, "--criterion", "cv"),
		"--robust: that needs the rows":       append(fit, "--robust"),
		": -t is settled":                     append(fit, "-t", "day"),
		"--decimal is settled":                append(fit, "--decimal", "comma"),
		"got 1 for 0":                         append(fit, "--bandwidth", "1"),
		"--smoother needs":                    append(fit, "--smoother", "nw"),
		`no predictor "sales"`:                append(fit, "--unpenalized", "sales"),
		"is an input":                         append(fit, "--out", flat),
	} {
		o := plsfit("", "", args...)
		assert.Equal(t, exitUsage, o.status, want)
		assert.Contains(t, o.stderr, want)
	}
	assert.NoFileExists(t, w.path("new.sum"))
}

func TestFailedSummaryKeepsTheOld(t *testing.T) {
	w := newWorkshop(t)
	old := w.write("old.sum", "old")
	o := plsfit("y,x\n1,2\n3,4\n5,1e200\n", "summarize - -y y --out", old)
	assert.Equal(t, exitFailure, o.status)
	assert.Contains(t, o.stderr, `"x" is 1e+200`)
	assert.Equal(t, "old", readFile(t, old))
}

// The file spans many chunks, and has more values of T than there are cells.
func TestFitStreamsWhenOverBudget(t *testing.T) {
	w, text := newWorkshop(t), plsfit("", "simulate figure1 --n 9000 --p 12").stdout
	const flags = "-y y -t t --json --bandwidth 0.05 --lambda 20 --unpenalized x3"
	data := w.write("data.csv", text)
	want, got := plsfit("", "fit "+flags, data).result(t), plsfit("", "fit --max-memory 200K "+flags, data)
	assertSameErrors(t, want, got.result(t), 1e-4)
	assert.Contains(t, got.stderr, "is streamed")
	assert.Contains(t, got.result(t).Warnings[0], "is streamed")

	file, err := os.Open(data)
	require.NoError(t, err)
	defer file.Close()
	var stdout, stderr strings.Builder
	status := run(context.Background(), strings.Fields("fit - --max-memory 200K "+flags), file, &stdout, &stderr)
	assertSameErrors(t, want, outcome{status, stdout.String(), stderr.String()}.result(t), 1e-4)

	wide := w.write("wide.svm", strings.Repeat("1 1:2 7:1\n2 5000:3\n", 20_000))
	for want, o := range map[string]outcome{
		"a pipe cannot be read twice":         plsfit(text, "fit - -y y --max-memory 200K"),
		"one -t column":                       plsfit("", "fit -y y -t t,x1 --max-memory 200K", data),
		"--criterion cv: that needs the rows": plsfit("", "fit -y y --criterion cv --max-memory 200K", data),
		"needs the means":                     plsfit("", "fit -y y --missing impute --max-memory 200K", data),
		"too wide":                            plsfit("", "fit --max-memory 200K", wide),
	} {
		assert.Equal(t, exitFailure, o.status, want)
		assert.Contains(t, o.stderr, "budget of 200K")
		assert.Contains(t, o.stderr, want)
		assert.NotContains(t, o.stderr, "is streamed")
	}
}

func TestSummaryFromAProgram(t *testing.T) {
	w := newWorkshop(t)
	var a summary.Accumulator
	require.NoError(t, a.Add(summary.Batch{Y: []float64{1, 3, 7, 9}, Factors: []summary.Factor{{Labels: []string{"a", "a", "b", "b"}}}}))
	var file strings.Builder
	_, err := a.WriteTo(&file)
	require.NoError(t, err)
	r := plsfit(file.String(), "fit --json --penalty none --summaries - --out", w.path("model.json")).result(t)
	assert.InDelta(t, 6, estimates(r)["f1=b"], 1e-12)
	assert.InDelta(t, 8, number(t, records(t, plsfit("f1\nb\n", "predict", w.path("model.json"), "-").stdout)[1][0]), 1e-12)
}
