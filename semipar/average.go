package semipar

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/effects"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/tune"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// An Estimand says which average of the rows' effects is wanted. The zero value stands for [Weighted].
type Estimand string

// The estimands. The last two take one effect, whose column is 0 or 1.
const (
	// Weighted is the coefficient. It weighs each row by the variance that the controls leave in the effect's column.
	Weighted Estimand = "weighted"
	ATE      Estimand = "ate" // the mean difference that the treatment makes to the response, over all rows
	ATT      Estimand = "att" // and over the treated rows
)

func (e Estimand) isAverage() bool { return e == ATE || e == ATT }

// An average is the estimate of an [ATE] or an [ATT], as a model and its file keep it.
type average struct {
	Estimand Estimand `json:"estimand"`
	Value    float64  `json:"estimate"`
	StdError float64  `json:"std_error"`
}

// Estimand returns that of the fit, which is empty if it had no Effects.
func (m *Model) Estimand() Estimand {
	switch {
	case m.average != nil:
		return m.average.Estimand
	case len(m.Effects) > 0:
		return Weighted
	}
	return ""
}

// AverageEffect returns the [ATE] or the [ATT] that the fit was asked for, on the scale of the response, with
// an interval at a level such as 0.95, and a two-sided p-value. The effect's Term keeps its own coefficient.
func (m *Model) AverageEffect(level float64) (e Estimate, pValue float64, err error) {
	if m.average == nil {
		return e, 0, fmt.Errorf("%w: the model was fitted with no %s of %q or %q", ErrOption, plan.Estimand, ATE, ATT)
	}
	if err := checkLevel(level); err != nil {
		return e, 0, err
	}
	a, df := m.average, float64(cmp.Or(m.fewestClusters(), m.Rows)-1)
	return newEstimate(a.Value, a.StdError, infer.StudentQuantile(level, df)), infer.StudentTails(a.Value/a.StdError, df), nil
}

// checkTreatment refuses effects that have no ATE or ATT.
func checkTreatment(s *sample.Sample, opts Options) error {
	if !opts.Estimand.isAverage() {
		return nil
	}
	setting := plan.Estimand.Is(string(opts.Estimand))
	if len(opts.Effects) > 1 {
		return fmt.Errorf("%w: %s takes one effect of two levels, but the effects have %d columns",
			ErrOption, setting, len(opts.Effects))
	}
	treated := design.Dense(s.X, opts.Effects[0])
	if i := slices.IndexFunc(treated, func(v float64) bool { return v != 0 && v != 1 }); i >= 0 {
		return fmt.Errorf("%w: %s needs an effect of 0 or 1, or of two levels, but %s is %v in %s",
			ErrData, setting, s.Describe(opts.Effects[0]), treated[i], s.DescribeRow(i))
	}
	return nil
}

// setAverage estimates the ATE or the ATT by cross-fitting. For each fold, the other rows give a model of the
// treatment, and one of the response in each arm.
func (m *Model) setAverage(ctx context.Context, s *sample.Sample, opts Options, solver plan.Solver) error {
	const defaultFolds = 5
	n := len(s.Y)
	arms := effects.Arms{
		Treated: design.Dense(s.X, opts.Effects[0]), Y: s.Y, Mass: s.Scaled.Mass, OnTreated: opts.Estimand == ATT,
		Propensity: make([]float64, n), Means: [2][]float64{make([]float64, n), make([]float64, n)},
	}
	treatment := *s
	treatment.Y, treatment.Offset, treatment.Counting = arms.Treated, nil, sample.NoCounts
	dealing := plan.Plan{Family: family.Binomial, Folds: plan.Folds{Count: opts.Folds, Seed: opts.Seed}}
	if opts.Folds == 0 {
		dealing.Folds.Count = min(defaultFolds, cmp.Or(m.Clusters, s.Dependence.Distinct))
	}
	folds, err := tune.Partition(&treatment, dealing)
	if err != nil {
		return err
	}
	for k, fold := range folds {
		solver.Report(plan.StageCrossFit, k, len(folds))
		others := slices.DeleteFunc(vec.Range(0, n), func(i int) bool {
			_, isHeld := slices.BinarySearch(fold.Rows, i)
			return isHeld
		})
		if err := crossFit(ctx, arms.Propensity, treatment.Rows, others, fold.Rows, Binomial, opts); err != nil {
			return fmt.Errorf("in fold %d of the model of the treatment: %w", k+1, err)
		}
		for arm, name := range []string{"untreated", "treated"} {
			if arm == 1 && arms.OnTreated {
				break
			}
			own := slices.DeleteFunc(slices.Clone(others), func(i int) bool { return int(arms.Treated[i]) != arm })
			if err := crossFit(ctx, arms.Means[arm], s.Rows, own, fold.Rows, opts.Family, opts); err != nil {
				return fmt.Errorf("in fold %d of the model of the %s rows: %w", k+1, name, err)
			}
		}
	}
	value, influence := arms.Average()
	m.average = &average{opts.Estimand, value, effects.StdError(influence, s.Dependence)}
	m.noteOverlap(arms, s.Name(opts.Effects[0]))
	return nil
}

