package semipar

import (
	"errors"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/estimate"
	"github.com/plsfit/plsfit/internal/fit/sample"
)

// Moments are the mean and the standard deviation of a variable over the training rows, by their weights.
type Moments struct {
	Mean float64 `json:"mean"`
	SD   float64 `json:"sd"`
}

// momentsOf takes weights of any scale, or nil for ones.
func momentsOf(values, weights []float64) (m Moments) {
	if weights == nil {
		weights = vec.Fill(len(values), 1)
	}
	total := vec.Sum(weights)
	for i, v := range values {
		m.Mean += weights[i] / total * v
	}
	deviations := make([]float64, len(values))
	for i, v := range values {
		deviations[i] = math.Sqrt(weights[i]/total) * (v - m.Mean)
	}
	m.SD = blas.Nrm2(deviations)
	return m
}

// training is what a model keeps of its rows and its fit, beyond what predictions need. A file of any version may
// have it, since a reader that passes over it predicts the same.
type training struct {
	// Constant is the linear predictor, less any offset, of a model with nothing else. It is nil in an earlier release's file.
	Constant *float64 `json:"constant"`
	// Of a kernel's ĝ or the groups' levels, less the model's level.
	JointMean float64   `json:"joint_mean,omitempty"`
	JointSD   float64   `json:"joint_sd,omitempty"`
	TermMeans []float64 `json:"term_means,omitempty"` // of the SmoothTerms
	// These have one for each place in a point of T.
	Means  vec.Packed `json:"means,omitempty"`
	SDs    vec.Packed `json:"sds,omitempty"`
	Offset Moments    `json:"offset"`
}

func (t *training) isKnown() bool { return t.Constant != nil }

// Constant returns the linear predictor, less any offset, that the training rows would give a model with
// no terms. For a file of an earlier release it is the [Model.Baseline].
func (m *Model) Constant() float64 {
	if !m.training.isKnown() {
		return m.Baseline()
	}
	return *m.training.Constant
}

// TrainingMoments returns those of each column of [Model.Used], and of [Data.T]. What is not known is NaN.
func (m *Model) TrainingMoments() (x, t []Moments) {
	places := make([]Moments, len(m.TMin))
	for k := range places {
		places[k] = Moments{math.NaN(), math.NaN()}
		if m.training.isKnown() {
			places[k] = Moments{m.training.Means[k], m.training.SDs[k]}
		}
	}
	given, byColumn := len(m.TMin)-len(m.Curved), map[int]Moments{}
	for k, c := range m.Curved {
		byColumn[c.Column] = places[given+k]
	}
	for _, term := range m.Terms {
		byColumn[term.Column] = Moments{term.Mean, term.Standardized / term.Coef}
	}
	for _, j := range m.Used() {
		x = append(x, byColumn[j])
	}
	return x, places[:given]
}

// setTraining is for a model that has its g.
func (m *Model) setTraining(s *sample.Sample, e estimate.Result) {
	t, mass := &m.training, s.Scaled.Mass
	constant := s.Scaled.YScale.Mean
	if m.Family.record().HasLink() {
		constant = e.Noise.Constant
	}
	t.Constant = &constant
	for _, column := range s.T {
		moments := momentsOf(column, mass)
		t.Means, t.SDs = append(t.Means, moments.Mean), append(t.SDs, moments.SD)
	}
	for _, c := range m.Curved {
		scale := s.Scaled.XScale[c.Column]
		t.Means, t.SDs = append(t.Means, scale.Mean), append(t.SDs, scale.SD)
	}
	var joint Moments
	switch groups := len(m.groups.Labels); {
	case len(m.Bandwidth) > 0:
		g := slices.Clone(e.Partial[:len(mass)])
		e.Profiled.P.W.Profile(vec.Columns(g, len(g)))
		blas.Scal(g, -1)
		blas.Axpy(g, 1, e.Partial[:len(g)])
		joint = momentsOf(g, mass)
	case groups > 0:
		levels, totals := make([]float64, groups), make([]float64, groups)
		for group := range levels {
			levels[group] = m.g.At(nil, group)
		}
		for i, group := range e.Basis.GroupOfRow {
			totals[group] += mass[i]
		}
		joint = momentsOf(levels, totals)
	}
	t.JointMean, t.JointSD = joint.Mean, joint.SD
}

// savedTraining adds what tells how the fit was made.
type savedTraining struct {
	training
	Alpha    float64 `json:"alpha,omitempty"`
	SmoothDF float64 `json:"smooth_df"`
	// The kind of each of the warnings, and its columns.
	Kinds   []NoticeKind `json:"warning_kinds,omitempty"`
	Columns [][]string   `json:"warning_columns,omitempty"`
}

// A notice of more columns than this is saved without them, lest wide data make a large file.
const mostSavedColumns = 200

func (m *Model) savedTraining() *savedTraining {
	if !m.training.isKnown() {
		return nil
	}
	s := &savedTraining{training: m.training, Alpha: m.Alpha, SmoothDF: m.SmoothDF}
	for _, text := range m.Warnings { // which the caller may have changed
		n := Notice{Kind: NoticeOther}
		if k := slices.IndexFunc(m.Notices, func(n Notice) bool { return n.Text == text }); k >= 0 {
			n = m.Notices[k]
		}
		if len(n.Columns) > mostSavedColumns {
			n.Columns = nil
		}
		s.Kinds, s.Columns = append(s.Kinds, n.Kind), append(s.Columns, n.Columns)
	}
	return s
}

// restore checks s, which may be nil, and copies it to a model that has all else.
func (s *savedTraining) restore(m *Model) error {
	if s == nil {
		return nil
	}
	hasMoments := s.isKnown() && len(s.TermMeans) == len(m.SmoothTerms) && len(s.Means) == len(m.TMin) && len(s.SDs) == len(m.TMin)
	if !hasMoments || len(s.Kinds) != len(m.Notices) || len(s.Columns) != len(m.Notices) {
		return errors.New("training: its lists do not suit the model")
	}
	m.training, m.Alpha, m.SmoothDF = s.training, s.Alpha, s.SmoothDF
	for k := range m.Notices {
		m.Notices[k].Kind, m.Notices[k].Columns = s.Kinds[k], s.Columns[k]
	}
	return nil
}
