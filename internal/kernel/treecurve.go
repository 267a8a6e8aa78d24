package kernel

import "sync"

// A treeEvaluator evaluates curves in several columns of T.
type treeEvaluator struct {
	*scaledSites
	builders sync.Pool
}

func (r *treeEvaluator) table(c *Curve) []float64 {
	if c.variance { // summed term by term
		return nil
	}
	return r.tree.table(r.h, c.sums)
}

func (r *treeEvaluator) evaluate(dst []float64, curves Curves, t []float64, group int) {
	s := r.builders.Get().(*stencilBuilder)
	defer r.builders.Put(s)
	s.startAt(r.scaledSites, t, group)
	weight := s.buildAndSum(noPoint)
	f := []float64{1}
	if weight > 0 {
		f = s.localCoef(weight, r.linear && !s.atPoint())
	} else {
		s.nearest(noPoint)
	}
	for i, c := range curves {
		if !c.variance {
			dst[i] = 0
			for part, x := range f {
				dst[i] += x * s.dot(c.table, part)
			}
		}
	}
	for i, c := range curves {
		if c.variance {
			if len(s.byMoments) > 0 {
				s.buildDirect(noPoint)
				s.addSlopes()
			}
			dst[i] = s.squares(f, c.sums)
		}
	}
}
