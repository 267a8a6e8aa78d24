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
//
// The folder is named select, which Go reserves, so import it as
//
//	selection "github.com/plsfit/plsfit/select"
package selection

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/prox"
)

const (
	stepsPerDecade = 20
	// perfectFit is the share of ‖y‖² below which an RSS is taken for rounding.
	// All such fits score alike, so that the smallest model among them wins.
	perfectFit = 1e-24
	// negligibleGain is a change in n·log RSS too small to pursue. It moves the
	// coefficients by about a thousandth of their standard errors.
	negligibleGain = 1e-6
)

// A Solver solves one problem at one λ. [alm.Solver] is one.
type Solver interface {
	Solve(ctx context.Context, prob alm.Problem, start []float64) (alm.Result, error)
	// Tolerance is the KKT residual that counts as converged.
	Tolerance() float64
}

// Settings control [Trace]. The zero value gives the automatic path.
type Settings struct {
	// Lambda lists values to solve in full, in any order, in place of the automatic path.
	Lambda    []float64
	Criterion Criterion
	Solver    Solver // nil means alm.Solver{}
	Shape     Shape  // zero means the design's own dimensions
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
	// Capped tells that a model had more non-zeros than the criterion allows.
	// That ends the automatic path. A listed λ is kept, but is chosen only if
	// all are over the cap, and then the largest is.
	Capped bool
}

// Trace solves prob along a path of λ, ignoring prob.Penalty.Lambda.
func Trace(ctx context.Context, prob alm.Problem, set Settings) (Path, error) {
	if err := set.Criterion.Validate(); err != nil {
		return Path{}, err
	}
	for _, lambda := range set.Lambda {
		if err := (prox.L1{Lambda: lambda}).Validate(0); err != nil {
			return Path{}, err
		}
	}
	prob.Penalty.Lambda = 0
	track, err := newTracker(prob, set.Solver)
	if err != nil {
		return Path{}, err
	}
	if set.Shape == (Shape{}) {
		set.Shape.N, set.Shape.P = prob.X.Dims()
	}
	if set.Shape.N < 3 {
		return Path{}, fmt.Errorf("too few rows: choosing lambda needs at least 3, and there are %d", set.Shape.N)
	}
	top, err := track.fitUnpenalized(ctx)
	if err != nil {
		return Path{}, err
	}
	if math.IsInf(top, 1) {
		return Path{}, errors.New("the largest lambda overflows: the penalty weights are too small")
	}
	w := walk{
		Path: Path{Criterion: set.Criterion.resolve(set.Shape)}, track: track, shape: set.Shape,
		noise: max(perfectFit*(blas.Dot(prob.Y, prob.Y)+prob.ExtraRSS), 1e-290),
	}
	if len(set.Lambda) > 0 {
		err = w.listed(ctx, top, set.Lambda)
	} else {
		err = w.automatic(ctx, top)
	}
	if err != nil {
		return Path{}, err
	}
	return w.Path, nil
}

// Refine solves prob again at from.Lambda, starting at from. Use it to tighten
// a point, or to certify on the full data one that was found on compressed
// data. The point keeps its score.
func Refine(ctx context.Context, prob alm.Problem, solver Solver, from Point) (Point, error) {
	prob.Penalty.Lambda = from.Lambda
	track, err := newTracker(prob, solver)
	if err != nil {
		return Point{}, err
	}
	if len(from.Index) != len(from.Coef) {
		return Point{}, fmt.Errorf("the point has %d indices and %d coefficients", len(from.Index), len(from.Coef))
	}
	for k, j := range from.Index {
		if j < 0 || j >= len(track.beta) || k > 0 && j <= from.Index[k-1] {
			return Point{}, fmt.Errorf("the point's index %d is out of order or out of range", j)
		}
		track.beta[j] = from.Coef[k]
	}
	track.set.add(from.Index)
	track.sweep()
	point, err := track.solve(ctx, from.Lambda)
	point.Score = from.Score
	return point, err
}

// A walk is a path under construction.
type walk struct {
	Path
	track *tracker
	shape Shape
	noise float64 // the RSS of a perfect fit
}

func (w *walk) score(rss float64, df int) float64 {
	return w.Criterion.score(w.shape, max(rss, w.noise), df)
}

func (w *walk) tooLarge(point Point) bool { return len(point.Index) > w.Criterion.maxDF(w.shape) }

// record appends a point, and makes it the choice if it is the best so far.
func (w *walk) record(point Point) {
	point.Score = w.score(point.RSS, len(point.Index))
	w.Points = append(w.Points, point)
	if best := w.Points[w.Best]; !w.tooLarge(point) && (point.Score < best.Score || w.tooLarge(best)) {
		w.Best = len(w.Points) - 1
	}
}

func (w *walk) automatic(ctx context.Context, top float64) error {
	// Knowing the least RSS ends a path long before it has become least squares.
	floor := w.track.prob.ExtraRSS
	if floor == 0 && 2*len(w.track.eligible) <= w.shape.N {
		var err error
		if floor, err = leastRSS(ctx, w.track.prob); err != nil {
			return err
		}
	}
	for step := 0.0; ; step++ {
		point, err := w.track.solve(ctx, top*math.Pow(10, -step/stepsPerDecade))
		if err != nil {
			return err
		}
		if w.Capped = step > 0 && w.tooLarge(point); w.Capped {
			return nil
		}
		w.record(point)
		if w.track.exhausted() || w.hopeless(point, max(floor, w.noise)) {
			return nil
		}
	}
}

// hopeless reports whether no λ below the point's could score better. No RSS is
// less than floor; and though a few columns may yet leave the model, most stay.
func (w *walk) hopeless(point Point, floor float64) bool {
	if float64(w.shape.N)*math.Log(point.RSS/floor) < negligibleGain {
		return true
	}
	df := len(point.Index)
	return w.score(floor, df-max(2, df/10)) > w.Points[w.Best].Score
}

func (w *walk) listed(ctx context.Context, top float64, lambdas []float64) error {
	// A long way down is quicker in strides, each a warm start for the next.
	const stride, maxStrides = 0.3, 12
	lambdas = slices.Clone(lambdas)
	slices.Sort(lambdas)
	slices.Reverse(lambdas)
	for _, lambda := range slices.Compact(lambdas) {
		for k := 0; k < maxStrides && top*stride > lambda; k++ {
			top *= stride
			if _, err := w.track.solve(ctx, top); err != nil {
				return err
			}
		}
		point, err := w.track.solve(ctx, lambda)
		if err != nil {
			return err
		}
		w.record(point)
		w.Capped = w.Capped || w.tooLarge(point)
		top = min(top, lambda)
	}
	return nil
}
