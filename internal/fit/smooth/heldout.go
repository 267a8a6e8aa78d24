package smooth

import (
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

// HeldOut serves cross-validation, where b has the kept rows of some data, whose T and labels
// are given, and w is a smoother of b. It returns a function of variables on all the rows,
// centred on the kept ones. That gives their held-out values less their smooth from the kept
// rows, and overwrites its argument. A group with no kept rows has a smooth of zero.
// A counted row may be both kept and held out.
func (b *Basis) HeldOut(w Smoother, t [][]float64, labels [][]string, kept, heldOut []int) (func(v blas.Matrix) blas.Matrix, error) {
	if a, additive := w.Operator.(*Additive); additive {
		return b.heldOutAdditive(a, t, labels, kept, heldOut)
	}
	pick := func(v blas.Matrix) blas.Matrix { return gather(v, heldOut) }
	if b.points == nil && !b.reweighted {
		return pick, nil
	}
	n := 1 + max(slices.Max(kept), slices.Max(heldOut))
	overlap := len(kept)+len(heldOut) > n
	group, place, label := make([]int, n), make([]float64, len(t)), make([]string, len(labels))
	curve, anyEmpty := w.Variance(nil), false
	for _, i := range heldOut {
		var seen bool
		if group[i], seen = b.Groups.Find(RowOf(label, labels, i)); !seen {
			group[i] = -1
		}
		anyEmpty = anyEmpty || curve.IsEmpty(RowOf(place, t, i), group[i])
	}

	if overlap || len(t) > 1 || b.points == nil || b.LocalLinear || anyEmpty || len(t) == 1 && b.IsConstant(0) {
		return func(v blas.Matrix) blas.Matrix {
			out, curves, smooth := pick(v), make(kernel.Curves, v.Cols), make([]float64, v.Cols)
			for j := range curves {
				curves[j] = w.Curve(vec.Pick(v.Col(j), kept))
			}
			for k, i := range heldOut {
				if group[i] >= 0 {
					curves.At(smooth, RowOf(place, t, i), group[i])
					for j, s := range smooth {
						out.Col(j)[k] -= s
					}
				}
			}
			return out
		}, nil
	}

	// A local mean of all the rows, in which the held-out ones have next to no weight and
	// values of zero, gives the same as the curves in a fraction of the time.
	mass := vec.Fill(len(group), max(1e-100, 0x1p-200*slices.Min(b.Mass)))
	for k, i := range kept {
		if mass[i] = b.Mass[k]; b.GroupOfRow != nil {
			group[i] = b.GroupOfRow[k]
		}
	}
	points, err := kernel.NewPoints(t, group, kernel.Options{Weights: mass})
	if err != nil {
		return nil, err
	}
	whole, err := points.Smoother(w.Bandwidth)
	return func(v blas.Matrix) blas.Matrix {
		out := pick(v)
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
	}, err
}

// WithinNewGroups follows the function from [Basis.HeldOut] with a second, for held-out clusters
// that are whole groups. Those have no kept rows, and so are smoothed among themselves. t, labels and
// mass describe the held-out rows.
func (b *Basis) WithinNewGroups(first func(blas.Matrix) blas.Matrix, bandwidth []float64, t [][]float64, labels [][]string, mass []float64) (func(blas.Matrix) blas.Matrix, error) {
	var rows []int
	for i, label := 0, make([]string, len(labels)); i < len(mass); i++ {
		if _, seen := b.Groups.Find(RowOf(label, labels, i)); !seen {
			rows = append(rows, i)
		}
	}
	if rows == nil {
		return first, nil
	}
	theirs := Rows{T: PickRows(t[:len(b.T)], rows), Labels: PickRows(labels, rows), Mass: vec.Pick(mass, rows), Weighted: true, LocalLinear: b.LocalLinear}
	if b.Counts != nil {
		theirs.Counts = vec.Fill(len(rows), 1)
	}
	own, err := NewBasis(theirs)
	if err != nil {
		return nil, err
	}
	w, err := own.At(bandwidth)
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
	}, err
}

// heldOutAdditive takes the splines from all the rows, and then the groups' levels.
func (b *Basis) heldOutAdditive(a *Additive, t [][]float64, labels [][]string, kept, heldOut []int) (func(v blas.Matrix) blas.Matrix, error) {
	levels, err := b.HeldOut(Smoother{Operator: a.groups}, nil, labels, kept, heldOut)
	rows := heldOut
	if b.points != nil || b.reweighted { // the levels depend on the kept rows' splines
		rows = vec.Range(0, len(t[0]))
	}
	splines := a.Splines.Evaluate(PickRows(t, rows))
	return func(v blas.Matrix) blas.Matrix {
		fit := vec.Product(blas.NoTrans, splines, a.Coefficients(gather(v, kept)))
		for j := range v.Cols {
			for k, i := range rows {
				v.Col(j)[i] -= fit.Col(j)[k]
			}
		}
		return levels(v)
	}, err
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
