package smooth

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

// minResidualShare is the least that a chosen bandwidth must leave of the degrees of
// freedom within groups. Leave-one-out can favour windows that each hold a single
// row, since an empty window borrows the nearest one; but then W = I and X̃ = 0.
const minResidualShare = 0.1

// A Search chooses the bandwidth. It takes turns with the estimate of β, because it
// cross-validates the partial residual y − Xβ̂. On y itself it would see Xβ as noise,
// and oversmooth.
type Search struct {
	Smoother                    // the choice so far
	Tried    []kernel.Candidate // by the last step that looked at the whole range
	Ends     []kernel.End       // where the last step stopped; nil before the first

	basis *Basis
	start []float64 // the last step's optimum; nil at first, so that the whole range is searched
}

// NewSearch starts at the pilot bandwidth.
func (b *Basis) NewSearch(ctx context.Context) (Search, error) {
	if b.Curves != nil || b.points == nil {
		// The curves start with at most a quarter of the degrees of freedom.
		share := b.WithinGroups() / float64(4*len(b.Terms))
		return b.SearchFrom(vec.Fill(len(b.Terms), max(1, math.Round(10*min(pilotDF, share))/10)))
	}
	w, _, err := b.Widen(ctx, b.Pilot(), b.leastDF())
	return Search{Smoother: w, basis: b}, err
}

// SearchFrom starts with terms of so many degrees of freedom.
func (b *Basis) SearchFrom(df []float64) (Search, error) {
	w, err := b.At(df)
	return Search{Smoother: w, basis: b}, err
}

// Rebase moves the search to another weighting of its rows, in which w is its smoother.
func (s *Search) Rebase(b *Basis, w Smoother) {
	s.basis = b
	s.Smoother = w
}

func (b *Basis) leastDF() float64 { return minResidualShare * b.WithinGroups() }

// A Variable returns a value for each row, in a new slice. There may be too many to hold at once.
type Variable func() []float64

// Step moves to the best bandwidth for the partial residual of so many terms, unless that is
// too near to be worth another estimate of β. If T must be removed from other variables too,
// each column takes the least bandwidth that any of them asks for.
func (s *Search) Step(ctx context.Context, terms int, residual []float64, others ...Variable) (moved bool, err error) {
	b := s.basis
	if len(b.T) == 0 {
		first := func() []float64 { return residual }
		return s.stepCurves(ctx, terms, append([]Variable{first}, others...))
	}
	choice, err := s.best(ctx, residual, s.start)
	if err != nil {
		return false, err
	}
	s.start = choice.Bandwidth
	choice.Bandwidth = slices.Clone(choice.Bandwidth)
	others, err = b.roughest(ctx, choice.Bandwidth, others)
	if err != nil {
		return false, err
	}
	for _, v := range others {
		other, err := s.best(ctx, v(), nil)
		if err != nil {
			return false, err
		}
		for k, h := range other.Bandwidth {
			if h < choice.Bandwidth[k] {
				choice.Bandwidth[k] = h
				choice.Ends[k] = other.Ends[k]
			}
		}
	}
	next := s.Smoother
	widened := false
	if !near(choice.Bandwidth, s.Bandwidth) {
		next, widened, err = b.Widen(ctx, choice.Bandwidth, b.leastDF())
		if err != nil {
			return false, err
		}
	}
	s.record(choice, next.IndependentDF < b.WithinGroups()/2, widened)
	moved = !near(next.Bandwidth, s.Bandwidth)
	if moved {
		s.Smoother = next
	}
	return moved, nil
}

// roughest returns the few variables that are likeliest to ask for less than the given bandwidth, so that
// a factor of many levels does not cost a search for each. They are those whose residual variance falls
// most when the windows are narrowed.
func (b *Basis) roughest(ctx context.Context, bandwidth []float64, variables []Variable) ([]Variable, error) {
	const (
		// few searches cost about as much as the rest of a step.
		few = 4
		// narrowing is the volume of a pilot window over that of a narrow one, which then sees what
		// the pilot would smooth away.
		narrowing = 4
		// width is the number of columns that the kernel smooths at the cost of one.
		width = 4
	)
	if len(variables) <= few {
		return variables, nil
	}
	wide, err := b.At(bandwidth)
	if err != nil {
		return nil, err
	}
	narrower := b.Pilot()
	for k, h := range narrower {
		narrower[k] = min(h, bandwidth[k]) / math.Pow(narrowing, 1/float64(len(bandwidth)))
	}
	narrow, _, err := b.Widen(ctx, narrower, b.leastDF())
	if err != nil {
		return nil, err
	}
	var ratios []float64
	for first := 0; first < len(variables) && ctx.Err() == nil; first += width {
		var values []float64
		for _, v := range variables[first:min(first+width, len(variables))] {
			values = append(values, v()...)
		}
		panel := vec.Columns(values, len(b.Mass))
		before := b.residualSquares(wide, vec.Clone(panel))
		for j, after := range b.residualSquares(narrow, panel) {
			ratios = append(ratios, after/max(before[j], math.SmallestNonzeroFloat64))
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	order := vec.Range(0, len(variables))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(ratios[i], ratios[j]) })
	var chosen []Variable
	for _, j := range order[:few] {
		chosen = append(chosen, variables[j])
	}
	return chosen, nil
}

// residualSquares returns ‖√D(I−W)v‖² for each column of v, which it overwrites.
func (b *Basis) residualSquares(w Smoother, v blas.Matrix) (squares []float64) {
	w.Profile(v)
	for j := range v.Cols {
		vec.Multiply(v.Col(j), v.Col(j))
		squares = append(squares, blas.Dot(v.Col(j), b.Mass))
	}
	return squares
}

// best returns the bandwidth that predicts v best.
func (s *Search) best(ctx context.Context, v, start []float64) (kernel.Choice, error) {
	b := s.basis
	splits := b.splits(v, s.Smoother)
	switch {
	case splits != nil:
		return b.holdOut(ctx, splits, v, start)
	case b.Binned && b.Distinct == b.N:
		return b.generalizedCV(ctx, v, s.Bandwidth)
	case b.firstCopy != nil:
		return b.distinct.CrossValidate(ctx, vec.Pick(v, b.firstCopy), start)
	default: // Copies in a summary share a point, and so are left out together too.
		return b.points.CrossValidate(ctx, v[:len(b.Mass)], start)
	}
}

// near reports whether two bandwidths are within 2% in every column, a third of the search's step.
func near(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(g, h float64) bool { return math.Abs(math.Log(g/h)) <= 0.02 })
}

// record keeps what a step found. The narrowest bandwidth is a limit only if
// windows hold few rows: with many, it is the mean at each value of a discrete T.
func (s *Search) record(choice kernel.Choice, fewRows, widened bool) {
	s.Ends = choice.Ends
	if len(choice.Candidates) > len(s.Tried)/2 { // else it looked only near the last answer
		s.Tried = choice.Candidates
	}
	for k, end := range s.Ends {
		switch {
		case end == kernel.Narrowest && !fewRows:
			s.Ends[k] = kernel.Inside
		case end == kernel.Inside && widened:
			s.Ends[k] = kernel.Narrowest
		}
	}
}
