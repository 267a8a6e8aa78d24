package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/property"
)

var (
	propertyDraws    = flag.Int("property.draws", 600, "the number of draws; a tenth of it with -short")
	propertySeed     = flag.Uint64("property.seed", 1, "the seed of the first draw")
	propertyReleases = flag.String("property.releases", "", "comma-separated paths of released commands to compare with")
	propertyKeep     = flag.String("property.keep", "", "a directory in which to keep the files of each draw that fails")
	propertyTimes    = flag.String("property.times", "", "a file in which to list the time and size of each draw's first fit")
)

// TestProperties takes random files from fit to predict, and checks what must hold whatever the data.
// If a crash or a hang hides the seed, -v prints each as it starts.
func TestProperties(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(400)) // The heap is so small that collecting would take most of the time.
	draws := *propertyDraws
	if testing.Short() {
		draws = max(1, draws/10)
	}
	dir := t.TempDir()
	times := []string{"seconds\tseed\trows\tcolumns\tflags"}
	tally := make(map[string]int)
	for k := range uint64(draws) {
		seed := *propertySeed + k
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			d := &trial{T: t, Problem: property.Draw(seed), random: rand.New(rand.NewPCG(seed, 1)), dir: dir, tally: tally}
			defer d.explainFailure(seed)
			start := time.Now()
			first := d.fit(d.Table, d.Flags, d.outputs()...)
			seconds := time.Since(start).Seconds()
			times = append(times, fmt.Sprintf("%.4f\t%d\t%d\t%d\t%s", seconds, seed, d.Table.Len(), len(d.Table), d.Flags.Args()))
			d.check(first)
		})
	}
	t.Logf("of %d draws: %v", draws, tally)
	if *propertyTimes != "" {
		require.NoError(t, os.WriteFile(*propertyTimes, []byte(strings.Join(times, "\n")+"\n"), 0o644))
	}
	if draws >= 200 {
		assert.Less(t, tally["refused"], draws/6, "too many draws are refused to test much")
	}
}

// A flag that is added to fit must be added to the draws too.
func TestPropertiesDrawEveryFlag(t *testing.T) {
	// The checks give the first of these themselves, and the others are about how a file is written.
	drawn := strings.Fields(`--json --out --path --report --threads --max-memory
		--format --delimiter --decimal --date-order --header --skip --skip-footer --not-na --index-base --encoding`)
	for seed := range uint64(2000) {
		for _, f := range property.Draw(seed).Flags {
			drawn = append(drawn, strings.TrimSuffix(f.Name, "=false"))
		}
	}
	for name := range fitFlagTakesValue {
		assert.True(t, slices.Contains(drawn, name), "package property never draws %s", name)
	}
}

// A trial is the test of one draw.
type trial struct {
	*testing.T
	property.Problem
	random *rand.Rand
	tally  map[string]int // how often each thing has happened, over all draws

	dir      string
	files    []string // that the commands read
	commands []string
}

// An attempt is a run of fit, with what it printed.
type attempt struct {
	outcome
	table property.Table
	flags property.Flags
	printedFit
}

// A printedFit is what the checks read of fit's JSON.
type printedFit struct {
	fitResult
	Criterion, Smoother, Penalty string
	Deviance, Power, Theta       float64
	HuberScale                   float64 `json:"huber_scale"`
	Relax                        *float64
	Coefficients                 []printedTerm
}

type printedTerm struct {
	Name                   string
	Estimate, Standardized float64
	StdError               *float64 `json:"std_error"`
	PValue                 *float64 `json:"p_value"`
	Lower, Upper           *float64
	AtBound                bool `json:"at_bound"`
}

func (o outcome) accepted() bool { return o.status == exitOK || o.status == exitNotConverged }

// refusal is the last line of standard error, which follows any warnings.
func (o outcome) refusal() string {
	lines := strings.Split(strings.TrimSpace(o.stderr), "\n")
	return lines[len(lines)-1]
}

func (a attempt) noticed(kinds ...string) bool {
	for _, n := range a.Notices {
		if slices.Contains(kinds, string(n.Kind)) {
			return true
		}
	}
	return false
}

func (d *trial) check(first attempt) {
	if !first.accepted() {
		d.tally["refused"]++
		d.Log(first.refusal())
		d.checkAdvice(first)
		return
	}
	predictions := d.predict()
	d.checkDeviance(first, predictions)
	d.checkConstraints(first)
	d.checkSavedModel(first)
	d.checkInvariance(first, predictions)
	if d.random.IntN(2) == 0 {
		d.checkAdvice(first)
	}
	if d.random.IntN(8) == 0 {
		text := d.command(append([]string{"fit", d.write(d.Table)}, d.Flags.Args()...)...)
		require.Equal(d, first.status, text.status, "the table and the JSON: %s", text.stderr)
	}
	if d.random.IntN(8) == 0 {
		d.checkReleasedModels()
	}
}

// outputs asks for the model, and now and then for the slower outputs.
func (d *trial) outputs() []string {
	args := d.saving()
	if d.random.IntN(12) == 0 {
		args = append(args, "--path", d.path("path.csv"), "--report", d.path("report.html"))
	}
	return args
}

