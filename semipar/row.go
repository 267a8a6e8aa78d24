package semipar

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
)

// A Row is one to predict.
type Row struct {
	X      []float64 // the columns of [Model.Used], in their order
	T      []float64 // as in [Data.T]
	Labels []string  // one for each of [Data.Groups]
	Offset float64   // ignored unless the model has one
}

// A RowPredictor predicts one row at a time, to the same last bit as [Model.Predict]. Without intervals it
// allocates nothing. Each goroutine needs its own.
type RowPredictor struct {
	model           *Model
	link            *family.Link
	isRobust        bool
	level, quantile float64
	noiseOnly       bool
	// flat is ĝ less its terms, or NaN if that varies with T or the group.
	flat float64
	// Where each of the Terms, and each of Curved, stands among the columns that are used.
	terms, curved []int
	parts         *partLayout // nil until it is needed

	// x has the terms' values, and room for the splines'. t is a point of T, and variables those of an additive g.
	x, t, variables, work []float64
}

// NewRowPredictor returns one that gives intervals at a level such as 0.95, or none if that is zero.
func (m *Model) NewRowPredictor(level float64) (p *RowPredictor, err error) {
	if m.g == nil {
		return nil, errNotFitted
	}
	loss := m.Family.record()
	p = &RowPredictor{model: m, link: loss.Link, isRobust: loss.Dispersion == family.RobustScale, level: level, flat: math.NaN()}
	if level != 0 {
		if p.quantile, err = m.bandQuantile(level); err != nil {
			return nil, err
		}
	}
	if len(m.Bandwidth)+len(m.groups.Labels) == 0 {
		p.flat = m.level + m.g.At(nil, 0)
	}
	used := m.Used()
	place := func(j int) int {
		k, _ := slices.BinarySearch(used, j)
		return k
	}
	for _, term := range m.Terms {
		p.terms = append(p.terms, place(term.Column))
	}
	for _, c := range m.Curved {
		p.curved = append(p.curved, place(c.Column))
	}
	return p.fork(), nil
}

// fork returns a predictor like p, with its own space.
func (p RowPredictor) fork() *RowPredictor {
	m := p.model
	p.x = make([]float64, len(m.Terms)+len(m.splines.Coef))
	p.t, p.variables, p.work = make([]float64, len(m.TMin)), make([]float64, len(m.SmoothTerms)), make([]float64, 3*len(p.x))
	return &p
}

// Predict returns the prediction for a row. Unless parts is nil, it also sets that to the row's value of each of
// the [Model.Parts]. A row of the wrong shape has an Err that wraps [ErrData].
func (p *RowPredictor) Predict(parts []float64, row Row) (out Prediction) {
	m := p.model
	if parts != nil && p.parts == nil {
		p.parts = m.layOutParts()
	}
	hasRoom := parts == nil || len(parts) == len(p.parts.names)
	if len(row.X) != len(p.terms)+len(p.curved) || len(row.T)+len(p.curved) != len(p.t) || len(row.Labels) != m.groups.Columns() || !hasRoom {
		return Prediction{Err: fmt.Errorf("%w: the row's X, T, Labels or parts are not as many as the model has", ErrData)}
	}
	for j, k := range p.terms {
		p.x[j] = m.addTerm(&out, j, row.X[k])
	}
	given := copy(p.t, row.T)
	for place, k := range p.curved {
		p.t[given+place] = row.X[k]
	}
	p.finish(&out, parts, p.t, row.Labels, row.Offset, m.uncertainty.MeanWeight)
	return out
}

// addTerm adds a linear term to a prediction, and returns the value that it took for its column.
func (m *Model) addTerm(out *Prediction, term int, v float64) float64 {
	if m.ranges != nil && (v < m.ranges[term][0] || v > m.ranges[term][1]) {
		v = m.tame(out, term, v)
	}
	out.Linear += float64(m.Terms[term].Coef * v)
	return v
}

// tame returns the value of a term's column, unless that lies more than its whole training range beyond
// that range. It then returns the nearer end, since such a value is likelier a mistake than a line is to hold.
func (m *Model) tame(out *Prediction, term int, v float64) float64 {
	lo, hi := m.ranges[term][0], m.ranges[term][1]
	if math.IsInf(v, 0) || lo-(hi-lo) <= v && v <= hi+(hi-lo) {
		return v
	}
	out.Outside = true
	return min(max(v, lo), hi)
}

// finish completes a prediction that has its linear terms, whose values are in p.x if intervals or parts are
// wanted. It may change t.
func (p *RowPredictor) finish(out *Prediction, parts, t []float64, labels []string, offset, weight float64) {
	m := p.model
	clear(parts)
	group, seen := 0, true
	if len(labels) > 0 {
		group, seen = m.groups.Find(labels)
	}
	if !seen {
		*out = Prediction{Err: ErrUnseenGroup}
		return
	}
	for j, v := range m.wrap(t) {
		if !(m.TMin[j] <= v && v <= m.TMax[j]) {
			out.Outside = true
		}
	}
	if out.Outside && vec.CheckFinite(t) != nil {
		*out = Prediction{Err: ErrNotFinite}
		return
	}
	joint := p.flat
	if math.IsNaN(joint) {
		out.Gap = !out.Outside && m.g.IsEmpty(m.joint(t), group)
		joint = m.level + m.g.At(m.joint(t), group)
	}
	variables := m.variablesAt(p.variables, t)
	out.Smooth = joint + m.splines.Value(variables)
	if !m.HasOffset {
		offset = 0
	}
	out.Linear += offset

	eta := out.Linear + out.Smooth
	out.Value = p.link.Mean(eta)
	if p.level != 0 {
		lower, upper := p.bounds(t, group, eta-offset, weight)
		out.Lower, out.Upper = p.link.Mean(eta+lower), p.link.Mean(eta+upper)
	}
	if !(max(math.Abs(eta), math.Abs(out.Value)) <= math.MaxFloat64) || math.IsNaN(out.Lower) {
		*out = Prediction{Err: ErrNotFinite}
	} else if parts != nil {
		p.parts.set(parts, p.x, variables, joint, offset)
	}
}

// bounds returns the ends of a row's interval, less its linear predictor. eta leaves out the offset. The row's
// own noise adds to the variance of its mean.
func (p *RowPredictor) bounds(t []float64, group int, eta, weight float64) (lower, upper float64) {
	m, own := p.model, 0.0
	if p.link == family.Identity {
		own = math.Abs(m.uncertainty.MeanWeight / weight)
	}
	if math.IsInf(own, 1) {
		return -own, own
	}
	var meanVariance float64
	if !p.noiseOnly {
		meanVariance = m.meanVariance(p.work, p.x, t, group)
	}
	if m.calibration != nil && own > 0 {
		return m.calibratedBounds(p.level, eta, p.x, t, own, meanVariance)
	}
	// A row's own noise has the scale of a robust loss.
	if p.isRobust && m.noise() > 0 {
		own *= math.Pow(m.Sigma/m.noise(), 2)
	}
	half := p.quantile * m.noise() * math.Sqrt(own+meanVariance)
	return -half, half
}
