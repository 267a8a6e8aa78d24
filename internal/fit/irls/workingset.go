package irls

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	selection "github.com/plsfit/plsfit/select"
)

// prepare admits the unpenalised columns, and those that the last gradient would bring in under this penalty.
func (f *Fit) prepare(ctx context.Context, pen Penalty) error {
	if excluded := func(j int) bool { return math.IsInf(pen.Weights[j], 1) }; slices.ContainsFunc(f.cols, excluded) {
		point := f.Point()
		kept := slices.DeleteFunc(vec.Range(0, len(point.Index)), func(k int) bool { return excluded(point.Index[k]) })
		f.MoveTo(selection.Point{Index: vec.Pick(point.Index, kept), Coef: vec.Pick(point.Coef, kept)})
	}
	var free []int
	for j, w := range pen.Weights {
		if w == 0 && !f.member[j] {
			free = append(free, j)
		}
	}
	if err := f.admit(ctx, free); err != nil || f.gradient == nil {
		return err
	}
	// By the sequential strong rule, a gradient seldom moves faster than λ does.
	if pen.Lambda < f.lambda {
		pen.Lambda = max(2*pen.Lambda-f.lambda, 0.8*pen.Lambda)
	}
	_, _, err := f.admitViolators(ctx, pen)
	return err
}

// checkAll finds the gradient on every column. It returns the squared violations outside the working
// set, over the unit, and admits the worst of those columns.
func (f *Fit) checkAll(ctx context.Context, pen Penalty, l *linearization, descent []float64) (gap float64, admitted bool, err error) {
	if f.lambda = pen.Lambda; !l.checked {
		f.gradient, f.outside = vec.Resize(f.gradient, len(f.member)), f.outside[:0]
		for j, in := range f.member {
			if !in {
				f.outside = append(f.outside, j)
			}
		}
		for k, v := range f.descent(l, f.outside) {
			f.gradient[f.outside[k]] = l.unit * v
		}
		for k, v := range descent {
			f.gradient[f.cols[k]] = l.unit * v
		}
		l.checked = true
	}
	gap, admitted, err = f.admitViolators(ctx, pen)
	return gap / l.unit / l.unit, admitted, err
}

// admitViolators admits the worst first, and no more than would double the working set.
func (f *Fit) admitViolators(ctx context.Context, pen Penalty) (gap float64, admitted bool, err error) {
	var violators []int
	excess := func(j int) float64 {
		slope, _ := pen.local(j, 0)
		return math.Abs(f.gradient[j]) - slope
	}
	for j, in := range f.member {
		if e := excess(j); !in && e > 0 {
			gap, violators = gap+e*e, append(violators, j)
		}
	}
	if most := max(16, len(f.cols)); len(violators) > most && pen.Lambda > 0 {
		slices.SortStableFunc(violators, func(a, b int) int { return cmp.Compare(excess(b), excess(a)) })
		violators = violators[:most]
	}
	return gap, len(violators) > 0, f.admit(ctx, violators)
}

func (f *Fit) admit(ctx context.Context, cols []int) error {
	for _, j := range cols {
		f.cols, f.beta, f.member[j] = append(f.cols, j), append(f.beta, 0), true
	}
	if f.model == nil || len(cols) == 0 {
		return nil
	}
	return f.model.Add(ctx, cols)
}
