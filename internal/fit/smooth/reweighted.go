package smooth

import "slices"

// Like returns w, which is a smoother of the same rows, under the weights of b. That is quicker than
// [Basis.At], for it finds neither the windows nor the splines again, and leaves the traces at zero.
func (b *Basis) Like(w Smoother) (Smoother, error) {
	like := Smoother{Bandwidth: w.Bandwidth, CurveDF: w.CurveDF}
	switch {
	case w.mean != nil:
		like.mean = &mean{b.Mass, w.mean.total, !b.reweighted, w.mean.point}
		like.Operator = like.mean
	case w.kernel != nil:
		like.kernel = w.kernel.Reweighted(b.points)
		like.Operator = like.kernel
	default:
		a, err := b.reweightedAdditive(w.Additive)
		if err != nil {
			return like, err
		}
		like.Operator, like.Additive = a, a
	}
	return like, nil
}

func (b *Basis) reweightedAdditive(old *Additive) (*Additive, error) {
	groups, err := b.Like(old.groups)
	if err != nil {
		return nil, err
	}
	return b.newAdditive(groups, old.bases, old.Design, slices.Clone(old.Penalties))
}
