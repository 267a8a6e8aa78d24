package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/plsfit/plsfit/internal/parallel"
	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/internal/table/cell"
	"github.com/plsfit/plsfit/semipar"
)

// A predictionWriter writes a model's predictions as CSV, and counts the doubtful ones.
type predictionWriter struct {
	model *semipar.Model
	level float64  // 0 for no intervals
	kept  []string // the names of the columns that are copied
	out   io.Writer

	started bool
	texts   [][]byte // one for each task

	rows, outside, unseen, overflowed int
}

// numberColumns returns the names of the columns before the kept ones.
func (w *predictionWriter) numberColumns() []string {
	if w.level == 0 {
		return []string{"prediction", "linear", "smooth"}
	}
	return []string{"prediction", "linear", "smooth", "lower", "upper"}
}

// writeHeader does nothing the second time.
func (w *predictionWriter) writeHeader() error {
	if w.started {
		return nil
	}
	w.started = true
	own := w.numberColumns()
	header := []byte(strings.Join(own, ","))
	for _, name := range w.kept {
		if slices.Contains(own, name) {
			name = "input_" + name
		}
		header = appendKept(append(header, ','), name)
	}
	_, err := w.out.Write(append(header, '\n'))
	return err
}

func (w *predictionWriter) write(ctx context.Context, rows *table.Rows) error {
	data := semipar.Data{X: rows.X, T: rows.T, Groups: rows.Groups}
	predictions, err := w.model.Predict(ctx, data, semipar.PredictOptions{Level: w.level, TermsOnly: true})
	if err != nil {
		return err
	}
	const taskRows = 512
	tasks := (len(predictions) + taskRows - 1) / taskRows
	for len(w.texts) < tasks {
		w.texts = append(w.texts, nil)
	}
	numbers := len(w.numberColumns())
	parallel.Ranges(len(predictions), taskRows, func(lo, hi int) {
		text := w.texts[lo/taskRows][:0]
		for i := lo; i < hi; i++ {
			p := predictions[i]
			for _, v := range []float64{p.Value, p.Linear, p.Smooth, p.Lower, p.Upper}[:numbers] {
				if rows.Usable[i] && p.Err == nil {
					text = strconv.AppendFloat(text, v, 'g', -1, 64)
				}
				text = append(text, ',')
			}
			for _, column := range rows.Kept {
				text = append(appendKept(text, column[i]), ',')
			}
			text[len(text)-1] = '\n'
		}
		w.texts[lo/taskRows] = text
	})

	if err := w.writeHeader(); err != nil {
		return err
	}
	for _, text := range w.texts[:tasks] {
		if _, err := w.out.Write(text); err != nil {
			return err
		}
	}
	w.count(predictions, rows.Usable)
	return nil
}

// appendKept appends a user's cell. A negative number is no formula, and stays a number.
func appendKept(text []byte, s string) []byte {
	if _, number := cell.Plain([]byte(s)); !number || !strings.HasPrefix(s, "-") {
		s = csvText(s)
	}
	// A spreadsheet that splits at semicolons could find a formula after one.
	if strings.ContainsAny(s, `,";`) {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return append(text, s...)
}

func (w *predictionWriter) count(predictions []semipar.Prediction, usable []bool) {
	w.rows += len(predictions)
	for i, p := range predictions {
		switch {
		case !usable[i]: // The reader counts these.
		case errors.Is(p.Err, semipar.ErrUnseenGroup):
			w.unseen++
		case p.Err != nil:
			w.overflowed++
		case p.Outside:
			w.outside++
		}
	}
}

func (w *predictionWriter) warnings(schema table.Schema) (warnings []string) {
	var ranges []string
	for _, c := range schema.Columns {
		if k := len(ranges); c.Role == table.Smooth {
			ranges = append(ranges, fmt.Sprintf("%s %s to %s", c.Name, formatT(c, w.model.TMin[k]), formatT(c, w.model.TMax[k])))
		}
		if c.Role == table.Weight && w.level != 0 {
			warnings = append(warnings, fmt.Sprintf("the intervals are for rows of the mean training weight; column %.60q is not read", c.Name))
		}
	}
	add := func(rows int, what string) {
		if rows > 0 {
			warnings = append(warnings, fmt.Sprintf("%d of %d rows %s", rows, w.rows, what))
		}
	}
	add(w.unseen, "cannot be predicted, because the model has not seen their combination of groups")
	add(w.overflowed, "cannot be predicted, because their values are too large")
	add(w.outside, "lie outside the training range ("+strings.Join(ranges, ", ")+"), where g is a guess")
	if !w.model.Converged {
		warnings = append(warnings, "the model's fit did not converge, so its predictions are approximate")
	}
	return warnings
}

// formatT writes a value of a variable of g for a person.
func formatT(c table.Column, v float64) string {
	if c.Kind != table.Date {
		return fmt.Sprintf("%.10g", v)
	}
	const secondsPerDay = 24 * 60 * 60
	when := time.Unix(int64(math.Round(v*secondsPerDay)), 0).UTC()
	if c.Unit == cell.Clock {
		return when.Format(time.TimeOnly)
	}
	return strings.TrimSuffix(when.Format(time.DateTime), " 00:00:00")
}
