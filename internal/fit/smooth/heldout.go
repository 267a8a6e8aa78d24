package smooth

import (
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
	"github.com/plsfit/plsfit/internal/fit/spline"
)

// A Residualizer takes variables on all the rows, centred on the kept ones, to their held-out values
// less their smooth from the kept rows. It overwrites its argument.
type Residualizer = func(v blas.Matrix) blas.Matrix

// HeldOut serves cross-validation, where b has the kept rows of some data, whose T and labels are
// given, and w is a smoother of b. A group with no kept rows has a smooth of zero. A counted row may
// be both kept and held out.
func (b *Basis) HeldOut(w Smoother, t [][]float64, labels [][]string, kept, heldOut []int) (Residualizer, error) {
	if w.Additive != nil {
		return b.heldOutAdditive(w.Additive, t, labels, kept, heldOut)
	}
	if w.mean != nil && w.mean.centred {
		return func(v blas.Matrix) blas.Matrix { return gather(v, heldOut) }, nil
	}
	groups := make([]int, len(heldOut))
	label := make([]string, len(labels))
	for k, i := range heldOut {
		group, seen := b.Groups.Find(RowOf(label, labels, i))
		if !seen {
			group = unseen
		}
		groups[k] = group
	}
	if b.isLocalMeanOfAll(w, t, kept, heldOut, groups) {
		return b.heldOutByLocalMean(w, t, kept, heldOut, groups)
	}
	return func(v blas.Matrix) blas.Matrix {
		out := gather(v, heldOut)
		curves := make(kernel.Curves, v.Cols)
		for j := range curves {
			curves[j] = w.Curve(vec.Pick(v.Col(j), kept))
		}
		place := make([]float64, len(t))
		smooth := make([]float64, v.Cols)
		for k, i := range heldOut {
			if groups[k] == unseen {
				continue
			}
			curves.At(smooth, RowOf(place, t, i), groups[k])
			for j, s := range smooth {
				out.Col(j)[k] -= s
			}
		}
		return out
	}, nil
}

// unseen stands for a group that has no kept rows.
const unseen = -1

// isLocalMeanOfAll reports whether [Basis.heldOutByLocalMean] applies, and will repay its sort. Under
// weights that change from step to step it would serve only one variable.
func (b *Basis) isLocalMeanOfAll(w Smoother, t [][]float64, kept, heldOut, groups []int) bool {
	overlap := len(kept)+len(heldOut) > 1+slices.Max(slices.Concat(kept, heldOut))
	if b.points == nil || b.reweighted || overlap || b.LocalLinear || len(t) > 1 || len(t) == 1 && b.IsConstant(0) {
		return false
	}
	curve := w.Variance(nil)
	place := make([]float64, len(t))
	for k, i := range heldOut {
		if curve.IsEmpty(RowOf(place, t, i), groups[k]) {
			return false
		}
	}
	return true
}

// heldOutByLocalMean smooths all the rows, of which the held-out ones have next to no weight and values
// of zero. For many variables that gives the same as the curves in a fraction of the time.
func (b *Basis) heldOutByLocalMean(w Smoother, t [][]float64, kept, heldOut, groups []int) (Residualizer, error) {
	n := len(kept) + len(heldOut)
	mass := vec.Fill(n, max(1e-100, 0x1p-200*slices.Min(b.Mass)))
	groupOf := make([]int, n)
	for k, i := range kept {
		mass[i] = b.Mass[k]
		groupOf[i] = b.GroupOf(k)
	}
	for k, i := range heldOut {
		groupOf[i] = groups[k]
	}
	points, err := kernel.NewPoints(t, groupOf, kernel.Options{Weights: mass, Period: b.Period})
	if err != nil {
		return nil, err
	}
	whole, err := points.Smoother(w.Bandwidth)
	if err != nil {
		return nil, err
	}
	return func(v blas.Matrix) blas.Matrix {
		out := gather(v, heldOut)
		for j := range v.Cols {
			column := v.Col(j)
			for _, i := range heldOut {
				column[i] = 0
			}
		}
		whole.Profile(v)
		for j := range v.Cols {
			to, from := out.Col(j), v.Col(j)
			for k, i := range heldOut {
				to[k] += from[i]
			}
		}
		return out
	}, nil
}

// WithinNewGroups follows the function from [Basis.HeldOut] with a second, for held-out clusters
// that are whole groups. Those have no kept rows, and so are smoothed among themselves. t, labels and
// mass describe the held-out rows.
func (b *Basis) WithinNewGroups(
	first Residualizer, bandwidth []float64, t [][]float64, labels [][]string, mass []float64,
) (Residualizer, error) {
	var rows []int
	label := make([]string, len(labels))
	for i := range mass {
		if _, seen := b.Groups.Find(RowOf(label, labels, i)); !seen {
			rows = append(rows, i)
		}
	}
	if rows == nil {
		return first, nil
	}
	theirs := Rows{
		T:           PickRows(t[:len(b.T)], rows),
		Labels:      PickRows(labels, rows),
		Mass:        vec.Pick(mass, rows),
		Weighted:    true,
		LocalLinear: b.LocalLinear,
		Period:      b.Period,
	}
	if b.Counts != nil {
		theirs.Counts = vec.Fill(len(rows), 1)
	}
	own, err := NewBasis(theirs)
	if err != nil {
		return nil, err
	}
	w, err := own.At(bandwidth)
	if err != nil {
		return nil, err
	}
	return func(v blas.Matrix) blas.Matrix {
		v = first(v)
		for j := range v.Cols {
			part := vec.Pick(v.Col(j), rows)
			w.Profile(vec.Columns(part, len(part)))
			for k, i := range rows {
				v.Col(j)[i] = part[k]
			}
		}
		return v
	}, nil
}

// heldOutAdditive takes the splines from all the rows, and then the groups' levels.
func (b *Basis) heldOutAdditive(
	a *Additive, t [][]float64, labels [][]string, kept, heldOut []int,
) (Residualizer, error) {
	levels, err := b.HeldOut(a.groups, nil, labels, kept, heldOut)
	if err != nil {
		return nil, err
	}
	all := spline.NewDesign(a.Design.Set, t)
	return func(v blas.Matrix) blas.Matrix {
		all.AddMul(v, -1, a.Coefficients(gather(v, kept)))
		return levels(v)
	}, nil
}

// gather returns a copy of the given rows of v.
func gather(v blas.Matrix, rows []int) blas.Matrix {
	out := blas.NewMatrix(len(rows), v.Cols)
	for j := range v.Cols {
		to, from := out.Col(j), v.Col(j)
		for k, i := range rows {
			to[k] = from[i]
		}
	}
	return out
}
