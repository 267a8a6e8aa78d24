package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/semipar/summary"
	"github.com/plsfit/plsfit/semipar/table"
)

// validateSummaries refuses those of the flags in f that do not go with --summaries.
func (r *fitRequest) validateSummaries(f *flagSet) (err error) {
	if len(r.summaries) == 0 {
		return f.misuse("--summaries needs at least one FILE")
	}
	reading := newFlagSet("", "")
	reading.columnFlags(new(table.Spec))
	reading.dialectFlags(new(table.Dialect))
	f.set.Visit(func(given *flag.Flag) {
		name := "--" + given.Name
		if len(given.Name) == 1 {
			name = name[1:]
		}
		if name != "--unpenalized" && reading.set.Lookup(given.Name) != nil {
			err = usageError(name + ` is settled when a summary is made; give it to "plsfit summarize"`)
		}
	})
	if err != nil {
		return err
	}
	return r.spec.ValidateForSummary(r.options)
}

// runSummaries merges the summaries, holding one at a time, and fits them.
func (r *fitRequest) runSummaries(ctx context.Context, std streams) error {
	outputs := []string{r.modelFile, r.pathFile, r.reportFile}
	if err := checkOutputs(std, outputs...); err != nil {
		return err
	}
	for _, path := range r.summaries {
		if _, err := os.Stat(path); err != nil && path != "-" {
			return err
		}
		if slices.ContainsFunc(outputs, func(output string) bool { return samePlace(path, output) }) {
			return usageError(fmt.Sprintf("%s is an input; choose another name for the output", path))
		}
	}
	status := newStatusLine(std.err)
	defer status.close()

	start := time.Now()
	var shards table.Shards
	for k, path := range r.summaries {
		status.show(fmt.Sprintf("merging: %d of %d", k, len(r.summaries)))
		shard, err := load(ctx, path, std, summary.Read)
		if errors.Is(err, summary.ErrFormat) {
			err = fmt.Errorf(`%w; make it anew with "plsfit summarize"`, err)
		}
		if err != nil {
			return err
		}
		err = shards.Add(path, shard)
		if errors.Is(err, summary.ErrMismatch) {
			err = fmt.Errorf("%w; summarise every shard with the same flags, and settle a doubtful column with -x, "+
				"--drop or --categorical", err)
		}
		if err != nil {
			return fmt.Errorf("cannot merge %s with %s: %w", path, display.List(r.summaries[:k]), err)
		}
	}
	merging := time.Since(start)
	return r.run(ctx, "", std, status, func() (*table.Result, error) {
		result, err := shards.Fit(ctx, r.spec, r.options)
		if err == nil {
			result.Reading = merging // with the reading of the files
		}
		return result, err
	})
}
