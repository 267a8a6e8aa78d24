// Package terms finds an additive g: which predictors are curves, which factors are shrunk, which pairs
// interact, and how smooth each of those terms is.
//
// It fits them all at once, by penalised least squares on a working response. The other predictors take part
// as straight lines with a slight ridge, so that no term is credited with what a line can do. Each round
// renews the working response, moves the smoothing parameters towards the maximum of the restricted
// likelihood, drops the terms that gain too little, and tests the residuals for further ones.
package terms

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// G is an additive g whose smoothness is settled. Its variables are the columns of T, and then the Inputs.
// Each variable has a term of its own, in that order, and the pairs follow.
type G struct {
	Inputs []sample.Input
	Terms  []spline.Term
	DF     []float64
	// Dropped lists columns that are in neither g nor X.
	Dropped []int

	// Parameter is that of the loss. Eta is the linear predictor of the search's last round, less any offset.
	// Both are zero if there was no search.
	Parameter loss.Parameter
	Eta       []float64
}

// Columns returns those of X that are no longer there to select.
func (g *G) Columns() (cols []int) {
	for _, in := range g.Inputs {
		cols = append(cols, in.Columns...)
	}
	return append(cols, g.Dropped...)
}

// Directions returns the [spline.Variable.Direction] of each term, or nil if none has one. g may be nil.
func (g *G) Directions() (directions []float64) {
	if g == nil {
		return nil
	}
	for k, term := range g.Terms {
		if direction := term.Variables[0].Direction; direction != 0 {
			directions = vec.Extend(directions, len(g.Terms))
			directions[k] = direction
		}
	}
	return directions
}

// Variables returns the values of g's variables in some data.
func (g *G) Variables(d sample.Data) [][]float64 {
	variables := slices.Clone(d.T)
	for _, in := range g.Inputs {
		values, _ := d.Values(in)
		variables = append(variables, values)
	}
	return variables
}

// Find returns the g that a plan asks for, with whatever it leaves open chosen from the rows. Their basis is
// that of splines in T alone.
func Find(ctx context.Context, rows loss.Rows, p plan.Plan) (*G, error) {
	m, err := newModel(rows, p)
	if err != nil {
		return nil, err
	}
	if given := p.Smoother.Given; len(given) > 0 {
		return m.withGiven(given)
	}
	if err := m.addLines(ctx, rows, p); err != nil {
		return nil, err
	}
	s, err := newSearch(rows, m, p)
	if err != nil {
		return nil, err
	}
	if err := s.run(ctx); err != nil {
		return nil, err
	}
	for _, j := range p.Penalty.Effects {
		if err := m.addConfounders(ctx, rows, p, j); err != nil {
			return nil, err
		}
	}
	g := m.settled()
	g.Parameter, g.Eta = s.rows.Parameter, s.eta
	return g, nil
}

// tests describes those for a curve, or those for a pair.
type tests struct {
	level      float64
	candidates int
}

// Noise passes far less often than these levels say: bench's studies of Auto count the false curves and pairs.
// A false pair is the greater harm to a reader, as it also takes its two columns into g.
const (
	curveLevel = 0.3
	pairLevel  = 0.05
)

// leastGain returns what the rank-th term must gain, in twice the log of the restricted likelihood. It is the
// square of the one-sided normal quantile at level·rank^1.5/candidates. So the first has Bonferroni's level.
// Where some candidates are real others are likely to be, and the level rises.
func (t tests) leastGain(rank int) float64 {
	share := min(1, math.Pow(float64(rank), 1.5)/float64(t.candidates))
	return 2 * math.Pow(math.Erfcinv(2*t.level*share), 2)
}
