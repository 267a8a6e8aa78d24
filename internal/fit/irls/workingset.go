package irls

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/path"
	selection "github.com/plsfit/plsfit/select"
)

// farRise is the growth in a gradient that about ten more values of λ would bring.
const farRise = 3

// A workingSet holds every column with a coefficient, and those that have come near to having one.
type workingSet struct {
	cols   []int
	member []bool
	place  []int // of each member in cols

	// gradient is the descent along each column when it was last checked, and lambda is the λ of that check.
	gradient  []float64
	lambda    float64
	violators []path.Violator
}

func newWorkingSet(p int) workingSet {
	return workingSet{member: make([]bool, p), place: make([]int, p), gradient: make([]float64, p)}
}

func (w *workingSet) reset(cols []int) {
	clear(w.member)
	clear(w.gradient)
	w.cols = w.cols[:0]
	w.add(cols)
}

func (w *workingSet) add(cols []int) {
	for _, j := range cols {
		w.member[j], w.place[j] = true, len(w.cols)
		w.cols = append(w.cols, j)
	}
}

// outside removes the members from cols.
func (w *workingSet) outside(cols []int) []int {
	return slices.DeleteFunc(cols, func(j int) bool { return w.member[j] })
}

// findViolators lists those of some columns that would enter if their gradients were rise times
// as large, and returns the sum of their squared violations.
func (f *Fit) findViolators(pen Penalty, cols []int, gradient []float64, rise float64) (gap float64) {
	f.violators = f.violators[:0]
	entry := pen.entry()
	for _, j := range cols {
		if excess := rise*math.Abs(f.Bounds.Unblocked(j, 0, -gradient[j])) - entry*pen.Weights[j]; excess > 0 {
			f.violators = append(f.violators, path.Violator{Column: j, Excess: excess})
			gap += excess * excess
		}
	}
	return gap
}

// admitViolators admits the worst of them, or all if there is no penalty to keep any out.
func (f *Fit) admitViolators(ctx context.Context, pen Penalty) error {
	size := len(f.cols)
	if pen.Lambda == 0 {
		size = len(f.member)
	}
	return f.admit(ctx, path.Worst(f.violators, size))
}

func (f *Fit) admit(ctx context.Context, cols []int) error {
	f.add(cols)
	f.at.beta = vec.Extend(f.at.beta, len(f.cols))
	return f.model.add(ctx, cols, len(f.cols))
}

// admitLikely admits those of the candidates that the strong rule expects to enter under a penalty.
// A few cost the quadratic as many passes over the rows as a dozen, so they bring those that are next in line.
func (f *Fit) admitLikely(ctx context.Context, pen Penalty, candidates []int) error {
	f.findViolators(pen, candidates, f.gradient, path.Rise(f.lambda, pen.Lambda))
	if len(f.violators) == 0 || len(f.violators) >= path.LeastAdmitted {
		return f.admitViolators(ctx, pen)
	}
	f.findViolators(pen, candidates, f.gradient, farRise)
	return f.admit(ctx, path.Worst(f.violators, 0))
}

// prepare drops the columns that a penalty excludes, admits those that it leaves free or that their bounds keep
// from zero, and returns the rest.
func (f *Fit) prepare(ctx context.Context, pen Penalty) (candidates []int, err error) {
	if slices.ContainsFunc(f.cols, pen.excludes) {
		point := f.Point()
		kept := slices.DeleteFunc(vec.Range(0, len(point.Index)), func(k int) bool { return pen.excludes(point.Index[k]) })
		f.MoveTo(selection.Point{Index: vec.Pick(point.Index, kept), Coef: vec.Pick(point.Coef, kept)})
	}
	var free []int
	for j, w := range pen.Weights {
		switch {
		case f.member[j] || pen.excludes(j):
		case w == 0 || f.Bounds.Nearest(j, 0) != 0:
			free = append(free, j)
		default:
			candidates = append(candidates, j)
		}
	}
	if err := f.admit(ctx, free); err != nil {
		return nil, err
	}
	if f.Bounds.Pick(f.cols).Clamp(f.at.beta) {
		f.evaluateOrRestart()
	}
	return candidates, nil
}

// check sets the gradient on the working set and on some columns outside it, and lists the violators
// among those. It returns the sum of their squared violations, over the unit.
func (f *Fit) check(pen Penalty, candidates []int) float64 {
	for k, j := range f.cols {
		f.gradient[j] = f.at.descent[k]
	}
	for k, v := range f.descentOn(candidates) {
		f.gradient[candidates[k]] = v
	}
	f.lambda = pen.Lambda
	unit := f.at.unit()
	return f.findViolators(pen, candidates, f.gradient, 1) / unit / unit
}
