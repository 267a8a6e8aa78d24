package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"io"
	"strings"

	"github.com/plsfit/plsfit/internal/report"
	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/semipar"
)

// A fitted is a model, with what is known of its input.
type fitted struct {
	model *semipar.Model // with its Source filled in
	names []string       // of all the columns of X
	rows  *semipar.Data  // nil if they were not kept

	dropped    int      // rows that lacked a value
	weightless int      // rows of weight zero
	warnings   []string // about the input; they have been shown
	seconds    seconds
}

// columns returns the input's columns of a role, in the model's order.
func (f *fitted) columns(role table.Role) (columns []semipar.SourceColumn) {
	for _, c := range f.model.Source.Columns {
		if c.Role == string(role) {
			columns = append(columns, c)
		}
	}
	return columns
}

func (f *fitted) columnNames(role table.Role) (names []string) {
	for _, c := range f.columns(role) {
		names = append(names, c.Name)
	}
	return names
}

func (f *fitted) response() string { return append(f.columnNames(table.Response), "label")[0] }

// present writes the files that were asked for, and prints the result. A failure of
// one does not stop the others. The files come first, because a closed pipe on
// standard output ends the process.
func (r *fitRequest) present(ctx context.Context, fit *fitted, stdout io.Writer, status *statusLine) error {
	warn(status, fit.model.Warnings)
	result := newFitResult(r, fit)
	facts := r.facts(fit, result)

	var failures []string
	for _, output := range []struct {
		path  string
		write func(io.Writer) error
	}{
		{r.modelFile, fit.model.Save},
		{r.pathFile, func(w io.Writer) error { return writePath(w, fit.model.Path, fit.names) }},
		{r.reportFile, func(w io.Writer) error {
			page, err := newPage(ctx, fit, result, facts)
			if err != nil {
				return err
			}
			return report.Write(w, page)
		}},
	} {
		if output.path == "" {
			continue
		}
		status.show("writing " + output.path)
		if err := composeFile(ctx, output.path, output.write); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			failures = append(failures, err.Error())
		}
	}
	status.close()

	var err error
	if r.json {
		err = result.writeJSON(stdout)
	} else {
		err = writeTable(stdout, fit, result, facts)
	}
	if err != nil {
		failures = append(failures, err.Error())
	}
	switch {
	case len(failures) > 0:
		return errors.New(strings.Join(failures, "; "))
	case !fit.model.Converged:
		return errNotConverged
	}
	return nil
}

// composeFile is writeFile for slow work. It touches no file until write is done,
// so an interrupt need not wait for it.
func composeFile(ctx context.Context, path string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := await(ctx, func() error { return write(&content) }); err != nil {
		return writeError(path, err)
	}
	return writeFile(path, func(w io.Writer) error {
		_, err := content.WriteTo(w)
		return errors.Join(err, ctx.Err())
	})
}

// writePath writes every non-zero along the path as CSV.
func writePath(w io.Writer, path []semipar.PathPoint, names []string) error {
	records := [][]string{{"lambda", "name", "estimate"}}
	for _, point := range path {
		lambda := exact(point.Lambda)
		for k, j := range point.Index {
			records = append(records, []string{lambda, csvText(names[j]), exact(point.Coef[k])})
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}
