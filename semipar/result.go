package semipar

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/diagnose"
	"github.com/plsfit/plsfit/internal/fit/effects"
	"github.com/plsfit/plsfit/internal/fit/estimate"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/spline"
	"github.com/plsfit/plsfit/internal/fit/tune"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

// newModel states the results of the stages in the data's own units.
func newModel(c *tune.Choice, e estimate.Result, notices []diagnose.Notice) *Model {
	s := c.Rows.Sample
	m := &Model{
		Family:        Family(c.Rows.Family.Name),
		Rows:          s.Scaled.N,
		Columns:       len(s.Scaled.XScale),
		Robust:        s.Robust,
		Serial:        s.Serial,
		Clusters:      s.Dependence.Clusters,
		CrossClusters: s.Dependence.CrossClusters,
		Refit:         e.Refitted,
		Converged:     true,
		tNames:        slices.Clone(s.TNames),
	}
	switch m.Family {
	case Tweedie:
		m.Power = c.Rows.Parameter.Value
	case NegativeBinomial:
		m.Theta = c.Rows.Parameter.Value
	}
	m.setSelection(c)
	m.setPath(c)
	m.setTerms(s, e)
	m.setBounds(c.Plan.Bounds)
	m.setSmooth(c, e)
	m.setPeriods(s.Periods)
	m.setNoise(s, e)
	m.setTraining(s, e)
	for _, n := range notices {
		m.addNotice(Notice{Kind: NoticeKind(n.Kind), Columns: n.Columns, Text: n.Text, Rows: n.Rows})
		m.Converged = m.Converged && n.Kind != diagnose.NotConverged
	}
	return m
}

func (m *Model) addNotice(n Notice) {
	m.Notices = append(m.Notices, n)
	m.Warnings = append(m.Warnings, n.Text)
}

// setSelection tells how the columns were chosen.
func (m *Model) setSelection(c *tune.Choice) {
	chosen := c.Chosen()
	m.Penalty, m.Alpha, m.Relaxation = Penalty(c.Plan.Kind), c.Plan.Alpha, c.Relaxation
	m.Lambda, m.Chosen, m.Folds = givenLambda(c, chosen), c.Best, c.Folds
	m.KKTResidual, m.Iterations = chosen.Residual, chosen.Iterations
	m.HeldOutError, m.HeldOutStdError = c.HeldOutError, c.HeldOutStdError
	if c.Plan.RidgeFirst {
		m.FirstEstimate = Ridge
	}
	switch {
	case len(c.Controls) > 0 && m.Penalty != None:
		m.Criterion = PlugIn
	case len(c.Plan.Lambda) != 1:
		m.Criterion = Criterion(c.Criterion)
	}
	for _, controls := range c.Controls {
		if count := len(controls.Refit.Index); controls.Column == effects.Y {
			m.Controls = count
		} else {
			effect := Effect{Column: controls.Column, Controls: count}
			if names := c.Rows.Sample.Names; names != nil {
				effect.Name = names[effect.Column]
			}
			m.Effects = append(m.Effects, effect)
		}
	}
}

func (m *Model) setPath(c *tune.Choice) {
	data := c.Rows.Data
	for _, point := range c.Points {
		coef := make([]float64, len(point.Index))
		for k, j := range point.Index {
			coef[k] = point.Coef[k] / data.XScale[j].SD
		}
		m.Path = append(m.Path, PathPoint{
			Lambda:       givenLambda(c, point),
			Index:        point.Index,
			Coef:         coef,
			Standardized: point.Coef,
			RSS:          data.Unit * point.RSS,
			Score:        point.Score,
		})
	}
	for k, stdError := range c.ScoreErrors {
		m.Path[k].ScoreError = stdError
	}
}

// givenLambda returns a point's λ on the scale of the weights as given, and a listed value just as it was listed.
func givenLambda(c *tune.Choice, point selection.Point) float64 {
	unit := c.Rows.Data.Unit
	for _, listed := range c.Plan.Lambda {
		if listed/unit == point.Lambda {
			return listed
		}
	}
	return unit * point.Lambda
}

// givenName returns the caller's name for a column, if there is one.
func givenName(s *sample.Sample, j int) string {
	if s.Names == nil {
		return ""
	}
	return s.Names[j]
}

// setTerms sets the coefficients, and the level that they leave to g.
func (m *Model) setTerms(s *sample.Sample, e estimate.Result) {
	m.level = e.Data.YScale.Mean + e.Data.YScale.MeanLow
	for k, j := range e.Point.Index {
		scale := e.Data.XScale[j]
		term := Term{
			Column:       j,
			Name:         givenName(s, j),
			Coef:         e.Point.Coef[k] / scale.SD,
			Standardized: e.Point.Coef[k],
			Mean:         scale.Mean + scale.MeanLow,
		}
		m.Terms = append(m.Terms, term)
		m.level = math.FMA(-term.Coef, term.Mean, m.level)
	}
}

// setSmooth sets ĝ, and tells how its smoothness was chosen.
func (m *Model) setSmooth(c *tune.Choice, e estimate.Result) {
	w := e.Profiled.P.W
	m.SmoothDF = w.Trace
	if !e.Basis.IsMean() {
		m.Smoother, m.Bandwidth, m.groups = Smoother(c.Smoother), w.Bandwidth, e.Basis.Groups
	}
	for _, tried := range c.Search.Tried {
		m.BandwidthScores = append(m.BandwidthScores, BandwidthScore{tried.Bandwidth, tried.Loss})
	}
	if w.Additive != nil {
		m.setAdditive(c, e)
		m.setCurve(w.Additive.Levels(e.Partial, m.splines.Coef))
		return
	}
	m.setCurve(w.Curve(e.Partial[:len(e.Data.Mass)]))
}

