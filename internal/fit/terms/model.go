package terms

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// startDF is where a term starts that no test has measured.
const startDF = 4

// A variable is a column of T or an input from X, with its own term.
type variable struct {
	input sample.Input // zero for a column of T
	*spline.Variable
	shape shape
	// kind is that of its term. It is a Line, or empty if it takes no part, while it belongs in X.
	kind spline.Kind
	df   float64
	// named tells that the caller has put it in g, and passed that it has passed a test.
	named, passed bool
	// staysLinear tells that it has no penalty, that its effect is wanted, or that its coefficient has a bound.
	staysLinear bool
	// isDropped tells that it is in neither g nor X: it is wild, and no curve of it would gain anything.
	isDropped bool
	// isCopy tells that an earlier variable puts the rows in the same order, and so can have any curve of it.
	isCopy bool
	// isNew tells that its curve has not been tuned yet, and so cannot be judged.
	isNew bool
}

// curveKind returns the kind of term that suits a variable, if nothing has been tested.
func (v *variable) curveKind() spline.Kind {
	switch {
	case v.input.IsFactor:
		return spline.Levels
	case v.shape.isRegular():
		return spline.Cubic
	}
	return spline.Ranked
}

type pair struct {
	of    [2]int
	df    float64
	named bool
	isNew bool
}

// A model is the variables that the search may use, and the terms that they have so far.
type model struct {
	rows      loss.Rows
	variables []*variable // those of T first
	pairs     []pair
	// named lists the variables that the caller has put in g, in the order of Options.CurveDF.
	named []int

	directions map[plan.Variable]float64

	inputs  []sample.Input
	inputOf []int       // by column of X
	placeOf map[int]int // among the variables, by input
	// passedOver counts the candidates for a curve that were screened out, which the tests must allow for.
	passedOver int
}

// newModel starts with the terms that the caller has named.
func newModel(rows loss.Rows, p plan.Plan) (*model, error) {
	m := &model{rows: rows, placeOf: map[int]int{}, directions: p.Smoother.Monotone}
	m.inputs, m.inputOf = rows.Sample.Inputs()
	for k, t := range rows.Sample.T {
		v := &variable{Variable: rows.Basis.NewVariable(t, 0), kind: spline.Cubic, df: startDF, named: true}
		v.Period = rows.Sample.Period(k)
		v.Direction = m.directions[plan.Variable{Column: k, InT: true}]
		v.shape = shapeOf(v.Variable)
		if slices.Contains(p.Smoother.Ranked, k) {
			v.kind = spline.Ranked
		}
		m.variables, m.named = append(m.variables, v), append(m.named, k)
	}
	for _, k := range p.Smoother.Shrink {
		if _, err := m.name(plan.Variable{Column: rows.Sample.Factors[k][0]}, p.Penalty); err != nil {
			return nil, err
		}
	}
	for _, members := range p.Smoother.Pairs {
		both := pair{df: startDF, named: true}
		for side, member := range members {
			var err error
			if both.of[side], err = m.name(member, p.Penalty); err != nil {
				return nil, err
			}
		}
		if both.of[0] == both.of[1] || m.hasPair(both.of) {
			return nil, fmt.Errorf("%w: a pair is given twice, or has the same column on both sides", fault.ErrOption)
		}
		m.pairs = append(m.pairs, both)
	}
	return m, nil
}

// name puts a variable in g for good, and returns its place.
func (m *model) name(member plan.Variable, pen plan.Penalty) (int, error) {
	if member.InT {
		return member.Column, nil
	}
	place := m.use(m.inputOf[member.Column], pen)
	v := m.variables[place]
	if v.staysLinear || slices.ContainsFunc(v.input.Columns, pen.Excludes) {
		return 0, fmt.Errorf("%w: %q cannot be shrunk or in a pair, as it is an effect, unpenalised, bounded or excluded",
			fault.ErrOption, v.input.Name)
	}
	if !v.named {
		v.kind, v.named = v.curveKind(), true
		m.named = append(m.named, place)
	}
	return place, nil
}

