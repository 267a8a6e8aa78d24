package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/semipar"
)

// ErrMissing is the [semipar.Prediction.Err] of a row that lacks a value.
var ErrMissing = errors.New("a value is missing")

// PredictOptions control [Predict], [WritePredictions] and a [Scorer].
type PredictOptions struct {
	// Dialect describes the new file. Decimal marks and date orders that it leaves
	// empty are those of the training file.
	Dialect
	Messages
	// Level, such as 0.95, is the coverage of the prediction intervals. Zero gives none.
	Level float64
	// Explain has WritePredictions add the model's Baseline and each of its Parts.
	Explain bool
	// Keep names columns of delimited text, such as an ID, for WritePredictions to copy.
	Keep []string
	// Smooth names the columns of T, in order, for a model that has no Source. Its
	// predictors are then the numeric columns that its terms name.
	Smooth []string
}

// Predict returns a prediction for each row of a file, in order. Columns are found
// by name, and only those that the model uses are needed. The notices count the rows
// that cannot be predicted, or only doubtfully. A level that training lacked gets its
// column's mean effect over the training rows, and a wider interval.
func Predict(
	ctx context.Context, in io.Reader, m *semipar.Model, opts PredictOptions,
) (all []semipar.Prediction, notices []semipar.Notice, err error) {
	r, err := opts.open(in, m)
	if err != nil {
		return nil, nil, err
	}
	err = r.predictEach(ctx, func(rows *newRows) error {
		all = append(all, rows.predictions...)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	opts.notify(r.notices...)
	return all, r.notices, nil
}

// sourceOf checks the options, and returns how to read new rows for a model.
func (opts PredictOptions) sourceOf(m *semipar.Model) (semipar.Source, error) {
	if m == nil {
		return semipar.Source{}, specError("the model is nil")
	}
	source, err := modelSource(m, opts)
	return source, cmp.Or(opts.check(opts.Messages), err)
}

// open returns the reader of a file to predict.
func (opts PredictOptions) open(in io.Reader, m *semipar.Model) (*predictReader, error) {
	source, err := opts.sourceOf(m)
	if err != nil {
		return nil, err
	}
	r, err := newPredictReader(in, source, m, opts, false)
	if err != nil {
		return nil, opts.explain(err)
	}
	return r, nil
}

// predictEach is each with the rows' predictions. It then completes the notices.
func (r *predictReader) predictEach(ctx context.Context, use func(*newRows) error) error {
	counts := predictionCounts{exceeded: make([]bool, len(r.model.TMin))}
	adjuster := newAdjuster(r.model, r.opts.Level)
	var failure error // that is no fault of the file
	err := r.each(ctx, func(rows *newRows) error {
		if failure = r.reword(r.predict(ctx, rows, adjuster)); failure != nil {
			return failure
		}
		counts.add(rows.predictions, rows, r.model)
		failure = use(rows)
		return failure
	})
	if err != nil {
		return cmp.Or(failure, r.explain(err))
	}
	r.warnOfRows()
	r.warnOfPredictions(counts)
	return nil
}

func (r *predictReader) predict(ctx context.Context, rows *newRows, adjuster adjuster) (err error) {
	opts := semipar.PredictOptions{Level: r.opts.Level, TermsOnly: true, NoiseOnly: r.scores}
	if r.opts.Explain {
		rows.predictions, rows.parts, err = r.model.Explain(ctx, rows.Data, opts)
	} else {
		rows.predictions, err = r.model.Predict(ctx, rows.Data, opts)
	}
	for i := range rows.predictions {
		var parts []float64
		if rows.parts != nil {
			parts = rows.parts[i]
		}
		adjuster.adjust(&rows.predictions[i], parts, rows.variances[i], rows.unexposed[i])
	}
	return err
}

// predictionCounts counts the rows that the reader could use, but the model could not, or not well.
type predictionCounts struct {
	outside, wild, gap, unseen, overflowed int
	exceeded                               []bool // for each place in a point of T, whether some row lay beyond its range
}

// checkRange marks the rows that lie beyond the range of g, and notes in which variables.
func (c *predictionCounts) checkRange(rows *newRows, m *semipar.Model) (outside []bool) {
	outside = make([]bool, len(rows.faults))
	used := m.Used()
	for place := range m.TMin {
		var values []float64
		if place < len(m.Periods) && m.Periods[place] > 0 { // which has no ends
			continue
		}
		if place < len(rows.T) {
			values = rows.T[place]
		} else {
			j, _ := slices.BinarySearch(used, m.Curved[place-len(rows.T)].Column)
			values = design.Dense(rows.X, j)
		}
		for i, v := range values {
			if rows.faults[i] == nil && (v < m.TMin[place] || v > m.TMax[place]) {
				outside[i] = true
				c.exceeded[place] = true
			}
		}
	}
	return outside
}

// add counts predictions, and replaces those of the rows that have faults.
func (c *predictionCounts) add(predictions []semipar.Prediction, rows *newRows, m *semipar.Model) {
	var outside []bool
	if slices.ContainsFunc(predictions, func(p semipar.Prediction) bool { return p.Outside }) {
		outside = c.checkRange(rows, m)
	}
	for i, p := range predictions {
		switch {
		case rows.faults[i] != nil:
			predictions[i] = semipar.Prediction{Err: rows.faults[i]}
		case errors.Is(p.Err, semipar.ErrUnseenGroup):
			c.unseen++
		case p.Err != nil:
			c.overflowed++
		case p.Outside && outside[i]:
			c.outside++
		case p.Outside:
			c.wild++
		case p.Gap:
			c.gap++
		}
	}
}

func (r *predictReader) warnOfPredictions(counts predictionCounts) {
	m, source := r.model, r.source
	variables := slices.DeleteFunc(slices.Clone(source.Columns), func(c semipar.SourceColumn) bool {
		return c.Role != semipar.RoleT
	})
	for _, curved := range m.Curved {
		c := semipar.SourceColumn{Name: curved.Name}
		if described := findPredictor(source.Columns, curved.Name); described != nil {
			c = *described
		}
		variables = append(variables, c)
	}
	var ranges, exceeded, smoothed []string
	for k, c := range variables {
		smoothed = append(smoothed, c.Name)
		if counts.exceeded[k] {
			ranges = append(ranges, fmt.Sprintf("%s %s to %s", c.Name, formatT(c, m.TMin[k]), formatT(c, m.TMax[k])))
			exceeded = append(exceeded, c.Name)
		}
	}
	for _, c := range source.Columns {
		if c.Role == semipar.RoleWeight && r.opts.Level != 0 && !r.scores {
			r.warn(NoticePrediction, fmt.Sprintf("the intervals are for rows of the mean training weight; "+
				"column %.60q is not read", c.Name), c.Name)
		}
	}
	count := func(kind semipar.NoticeKind, rows int, what string, columns ...string) {
		if rows > 0 {
			r.warn(kind, fmt.Sprintf("%d of %d rows %s", rows, r.rows, what), columns...)
		}
	}
	count(NoticeNoPrediction, counts.unseen,
		"cannot be predicted, because the model has not seen their combination of groups")
	count(NoticeNoPrediction, counts.overflowed, "cannot be predicted, because their values are too large")
	count(NoticePrediction, counts.outside,
		"lie outside the training range ("+display.List(ranges)+"), where g is a guess", exceeded...)
	count(NoticePrediction, counts.wild, "have a predictor so far outside its training range that the nearer end "+
		"of that range was used")
	count(NoticePrediction, counts.gap, "lie in a gap, with no training row within the bandwidth: "+
		"g is that of the nearest rows, and any interval is too narrow", smoothed...)
	if !m.Converged {
		r.warn(semipar.NoticeNotConverged, "the model's fit did not converge, so its predictions are approximate")
	}
}

// formatT writes a value of a variable of g for a person.
func formatT(c semipar.SourceColumn, v float64) string {
	if c.Kind != semipar.KindDate {
		return fmt.Sprintf("%.10g", v)
	}
	const secondsPerDay = 24 * 60 * 60
	when := time.Unix(int64(math.Round(v*secondsPerDay)), 0).UTC()
	if c.Unit == cell.Clock {
		return when.Format(time.TimeOnly)
	}
	return strings.TrimSuffix(when.Format(time.DateTime), " 00:00:00")
}