func (d *trial) saving() []string { return []string{"--out", d.path("model.json")} }

func (d *trial) path(name string) string { return filepath.Join(d.dir, name) }

// write puts a table in a file, and returns its path.
func (d *trial) write(table property.Table) string {
	name := fmt.Sprintf("table%d.csv", len(d.files)+1)
	d.files = append(d.files, name)
	require.NoError(d, os.WriteFile(d.path(name), []byte(table.CSV(d.Delimiter)), 0o644))
	return d.path(name)
}

// command runs a command line, and checks what holds for any.
func (d *trial) command(args ...string) outcome {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0)) // --threads sets it.
	d.record("plsfit", args)
	o := plsfit("", "", args...)
	require.NotRegexp(d, panicked, o.stderr)
	if args[0] == "fit" { // readPredictions checks the others, where a bound may overflow.
		d.checkText(o.stdout)
	}
	d.checkText(o.stderr)
	if !o.accepted() {
		d.checkRefusal(o, args)
	}
	return o
}

func (d *trial) fit(table property.Table, flags property.Flags, outputs ...string) attempt {
	args := slices.Concat([]string{"fit", d.write(table), "--json"}, flags.Args(), outputs)
	a := attempt{outcome: d.command(args...), table: table, flags: flags}
	if !a.accepted() {
		for _, release := range releasedCommands() {
			require.False(d, d.released(release, args...).accepted(), "%s accepted what is now refused: %s", release, a.refusal())
		}
		return a
	}
	require.NoError(d, json.Unmarshal([]byte(a.stdout), &a.printedFit))
	for _, c := range a.Coefficients {
		if c.Lower != nil {
			require.True(d, *c.Lower <= c.Estimate && c.Estimate <= *c.Upper, "%s lies outside its interval", c.Name)
		}
	}
	if slices.Contains(outputs, "--report") {
		d.checkText(readFile(d.T, d.path("path.csv")))
		d.checkText(readFile(d.T, d.path("report.html")))
	}
	return a
}

var (
	panicked = regexp.MustCompile(`fault in plsfit|runtime error`)
	// leaked matches what is no number, a slip in a format, and the library's names for settings, columns and rows.
	leaked = regexp.MustCompile(`\bNaN\b|[-+]Inf\b|\bnull\b|%!|\b(Options|Spec|Data|Dialect)\.[A-Z]\w+|\b(T|row)\[\d+\]`)
	// quantity matches a line or a count.
	quantity = regexp.MustCompile(`\b(line|at least|at most) \d|` +
		`\b(\d+|no|one|every) (\w+ )?(row|column|predictor|cluster|fold|level|value|term)s?\b`)
)

func (d *trial) checkText(text string) {
	// The search for a plain string is many times quicker.
	for _, start := range []string{"NaN", "Inf", "null", "%!", "Options.", "Spec.", "Data.", "Dialect.", "T[", "row["} {
		if !strings.Contains(text, start) {
			continue
		}
		if at := leaked.FindStringIndex(text); at != nil {
			d.Fatalf("the output has %q, in: %s", text[at[0]:at[1]], text[max(0, at[0]-100):min(len(text), at[1]+100)])
		}
	}
}

// checkRefusal wants the message to name a flag, a column, a line or a quantity.
func (d *trial) checkRefusal(o outcome, args []string) {
	require.Contains(d, []int{exitFailure, exitUsage}, o.status, o.stderr)
	message := o.refusal()
	named := flagInText.MatchString(message) || quantity.MatchString(message) || strings.Contains(message, "response")
	for _, c := range d.Table {
		named = named || strings.Contains(message, strconv.Quote(c.Name)) || len(c.Name) > 1 && strings.Contains(message, c.Name)
	}
	for _, arg := range args {
		// A flag may be named in words, as in "the first estimate".
		name, isFlag := strings.CutPrefix(arg, "--")
		named = named || isFlag && strings.Contains(message, strings.ReplaceAll(name, "-", " "))
	}
	require.True(d, named, "the refusal names no cause: %s", message)
}

// predict returns what the model that was last saved predicts for d.New, with NaN for an empty cell.
func (d *trial) predict() []float64 { return d.predictRows(d.New) }

func (d *trial) predictRows(rows property.Table) []float64 {
	args := []string{"predict", d.path("model.json"), d.write(rows)}
	o := d.command(append(args, "--interval")...)
	if !o.accepted() && strings.Contains(o.refusal(), "interval") {
		o = d.command(args...)
	}
	require.Equal(d, exitOK, o.status, o.stderr)
	predictions := d.readPredictions(o.stdout)
	require.Len(d, predictions, rows.Len())
	return predictions
}