// use makes an input a variable, unless it is one, and returns its place.
func (m *model) use(input int, pen plan.Penalty) int {
	if place, used := m.placeOf[input]; used {
		return place
	}
	in := m.inputs[input]
	v := &variable{input: in, Variable: m.rows.Basis.NewVariable(m.rows.Sample.Values(in)), df: startDF}
	v.Direction = m.directions[plan.Variable{Column: in.Columns[0]}]
	v.staysLinear = slices.ContainsFunc(in.Columns, func(j int) bool {
		return pen.Weight(j) == 0 || slices.Contains(pen.Effects, j) || isBounded(pen, j, v.Direction)
	})
	if !in.IsFactor {
		v.shape = shapeOf(v.Variable)
		v.isCopy = slices.ContainsFunc(m.variables, func(u *variable) bool { return !u.staysLinear && u.shape.isLike(v.shape) })
	}
	m.placeOf[input] = len(m.variables)
	m.variables = append(m.variables, v)
	return len(m.variables) - 1
}

// isBounded reports whether column j has a bound, beyond the zero that its direction gives it.
func isBounded(pen plan.Penalty, j int, direction float64) bool {
	lower, upper := pen.Bounds.Of(j)
	hasLower := !math.IsInf(lower, 0) && (lower != 0 || direction <= 0)
	hasUpper := !math.IsInf(upper, 0) && (upper != 0 || direction >= 0)
	return hasLower || hasUpper
}

func (m *model) hasPair(of [2]int) bool {
	return slices.ContainsFunc(m.pairs, func(p pair) bool { return p.of == of || p.of == [2]int{of[1], of[0]} })
}

func (m *model) isPaired(place int) bool {
	return slices.ContainsFunc(m.pairs, func(p pair) bool { return p.of[0] == place || p.of[1] == place })
}

// terms returns those of the variables at some places, and then the pairs, with their degrees of freedom.
// point says where each variable stands among the columns that the terms will be given.
func (m *model) terms(places []int, point func(place int) int) (terms []spline.Term, df []float64) {
	for _, place := range places {
		v := m.variables[place]
		terms = append(terms, spline.Term{Kind: v.kind, Variables: []*spline.Variable{v.Variable}, Of: []int{point(place)}})
		df = append(df, v.df)
	}
	for _, p := range m.pairs {
		a, b := p.of[0], p.of[1]
		variables := []*spline.Variable{m.variables[a].Variable, m.variables[b].Variable}
		terms = append(terms, spline.Term{Kind: spline.Pair, Variables: variables, Of: []int{point(a), point(b)}})
		df = append(df, p.df)
	}
	return terms, df
}

// settled returns g, without the variables that belong in X. After the named ones the numbers come first, so
// that to name them all, in this order, gives the same g.
func (m *model) settled() *G {
	var found []int
	for place, v := range m.variables {
		if v.kind == spline.Cubic && v.Period > 0 { // which has no line, but can be given back like any other
			v.df = max(v.df, 1)
		}
		if !v.named && (v.passed || m.isPaired(place)) {
			found = append(found, place)
			if v.kind == spline.Cubic { // which levels off beyond the data, unless it is a mere line
				v.df = max(v.df, 1.1)
			}
		}
	}
	slices.SortFunc(found, func(a, b int) int {
		u, v := m.variables[a], m.variables[b]
		return cmp.Or(cmp.Compare(min(u.Levels, 1), min(v.Levels, 1)), u.input.Columns[0]-v.input.Columns[0])
	})
	places, g := slices.Concat(m.named, found), new(G)
	for _, place := range places[len(m.rows.Sample.T):] {
		g.Inputs = append(g.Inputs, m.variables[place].input)
	}
	for _, v := range m.variables {
		if v.isDropped {
			g.Dropped = append(g.Dropped, v.input.Columns...)
		}
	}
	g.Terms, g.DF = m.terms(places, func(place int) int { return slices.Index(places, place) })
	return g
}

// withGiven returns the named terms at the caller's degrees of freedom.
func (m *model) withGiven(df []float64) (*G, error) {
	g := m.settled()
	if len(df) != len(g.Terms) {
		const which = "one for each numeric column of T, each shrunk factor, each further column of a pair, and each pair"
		return nil, fmt.Errorf("%w: %d degrees of freedom for %d terms: give %s", fault.ErrOption, len(df), len(g.Terms), which)
	}
	for k, term := range g.Terms {
		if term.Kind == spline.Cubic && df[k] < 1 {
			return nil, fmt.Errorf("%w: a curve has %v degrees of freedom: a cubic spline has at least 1", fault.ErrOption, df[k])
		}
	}
	g.DF = df
	return g, nil
}
