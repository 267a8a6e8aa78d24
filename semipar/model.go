package semipar

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/internal/kernel"
	selection "github.com/plsfit/plsfit/select"
)

// A Model is a fitted partially linear model. Its prediction at (x, t) is
// xᵀβ̂ plus [Model.Smooth] at t. It comes from [Fit], [FitSummary] or [Load],
// and is safe for concurrent use. Its fields, but for Source and Warnings, are only to be read.
type Model struct {
	// Terms lists the selected columns, in ascending order.
	Terms []Term
	// Intercept is zero when there is a T, because ĝ then holds it.
	Intercept float64

	// Rows and Columns give the shape of the training X, less the rows of weight zero.
	Rows, Columns int
	// TMin and TMax give the range of each numeric column of T in those rows.
	TMin, TMax []float64
	// Source is for the caller to fill in before [Model.Save].
	Source Source

	Penalty Penalty
	// Criterion is what chose Lambda. It is empty when there was no choice.
	Criterion Criterion
	Lambda    float64
	// Refit tells whether the estimates are least squares on the selected columns.
	// The Path holds the penalised ones in any case.
	Refit     bool
	Smoother  Smoother  // empty if there is no T
	Bandwidth []float64 // one for each numeric column of T
	// BandwidthScores lists the candidates of the last wide search, if the bandwidth
	// was chosen from the data. A local search may then have moved the choice.
	BandwidthScores []BandwidthScore

	RSS float64 // ‖ỹ − X̃β̂‖²
	R2  float64 // 1 − RSS/Σ(y − ȳ)², or zero if y is constant
	// ResidualDF is what Terms and the smoother leave of the rows, and Sigma is
	// √(RSS/ResidualDF). Both are zero if less than one is left.
	ResidualDF, Sigma float64
	// Robust tells whether the standard errors allow for noise of unequal variance.
	Robust bool
	// Note is a line to show beside the intervals. It says what they leave out of
	// account, or why there are none.
	Note string

	// Converged tells whether the KKT residual is within the tolerance at every
	// λ of the path, and for the estimate behind the adaptive weights.
	Converged   bool
	KKTResidual float64 // at Lambda
	Iterations  int     // the outer iterations that reached the tolerance at Lambda

	Path     []PathPoint // by falling λ
	Warnings []string

	level  float64 // the mean of y − Xβ̂
	groups groups
	// curves holds ĝ − level and, if there are standard errors, its variance for a
	// known β. With no T they have a single point.
	curves      kernel.Curves
	uncertainty uncertainty
}

// A Term is a selected column of X.
type Term struct {
	Column       int
	Name         string  // from [Data.Names], if they were given
	Coef         float64 // in the data's units
	Standardized float64 // Coef times the column's standard deviation
	Mean         float64 // of the column in the training rows, by their weights
}

// Coef returns β̂ in the data's units, with an exact zero for each column that was not selected.
func (m *Model) Coef() []float64 {
	coef := make([]float64, m.Columns)
	for _, term := range m.Terms {
		coef[term.Column] = term.Coef
	}
	return coef
}

// A PathPoint is the fit at one λ.
type PathPoint struct {
	Lambda       float64
	Index        []int     // the columns with a non-zero coefficient, ascending
	Coef         []float64 // their coefficients, in the data's units
	Standardized []float64 // and times the columns' standard deviations
	RSS          float64
	Score        float64 // the criterion's value; zero with no penalty
	ScoreError   float64 // the standard error of a cross-validated Score
}

// model states a fit in the data's own units. smooth is nil if there is no T.
func (f *fitter) model(ctx context.Context, fit linearFit, smooth *smoothFit) (*Model, error) {
	m, estimate := f.describeSelection(fit), fit.chosen()
	estimate, err := f.refit(ctx, m, fit.data, estimate)
	if err != nil {
		return nil, err
	}
	f.setEstimate(m, estimate)

	rows := rowFit{fitter: f, data: fit.data, estimate: estimate, smoother: fit.data.profiler.smoother}
	if smooth == nil || m.Refit {
		rows.partial = f.centeredResidual(estimate)
	} else {
		rows.partial = smooth.residual
	}
	if smooth == nil {
		m.Intercept = m.level
		if rows.smoother, err = singlePoint(float64(m.Rows)); err != nil {
			return nil, err
		}
		m.curves = kernel.Curves{rows.smoother.Curve([]float64{0})}
	} else {
		m.Smoother, m.Bandwidth, m.BandwidthScores = f.opts.Smoother, smooth.bandwidth, smooth.tried
		m.groups, rows.groupOfRow, rows.bandwidth = smooth.groups, smooth.groups.ofRow, smooth.bandwidth
		m.groups.ofRow = nil
		m.curves = kernel.Curves{rows.smoother.Curve(rows.partial[:len(f.mass)])}
	}
	m.TMin, m.TMax = m.curves[0].Range()
	if err := rows.infer(ctx, m); err != nil {
		return nil, err
	}
	return m, ctx.Err()
}

// describeSelection returns a model that tells how the columns were chosen.
func (f *fitter) describeSelection(fit linearFit) *Model {
	chosen, failures := fit.chosen(), fit.convergenceWarnings()
	m := &Model{
		Rows: f.n, Columns: len(f.xScale), Penalty: f.opts.Penalty, Lambda: f.lambda(chosen), Robust: f.opts.Robust,
		Converged: len(failures) == 0, KKTResidual: chosen.Residual, Iterations: chosen.Iterations,
		Warnings: append(f.dataWarnings(fit), failures...),
	}
	if len(f.opts.Lambda) != 1 {
		m.Criterion = Criterion(fit.Criterion)
	}
	for _, point := range fit.Points {
		coef := make([]float64, len(point.Index))
		for k, j := range point.Index {
			coef[k] = point.Coef[k] / f.xScale[j].sd
		}
		m.Path = append(m.Path, PathPoint{
			Lambda: f.lambda(point), Index: point.Index, Coef: coef, Standardized: point.Coef, RSS: f.unit * point.RSS, Score: point.Score,
		})
	}
	for k, e := range fit.scoreErrors {
		m.Path[k].ScoreError = e
	}
	return m
}

// setEstimate sets the terms of m, and what follows from their residual.
func (f *fitter) setEstimate(m *Model, estimate selection.Point) {
	m.level, m.RSS = f.yScale.mean+f.yScale.trim, f.unit*estimate.RSS
	if sd := f.yScale.sd; sd != 0 {
		m.R2 = 1 - estimate.RSS/(f.divisor*sd*sd)
	}
	for k, j := range estimate.Index {
		s := f.xScale[j]
		term := Term{Column: j, Coef: estimate.Coef[k] / s.sd, Standardized: estimate.Coef[k], Mean: s.mean + s.trim}
		if f.Names != nil {
			term.Name = f.Names[j]
		}
		m.Terms = append(m.Terms, term)
		m.level = math.FMA(-term.Coef, term.Mean, m.level)
	}
}

// singlePoint returns the smoother for no T: one row that carries all the weight.
func singlePoint(weight float64) (*kernel.Smoother, error) {
	points, err := kernel.NewPoints(nil, []int{0}, kernel.Options{Weights: []float64{weight}})
	if err != nil {
		return nil, err
	}
	return points.Smoother(nil)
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
