package semipar

import (
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/infer"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// A savedModel is a model as version 1 of the file has it.
type savedModel struct {
	Rows    int         `json:"rows"`
	Columns int         `json:"columns"`
	Terms   []savedTerm `json:"terms,omitempty"`
	Level   float64     `json:"level"`
	Source  Source      `json:"source"`
	TNames  []string    `json:"t_names,omitempty"` // unless the Source has them

	Penalty     Penalty   `json:"penalty"`
	Criterion   Criterion `json:"criterion,omitempty"`
	Lambda      float64   `json:"lambda"`
	Refit       bool      `json:"refit"`
	RSS         float64   `json:"rss"`
	R2          float64   `json:"r2"`
	ResidualDF  float64   `json:"residual_df"`
	Sigma       float64   `json:"sigma"`
	Robust      bool      `json:"robust"`
	Note        string    `json:"note"`
	Converged   bool      `json:"converged"`
	KKTResidual float64   `json:"kkt_residual"`
	Iterations  int       `json:"iterations"`
	Warnings    []string  `json:"warnings,omitempty"`

	Smoother  Smoother    `json:"smoother,omitempty"`
	Bandwidth []float64   `json:"bandwidth,omitempty"`
	Groups    [][]string  `json:"groups,omitempty"`
	Smooth    kernel.Data `json:"smooth"`

	// A model has one of these.
	NoErrors string       `json:"no_errors,omitempty"`
	Errors   *savedErrors `json:"errors,omitempty"`

	version2
	version3

	// No prediction needs these, so a file of any version may have them.
	Importance []float64      `json:"importance,omitempty"` // of the curves, and then of the pairs
	Training   *savedTraining `json:"training,omitempty"`
}

type savedTerm struct {
	Column       int     `json:"column"`
	Name         string  `json:"name,omitempty"`
	Coef         float64 `json:"estimate"`
	Standardized float64 `json:"standardized"`
	Mean         float64 `json:"mean"`
}

// savedErrors is an [infer.Uncertainty].
type savedErrors struct {
	MeanWeight float64      `json:"mean_weight"`
	Scales     [][3]float64 `json:"scales,omitempty"`     // Mean, MeanLow and SD
	Covariance vec.Packed   `json:"covariance,omitempty"` // the lower triangle, by column
	BetaEffect *kernel.Data `json:"drift,omitempty"`
}

func (m *Model) saved() *savedModel {
	u, curves := &m.uncertainty, kernel.Curves{m.g}
	if u.Absent == "" {
		curves = append(curves, u.Noise)
	}
	s := &savedModel{
		Rows: m.Rows, Columns: m.Columns, Level: m.level, Source: m.Source,
		Penalty: m.Penalty, Criterion: m.Criterion, Lambda: m.Lambda, Refit: m.Refit,
		RSS: m.RSS, R2: m.R2, ResidualDF: m.ResidualDF, Sigma: m.Sigma, Robust: m.Robust, Note: m.Note,
		Converged: m.Converged, KKTResidual: m.KKTResidual, Iterations: m.Iterations, Warnings: m.Warnings,
		Smoother: m.Smoother, Bandwidth: m.Bandwidth, Groups: m.groups.Labels, Smooth: *curves.Data(), NoErrors: u.Absent,
	}
	if m.Source.tNames() == nil {
		s.TNames = m.tNames
	}
	s.version2 = m.savedInVersion2()
	s.version3 = m.savedInVersion3()
	s.Training = m.savedTraining()
	s.saveTerms(m)
	for _, term := range m.Terms {
		s.Terms = append(s.Terms, savedTerm(term))
	}
	if u.Absent != "" {
		return s
	}
	s.Errors = &savedErrors{MeanWeight: u.MeanWeight, BetaEffect: u.BetaEffect.Data()}
	for j, c := range u.Scales {
		s.Errors.Scales = append(s.Errors.Scales, [3]float64{c.Mean, c.MeanLow, c.SD})
		s.Errors.Covariance = append(s.Errors.Covariance, u.Covariance.Col(j)[j:]...)
	}
	return s
}

// checkText refuses text that JSON would alter.
func (s *savedModel) checkText() error {
	text := slices.Concat(s.Source.text(), s.TNames, s.Warnings, slices.Concat(s.Groups...))
	for _, term := range s.Terms {
		text = append(text, term.Name)
	}
	for _, c := range s.Curves {
		text = append(append(text, c.Name), c.Names...)
	}
	for _, t := range text {
		if !utf8.ValidString(t) {
			return fmt.Errorf("%.40q cannot be saved, as it is not valid UTF-8", t)
		}
	}
	return nil
}

// model checks all that a Model's methods rely on, since a checksum is easily forged.
func (s *savedModel) model() (m *Model, err error) {
	m = &Model{
		Rows: s.Rows, Columns: s.Columns, level: s.Level, Source: s.Source,
		Penalty: s.Penalty, Criterion: s.Criterion, Lambda: s.Lambda, Refit: s.Refit,
		RSS: s.RSS, R2: s.R2, ResidualDF: s.ResidualDF, Sigma: s.Sigma, Robust: s.Robust, Note: s.Note,
		Converged: s.Converged, KKTResidual: s.KKTResidual, Iterations: s.Iterations, Warnings: s.Warnings,
		Smoother: s.Smoother, Bandwidth: s.Bandwidth,
	}
	if err := s.checkSummary(); err != nil {
		return nil, err
	}
	m.tNames = s.TNames
	if s.TNames == nil {
		m.tNames = s.Source.tNames()
	}
	if s.Deflated != nil {
		if err := s.inflate(); err != nil {
			return nil, fmt.Errorf("deflated: %w", err)
		}
	}
	last := -1
	for _, term := range s.Terms {
		if term.Column <= last || term.Column >= s.Columns {
			return nil, fmt.Errorf("the term for column %d is out of order or out of range", term.Column)
		}
		m.Terms = append(m.Terms, Term(term))
		last = term.Column
	}
	if err := s.version2.restore(m); err != nil {
		return nil, err
	}
	if err := s.restoreTerms(m); err != nil {
		return nil, err
	}
	if m.groups, err = loadGroups(s.Groups); err != nil {
		return nil, err
	}
	curves, err := s.Smooth.Load(m.layout(1, s.Errors != nil))
	if err != nil {
		return nil, fmt.Errorf("smooth: %w", err)
	}
	m.uncertainty.Absent = s.NoErrors
	if s.Errors != nil {
		if m.uncertainty, err = s.Errors.load(m); err != nil {
			return nil, fmt.Errorf("errors: %w", err)
		}
		m.uncertainty.Noise, m.uncertainty.Rounded = curves[1], s.Deflated != nil
	}
	m.setCurve(curves[0])
	if err := s.version3.restore(m); err != nil {
		return nil, err
	}
	for _, text := range s.Warnings {
		m.Notices = append(m.Notices, Notice{Kind: NoticeOther, Text: text})
	}
	if err := s.Training.restore(m); err != nil {
		return nil, err
	}
	return m, nil
}

// layout describes so many curves of m's smoother, and then a variance if asked.
func (m *Model) layout(curves int, variance bool) kernel.Layout {
	return kernel.Layout{
		Bandwidth: m.Bandwidth, LocalLinear: m.Smoother == LocalLinear || m.Smoother == Widened, Widened: m.Smoother == Widened,
		Groups: max(1, len(m.groups.Labels)), Curves: curves, Variance: variance,
	}
}

func (s *savedModel) checkSummary() error {
	switch {
	case s.Rows < 1 || s.Columns < 0:
		return fmt.Errorf("%d rows and %d columns", s.Rows, s.Columns)
	case (s.Smoother == "") != (len(s.Bandwidth)+len(s.Curves)+len(s.Groups) == 0):
		return errors.New("there must be a smoother just when there is a T")
	case (s.Errors == nil) == (s.NoErrors == ""):
		return errors.New("there must be either standard errors or a reason for none")
	case s.Sigma < 0 || s.Errors != nil && s.ResidualDF < 0.5:
		return fmt.Errorf("sigma is %v, on %v degrees of freedom", s.Sigma, s.ResidualDF)
	}
	return Options{Penalty: s.Penalty, Smoother: s.Smoother, Bandwidth: s.Bandwidth}.check()
}

func loadGroups(labels [][]string) (g smooth.Groups, err error) {
	for i, group := range labels {
		if _, seen := g.Find(group); seen || len(group) != len(labels[0]) {
			return g, fmt.Errorf("group %d is repeated, or has the wrong number of labels", i)
		}
		g.Add(group)
	}
	return g, nil
}

func (s *savedErrors) load(m *Model) (u infer.Uncertainty, err error) {
	k := len(m.Terms) + len(m.splines.Coef)
	if len(s.Scales) != k || int64(len(s.Covariance)) != int64(k)*int64(k+1)/2 {
		return u, fmt.Errorf("%d scales and %d covariances do not suit %d terms", len(s.Scales), len(s.Covariance), k)
	}
	if s.MeanWeight <= 0 {
		return u, fmt.Errorf("the mean weight is %v", s.MeanWeight)
	}
	u = infer.Uncertainty{MeanWeight: s.MeanWeight, Covariance: blas.NewMatrix(k, k)}
	rest := s.Covariance
	for j, c := range s.Scales {
		if c[2] <= 0 {
			return u, fmt.Errorf("a standard deviation is %v", c[2])
		}
		u.Scales = append(u.Scales, profile.Scale{Mean: c[0], MeanLow: c[1], SD: c[2]})
		rest = rest[copy(u.Covariance.Col(j)[j:], rest):]
	}
	vec.Mirror(u.Covariance)
	if s.BetaEffect != nil && k > 0 {
		u.BetaEffect, err = s.BetaEffect.Load(m.layout(2*k, false))
	}
	return u, err
}
