package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

const predictHelp = `Predict from a saved model, as CSV with one row for each row of DATA, in order.

Usage:
  plsfit predict MODEL DATA [flags]

MODEL comes from "plsfit fit --out". DATA needs only the columns that the model
uses, in any order; - is standard input. The output's columns are prediction,
linear (Xβ) and smooth (g, or the intercept). They are empty for a row that
cannot be predicted. Under a link, prediction is the probability or the mean,
and the other two are on the scale of the link.

Flags:
  --interval           add lower and upper, which bound a new response, or else
                       that probability or mean
  --level P            coverage of that interval; implies --interval (0.95)
  --explain            add baseline, and part:NAME for each column or pair; they
                       add up to linear plus smooth
  --keep COLS          copy columns of DATA, such as an ID, to the output
  -t COLS              the variables of g, if a Go program saved the model and
                       did not name them
  --threads N          cores to use (all)

` + dialectHelp + `
Example:
  plsfit fit examples/small.csv -y y -t t --out model.json
  plsfit predict model.json examples/small.csv --interval > predictions.csv
`

func runPredict(ctx context.Context, args []string, std streams) error {
	var options table.PredictOptions
	var interval bool
	f := newFlagSet("predict", predictHelp)
	f.toggle("--interval", &interval)
	f.toggle("--explain", &options.Explain)
	f.value("--keep", nameList(&options.Keep))
	operands, err := f.parseNewRows(args, &options)
	if err != nil {
		return err
	}
	if interval && options.Level == 0 {
		options.Level = 0.95
	}
	return withNewRows(ctx, operands, std, func(model *semipar.Model, in io.Reader, messages table.Messages) error {
		options.Messages = messages
		_, err := table.WritePredictions(ctx, std.out, in, model, options)
		return err
	})
}

// parseNewRows adds the flags that predict and score share, and returns MODEL and DATA.
func (f *flagSet) parseNewRows(args []string, options *table.PredictOptions) ([]string, error) {
	f.value("--level", coverage(&options.Level))
	f.value("-t", nameList(&options.Smooth))
	f.threadsFlag()
	f.dialectFlags(&options.Dialect)
	operands, err := f.parse(args)
	switch {
	case err != nil:
		return nil, err
	case len(operands) != 2:
		return nil, f.misuse(fmt.Sprintf("expected MODEL and DATA but got %q", operands))
	case operands[0] == "-" && operands[1] == "-":
		return nil, f.misuse("MODEL and DATA cannot both be standard input")
	}
	return operands, nil
}

// withNewRows loads MODEL, opens DATA, and calls use on them.
func withNewRows(
	ctx context.Context, operands []string, std streams, use func(*semipar.Model, io.Reader, table.Messages) error,
) error {
	model, err := load(ctx, operands[0], std, semipar.Load)
	if errors.Is(err, semipar.ErrFormat) {
		err = fmt.Errorf(`%w; MODEL comes before DATA, and is written by "plsfit fit --out"`, err)
	}
	if err != nil {
		return err
	}
	in, err := openInput(operands[1], std)
	if err != nil {
		return err
	}
	defer in.close()
	status := newStatusLine(std.err)
	defer status.close()
	if !isTerminal(std.out) {
		status.showReading(in)
	}
	err = await(ctx, func() error { return use(model, in.Reader, status.messages(in.name)) })
	if errors.Is(err, semipar.ErrFormat) {
		err = fmt.Errorf("%s: %w", operands[0], err)
	}
	return err
}
