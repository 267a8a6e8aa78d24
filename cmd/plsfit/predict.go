package main

import (
	"context"
	"fmt"
	"io"

	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/semipar"
)

const predictHelp = `Predict from a saved model, as CSV with one row for each row of DATA, in order.

Usage:
  plsfit predict MODEL DATA [flags]

MODEL comes from "plsfit fit --out". DATA needs only the columns that the model
uses, in any order; - is standard input. The output's columns are prediction,
linear (Xβ) and smooth (g, or the intercept). They are empty for a row that
cannot be predicted.

Flags:
  --interval           add lower and upper, which bound a new response
  --level P            coverage of that interval; implies --interval (0.95)
  --keep COLS          copy columns of DATA, such as an ID, to the output
  -t COLS              the variables of g, if a Go program saved the model and
                       did not name them
  --threads N          cores to use (all)

` + dialectHelp + `
Example:
  plsfit fit examples/small.csv -y y -t t --out model.json
  plsfit predict model.json examples/small.csv --interval > predictions.csv
`

// A predictRequest is the command line of predict.
type predictRequest struct {
	model, data  string
	dialect      table.Dialect
	smooth, keep []string
	level        float64 // 0 for no intervals
}

func parsePredict(args []string) (*predictRequest, error) {
	r, interval := new(predictRequest), false
	f := newFlagSet("predict", predictHelp)
	f.toggle("--interval", &interval)
	f.value("--level", coverage(&r.level))
	f.value("--keep", nameList(&r.keep))
	f.value("-t", nameList(&r.smooth))
	f.threadsFlag()
	f.dialectFlags(&r.dialect)
	operands, err := f.parse(args)
	switch {
	case err != nil:
		return nil, err
	case len(operands) != 2:
		return nil, f.misuse(fmt.Sprintf("expected MODEL and DATA but got %q", operands))
	case operands[0] == "-" && operands[1] == "-":
		return nil, f.misuse("MODEL and DATA cannot both be standard input")
	}
	r.model, r.data = operands[0], operands[1]
	if interval && r.level == 0 {
		r.level = defaultLevel
	}
	return r, nil
}

func (r *predictRequest) schema(m *semipar.Model) (table.Schema, error) {
	switch {
	case m.Source.Format == "" && len(m.Source.Columns) == 0:
		return plainSchema(m, r.smooth)
	case len(r.smooth) > 0:
		return table.Schema{}, usageError("the model names its own columns, so -t is not needed")
	}
	return savedSchema(m)
}

func runPredict(ctx context.Context, args []string, std streams) error {
	r, err := parsePredict(args)
	if err != nil {
		return err
	}
	model, err := loadModel(ctx, r.model, std)
	if err != nil {
		return err
	}
	schema, err := r.schema(model)
	if err != nil {
		return fmt.Errorf("%s: %w", r.model, err)
	}
	in, err := openInput(r.data, std)
	if err != nil {
		return err
	}
	defer in.close()
	status := newStatusLine(std.err)
	defer status.close()
	if !isTerminal(std.out) {
		status.showReading(in)
	}

	w := &predictionWriter{model: model, level: r.level, kept: r.keep, out: std.out}
	var replay *table.Replay
	var failure error // that is no fault of the input
	err = in.read(ctx, func(file io.Reader) (err error) {
		if replay, err = table.NewReplay(file, schema, r.dialect, r.keep...); err != nil {
			return err
		}
		err = replay.Each(ctx, func(rows *table.Rows) error {
			failure = w.write(ctx, rows)
			return failure
		})
		if failure != nil {
			return nil
		}
		return err
	})
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil && w.rows > 0:
		return fmt.Errorf("%w; the output stops after row %d", err, w.rows)
	case err != nil:
		return err
	case failure != nil:
		return failure
	}
	warn(status, append(replay.Warnings(), w.warnings(schema)...))
	return w.writeHeader()
}
