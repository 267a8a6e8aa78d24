package kernel

import "sync"

// A treeReader reads curves in several columns of T.
type treeReader struct {
	*band
	stencils sync.Pool
}

func newTreeReader(b *band) *treeReader {
	return &treeReader{band: b, stencils: sync.Pool{New: func() any { return new(stencil) }}}
}

func (r *treeReader) table(c *Curve) []float64 {
	if c.variance { // summed term by term
		return nil
	}
	return r.tree.table(r.h, c.sums)
}

func (r *treeReader) read(dst []float64, curves Curves, t []float64, group int) {
	s := r.stencils.Get().(*stencil)
	defer r.stencils.Put(s)
	s.visit(r.band, t, group)
	weight := s.weigh(nobody)
	f := []float64{1}
	if weight > 0 {
		f = s.tilt(weight, r.linear && !s.atPoint())
	} else {
		s.nearest(nobody)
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
			if len(s.summed) > 0 {
				s.expand(nobody)
				s.addSlopes()
			}
			dst[i] = s.squares(f, c.sums)
		}
	}
}
