package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
	"github.com/plsfit/plsfit/semipar/table"
)

const summarizeHelp = `Reduce DATA, in one pass, to a summary whose size does not grow with its rows.
"plsfit fit --summaries" merges the summaries of shards, and fits them.

Usage:
  plsfit summarize DATA -y COL [-t COL] --out FILE [flags]

DATA is read as by fit. Give every shard the same flags.

Columns:
  -y COL               the response
  -t COL               the variable of g: numbers or dates (none: an intercept)
  -x COLS              the predictors, separated by commas (every other column)
  --drop COLS          columns that are not predictors
  --categorical COLS   treat as levels, even if numeric or with many levels
  --exact-levels       keep apart levels that differ only in case or spacing
  --weights COL        a weight for each row
  --missing HOW        rows with a missing value: drop or error (drop)

` + dialectHelp + `
Summary:
  --out FILE           where to write it; the file is complete or absent
  --cells N            the most cells that -t is cut into (4096)
  --threads N          cores to use (all)
  --max-memory SIZE    for the summary, like 512M or 4G (the machine's)

Example:
  plsfit summarize examples/small.csv -y y -t t --out small.sum
`

func runSummarize(ctx context.Context, args []string, std streams) error {
	const mostCells = 1 << 20
	spec := table.Spec{Messages: table.Messages{Aliases: aliases}}
	var options summary.Options
	var out string
	f := newFlagSet("summarize", summarizeHelp)
	f.columnFlags(&spec)
	f.dialectFlags(&spec.Dialect)
	f.value("--out", fileName(&out))
	f.value("--cells", func(text string) error {
		if n := &options.MaxCells; count(n)(text) != nil || *n < 2 || *n > mostCells {
			return fmt.Errorf("want a whole number from 2 to %d", mostCells)
		}
		return nil
	})
	f.threadsFlag()
	f.value("--max-memory", byteSize(&spec.MaxMemory))
	data, err := f.parseOne(args, "DATA")
	switch {
	case err != nil:
		return err
	case out == "":
		return f.misuse("--out FILE is missing")
	case len(spec.Unpenalized) > 0:
		return usageError(`--unpenalized does not change a summary; give it to "plsfit fit --summaries"`)
	}
	if err := spec.Validate(semipar.Options{}); err != nil {
		return err
	}
	defer limitMemory(spec.MaxMemory)()
	in, err := openInput(data, std)
	if err != nil {
		return err
	}
	defer in.close()
	std.in = in.Reader
	if err := checkOutput(out, std); err != nil {
		return err
	}
	options.Shard = data
	if data == "-" {
		options.Shard = out
	}

	status := newStatusLine(std.err)
	defer status.close()
	var a *summary.Accumulator
	spec.Messages = status.messages(in.name)
	err = await(ctx, func() (err error) {
		a, err = table.Summarize(ctx, in.Reader, spec, options)
		return err
	})
	if err != nil {
		return err
	}
	return std.writeFile(out, func(w io.Writer) error {
		_, err := a.WriteTo(w)
		return errors.Join(err, ctx.Err())
	})
}
