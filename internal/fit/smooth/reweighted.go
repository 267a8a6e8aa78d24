package smooth

import (
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// Like returns w, which is a smoother of the same rows, under the weights of b. That is quicker
// than [Basis.At], for it finds neither the splines again nor the traces, which are left at zero.
func (b *Basis) Like(w Smoother) (like Smoother, err error) {
	like = Smoother{Bandwidth: w.Bandwidth, CurveDF: w.CurveDF}
	if b.points == nil {
		like.Operator, err = newMean(b.Mass, float64(b.N), !b.reweighted)
	} else {
		like.Operator, err = b.points.Smoother(w.Bandwidth)
	}
	old, isAdditive := w.Operator.(*Additive)
	if err != nil || !isAdditive {
		return like, err
	}
	a := *old
	a.groups, a.mass, a.Z, a.Penalties = like.Operator, b.Mass, vec.Clone(old.Z), slices.Clone(old.Penalties)
	a.groups.Profile(a.Z)
	a.gram = weightedGram(a.Z, b.Mass)
	a.dropDependentLines(float64(b.N))
	like.Operator = &a
	return like, a.invert()
}
