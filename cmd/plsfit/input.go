package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
	"github.com/plsfit/plsfit/semipar/table"
)

// dialectHelp describes the flags of dialectFlags.
const dialectHelp = `How DATA is written (all detected, and asked for where it is ambiguous):
  --format NAME        csv or libsvm
  --delimiter D        comma, semicolon, tab, pipe, space or one character
  --decimal MARK       point or comma
  --date-order ORDER   dmy, mdy or ymd
  --header yes|no      without one, the columns are V1, V2, ...
  --skip N             lines to pass over before the table
  --skip-footer N      lines to leave off its end
  --na V[,V...]        further values that mean missing, such as -999 or ..
  --not-na V[,V...]    values that are data though they look missing, such as NA
  --index-base 0|1     the index in LIBSVM of the feature x1
  --encoding NAME      utf-8, utf-16le, utf-16be or windows-1252
`

// dialectFlags defines the flags of every command that reads a table.
func (f *flagSet) dialectFlags(d *table.Dialect) {
	f.value("--format", word(&d.Format))
	f.value("--delimiter", delimiter(&d.Delimiter))
	f.value("--decimal", word(&d.Decimal))
	f.value("--date-order", word(&d.DateOrder))
	f.value("--header", word(&d.Header))
	f.value("--skip", lineCount(&d.Skip))
	f.value("--skip-footer", lineCount(&d.SkipFooter))
	f.value("--na", nameList(&d.NA))
	f.value("--not-na", nameList(&d.NotNA))
	f.value("--index-base", word(&d.IndexBase))
	f.value("--encoding", func(s string) error { return word(&d.Encoding)(strings.ToLower(s)) })
}

// columnHelp describes the flags of columnFlags.
const columnHelp = `Columns:
  -y COL               the response
  -t COLS              the variables of g; text or --categorical ones make groups,
                       each with its own g (none: fit an intercept)
  -x COLS              the predictors, separated by commas (every other column)
  --drop COLS          columns that are not predictors
  --categorical COLS   treat as levels, even if numeric or with many levels
  --exact-levels       keep apart levels that differ only in case or spacing
  --unpenalized COLS   predictors that are always in the model (to learn the
                       effect of one, use "plsfit fit --effect" instead)
  --weights COL        a weight for each row
  --missing HOW        rows with a missing value: drop, impute or error (drop)
`

// columnFlags defines the flags that give columns their roles.
func (f *flagSet) columnFlags(spec *table.Spec) {
	f.value("-y", oneName(&spec.Response))
	f.value("-t", nameList(&spec.Smooth))
	f.value("-x", nameList(&spec.Predictors))
	f.value("--drop", nameList(&spec.Drop))
	f.value("--categorical", nameList(&spec.Categorical))
	f.toggle("--exact-levels", &spec.ExactLevels)
	f.value("--unpenalized", nameList(&spec.Unpenalized))
	f.value("--weights", oneName(&spec.Weights))
	f.value("--missing", word(&spec.Missing))
}

func lineCount(dst *int) func(string) error {
	return func(s string) (err error) {
		*dst, err = strconv.Atoi(s)
		if err != nil {
			return errors.New("want a number of lines")
		}
		return nil
	}
}

func delimiter(dst *byte) func(string) error {
	names := map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "pipe": '|', "space": ' '}
	return func(s string) error {
		*dst = names[s]
		if *dst == 0 && len(s) == 1 {
			*dst = s[0]
		}
		if *dst == 0 {
			return errors.New("want comma, semicolon, tab, pipe, space, or a sign that is no part of a number")
		}
		return nil
	}
}

// byteSize reads a size like 512M or 1.5GiB. The units are powers of 1024.
func byteSize(dst *int64) func(string) error {
	return func(s string) error {
		s = strings.ToUpper(s)
		number := strings.TrimRight(s, "KMGTIB ")
		unit := strings.TrimSuffix(strings.TrimSuffix(strings.TrimSpace(s[len(number):]), "B"), "I")
		v, err := strconv.ParseFloat(number, 64)
		v *= map[string]float64{"K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}[unit]
		if err != nil || !(1 <= v && v < 1<<62) {
			return errors.New("want a size with its unit, like 512M or 4G")
		}
		*dst = int64(v)
		return nil
	}
}

// limitMemory has the garbage collector keep to a budget, or to the machine's, until restore.
func limitMemory(budget int64) (restore func()) {
	const least = 32 << 20 // Under a lower limit the collector would never rest.
	before := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(before, max(memory.Budget(budget), least)))
	return func() { debug.SetMemoryLimit(before) }
}

// collectSooner lets garbage add a little to the memory for a large file, and not double it, until restore.
// Its vectors hold no pointers, so a collection costs less than the fresh pages that it saves.
func collectSooner(in *input) (restore func()) {
	const (
		large   = 32 << 20
		percent = 15
	)
	info, err := in.file.Stat()
	if err != nil || info.Size() < large || os.Getenv("GOGC") != "" {
		return func() {}
	}
	before := debug.SetGCPercent(percent)
	return func() { debug.SetGCPercent(before) }
}

// maxThreads is far above any machine's cores, and well below what the runtime bears.
const maxThreads = 4096

// threadsFlag defines --threads, which takes effect as it is parsed.
func (f *flagSet) threadsFlag() {
	f.value("--threads", func(s string) error {
		var threads int
		if count(&threads)(s) != nil || threads > maxThreads {
			return fmt.Errorf("want a whole number from 1 to %d", maxThreads)
		}
		runtime.GOMAXPROCS(threads)
		return nil
	})
}

// An input is the DATA of a command.
type input struct {
	io.Reader
	name string // for messages
	file *os.File
}

// openInput opens path, which is - for standard input.
func openInput(path string, std streams) (*input, error) {
	if path == "-" {
		return &input{Reader: std.in, name: "standard input"}, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return &input{file, path, file}, nil
}

func (in *input) close() {
	if in.file != nil {
		in.file.Close()
	}
}

// load reads all of a model or a summary, and names the file in an error.
func load[T *semipar.Model | *summary.Accumulator](
	ctx context.Context, path string, std streams, read func(io.Reader) (T, error),
) (T, error) {
	in, err := openInput(path, std)
	if err != nil {
		return nil, err
	}
	defer in.close()
	var loaded T
	err = await(ctx, func() (err error) {
		loaded, err = read(in.Reader)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", in.name, err)
	}
	return loaded, nil
}
