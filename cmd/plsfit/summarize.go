package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/internal/table/cell"
	"github.com/plsfit/plsfit/semipar/summary"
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
  --weights COL        a weight for each row
  --missing HOW        rows with a missing value: drop or error (drop)

` + dialectHelp + `
Summary:
  --out FILE           where to write it; the file is complete or absent
  --cells N            the most cells that -t is cut into (4096)
  --threads N          cores to use (all)

Example:
  plsfit summarize examples/small.csv -y y -t t --out small.sum
`

func runSummarize(ctx context.Context, args []string, std streams) error {
	const mostCells = 1 << 20
	var s summarizer
	var out string
	f := newFlagSet("summarize", summarizeHelp)
	f.columnFlags(&s.spec)
	f.dialectFlags(&s.spec.Dialect)
	f.value("--out", fileName(&out))
	f.value("--cells", func(text string) error {
		if n := &s.options.MaxCells; count(n)(text) != nil || *n < 2 || *n > mostCells {
			return fmt.Errorf("want a whole number from 2 to %d", mostCells)
		}
		return nil
	})
	f.threadsFlag()
	data, err := f.parseOne(args, "DATA")
	switch {
	case err != nil:
		return err
	case out == "":
		return f.misuse("--out FILE is missing")
	case len(s.spec.Unpenalized) > 0:
		return usageError(`--unpenalized does not change a summary; give it to "plsfit fit --summaries"`)
	}
	if err := cmp.Or(s.spec.Validate(), checkOnePass(s.spec)); err != nil {
		return err
	}
	in, err := openInput(data, std)
	if err != nil {
		return err
	}
	defer in.close()
	std.in = in.Reader
	if err := checkOutput(out, std); err != nil {
		return err
	}
	if s.options.Shard = data; data == "-" {
		s.options.Shard = out
	}

	status := newStatusLine(std.err)
	defer status.close()
	var a *summary.Accumulator
	var warnings []string
	err = in.read(ctx, func(file io.Reader) (err error) {
		a, warnings, err = s.read(ctx, file, status)
		return err
	})
	if err != nil {
		return err
	}
	warn(status, warnings)
	return writeFile(out, func(w io.Writer) error {
		_, err := a.WriteTo(w)
		return errors.Join(err, ctx.Err())
	})
}

// checkOnePass refuses the choices of columns that a summary cannot serve.
func checkOnePass(spec table.Spec) error {
	switch {
	case len(spec.Smooth) > 1:
		return usageError(fmt.Sprintf("a summary takes one -t column, not %d; make the others predictors", len(spec.Smooth)))
	case spec.Missing == table.Impute:
		return usageError("--missing impute needs the means first, so it cannot be done in one pass; use drop or error")
	}
	return nil
}

// A summarizer makes the summary of a file.
type summarizer struct {
	spec    table.Spec
	options summary.Options
	// admit, if not nil, may refuse the file's columns before its rows are read.
	admit func(table.Schema) error
}

// read also returns the warnings about the file, which the summary keeps too.
func (s summarizer) read(ctx context.Context, file io.Reader, status *statusLine) (*summary.Accumulator, []string, error) {
	stream, err := table.NewStream(file, s.spec)
	if err != nil {
		return nil, nil, err
	}
	header, err := headerOf(stream.Schema())
	if err == nil && s.admit != nil {
		err = s.admit(stream.Schema())
	}
	if err != nil {
		return nil, nil, err
	}
	a, err := summary.New(header, s.options)
	if err != nil {
		return nil, nil, err
	}
	var rows atomic.Int64
	status.follow(func() string { return fmt.Sprintf("summarising: %d rows", rows.Load()) })
	err = stream.Each(ctx, func(b *table.Batch) error {
		if err := a.Add(batchOf(b, stream)); err != nil {
			return fmt.Errorf("in the batch that follows the first %d complete rows: %w", rows.Load(), err)
		}
		rows.Add(int64(len(b.Y)))
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	remarks, err := remarksOf(stream)
	if err != nil {
		return nil, nil, err
	}
	return a, stream.Warnings(), a.AddRemarks(remarks)
}

// batchOf gives rows their levels' names, by which shards are matched.
func batchOf(b *table.Batch, stream *table.Stream) summary.Batch {
	batch := summary.Batch{X: b.Numbers, Y: b.Y, Weights: b.Weights}
	if len(b.T) > 0 {
		batch.T = b.T[0]
	}
	if len(b.Factors) == 0 {
		return batch
	}
	for _, c := range stream.Schema().Columns {
		if c.Kind == table.Levels {
			batch.Factors = append(batch.Factors, summary.Factor{Labels: c.Levels, Codes: b.Factors[len(batch.Factors)], Key: cell.Key})
		}
	}
	return batch
}
