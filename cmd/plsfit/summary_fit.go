package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"time"

	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/internal/table/cell"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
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
		switch {
		case name == "--max-memory":
			err = usageError("--max-memory does not apply to --summaries, whose memory does not depend on the rows")
		case name != "--unpenalized" && reading.set.Lookup(given.Name) != nil:
			err = usageError(name + ` is settled when a summary is made; give it to "plsfit summarize"`)
		}
	})
	if err != nil {
		return err
	}
	return checkWithoutRows(r.options)
}

// checkWithoutRows refuses the options that a summary cannot serve.
func checkWithoutRows(o semipar.Options) error {
	switch {
	case o.Criterion == semipar.CV:
		return usageError("--criterion cv needs the rows, which a summary does not keep; use bic, hbic or ebic")
	case o.Robust:
		return usageError("--robust needs the rows, which a summary does not keep; leave it out")
	}
	return nil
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

	start, all, notes := time.Now(), new(summary.Accumulator), newProvenance()
	for k, path := range r.summaries {
		status.show(fmt.Sprintf("merging: %d of %d", k, len(r.summaries)))
		shard, err := loadSummary(ctx, path, std)
		if err != nil {
			return err
		}
		if err = all.Merge(shard); errors.Is(err, summary.ErrMismatch) {
			err = fmt.Errorf("%w; summarise every shard with the same flags, and settle a doubtful column with -x, --drop or --categorical", err)
		}
		if err != nil {
			return fmt.Errorf("cannot merge %s with %s: %w", path, listSome(r.summaries[:k]), err)
		}
		notes.add(path, shard.Remarks().Notes)
	}
	fit, err := r.fitSummary(ctx, all, notes, start, status)
	if err != nil {
		return err
	}
	return r.present(ctx, fit, std.out, status)
}

func loadSummary(ctx context.Context, path string, std streams) (*summary.Accumulator, error) {
	in, err := openInput(path, std)
	if err != nil {
		return nil, err
	}
	defer in.close()
	var a *summary.Accumulator
	err = in.read(ctx, func(file io.Reader) (err error) {
		if a, err = summary.Read(file); errors.Is(err, summary.ErrFormat) {
			err = fmt.Errorf(`%w; make it anew with "plsfit summarize"`, err)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return a, nil
}

// fitSummary fits a summary whose reading began at start.
func (r *fitRequest) fitSummary(ctx context.Context, a *summary.Accumulator, notes *provenance, start time.Time, status *statusLine) (*fitted, error) {
	read := time.Now()
	moments, err := a.Moments()
	if err != nil {
		return nil, err
	}
	header, remarks := a.Header(), a.Remarks()
	schema, smoothed := notes.schema(header, moments.Levels), 0
	if header.T.Name != "" {
		smoothed = 1
	}
	if err := r.checkSmoothing(smoothed); err != nil {
		return nil, err
	}
	if err := schema.Validate(); err != nil && r.modelFile != "" {
		return nil, fmt.Errorf("no model for predict can be made of this summary: %w", err)
	}
	unpenalized, err := designColumns(schema, r.spec.Unpenalized)
	if err != nil {
		return nil, err
	}
	fit := &fitted{names: moments.Names, dropped: int(min(remarks.Dropped, math.MaxInt)), warnings: notes.report(schema)}
	if remarks.Dropped > 0 {
		fit.warnings = append(fit.warnings, droppedWarning(remarks))
	}
	warn(status, fit.warnings)

	options := r.options
	options.PenaltyWeights, options.Progress = penaltyWeights(len(fit.names), unpenalized), status.showFitting
	status.show("fitting")
	err = await(ctx, func() (err error) {
		fit.model, err = semipar.FitSummary(ctx, a, options)
		return err
	})
	if err != nil {
		return nil, err
	}
	fit.finish(schema.Restrict, start, read)
	return fit, nil
}

// designColumns returns the columns of X that the named predictors make. Case
// matters only between names that differ in nothing else.
func designColumns(schema table.Schema, names []string) (design []int, err error) {
	for _, name := range names {
		var alike []table.Column
		var all []string
		for _, c := range schema.Columns {
			if c.Role != table.Predictor {
				continue
			}
			if all = append(all, c.Name); c.Name == cell.Tidy(name) {
				alike = []table.Column{c}
				break
			} else if cell.Key(c.Name) == cell.Key(name) {
				alike = append(alike, c)
			}
		}
		if len(alike) != 1 {
			return nil, usageError(fmt.Sprintf("--unpenalized: the summary has no predictor %.40q; it has %s", name, listSome(all)))
		}
		design = append(design, alike[0].Design...)
	}
	return slices.DeleteFunc(design, func(j int) bool { return j < 0 }), nil
}