// crossFit fits some rows without the effect's column, and sets dst on others to its predictions.
func crossFit(ctx context.Context, dst []float64, all sample.Rows, fitted, held []int, loss Family, opts Options) error {
	if len(fitted) < sample.MinRows {
		return fmt.Errorf("%w: only %d rows are left to fit", ErrData, len(fitted))
	}
	train, err := all.Pick(ctx, fitted, vec.Pick(all.Weights, fitted), design.Rows)
	if err != nil {
		return err
	}
	if constant := slices.Min(train.Y); constant == slices.Max(train.Y) {
		for _, i := range held {
			dst[i] = constant
		}
		return nil
	}
	data := Data(train.Data)
	data.Folds, data.CrossClusters, data.RowName = nil, nil, train.DescribeRow
	_, p := data.X.Dims()
	model, err := Fit(ctx, data, opts.forNuisance(p, data.Weights != nil, loss))
	if err != nil {
		return err
	}
	test, err := all.Pick(ctx, held, nil, design.Rows)
	if err != nil {
		return err
	}
	predictions, err := model.Predict(ctx, Data(test.Data), PredictOptions{})
	if err != nil {
		return err
	}
	least, most := slices.Min(all.Y), slices.Max(all.Y) // beyond which a log link can make one row decide the average
	for k, p := range predictions {
		if p.Err != nil {
			cure := "a group in T needs several rows of each arm, so make it a predictor"
			if data.Clusters != nil {
				cure = "the folds hold out whole clusters, so leave out any group that lies within one, or do without an average"
			}
			return fmt.Errorf("%w: %s cannot be predicted, as %w: %s", ErrData, test.DescribeRow(k), p.Err, cure)
		}
		dst[held[k]] = min(max(p.Value, least), most)
	}
	return nil
}

// forNuisance returns the options for a model of the treatment or of one arm, among p columns. Its task is to
// predict, and a wrong form would bias the average, so Auto chooses all that has not been given.
func (o Options) forNuisance(p int, isWeighted bool, loss Family) Options {
	own := o
	own.Auto, own.NoCalibrate, own.Calibrate = true, true, false
	own.Family, own.Robust = loss, isWeighted
	own.Effects, own.Estimand, own.Progress = nil, "", nil
	own.Folds, own.Seed, own.Refit = 0, 0, false
	own.PenaltyWeights = o.penalty(Lasso).Excluding(o.Effects, p).Weights
	if o.Penalty != None {
		own.Penalty = ""
	}
	if loss != o.Family {
		own.HuberScale, own.Power, own.Theta, own.Solver = 0, 0, 0, ""
	}
	return own
}

// noteOverlap tells where many rows have next to no counterparts in the other arm.
func (m *Model) noteOverlap(arms effects.Arms, effect string) {
	const (
		margin     = 0.025 // of the propensity, where one row stands for forty
		leastShare = 0.04
		mostShare  = 0.9 // beyond which too few rows would be left
	)
	share := arms.Unmatched(margin)
	if share < leastShare {
		return
	}
	rows, cure := "treated rows", string(plan.Estimand.Is(string(Weighted)))
	if !arms.OnTreated {
		rows = "rows"
		if arms.OnTreated = true; arms.Unmatched(margin) < leastShare {
			cure = string(plan.Estimand.Is(string(ATT)))
		}
	}
	text := fmt.Sprintf("the arms overlap poorly: for %.0f%% of the %s, one arm had a chance of under %g%%", 100*share, rows, 100*margin)
	if share < mostShare {
		text += ", so the average rests on a few heavy rows and on the form of the model. Leave such rows out, or use " + cure
	} else {
		text += ". So the controls all but decide the treatment, and its effect cannot be told from theirs: drop any that restates it"
	}
	m.addNotice(Notice{Kind: NoticeOverlap, Columns: []string{effect}, Text: text})
}