// setCurve gives m its ĝ, once it has its level and its Smoother.
func (m *Model) setCurve(g *kernel.Curve) {
	m.g = g
	if m.Smoother == "" {
		m.Intercept = m.level + g.At(nil, 0)
	}
	if m.SmoothTerms == nil {
		m.TMin, m.TMax = g.Range()
	}
}

// setAdditive sets the terms of an additive g.
func (m *Model) setAdditive(c *tune.Choice, e estimate.Result) {
	s, w := c.Rows.Sample, e.Profiled.P.W
	coef := e.Splines()
	m.splines = spline.NewSum(w.Additive.Design.Set, coef)
	for k, functions := range m.splines.Set {
		moments := momentsOf(w.Additive.TermValues(k, coef, 0), s.Scaled.Mass)
		importance := moments.SD
		m.training.TermMeans = append(m.training.TermMeans, moments.Mean)
		switch {
		case len(functions.Axes) == 2:
			m.addPair(functions.Of, w.CurveDF[k], importance)
		case k < len(s.T):
			m.addVariable(s.NameT(k), nil, functions.Axes[0], w.CurveDF[k], importance)
		default:
			in := c.G.Inputs[k-len(s.T)]
			var columns []Curved
			for _, j := range in.Columns {
				columns = append(columns, Curved{j, givenName(s, j)})
			}
			m.addVariable(in.Name, columns, functions.Axes[0], w.CurveDF[k], importance)
		}
	}
	for k, direction := range c.G.Directions() {
		m.SmoothTerms[k].Monotone = map[float64]Direction{1: Up, -1: Down}[direction]
	}
}

// setRanges keeps the range of each term's column.
func (m *Model) setRanges(x mat.Design) {
	for _, term := range m.Terms {
		_, values := design.Entries(x, term.Column)
		lo, hi := slices.Min(values), slices.Max(values)
		if len(values) < m.Rows {
			lo, hi = min(lo, 0), max(hi, 0)
		}
		if m.hasOneSign(term) { // which drawing a value in would undo
			lo, hi = -1e300, 1e300
		}
		m.ranges = append(m.ranges, [2]float64{lo, hi})
	}
}

// setNoise sets the measures of fit and the standard errors.
func (m *Model) setNoise(s *sample.Sample, e estimate.Result) {
	const (
		mostListed = 10
		little     = 0.5 // of a row's weight
	)
	m.Deviance, m.RSS, m.R2 = e.Noise.Deviance, e.Noise.Deviance, e.Noise.R2
	m.Sigma, m.errorScale = e.Noise.Sigma, e.Noise.ErrorScale
	m.uncertainty, m.ResidualDF = e.Errors.Uncertainty, e.Errors.DF
	m.Note = m.noteOnIntervals(e.Errors)

	weights := e.Noise.RowWeights
	for _, i := range vec.ByDistance(weights, 1)[:min(mostListed, len(weights))] {
		if weights[i] < little {
			m.DownWeighted = append(m.DownWeighted, DownWeighted{s.CallersRows([]int{i})[0], s.DescribeRow(i), weights[i]})
		}
	}
}

// noteOnIntervals says what the intervals leave out of account, or why there are none.
func (m *Model) noteOnIntervals(errors infer.Result) string {
	const notedShrinkage = 0.5 // standard errors from the refit, at which a 95% interval covers 92%
	var note string
	switch {
	case errors.Absent != "":
		return "No standard errors: " + errors.Absent + "."
	case m.Penalty != None && len(m.Effects) > 0 && m.Lambda == 0:
		note = "The effects' intervals presume that no confounder is missing from the predictors."
	case m.Penalty != None && len(m.Effects) > 0:
		note = "The effects' intervals allow for the selection of controls. " +
			"They presume that no confounder is missing from the predictors."
	case m.Penalty != None && m.Columns > 0:
		note = "Intervals are conditional on the selection: they take the chosen predictors as given."
	case m.CurveDF != nil:
		note = "Intervals take the curves' smoothness as given."
	case m.Smoother != "":
		note = "Intervals take the bandwidth as given, and leave out the bias of smoothing."
	case !m.Family.record().Quadratic:
		note = "Intervals are Wald's, which hold for large samples: no predictors were chosen from the data."
	default:
		note = "Intervals are those of least squares: no predictors were chosen from the data."
	}
	if slices.ContainsFunc(m.Terms, m.AtBound) { // which a refit would not undo
		return note + " An estimate at its bound has none, and the others are as wide as if it were free."
	}
	var worst float64
	for j, gap := range errors.Shrinkage {
		if stdError := m.noise() * errors.Deviation(j); stdError > 0 {
			worst = max(worst, math.Abs(gap)/stdError)
		}
	}
	if worst >= notedShrinkage && m.Penalty != None && !m.Refit {
		note += fmt.Sprintf(" The penalty moves the estimates by up to %.1f standard errors, which a refit would undo.", worst)
	}
	return note
}
