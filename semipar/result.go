package semipar

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	selection "github.com/plsfit/plsfit/select"
)

// notedShrinkage is the distance from least squares, in standard errors, from
// which the note mentions it. At that distance a 95% interval covers 92%.
const notedShrinkage = 0.5

// model states a fit in the data's own units, and adds ĝ, the standard errors and the notices.
func (f *fitter) model(ctx context.Context, fit linearFit) (*Model, error) {
	if fit.state != nil {
		if err := f.finalEstimate(ctx, &fit); err != nil {
			return nil, err
		}
	}
	given := f
	f, fit, err := f.working(ctx, fit)
	if err != nil {
		return nil, err
	}
	e, err := f.estimate(ctx, fit, blas.Matrix{})
	if err == nil && e.inference.Collinear && !e.refitted && fit.final == nil && f.opts.Penalty != None {
		var null blas.Matrix
		var found bool
		if null, found, err = f.resolveCollinear(ctx, &fit); found {
			e, err = f.estimate(ctx, fit, null)
		}
	}
	if err != nil {
		return nil, err
	}
	m, w := given.describeSelection(fit), fit.profiled.P.W
	f.setEstimate(m, e.Point)
	if m.Refit = e.refitted; !f.basis.IsMean() {
		m.Smoother, m.Bandwidth, m.groups = f.opts.Smoother, w.Bandwidth, f.basis.Groups
	}
	for _, c := range fit.search.Tried {
		m.BandwidthScores = append(m.BandwidthScores, BandwidthScore{c.Bandwidth, c.Loss})
	}
	if a, additive := w.Operator.(*smooth.Additive); additive {
		m.splines, m.splineCoef, m.CurveDF = a.Splines, a.Coefficients(vec.Columns(e.partial, f.N)).Data, w.CurveDF
	}
	m.setCurve(w.Curve(e.partial[:len(f.Mass)]))
	if m.Notices, err = f.diagnose(ctx, fit, e.partial); err != nil {
		return nil, err
	}
	m.Notices = append(m.Notices, e.notices...)
	if fit.state != nil {
		given.setFamily(m, f, fit, e)
	}
	m.setErrors(e.inference)
	m.Notices = append(m.Notices, given.familyNotices(m, fit)...)
	for _, notice := range m.Notices {
		m.Warnings = append(m.Warnings, notice.Text)
	}
	return m, ctx.Err()
}

// setCurve gives m its ĝ, once it has its level and its Smoother.
func (m *Model) setCurve(g *kernel.Curve) {
	m.g = g
	if m.TMin, m.TMax = g.Range(); m.Smoother == "" {
		m.Intercept = m.level + g.At(nil, 0)
	}
	for _, s := range m.splines {
		m.TMin, m.TMax = append(m.TMin, s.Knots[0]), append(m.TMax, s.Knots[len(s.Knots)-1])
	}
}

// setErrors gives m its σ̂ and standard errors, and the note that goes with them.
func (m *Model) setErrors(r infer.Result) {
	if m.uncertainty, m.ResidualDF = r.Uncertainty, r.DF; r.DF > 0 && m.Family == Gaussian {
		m.Sigma = math.Sqrt(m.RSS / r.DF)
	}
	// The solvers work on cross-products too, so a small gradient no longer shows a good fit.
	explained := slices.ContainsFunc(m.Notices, func(n Notice) bool { return n.Kind == NoticeProportional })
	if r.Collinear && !explained && m.Penalty != None && m.Penalty != ElasticNet {
		m.Notices = append(m.Notices, Notice{Kind: NoticeCollinear, Text: "the selected predictors are collinear, or so nearly that their estimates may be inexact: centre them before taking powers, or drop some"})
	}
	switch {
	case r.Absent != "":
		m.Note = "No standard errors: " + r.Absent + "."
	case m.Penalty != None && len(m.Effects) > 0:
		m.Note = "The effects' intervals allow for the selection of controls. They presume that no confounder is missing from the predictors."
	case m.Penalty != None && m.Columns > 0:
		m.Note = "Intervals are conditional on the selection: they take the chosen predictors as given."
	case m.CurveDF != nil:
		m.Note = "Intervals take the curves' smoothness as given."
	case m.Smoother != "":
		m.Note = "Intervals take the bandwidth as given, and leave out the bias of smoothing."
	case m.Family != Gaussian:
		m.Note = "Intervals are Wald's, which hold for large samples: no predictors were chosen from the data."
	default:
		m.Note = "Intervals are those of least squares: no predictors were chosen from the data."
	}
	var worst float64
	for j, gap := range r.Shrinkage {
		if e := m.noise() * r.Deviation(j); e > 0 {
			worst = max(worst, math.Abs(gap)/e)
		}
	}
	if worst >= notedShrinkage && m.Penalty != None && !m.Refit {
		m.Note += fmt.Sprintf(" The penalty moves the estimates by up to %.1f standard errors, which a refit would undo.", worst)
	}
}

