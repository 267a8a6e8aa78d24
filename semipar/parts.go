package semipar

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/sample"
)

// A Part is what one input column adds to the linear predictor, less its mean over the training rows. That takes in
// all a factor's levels, if the model has a [Source]. Columns that act together have one of their own: a pair, or
// the variables and groups of a kernel. So has an offset.
type Part struct {
	Columns []string
	// Importance is its standard deviation over the training rows. It is NaN if a file does not tell it.
	Importance float64
}

// Name joins the columns with colons.
func (p Part) Name() string { return strings.Join(p.Columns, ":") }

// Baseline returns the mean linear predictor of the training rows. With a row's parts it adds up to Linear plus
// Smooth. A file of an earlier release lacks the means of g and of an offset, which then count as about zero.
func (m *Model) Baseline() float64 {
	joint := m.training.JointMean
	if m.g != nil && len(m.Bandwidth)+len(m.groups.Labels) == 0 { // which is a constant
		joint = m.g.At(nil, 0)
	}
	baseline := m.level + joint + vec.Sum(m.training.TermMeans) + m.training.Offset.Mean
	for _, term := range m.Terms {
		baseline += term.Coef * term.Mean
	}
	return baseline
}

// Parts lists those of the model: the linear terms' columns, then those of g, and any offset.
func (m *Model) Parts() []Part {
	l := m.layOutParts()
	variances, means := make([]float64, len(l.names)), make([]float64, len(l.names))
	for j, term := range m.Terms {
		if part := l.ofTerm[j]; l.sources[term.Column].hasSeveralIndicators() { // which exclude each other
			variances[part] += term.Mean * term.Coef * term.Coef
			means[part] += term.Mean * term.Coef
		} else {
			variances[part] += term.Standardized*term.Standardized + 2*m.covarianceWithCurve(l, j)
		}
	}
	known := func(sd float64) float64 {
		if sd == 0 && !m.training.isKnown() {
			return math.NaN()
		}
		return sd * sd
	}
	for k, term := range m.SmoothTerms {
		variances[l.ofSmooth[k]] += known(term.Importance)
	}
	if l.joint >= 0 {
		variances[l.joint] += known(m.training.JointSD)
	}
	if l.offset >= 0 {
		variances[l.offset] += known(m.training.Offset.SD)
	}
	parts := make([]Part, len(l.names))
	for k, columns := range l.names {
		parts[k] = Part{columns, math.Sqrt(max(0, variances[k]-means[k]*means[k]))}
	}
	return parts
}

func (c *SourceColumn) hasSeveralIndicators() bool { return c != nil && len(c.Levels) > 2 }

// covarianceWithCurve is for a term that marks where a number was missing. In those rows the number is its mean, and
// so any curve of it has one value. For any other term it is zero.
func (m *Model) covarianceWithCurve(l *partLayout, j int) float64 {
	term, k := m.Terms[j], slices.Index(l.ofSmooth, l.ofTerm[j])
	source := l.sources[term.Column]
	if k < 0 || source == nil || source.Missing != term.Column || m.SmoothTerms[k].Kind == PairTerm {
		return 0
	}
	atMean := m.splines.Term(k, vec.Fill(len(m.SmoothTerms), source.Mean))
	return term.Coef * term.Mean * (atMean - l.termMeans[k])
}

// A partLayout says to which part each piece of a model adds.
type partLayout struct {
	model            *Model
	names            [][]string
	sources          map[int]*SourceColumn // by column of X
	ofTerm, ofSmooth []int
	joint, offset    int // −1 if there is none
	termMeans        []float64
}

func (m *Model) layOutParts() *partLayout {
	l := &partLayout{model: m, sources: map[int]*SourceColumn{}, joint: -1, offset: -1}
	l.termMeans = vec.Extend(slices.Clone(m.training.TermMeans), len(m.SmoothTerms))
	named := map[string][]string{} // by role
	for k := range m.Source.Columns {
		c := &m.Source.Columns[k]
		named[c.Role] = append(named[c.Role], c.Name)
		for _, j := range c.Design {
			l.sources[j] = c
		}
		if c.Missing != 0 {
			l.sources[c.Missing] = c
		}
	}
	places := map[string]int{}
	partOf := func(columns ...string) int {
		columns = slices.Compact(columns)
		key := strings.Join(columns, "\x00")
		if _, seen := places[key]; !seen {
			places[key] = len(l.names)
			l.names = append(l.names, columns)
		}
		return places[key]
	}
	for _, term := range m.Terms {
		l.ofTerm = append(l.ofTerm, partOf(l.nameOf(term.Column, term.Name)))
	}
	given := len(m.TMin) - len(m.Curved)
	for _, term := range m.SmoothTerms {
		var columns []string
		for _, v := range term.Variables {
			name := v.Name
			if place := v.Places[0]; place >= given {
				name = l.nameOf(m.Curved[place-given].Column, name)
			}
			columns = append(columns, name)
		}
		l.ofSmooth = append(l.ofSmooth, partOf(columns...))
	}
	joint := slices.Concat(namesOr(m.tNames, len(m.Bandwidth), "T"), namesOr(named[RoleGroup], m.groups.Columns(), "Groups"))
	if len(joint) > 0 {
		l.joint = partOf(joint...)
	}
	if m.HasOffset {
		l.offset = partOf(append(named[RoleOffset], "offset")[0])
	}
	return l
}

// nameOf returns that of the input column behind a column of X.
func (l *partLayout) nameOf(j int, own string) string {
	if source := l.sources[j]; source != nil {
		return source.Name
	}
	return cmp.Or(own, sample.Data{}.Name(j))
}

// namesOr returns so many names, and makes them up if there are too few.
func namesOr(names []string, count int, field string) []string {
	if len(names) >= count {
		return names[:count]
	}
	made := make([]string, count)
	for k := range made {
		made[k] = fmt.Sprintf("%s[%d]", field, k)
	}
	return made
}

// set gives dst, which is zeros, the parts of a row. joint is its ĝ less the terms.
func (l *partLayout) set(dst, x, variables []float64, joint, offset float64) {
	m := l.model
	for j, part := range l.ofTerm {
		dst[part] += m.Terms[j].Coef * (x[j] - m.Terms[j].Mean)
	}
	for k, part := range l.ofSmooth {
		dst[part] += m.splines.Term(k, variables) - l.termMeans[k]
	}
	if l.joint >= 0 {
		dst[l.joint] += joint - m.level - m.training.JointMean
	}
	if l.offset >= 0 {
		dst[l.offset] += offset - m.training.Offset.Mean
	}
}
