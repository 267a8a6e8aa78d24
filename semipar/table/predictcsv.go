package table

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/display"
	"github.com/plsfit/plsfit/internal/parallel"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// WritePredictions is [Predict] in constant memory. It writes CSV, with the columns
// prediction, linear and smooth, then lower and upper if there is a Level, and then
// those to Keep. The numbers are empty for a row that cannot be predicted.
func WritePredictions(ctx context.Context, w io.Writer, r io.Reader, m *semipar.Model, opts PredictOptions) ([]semipar.Notice, error) {
	out := &predictionWriter{level: opts.Level, kept: opts.Keep, out: w}
	notices, err := predictEach(ctx, r, m, opts, out.write)
	switch {
	case err != nil && out.rows > 0:
		return nil, fmt.Errorf("%w; the output stops after row %d", err, out.rows)
	case err != nil:
		return nil, err
	}
	return notices, out.writeHeader()
}

type predictionWriter struct {
	level float64  // 0 for no intervals
	kept  []string // the names of the columns that are copied
	out   io.Writer

	started bool
	rows    int
	texts   [][]byte // one for each task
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

func (w *predictionWriter) write(predictions []semipar.Prediction, kept [][]string) error {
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
				if p.Err == nil {
					text = strconv.AppendFloat(text, v, 'g', -1, 64)
				}
				text = append(text, ',')
			}
			for _, column := range kept {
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
	w.rows += len(predictions)
	return nil
}

// appendKept appends a user's cell. A negative number is no formula, and stays a number.
func appendKept(text []byte, s string) []byte {
	if _, number := cell.Plain([]byte(s)); !number || !strings.HasPrefix(s, "-") {
		s = display.CSV(s)
	}
	// A spreadsheet that splits at semicolons could find a formula after one.
	if strings.ContainsAny(s, `,";`) {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return append(text, s...)
}