// describeSelection returns a model that tells how the columns were chosen.
func (f *fitter) describeSelection(fit linearFit) *Model {
	chosen := fit.chosen()
	m := &Model{
		Family: cmp.Or(f.opts.Family, Gaussian), Rows: f.N, Columns: len(f.XScale), Penalty: f.opts.Penalty, Lambda: f.lambda(chosen), Robust: f.opts.Robust,
		Converged: len(fit.convergenceNotices()) == 0, KKTResidual: chosen.Residual, Iterations: chosen.Iterations, Chosen: fit.Best,
		Clusters: f.basis.Clusters, Serial: f.opts.Serial, Folds: fit.folds, Alpha: f.opts.Alpha, SmoothDF: fit.profiled.P.W.Trace, Relaxation: fit.relaxation, FirstEstimate: f.opts.FirstEstimate,
	}
	if fit.honest != nil {
		m.HeldOutError, m.HeldOutStdError = fit.honest.mean(), fit.honest.stdError()
	}
	m.tNames = slices.Clone(f.data.TNames)
	for k, j := range f.data.curved {
		if m.Curved = append(m.Curved, Curved{Column: j}); f.data.Names != nil {
			m.Curved[k].Name = f.data.Names[j]
		}
	}
	if len(f.opts.Lambda) != 1 {
		m.Criterion = Criterion(fit.Criterion)
	}
	for _, set := range fit.controls {
		if set.column >= 0 {
			m.Effects = append(m.Effects, Effect{set.column, len(set.refit.Index)})
		} else if m.Controls = len(set.refit.Index); m.Penalty != None {
			m.Criterion = PlugIn
		}
	}
	for _, point := range fit.Points {
		coef := make([]float64, len(point.Index))
		for k, j := range point.Index {
			coef[k] = point.Coef[k] / f.XScale[j].SD
		}
		m.Path = append(m.Path, PathPoint{
			Lambda: f.lambda(point), Index: point.Index, Coef: coef, Standardized: point.Coef, RSS: f.Unit * point.RSS, Score: point.Score,
		})
	}
	for k, e := range fit.scoreErrors {
		m.Path[k].ScoreError = e
	}
	return m
}

// setEstimate sets the terms of m, and what follows from their residual.
func (f *fitter) setEstimate(m *Model, estimate selection.Point) {
	m.level, m.RSS = f.YScale.Mean+f.YScale.MeanLow, f.Unit*estimate.RSS
	m.Deviance = m.RSS
	if sd := f.YScale.SD; sd != 0 {
		m.R2 = 1 - estimate.RSS/(f.Divisor*sd*sd)
	}
	for k, j := range estimate.Index {
		s := f.XScale[j]
		term := Term{Column: j, Coef: estimate.Coef[k] / s.SD, Standardized: estimate.Coef[k], Mean: s.Mean + s.MeanLow}
		if f.data.Names != nil {
			term.Name = f.data.Names[j]
		}
		m.Terms = append(m.Terms, term)
		m.level = math.FMA(-term.Coef, term.Mean, m.level)
	}
}

// lambda returns a point's λ on the scale of the weights as given, and a listed
// value just as it was listed.
func (f *fitter) lambda(point selection.Point) float64 {
	for _, listed := range f.opts.Lambda {
		if listed/f.Unit == point.Lambda {
			return listed
		}
	}
	return f.Unit * point.Lambda
}
