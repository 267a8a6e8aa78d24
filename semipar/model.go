package semipar

import (
	"context"
	"fmt"
	"math"

	selection "github.com/plsfit/plsfit/select"
	"github.com/plsfit/plsfit/semipar/kernel"
)

// A Model is a fitted partially linear model. Its prediction at (x, t) is
// xᵀCoef plus [Model.Smooth] at t.
type Model struct {
	// Coef is β̂ in the data's units, with an exact zero for each column that
	// was not selected. Standardized is Coef times each column's standard deviation.
	Coef, Standardized []float64
	// Intercept is zero when there is a T, because ĝ then holds it.
	Intercept float64

	Penalty Penalty
	// Criterion is what chose Lambda. It is empty when there was no choice.
	Criterion Criterion
	Lambda    float64
	Bandwidth []float64 // one for each numeric column of T
	// BandwidthScores lists the candidates, if the bandwidth was chosen from the data.
	BandwidthScores []BandwidthScore

	DF  int     // the number of non-zeros in Coef
	RSS float64 // ‖ỹ − X̃β̂‖²

	// Converged tells whether the KKT residual is within the tolerance at every
	// λ of the path, and for the estimate behind the adaptive weights.
	Converged   bool
	KKTResidual float64 // at Lambda
	Iterations  int     // the outer iterations that reached the tolerance at Lambda

	Path     []PathPoint // by falling λ
	Warnings []string

	level  float64 // the mean of y − Xβ̂
	groups groups
	curve  *kernel.Curve // ĝ − level; nil with no T
}

// A PathPoint is the fit at one λ.
type PathPoint struct {
	Lambda     float64
	Index      []int     // the columns with a non-zero coefficient, ascending
	Coef       []float64 // their coefficients, in the data's units
	RSS        float64
	Score      float64 // the criterion's value; zero with no penalty
	ScoreError float64 // the standard error of a cross-validated Score
}

// Smooth returns ĝ at a point, which has one value for each column of [Data.T]
// and one label for each of [Data.Groups]. With neither it returns the intercept.
// Where no training row is within the bandwidth, ĝ is the mean partial residual
// at the nearest T. A group that was not in the training data is an error.
func (m *Model) Smooth(t []float64, labels ...string) (float64, error) {
	if len(t) != len(m.Bandwidth) || len(labels) != m.groups.columns {
		return 0, fmt.Errorf("%w: %d values and %d labels, but the model's T has %d and %d",
			ErrData, len(t), len(labels), len(m.Bandwidth), m.groups.columns)
	}
	group, ok := m.groups.find(labels)
	if !ok {
		return 0, fmt.Errorf("%w: the group %q was not in the training data", ErrData, labels)
	}
	if err := checkFinite(t); err != nil {
		return 0, fmt.Errorf("%w: t %w", ErrData, err)
	}
	if m.curve == nil {
		return m.level, nil
	}
	return m.level + m.curve.At(t, group), nil
}

// model states a fit in the data's own units. smooth is nil if there is no T.
func (f *fitter) model(ctx context.Context, fit linearFit, smooth *smoothFit) (*Model, error) {
	chosen := fit.chosen()
	m := &Model{
		Coef: make([]float64, len(f.xScale)), Standardized: make([]float64, len(f.xScale)),
		Penalty: f.opts.Penalty, Lambda: f.lambda(chosen), DF: len(chosen.Index), RSS: f.unit * chosen.RSS,
		KKTResidual: chosen.Residual, Iterations: chosen.Iterations,
		level: f.yScale.mean + f.yScale.trim,
	}
	if len(f.opts.Lambda) != 1 {
		m.Criterion = Criterion(fit.Criterion)
	}
	for k, j := range chosen.Index {
		s := f.xScale[j]
		m.Standardized[j], m.Coef[j] = chosen.Coef[k], chosen.Coef[k]/s.sd
		m.level = math.FMA(-m.Coef[j], s.mean+s.trim, m.level)
	}
	if m.Intercept = m.level; smooth != nil {
		m.Bandwidth, m.BandwidthScores, m.groups, m.Intercept = smooth.bandwidth, smooth.tried, smooth.groups, 0
		m.curve = fit.data.profiler.smoother.Curve(smooth.residual)
	}
	for _, point := range fit.Points {
		coef := make([]float64, len(point.Index))
		for k, j := range point.Index {
			coef[k] = point.Coef[k] / f.xScale[j].sd
		}
		m.Path = append(m.Path, PathPoint{Lambda: f.lambda(point), Index: point.Index, Coef: coef, RSS: f.unit * point.RSS, Score: point.Score})
	}
	for k, e := range fit.scoreErrors {
		m.Path[k].ScoreError = e
	}
	failures := fit.convergenceWarnings()
	m.Converged = len(failures) == 0
	m.Warnings = append(f.dataWarnings(fit), failures...)
	return m, ctx.Err()
}

// lambda returns a point's λ on the scale of the weights as given, and a listed
// value just as it was listed.
func (f *fitter) lambda(point selection.Point) float64 {
	for _, listed := range f.opts.Lambda {
		if listed/f.unit == point.Lambda {
			return listed
		}
	}
	return f.unit * point.Lambda
}
