package semipar

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// A savedCurve is the term of one variable of an additive g.
type savedCurve struct {
	// Column and Name are only for a column of X. A factor has its Name, and Indicators in place of a Column.
	Column     *int     `json:"column,omitempty"`
	Name       string   `json:"name,omitempty"`
	Indicators []int    `json:"indicators,omitempty"`
	Names      []string `json:"names,omitempty"` // of the indicators
	DF         float64  `json:"df"`
	savedAxis
	Coef vec.Packed `json:"coefficients,omitempty"`
}

// A savedAxis is a [spline.Axis]. It has no kind if it is cubic.
type savedAxis struct {
	Kind  spline.Kind `json:"kind,omitempty"`
	Knots vec.Packed  `json:"knots"`
	Table vec.Packed  `json:"table,omitempty"`
}

type savedPair struct {
	Of       [2]int       `json:"of"` // among the curves
	DF       float64      `json:"df"`
	Axes     [2]savedAxis `json:"axes"`
	Products vec.Packed   `json:"products"` // for each coefficient, the function of one axis and then of the other
	Coef     vec.Packed   `json:"coefficients"`
}

func saveAxis(a spline.Axis) savedAxis {
	saved := savedAxis{Knots: a.Knots, Table: vec.Clone(a.Table).Data}
	if a.Kind != spline.Cubic {
		saved.Kind = a.Kind
	}
	return saved
}

// saveTerms gives s the additive g of a model.
func (s *savedModel) saveTerms(m *Model) {
	given := len(m.CurveDF) - len(m.Curved)
	var importance []float64
	for k, term := range m.SmoothTerms {
		functions, coef := m.splines.Set[k], m.splines.CoefOf(k)
		importance = append(importance, term.Importance)
		if term.Kind == PairTerm {
			pair := savedPair{Of: [2]int(functions.Of), DF: term.DF, Coef: coef}
			pair.Axes = [2]savedAxis{saveAxis(functions.Axes[0]), saveAxis(functions.Axes[1])}
			for _, p := range functions.Products {
				pair.Products = append(pair.Products, float64(p[0]), float64(p[1]))
			}
			s.Pairs = append(s.Pairs, pair)
			continue
		}
		c, v := savedCurve{DF: term.DF, savedAxis: saveAxis(functions.Axes[0]), Coef: coef}, term.Variables[0]
		if term.Kind == ShrunkFactor {
			c.Name = v.Name
			for _, place := range v.Places {
				c.Indicators, c.Names = append(c.Indicators, m.Curved[place-given].Column), append(c.Names, m.Curved[place-given].Name)
			}
		} else if at := v.Places[0] - given; at >= 0 {
			c.Column, c.Name = &m.Curved[at].Column, m.Curved[at].Name
		}
		s.Curves = append(s.Curves, c)
	}
	if slices.ContainsFunc(importance, func(v float64) bool { return v != 0 }) {
		s.Importance = importance
	}
}

// restoreTerms checks the additive g of s, and gives it to m.
func (s *savedModel) restoreTerms(m *Model) error {
	count := len(s.Curves) + len(s.Pairs)
	switch {
	case count > 0 && (m.Smoother != Spline || m.Bandwidth != nil):
		return errors.New("curve 1: it belongs to the smoother spline")
	case s.Importance != nil && len(s.Importance) != count, s.Ranges != nil && len(s.Ranges) != len(m.Terms):
		return errors.New("there must be an importance for each curve and pair, and a range for each term")
	}
	m.ranges = s.Ranges
	importance := vec.Extend(s.Importance, count)
	var set spline.Set
	var coef []float64
	for k, c := range s.Curves {
		axis, err := c.restore(m, importance[k])
		if err != nil {
			return fmt.Errorf("curve %d: %w", k+1, err)
		}
		set, coef = append(set, spline.Functions{Axes: []spline.Axis{axis}, Of: []int{k}}), append(coef, c.Coef...)
	}
	for k, p := range s.Pairs {
		functions, err := p.functions(len(s.Curves))
		if err != nil {
			return fmt.Errorf("pair %d: %w", k+1, err)
		}
		m.addPair(functions.Of, p.DF, importance[len(set)])
		set, coef = append(set, functions), append(coef, p.Coef...)
	}
	m.splines = spline.NewSum(set, coef)
	if used := m.Used(); len(slices.Compact(used)) < len(used) {
		return errors.New("a curve's column is missing, out of range or used twice")
	}
	return nil
}

