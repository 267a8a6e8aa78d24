package main

import (
	"context"
	"io"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/report"
	"github.com/plsfit/plsfit/semipar/table"
)

const showHelp = `Print what a saved model holds, as "plsfit fit" did.

Usage:
  plsfit show MODEL [flags]

MODEL comes from "plsfit fit --out", of this release or any earlier one; - is
standard input. What the file does not keep, such as the path of λ, is left out.

Flags:
  --level P            coverage of the intervals (0.95)
  --json               print JSON instead of the table
  --report FILE        write one self-contained HTML page, with plots

Example:
  plsfit fit examples/small.csv -y y -t t --out model.json
  plsfit show model.json --report report.html
`

func runShow(ctx context.Context, args []string, std streams) error {
	var options report.Options
	var asJSON bool
	var page string
	f := newFlagSet("show", showHelp)
	f.value("--level", coverage(&options.Level))
	f.toggle("--json", &asJSON)
	f.value("--report", fileName(&page))
	path, err := f.parseOne(args, "MODEL")
	if err != nil {
		return err
	}
	in, err := openInput(path, std)
	if err != nil {
		return err
	}
	defer in.close()
	std.in = in.Reader
	if err := checkOutputs(std, page); err != nil {
		return err
	}
	model, err := load(ctx, path, std, semipar.Load)
	if err != nil {
		return err
	}
	status := newStatusLine(std.err)
	for _, n := range model.Notices {
		status.warn(n)
	}
	status.close()
	result := &table.Result{Model: model, Aliases: aliases}
	if page != "" {
		err := std.composeFile(ctx, page, func(w io.Writer) error { return report.HTML(ctx, w, result, options) })
		if err != nil {
			return err
		}
	}
	if asJSON {
		return report.JSON(std.out, result, options)
	}
	return report.Text(std.out, result, options)
}
