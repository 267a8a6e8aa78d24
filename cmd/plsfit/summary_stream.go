package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime/debug"
	"time"

	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/semipar/summary"
)

// fitWithinBudget fits the input in memory or, if that would pass the budget,
// reads it again to fit its summary.
func (r *fitRequest) fitWithinBudget(ctx context.Context, in *input, status *statusLine) (*fitted, error) {
	start, again := time.Now(), rereader(in)
	fit, err := r.fitInMemory(ctx, in, status)
	var tooLarge *table.MemoryError
	if !errors.As(err, &tooLarge) {
		return fit, err
	}
	// Both errors are about the data's size, so neither is wrapped as a fault of usage.
	refuse := func(why error) error { return fmt.Errorf("%v. Nor can it be streamed: %v", err, why) }
	if why := cmp.Or(checkOnePass(r.spec), checkWithoutRows(r.options)); why != nil {
		return nil, refuse(why)
	}
	if again == nil {
		return nil, refuse(errors.New(`a pipe cannot be read twice; pipe it to "plsfit summarize -", and then run "plsfit fit --summaries"`))
	}

	debug.FreeOSMemory()
	notice := fmt.Sprintf("%s is over the memory budget, so it is streamed and fitted from its summary; raise --max-memory to fit the rows", in.name)
	s := summarizer{spec: r.spec, admit: func(schema table.Schema) error {
		if err := checkSummaryFits(schema, tooLarge.Budget); err != nil {
			return err
		}
		warn(status, []string{notice})
		return nil
	}}
	var a *summary.Accumulator
	why := await(ctx, func() (err error) {
		a, _, err = s.read(ctx, again, status)
		return err
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if why != nil {
		return nil, refuse(why)
	}
	notes := newProvenance()
	notes.add(in.name, a.Remarks().Notes)
	if fit, err = r.fitSummary(ctx, a, notes, start, status); err == nil {
		fit.warnings = append([]string{notice}, fit.warnings...)
	}
	return fit, err
}

// rereader returns a second reader of all that is left of the input, or nil
// unless that is a regular file.
func rereader(in *input) io.Reader {
	file, _ := in.Reader.(*os.File)
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	at, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	return io.NewSectionReader(file, at, math.MaxInt64-at)
}

// checkSummaryFits refuses columns so many that their summary and its fit would
// pass the budget too. A small summary is allowed under any budget.
func checkSummaryFits(schema table.Schema, budget int64) error {
	const small, points = 64 << 20, 8192
	schema.Arrange()
	columns, _ := schema.Design()
	// Up to six matrices of each shape are held at once.
	if q := float64(len(columns) + 1); 6*8*q*(q+points) > float64(max(budget, small)) {
		return fmt.Errorf("with %d predictors the data are too wide for a summary to keep within the budget", len(columns))
	}
	return nil
}
