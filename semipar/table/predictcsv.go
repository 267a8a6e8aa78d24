package table

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// WritePredictions is [Predict] in constant memory. It writes CSV, with the columns
// prediction, linear and smooth, then lower and upper if there is a Level, and then
// those to Keep. The numbers are empty for a row that cannot be predicted.
func WritePredictions(
	ctx context.Context, w io.Writer, r io.Reader, m *semipar.Model, opts PredictOptions,
) ([]semipar.Notice, error) {
	own := []string{"prediction", "linear", "smooth", "lower", "upper"}
	if opts.Level == 0 {
		own = own[:3]
	}
	header := []byte(strings.Join(own, ","))
	for _, name := range opts.Keep {
		if slices.Contains(own, name) {
			name = "input_" + name
		}
		header = appendKept(append(header, ','), name)
	}
	header = append(header, '\n')

	// The header waits for the first rows, so that a file that is refused leaves no output.
	out := display.RowWriter{Writer: w}
	written := 0
	notices, err := predictEach(ctx, r, m, opts, func(predictions []semipar.Prediction, kept [][]string) error {
		if written == 0 {
			if _, err := w.Write(header); err != nil {
				return err
			}
		}
		const taskRows = 512
		err := out.WriteRows(len(predictions), taskRows, func(text []byte, i int) []byte {
			p := predictions[i]
			for _, v := range []float64{p.Value, p.Linear, p.Smooth, p.Lower, p.Upper}[:len(own)] {
				if p.Err == nil {
					text = strconv.AppendFloat(text, v, 'g', -1, 64)
				}
				text = append(text, ',')
			}
			for _, column := range kept {
				text = append(appendKept(text, column[i]), ',')
			}
			return append(text[:len(text)-1], '\n')
		})
		if err == nil {
			written += len(predictions)
		}
		return err
	})
	if err != nil && written > 0 {
		err = fmt.Errorf("%w; the output stops after row %d", err, written)
	} else if err == nil && written == 0 {
		_, err = w.Write(header)
	}
	return notices, err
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
