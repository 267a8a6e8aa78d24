package main

import (
	"context"
	"io"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/report"
	"github.com/plsfit/plsfit/semipar/table"
)

const scoreHelp = `Measure how well a saved model predicts a file, beside a constant.

Usage:
  plsfit score MODEL DATA [flags]

MODEL comes from "plsfit fit --out". DATA needs the response, spelled as it was in
training, and the columns that the model uses; - is standard input. Its weights,
exposure and trials are heeded. Columns that have drifted are named.

Flags:
  --level P            of the prediction intervals whose coverage is counted (0.95)
  --json               print JSON instead of the table
  -y COL               the response, if it has another name than in training
  --weights COL        likewise, or for a model that had no weights
  -t COLS              the variables of g, if a Go program saved the model and
                       did not name them
  --threads N          cores to use (all)

` + dialectHelp + `
Example:
  plsfit fit examples/small.csv -y y -t t --out model.json
  plsfit score model.json examples/small.csv
`

func runScore(ctx context.Context, args []string, std streams) error {
	var options table.ScoreOptions
	var asJSON bool
	f := newFlagSet("score", scoreHelp)
	f.toggle("--json", &asJSON)
	f.value("-y", oneName(&options.Response))
	f.value("--weights", oneName(&options.Weights))
	operands, err := f.parseNewRows(args, &options.PredictOptions)
	if err != nil {
		return err
	}
	var scores *table.Scores
	err = withNewRows(ctx, operands, std, func(model *semipar.Model, in io.Reader, messages table.Messages) (err error) {
		options.Messages = messages
		scores, err = table.Score(ctx, in, model, options)
		return err
	})
	switch {
	case err != nil:
		return err
	case asJSON:
		return report.ScoresJSON(std.out, scores)
	}
	return report.ScoresText(std.out, scores)
}
