package semipar

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/prox"
)

// A Direction says which way a prediction may move as one column rises.
type Direction string

// The directions.
const (
	Up   Direction = "up"   // it never falls
	Down Direction = "down" // it never rises
)

func (d Direction) sign() float64 { return map[Direction]float64{Up: 1, Down: -1}[d] }

// AtBound reports whether a term's estimate is one of its bounds. It then has no standard error or interval.
func (m *Model) AtBound(term Term) bool {
	lower, hasLower := m.Lower[term.Column]
	upper, hasUpper := m.Upper[term.Column]
	return hasLower && term.Coef == lower || hasUpper && term.Coef == upper
}

// hasOneSign reports whether a term's bounds make the predictions monotone in its column.
func (m *Model) hasOneSign(term Term) bool {
	lower, hasLower := m.Lower[term.Column]
	upper, hasUpper := m.Upper[term.Column]
	return hasLower && lower >= 0 || hasUpper && upper <= 0
}

// hasMonotoneCurve reports whether a column of T has a direction.
func (o Options) hasMonotoneCurve() bool {
	return plan.Smoother{Monotone: o.directions()}.HasTerms()
}

func (o Options) directions() map[plan.Variable]float64 {
	signs := map[plan.Variable]float64{}
	for v, direction := range o.Monotone {
		signs[plan.Variable(v)] = direction.sign()
	}
	return signs
}

// bounds returns those of p columns, among them the zeros that keep lines monotone.
func (o Options) bounds(p int) prox.Bounds {
	if len(o.Lower)+len(o.Upper)+len(o.Monotone) == 0 {
		return prox.Bounds{}
	}
	b := prox.Bounds{Lower: vec.Fill(p, math.Inf(-1)), Upper: vec.Fill(p, math.Inf(1))}
	for j, bound := range o.Lower {
		b.Lower[j] = bound
	}
	for j, bound := range o.Upper {
		b.Upper[j] = bound
	}
	for v, direction := range o.Monotone {
		switch {
		case v.InT:
		case direction == Up:
			b.Lower[v.Column] = max(b.Lower[v.Column], 0)
		default:
			b.Upper[v.Column] = min(b.Upper[v.Column], 0)
		}
	}
	return b
}

// checkConstraints checks the bounds, the directions and the periods against the data.
func (o Options) checkConstraints(data sample.Data) error {
	_, p := data.X.Dims()
	for _, bounds := range []map[int]float64{o.Lower, o.Upper} {
		for j := range bounds {
			if j < 0 || j >= p {
				return fmt.Errorf("there is a bound for a column that is not among the %d", p)
			}
		}
	}
	for _, v := range o.monotoneVariables() {
		if err := o.checkMonotone(v, data); err != nil {
			return err
		}
	}
	bounds := o.bounds(p)
	for j := 0; j < p && bounds.Exist(); j++ {
		lower, upper := bounds.Of(j)
		switch nearest := bounds.Nearest(j, 0); {
		case !(lower <= upper) || math.IsInf(nearest, 0):
			return fmt.Errorf("the coefficient of %s must lie from %v to %v, which no number does", data.Describe(j), lower, upper)
		case nearest != 0 && o.penalty(Lasso).Excludes(j):
			return fmt.Errorf("%s is excluded, but its bounds forbid a coefficient of zero", data.Describe(j))
		}
	}
	for k, period := range data.Periods {
		switch {
		case period == 0:
		case k == 0 && o.Serial:
			return fmt.Errorf("%s needs the first column of T to order the rows, and %s is cyclic", plan.Serial, data.DescribeT(k))
		case k < len(o.Bandwidth) && o.Bandwidth[k] > period/2:
			return fmt.Errorf("the bandwidth for %s is %v: it must be at most half its period", data.DescribeT(k), o.Bandwidth[k])
		}
	}
	return nil
}

// monotoneVariables lists them in order, so that the first fault is always the same one.
func (o Options) monotoneVariables() (all []Variable) {
	for v := range o.Monotone {
		all = append(all, v)
	}
	slices.SortFunc(all, func(a, b Variable) int {
		return cmp.Or(a.Column-b.Column, cmp.Compare(fmt.Sprint(a.InT), fmt.Sprint(b.InT)))
	})
	return all
}

func (o Options) checkMonotone(v Variable, data sample.Data) error {
	_, count := data.X.Dims()
	describe := data.Describe
	if v.InT {
		count, describe = len(data.T), data.DescribeT
	}
	if v.Column < 0 || v.Column >= count {
		return fmt.Errorf("%s has a column that is not among those of X or T", plan.Monotone)
	}
	isInPair := func(pair [2]Variable) bool { return pair[0] == v || pair[1] == v }
	isInFactor := func(indicators []int) bool { return !v.InT && slices.Contains(indicators, v.Column) }
	switch {
	case o.Monotone[v].sign() == 0:
		return fmt.Errorf("the direction of %s is %q: use %s or %s", describe(v.Column), o.Monotone[v], Up, Down)
	case slices.ContainsFunc(o.Pairs, isInPair):
		return fmt.Errorf("%s is monotone, and so cannot be in %s, which could undo that", describe(v.Column), plan.Pairs)
	case slices.ContainsFunc(data.Factors, isInFactor):
		return fmt.Errorf("%s is a level of a factor, which has no order to be monotone in", describe(v.Column))
	case v.InT && data.Period(v.Column) > 0:
		return fmt.Errorf("%s is cyclic, and so cannot be monotone", describe(v.Column))
	}
	return nil
}

// setBounds keeps those of the terms, and undoes the rounding of each estimate that lies at one.
func (m *Model) setBounds(bounds prox.Bounds) {
	if !bounds.Exist() {
		return
	}
	exact := func(j int, coef float64) float64 {
		lower, upper := bounds.Of(j)
		for _, bound := range []float64{lower, upper} {
			if math.Abs(coef-bound) <= 1e-13*math.Abs(coef) {
				return bound
			}
		}
		return bounds.Nearest(j, coef)
	}
	m.Lower, m.Upper = map[int]float64{}, map[int]float64{}
	for k, term := range m.Terms {
		m.Terms[k].Coef = exact(term.Column, term.Coef)
		m.Lower[term.Column], m.Upper[term.Column] = bounds.Of(term.Column)
	}
	isNone := func(_ int, bound float64) bool { return math.IsInf(bound, 0) }
	maps.DeleteFunc(m.Lower, isNone)
	maps.DeleteFunc(m.Upper, isNone)
	for _, point := range m.Path {
		for k, j := range point.Index {
			point.Coef[k] = exact(j, point.Coef[k])
		}
	}
}

// setPeriods makes some columns of T cyclic. They then have no ends to lie beyond.
func (m *Model) setPeriods(periods []float64) {
	for k, period := range periods {
		if period > 0 {
			m.Periods = slices.Clone(periods)
			m.TMin[k], m.TMax[k] = 0, period
		}
	}
}

// wrap brings each cyclic value of a point of T within its period, in place, and returns the point.
func (m *Model) wrap(t []float64) []float64 {
	for k, period := range m.Periods {
		t[k] = kernel.Wrap(t[k], period)
	}
	return t
}
