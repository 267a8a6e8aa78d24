package table

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// WritePredictions is [Predict] in constant memory. It writes CSV, with the columns prediction, linear and smooth.
// Then come lower and upper if there is a Level, the expected successes if the file has the model's trials,
// baseline and part:NAME if it is to Explain, and those to Keep. The numbers are empty for a row that cannot be predicted.
func WritePredictions(
	ctx context.Context, w io.Writer, in io.Reader, m *semipar.Model, opts PredictOptions,
) ([]semipar.Notice, error) {
	r, err := opts.open(in, m)
	if err != nil {
		return nil, err
	}
	header, baseline := r.header(), m.Baseline()

	// The header waits for the first rows, so that a file that is refused leaves no output.
	out := display.RowWriter{Writer: w}
	written := 0
	err = r.predictEach(ctx, func(rows *newRows) error {
		if written == 0 {
			if _, err := w.Write(header); err != nil {
				return err
			}
		}
		const taskRows = 512
		err := out.WriteRows(len(rows.predictions), taskRows, func(text []byte, i int) []byte {
			return rows.appendRow(text, i, opts.Level != 0, baseline)
		})
		if err == nil {
			written += len(rows.predictions)
		}
		return err
	})
	switch {
	case err != nil && written > 0:
		return nil, fmt.Errorf("%w; the output stops after row %d", err, written)
	case err != nil:
		return nil, err
	case written == 0:
		_, err = w.Write(header)
	}
	opts.notify(r.notices...)
	return r.notices, err
}

func (r *predictReader) header() []byte {
	own := []string{"prediction", "linear", "smooth"}
	if r.opts.Level != 0 {
		own = append(own, "lower", "upper")
	}
	if r.withRole(semipar.RoleTrials) != nil {
		own = append(own, "successes")
	}
	if r.opts.Explain {
		own = append(own, "baseline")
		for _, part := range r.model.Parts() {
			own = append(own, "part:"+part.Name())
		}
	}
	var header []byte
	for _, name := range own {
		header = append(appendKept(header, name), ',')
	}
	for _, name := range r.opts.Keep {
		if slices.Contains(own, name) {
			name = "input_" + name
		}
		header = append(appendKept(header, name), ',')
	}
	return append(header[:len(header)-1], '\n')
}

func (rows *newRows) appendRow(text []byte, i int, hasInterval bool, baseline float64) []byte {
	p := &rows.predictions[i]
	add := func(values ...float64) {
		for _, v := range values {
			if p.Err == nil && !math.IsNaN(v) {
				text = strconv.AppendFloat(text, v, 'g', -1, 64)
			}
			text = append(text, ',')
		}
	}
	add(p.Value, p.Linear, p.Smooth)
	if hasInterval {
		add(p.Lower, p.Upper)
	}
	if rows.trials != nil {
		add(rows.trials[i] * p.Value)
	}
	if rows.parts != nil {
		add(baseline)
		add(rows.parts[i]...)
	}
	for _, column := range rows.kept {
		text = append(appendKept(text, column[i]), ',')
	}
	return append(text[:len(text)-1], '\n')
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