func (c savedCurve) restore(m *Model, importance float64) (spline.Axis, error) {
	axis, err := c.axis()
	if err != nil {
		return axis, err
	}
	if axis.Len() != len(c.Coef) {
		return axis, errors.New("its table does not suit its knots and coefficients")
	}
	var columns []Curved
	name := c.Name
	switch levels := len(axis.Knots); {
	case axis.Kind == spline.Levels:
		if count := len(c.Indicators); count == 0 || len(c.Names) != count || levels != count && levels != count+1 {
			return axis, errors.New("its levels do not suit its indicators")
		}
		for k, j := range c.Indicators {
			columns = append(columns, Curved{j, c.Names[k]})
		}
	case c.Column != nil:
		columns = []Curved{{*c.Column, c.Name}}
		name = cmp.Or(name, sample.Data{}.Name(*c.Column))
	case len(m.SmoothTerms) < len(m.tNames):
		name = m.tNames[len(m.SmoothTerms)]
	default:
		name = sample.Data{}.NameT(len(m.SmoothTerms))
	}
	isOutside := func(c Curved) bool { return c.Column < 0 || c.Column >= m.Columns }
	if columns == nil && m.Curved != nil || slices.ContainsFunc(columns, isOutside) {
		return axis, errors.New("its column is missing, out of range or used twice")
	}
	m.addVariable(name, columns, axis, c.DF, importance)
	return axis, nil
}

func (a savedAxis) axis() (spline.Axis, error) {
	axis := spline.Axis{Kind: cmp.Or(a.Kind, spline.Cubic), Knots: a.Knots}
	ascends := slices.IsSorted(a.Knots) && len(slices.Compact(slices.Clone(a.Knots))) == len(a.Knots)
	switch isCurve := axis.Kind == spline.Cubic || axis.Kind == spline.Ranked; {
	case !isCurve && axis.Kind != spline.Levels:
		return axis, fmt.Errorf("its kind %.20q is unknown", a.Kind)
	case len(a.Knots) == 0, isCurve && (!ascends || len(a.Knots) == 1 && len(a.Table) > 0):
		return axis, errors.New("its knots are too few, or do not ascend")
	case len(a.Table)%axis.Local() != 0:
		return axis, errors.New("its table does not suit its knots and coefficients")
	case len(a.Table) > 0:
		axis.Table = vec.Columns(a.Table, axis.Local())
	}
	return axis, nil
}

func (p savedPair) functions(curves int) (f spline.Functions, err error) {
	const mostLocal = 1 << 22 // which a pair expands to, so that a small file cannot take much memory
	f = spline.Functions{Axes: make([]spline.Axis, 2), Of: p.Of[:]}
	for side, saved := range p.Axes {
		if f.Axes[side], err = saved.axis(); err != nil {
			return f, err
		}
		if f.Of[side] < 0 || f.Of[side] >= curves || f.Axes[side].Kind == spline.Cubic {
			return f, errors.New("a variable is out of range, or its axis is cubic")
		}
	}
	size := func(a spline.Axis) float64 { return float64(max(a.Local(), a.Len())) }
	if len(p.Products) != 2*len(p.Coef) || size(f.Axes[0])*size(f.Axes[1]) > mostLocal {
		return f, errors.New("its products do not suit its coefficients, or its axes are too large")
	}
	for k := range p.Coef {
		var product [2]int
		for side, number := range p.Products[2*k:][:2] {
			if !(0 <= number && number < float64(f.Axes[side].Table.Cols)) {
				return f, errors.New("a product is out of range")
			}
			product[side] = int(number)
		}
		f.Products = append(f.Products, product)
	}
	return f, nil
}
