// Package selection solves the weighted lasso along a falling sequence of λ,
// and chooses among the solutions by an information criterion.
//
// The automatic path starts at λmax = max |x_jᵀr|/ω_j, where r is the residual
// after the unpenalised columns, and falls by 20 steps a decade. It has no
// fixed end: it stops when the model outgrows the criterion's cap, when the fit
// has become least squares or perfect, or when no smaller λ could score better.
//
// Each λ starts from the last solution and is solved on a working set of
// columns, which grows until no column outside it breaks the KKT conditions.
// SSNAL works there from cached cross-products and an updated Cholesky factor.
// Every point is then checked on all columns. With at least twice as many rows
// as columns, a long path is solved and checked on the rows' triangular factor.
// As in package alm, the tolerance presumes columns of about unit variance.
//
// The folder is named select, which Go reserves, so import it as
//
//	selection "github.com/plsfit/plsfit/select"
package selection

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/solve/path"
	"github.com/plsfit/plsfit/prox"
)

// A Solver solves one problem at one λ. [alm.Solver] is one.
type Solver interface {
	Solve(ctx context.Context, prob alm.Problem, start []float64) (alm.Result, error)
	// Tolerance is the KKT residual that counts as converged.
	Tolerance() float64
	// Validate reports whether the solver's settings are usable.
	Validate() error
}

// Settings control [Trace]. The zero value gives the automatic path.
type Settings struct {
	// Lambda lists values to solve in full, in any order, in place of the automatic path.
	Lambda []float64
	// Steps, if positive, is the length of the automatic path, whatever the cap and
	// the scores. It is still shorter if the fit becomes least squares or perfect.
	Steps     int
	Criterion Criterion
	Solver    Solver // nil means alm.Solver{}
	Shape     Shape  // zero means the design's own dimensions
	// LeastRSS is the RSS of least squares on all columns, if the caller knows it.
	// It saves the automatic path a solve.
	LeastRSS float64
	// Variant makes the penalty an elastic net, SCAD or MCP. Nil means the lasso.
	// A concave penalty gets the stationary point that continues the path.
	Variant prox.Variant
	// Progress, if not nil, is told of each point as it is added to the path.
	Progress func(Point)
	// Stop, if not nil, is asked after Progress, and ends the path at that point by
	// returning true. It may block, so several paths can be advanced in step. Up to 15
	// further points may have been solved by then.
	Stop func(Point) bool
}

// A Point is the solution at one λ.
type Point struct {
	Lambda float64
	Index  []int     // the columns with a non-zero coefficient, ascending
	Coef   []float64 // their coefficients
	RSS    float64
	Score  float64 // the criterion's value

	Residual   float64 // the KKT residual, over all columns
	Converged  bool
	Iterations int // of the solver, on the final working set
}

// A Path is a sequence of solutions and the choice among them.
type Path struct {
	Points    []Point // by falling λ; never empty
	Best      int     // the index of the chosen point
	Criterion Criterion
	// Cap is the most non-zeros that the criterion allows, unpenalised ones included.
	Cap int
	// Capped tells that a model was over the cap.
	// That ends the automatic path. A listed λ is kept, but is chosen only if
	// all are over the cap, and then the largest is.
	Capped bool
}

// Trace solves prob along a path of λ, within any bounds. It ignores prob.Penalty.Lambda.
func Trace(ctx context.Context, prob alm.Problem, set Settings) (Path, error) {
	if err := set.Criterion.Validate(); err != nil {
		return Path{}, err
	}
	for _, lambda := range set.Lambda {
		if err := (prox.L1{Lambda: lambda}).Validate(0); err != nil {
			return Path{}, err
		}
	}
	inner, err := newProblem(prob, set)
	if err != nil {
		return Path{}, err
	}
	if set.Shape == (Shape{}) {
		set.Shape.N, set.Shape.P = prob.X.Dims()
	}
	if set.Shape.N < 3 {
		err := fmt.Errorf("too few rows: choosing lambda needs at least 3, and there are %d", set.Shape.N)
		return Path{}, fault.Data(err)
	}
	if err := inner.prepare(ctx, set); err != nil {
		return Path{}, err
	}
	f := newFollower(inner, set)
	top, err := f.start(ctx)
	if err != nil {
		return Path{}, err
	}
	criterion, weights := set.Criterion.Resolve(set.Shape), inner.Penalty.Weights
	free := len(weights) - len(prox.Active(nil, weights))
	rules := path.Rules{
		Lambda: set.Lambda, Steps: set.Steps, Watched: set.Stop != nil,
		N: set.Shape.N, P: len(weights), Cap: criterion.Cap(set.Shape, free),
		Misfit: func(rss float64) float64 { return math.Log(rss / float64(set.Shape.N)) },
		Price:  criterion.Price(set.Shape), Unscored: criterion == CV,
		NullDeviance: inner.total, LeastDeviance: inner.leastRSS,
	}
	outcome, err := path.Follow(ctx, f, top, rules)
	if err != nil {
		return Path{}, err
	}
	return Path{Points: f.kept, Best: outcome.Best, Criterion: criterion, Cap: rules.Cap, Capped: outcome.Capped}, nil
}

// Refine solves prob again at from.Lambda, starting at from, with the Solver and
// Variant of set. Use it to tighten a point, or to certify on the full data one
// that was found on reduced data. The point keeps its score.
func Refine(ctx context.Context, prob alm.Problem, set Settings, from Point) (Point, error) {
	if err := (prox.L1{Lambda: from.Lambda}).Validate(0); err != nil {
		return Point{}, err
	}
	inner, err := newProblem(prob, set)
	if err != nil {
		return Point{}, err
	}
	if len(from.Index) != len(from.Coef) {
		err := fmt.Errorf("the point has %d indices and %d coefficients", len(from.Index), len(from.Coef))
		return Point{}, fault.Option(err)
	}
	start := Point{Coef: from.Coef}
	for k, j := range from.Index {
		place, ok := slices.BinarySearch(inner.origin, j)
		if !ok || k > 0 && j <= from.Index[k-1] {
			return Point{}, fault.Option(fmt.Errorf("the point's index %d is out of order, out of range or excluded", j))
		}
		start.Index = append(start.Index, place)
	}
	f := newFollower(inner, set)
	if err := f.moveTo(ctx, start); err != nil {
		return Point{}, err
	}
	for {
		if _, err := f.Advance(ctx, from.Lambda); err != nil {
			return Point{}, err
		}
		if err := f.refine(ctx); err != nil {
			return Point{}, err
		}
		fits, err := f.Certify(ctx)
		if err != nil {
			return Point{}, err
		}
		if len(fits) > 0 {
			f.certified[0].Score = from.Score
			return f.certified[0], nil
		}
	}
}
