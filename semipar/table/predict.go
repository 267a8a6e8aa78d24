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
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/semipar"
)

// ErrMissing is the [semipar.Prediction.Err] of a row that lacks a value.
var ErrMissing = errors.New("a value is missing")

// PredictOptions control [Predict] and [WritePredictions].
type PredictOptions struct {
	// Dialect describes the new file. Decimal marks and date orders that it leaves
	// empty are those of the training file.
	Dialect
	Messages
	// Level, such as 0.95, is the coverage of the prediction intervals. Zero gives none.
	Level float64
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
	ctx context.Context, r io.Reader, m *semipar.Model, opts PredictOptions,
) (all []semipar.Prediction, notices []semipar.Notice, err error) {
	notices, err = predictEach(ctx, r, m, opts, func(predictions []semipar.Prediction, _ [][]string) error {
		all = append(all, predictions...)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	return all, notices, nil
}

// predictEach calls use on the predictions of some rows at a time, and their kept cells.
func predictEach(
	ctx context.Context, in io.Reader, m *semipar.Model, opts PredictOptions,
	use func([]semipar.Prediction, [][]string) error,
) ([]semipar.Notice, error) {
	if m == nil {
		return nil, specError("the model is nil")
	}
	source, err := modelSource(m, opts)
	err = cmp.Or(opts.check(opts.Messages), err)
	if err != nil {
		return nil, err
	}
	r, err := newPredictReader(in, source, m, opts)
	if err != nil {
		return nil, opts.explain(err)
	}
	counts := predictionCounts{exceeded: make([]bool, len(m.TMin))}
	var failure error // that is no fault of the file
	err = r.each(ctx, func(rows *newRows) error {
		predictions, err := m.Predict(ctx, rows.Data, semipar.PredictOptions{Level: opts.Level, TermsOnly: true})
		if err != nil {
			failure = opts.reword(err)
			return failure
		}
		widen(predictions, rows.variances, m, opts.Level)
		rows.predictUnexposed(predictions, family.Of(m.Family))
		counts.add(predictions, rows, m)
		failure = use(predictions, rows.kept)
		return failure
	})
	if err != nil {
		return nil, cmp.Or(failure, opts.explain(err))
	}
	r.warnOfRows()
	r.warnOfPredictions(m, source, counts, opts.Level)
	opts.notify(r.notices...)
	return r.notices, nil
}

// widen adds variances to those behind the intervals. The interval of a row whose level
// is not known thus allows for how much the levels differ.
func widen(predictions []semipar.Prediction, variances []float64, m *semipar.Model, level float64) {
	if level == 0 || slices.Max(variances) == 0 {
		return
	}
	quantile := infer.StudentQuantile(level, m.ResidualDF)
	link := family.Of(m.Family).Link
	for i, variance := range variances {
		if p := &predictions[i]; variance > 0 && p.Err == nil {
			eta := p.Linear + p.Smooth
			if m.Calibrated() { // whose intervals are not symmetric
				middle := p.Lower/2 + p.Upper/2
				half := math.Hypot(p.Upper-middle, quantile*math.Sqrt(variance))
				if p.Lower != 0 { // which would be the response's own bound
					p.Lower = middle - half
				}
				p.Upper = middle + half
				continue
			}
			half := math.Hypot(min(link.Eta(p.Upper)-eta, eta-link.Eta(p.Lower)), quantile*math.Sqrt(variance))
			p.Lower, p.Upper = link.Mean(eta-half), link.Mean(eta+half)
		}
	}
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

func (r *predictReader) warnOfPredictions(m *semipar.Model, source semipar.Source, counts predictionCounts, level float64) {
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
		if c.Role == semipar.RoleWeight && level != 0 {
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
