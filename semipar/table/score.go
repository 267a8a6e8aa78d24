package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/semipar"
)

// ScoreOptions control [Score].
type ScoreOptions struct {
	// PredictOptions are those of the predictions that are scored. A Level of zero stands for 0.95.
	PredictOptions
	// Response and Weights name those columns, in place of the model's own.
	Response, Weights string
}

// Scores say how well a model predicts the rows of a file.
type Scores struct {
	Family semipar.Family
	// Rows counts those that were scored, and Unscored those that have no prediction, no response or no weight.
	Rows, Unscored int
	// Constant is for a model with no terms, fitted to the same training rows: see [semipar.Model.Constant].
	Model, Constant Measures
	Level           float64  // of the intervals behind the Coverage
	Drifted         []string // the columns of the notices of drift
	Notices         []semipar.Notice
}

// Score sets a model's predictions against the responses in a file, with its weights, exposure and trials. It takes
// constant memory, but for the AUC of a binomial model, which keeps 16 bytes for each row.
func Score(ctx context.Context, in io.Reader, m *semipar.Model, opts ScoreOptions) (*Scores, error) {
	source, err := opts.sourceOf(m)
	if err != nil {
		return nil, err
	}
	if source, err = opts.withOutcomes(source); err != nil {
		return nil, err
	}
	loss := family.Of(m.Family).With(cmp.Or(m.Power, m.Theta, m.Sigma))
	s := &scoring{model: m, loss: loss}
	level := cmp.Or(opts.Level, 0.95)
	if _, err := m.NewRowPredictor(level); err != nil && !errors.Is(err, semipar.ErrNoIntervals) {
		return nil, opts.reword(err)
	} else if err == nil && !loss.HasLink() {
		s.coverage = &coverageCount{model: m, adjuster: newAdjuster(m, level), level: level}
	}
	opts.Level, opts.Explain, opts.Keep = 0, false, nil
	if s.coverage != nil {
		opts.Level = level
	}
	r, err := newPredictReader(in, source, m, opts.PredictOptions, true)
	if err != nil {
		return nil, opts.explain(err)
	}
	s.drift.coder = &r.coder
	if opts.Weights != "" && r.withRole(semipar.RoleWeight) == nil {
		return nil, opts.locate(fmt.Errorf("there is no column %.40q of weights", opts.Weights))
	}
	if err := r.predictEach(ctx, func(rows *newRows) error { return opts.locate(s.add(ctx, rows)) }); err != nil {
		return nil, err
	}
	if s.rows == 0 {
		return nil, opts.locate(fmt.Errorf("none of the %d rows has a prediction, a response and a weight, so none can be scored", r.rows))
	}
	scores := s.result(r, level)
	opts.notify(scores.Notices...)
	return scores, nil
}

// withOutcomes returns a model's Source with the response and the weights that opts names.
func (opts ScoreOptions) withOutcomes(source semipar.Source) (semipar.Source, error) {
	source.Columns = slices.Clone(source.Columns)
	for _, given := range [][2]string{{semipar.RoleResponse, opts.Response}, {semipar.RoleWeight, opts.Weights}} {
		role, name := given[0], given[1]
		switch k := slices.IndexFunc(source.Columns, func(c semipar.SourceColumn) bool { return c.Role == role }); {
		case name != "" && k >= 0:
			source.Columns[k].Name = name
		case name != "":
			source.Columns = append(source.Columns, semipar.SourceColumn{Name: name, Role: role, Kind: semipar.KindNumber})
		case k < 0 && role == semipar.RoleResponse:
			return source, specError("the model does not name its response; give it with " + opts.name(scoredResponseField))
		}
	}
	return source, nil
}

// A scoring is a call of Score.
type scoring struct {
	model         *semipar.Model
	loss          family.Family
	rows          int
	weight        float64
	response      runningMoments
	own, constant lossSums
	coverage      *coverageCount // nil if there are no intervals of the response
	drift         driftWatch
}

func (s *scoring) add(ctx context.Context, rows *newRows) error {
	n := len(rows.predictions)
	var scored []int
	weights := make([]float64, n) // of all the rows
	kept := outcomes{make([]float64, 0, n), make([]float64, 0, n), make([]float64, 0, n)}
	for i := range rows.predictions {
		y, weight, trials, err := rows.outcome(i, s.loss)
		if err != nil {
			return fmt.Errorf("line %d: %w", rows.lines[i], err)
		}
		if p := &rows.predictions[i]; p.Err != nil || math.IsInf(p.Linear, -1) || math.IsNaN(y) || !(weight*trials > 0) {
			continue
		}
		scored, weights[i] = append(scored, i), weight*trials
		kept.y, kept.weights, kept.trials = append(kept.y, y), append(kept.weights, weight), append(kept.trials, trials)
	}
	if scored == nil {
		return nil
	}
	s.rows += len(scored)
	s.weight += vec.Sum(kept.weights)
	s.response.addValues(kept.y, vec.Pick(weights, scored), vec.Sum(weights))

	eta, means := make([]float64, len(scored)), make([]float64, len(scored))
	for k, i := range scored {
		p := &rows.predictions[i]
		eta[k], means[k] = p.Linear+p.Smooth, p.Value
	}
	s.own.add(s.loss, kept, eta, means)
	constant := s.model.Constant()
	mean := s.loss.Link.Mean(constant)
	for k, i := range scored {
		eta[k], means[k] = constant, mean
		if rows.Offset != nil {
			eta[k] += rows.Offset[i]
			means[k] = s.loss.Link.Mean(eta[k])
		}
	}
	s.constant.add(s.loss, kept, eta, means)
	s.drift.add(rows, weights)
	if s.coverage == nil {
		return nil
	}
	return s.coverage.add(ctx, rows, scored, weights)
}

// outcome returns the response of a row, with its weight and its trials. Any may be NaN.
func (rows *newRows) outcome(i int, loss family.Family) (y, weight, trials float64, err error) {
	y, weight, trials = rows.Y[i], 1, 1
	if rows.weights != nil {
		weight = rows.weights[i]
	}
	if rows.trials != nil {
		trials = rows.trials[i]
		if y, err = proportionOf(y, trials); err != nil {
			return 0, 0, 0, err
		}
	}
	if !loss.Allows(y) {
		return 0, 0, 0, fmt.Errorf("the %s response is %v: %s", loss.Name, y, loss.Domain)
	}
	return y, weight, trials, nil
}

func (s *scoring) result(r *predictReader, level float64) *Scores {
	scores := &Scores{
		Family:   s.model.Family,
		Rows:     s.rows,
		Unscored: r.rows - s.rows,
		Model:    s.own.measures(s.loss, s.weight, s.response),
		Constant: s.constant.measures(s.loss, s.weight, s.response),
		Level:    level,
	}
	if s.coverage != nil {
		scores.Model.Coverage = s.coverage.covered() / s.weight
	}
	drift := s.drift.notices()
	for _, n := range drift {
		scores.Drifted = append(scores.Drifted, n.Columns...)
	}
	scores.Notices = slices.Concat(r.notices, drift)
	return scores
}