func (d *trial) readPredictions(text string) []float64 {
	lines := records(d.T, text)
	lower := slices.Index(lines[0], "lower")
	var predictions []float64
	for i, cells := range lines[1:] {
		if cells[0] == "" {
			predictions = append(predictions, math.NaN())
			continue
		}
		v := number(d.T, cells[0])
		if math.IsNaN(v) || math.IsInf(v, 0) {
			d.Fatalf("prediction %d is not finite: %v", i+1, cells)
		}
		if lower >= 0 && !(number(d.T, cells[lower]) <= v && v <= number(d.T, cells[lower+1])) {
			d.Fatalf("prediction %d lies outside its interval: %v", i+1, cells)
		}
		if !d.Flags.Is("--family", "", "gaussian", "huber") && v < 0 || d.Flags.Is("--family", "binomial") && v > 1 {
			d.Fatalf("prediction %d is impossible: %v", i+1, cells)
		}
		predictions = append(predictions, v)
	}
	return predictions
}

// unitDeviances gives each family's deviance for a response y and a mean mu. Those with a parameter are left out.
var unitDeviances = map[string]func(y, mu float64) float64{
	"gaussian": func(y, mu float64) float64 { return (y - mu) * (y - mu) },
	"poisson":  func(y, mu float64) float64 { return 2 * (timesLogRatio(y, mu) - y + mu) },
	"gamma":    func(y, mu float64) float64 { return 2 * (y/mu - 1 - math.Log(y/mu)) },
	"binomial": func(y, mu float64) float64 { return 2 * (timesLogRatio(y, mu) + timesLogRatio(1-y, 1-mu)) },
}

func timesLogRatio(y, mu float64) float64 {
	if y == 0 {
		return 0
	}
	return y * math.Log(y/mu)
}

// checkDeviance computes the fit's deviance again, from what the saved model predicts for the file that it came from.
func (d *trial) checkDeviance(a attempt, predictions []float64) {
	unit := unitDeviances[cmp.Or(a.flags.Get("--family"), "gaussian")]
	if unit == nil || a.RowsDropped > 0 || a.status == exitNotConverged { // The rows that were dropped are not listed.
		return
	}
	weights := a.table.Column(a.flags.Get("--weights")).Values
	var deviance, size float64
	for i, y := range a.table.Column(property.Response).Values {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		if trials := a.table.Column(a.flags.Get("--trials")).Values; trials != nil {
			y, w = y/trials[i], w*trials[i]
		}
		if w > 0 {
			require.False(d, math.IsNaN(predictions[i]), "row %d was fitted, but has no prediction", i+1)
			deviance += w * unit(y, predictions[i])
			size += w * y * y
		}
	}
	if math.IsInf(deviance, 1) && a.flags.Has("--lower", "--upper") { // A bound can force a probability that rounds to 1.
		return
	}
	d.tally["deviance"]++
	require.InDelta(d, a.Deviance, deviance, 1e-5*a.Deviance+1e-12*size, "the deviance of the predictions")
}

func releasedCommands() []string {
	return strings.FieldsFunc(*propertyReleases, func(r rune) bool { return r == ',' })
}

// released runs a released command.
func (d *trial) released(release string, args ...string) outcome {
	d.record(release, args)
	var stdout, stderr strings.Builder
	command := exec.Command(release, args...)
	command.Stdout = &stdout
	command.Stderr = &stderr
	if err := command.Run(); !errors.As(err, new(*exec.ExitError)) {
		require.NoError(d, err)
	}
	return outcome{command.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// checkReleasedModels wants a model that a release saved to predict what it did then.
func (d *trial) checkReleasedModels() {
	for _, release := range releasedCommands() {
		if !d.released(release, slices.Concat([]string{"fit", d.write(d.Table)}, d.Flags.Args(), d.saving())...).accepted() {
			continue
		}
		then := d.released(release, "predict", d.path("model.json"), d.write(d.Table))
		// The first release took an unseen level for the baseline, which was wrong.
		if then.accepted() && !strings.Contains(then.stderr, "has not seen") {
			d.tally["released model"]++
			d.requireClose(d.readPredictions(then.stdout), d.predictRows(d.Table), 1e-7, "the predictions of a released model")
		}
	}
}

var plainArgument = regexp.MustCompile(`^[-+=,./\w]+$`)

// record notes a command line as a shell would take it, in the directory of its files.
func (d *trial) record(program string, args []string) {
	words := []string{program}
	for _, arg := range args {
		word := strings.TrimPrefix(arg, d.dir+string(filepath.Separator))
		if !plainArgument.MatchString(word) {
			word = "'" + word + "'"
		}
		words = append(words, word)
	}
	d.commands = append(d.commands, strings.Join(words, " "))
}

func (d *trial) explainFailure(seed uint64) {
	if !d.Failed() {
		return
	}
	repeat := fmt.Sprintf("go test ./cmd/plsfit -run 'TestProperties$' -property.draws 1 -property.seed %d", seed)
	if *propertyReleases != "" {
		repeat += " -property.releases " + *propertyReleases
	}
	d.Logf("it ran:\n%s\nto repeat it and keep the files:\n%s -property.keep DIR", strings.Join(d.commands, "\n"), repeat)
	if *propertyKeep == "" {
		return
	}
	kept := filepath.Join(*propertyKeep, fmt.Sprint(seed))
	require.NoError(d, os.MkdirAll(kept, 0o755))
	for _, name := range d.files {
		require.NoError(d, os.WriteFile(filepath.Join(kept, name), []byte(readFile(d.T, d.path(name))), 0o644))
	}
}
