package kernel

import "github.com/plsfit/plsfit/internal/vec"

// noPoint is the own point of a window that leaves none out.
const noPoint = -1

// A stencil is a sum over one window, as a sparse linear combination of the entries of a
// table (see [tree]): first points, then the moments of nodes. It has one part for each sum
// that the fit needs. Part 0 gives Σ K·v, and with slopes part 1+j gives Σ K·x_j·v.
type stencil struct {
	index []int32
	coef  []float64 // part after part
}

func (b *scaledSites) parts() int { return 1 + bit(b.linear)*b.dims }

func (r *stencil) part(i int) []float64 { return r.coef[i*len(r.index):][:len(r.index)] }

// dot returns the sum of a vector weighted by one part, given its table.
func (r *stencil) dot(table []float64, part int) float64 {
	return gatherOne(table, r.index, r.part(part))
}

// gatherOne returns Σ coef[i]·table[index[i]].
func gatherOne(table []float64, index []int32, coef []float64) float64 {
	var even, odd float64
	coef = coef[:len(index)]
	for i, k := range index {
		even, odd = odd, even+coef[i]*table[k]
	}
	return even + odd
}

// squares returns the sum of v times the squared weights that the local coefficients
// f give. The stencil must hold no moments.
func (r *stencil) squares(f, v []float64) (sum float64) {
	for i, k := range r.index {
		var w float64
		for part, x := range f {
			w += x * r.coef[part*len(r.index)+i]
		}
		sum += w * (w * v[k])
	}
	return sum
}

// A stencilBuilder builds stencils. The windows of one leaf share a walk through the tree.
type stencilBuilder struct {
	*scaledSites
	stencil
	normalEquations
	root      int
	t         []float64 // the centre
	inside    []*node   // nodes within all the windows that are being built
	boundary  []*node   // other leaves that one of them may reach
	byMoments []*node   // the nodes whose moments are in the stencil
	box       []interval
	near      []neighbour

	local, sums, spare []float64 // the memory for results
}

// startLeaf prepares for windows centred on the points of a leaf, and returns them.
func (s *stencilBuilder) startLeaf(b *scaledSites, leaf int) span {
	l := b.tree.leaves[leaf]
	n := &b.tree.nodes[l.node]
	s.scaledSites, s.root, s.inside, s.boundary = b, l.root, s.inside[:0], s.boundary[:0]
	s.walk(s.root, n.box, n.lo)
	return n.span
}

// moveTo puts the centre on point k of the current leaf.
func (s *stencilBuilder) moveTo(k int) {
	s.t = s.t[:0]
	for _, col := range s.at {
		s.t = append(s.t, col[k])
	}
}

// startAt prepares for the one window at t, and puts the centre there. With slopes
// the centre stays within the box around the group.
func (s *stencilBuilder) startAt(b *scaledSites, t []float64, group int) {
	s.scaledSites, s.root, s.inside, s.boundary = b, b.tree.roots[group], s.inside[:0], s.boundary[:0]
	s.t, s.box = s.t[:0], s.box[:0]
	for j, x := range t {
		if s.linear {
			x = s.tree.nodes[s.root].box[j].clamp(x)
		}
		s.t, s.box = append(s.t, x), append(s.box, interval{x, x})
	}
	s.walk(s.root, s.box, noPoint)
}

// walk finds the nodes under node i that matter to windows centred in box. The
// point own stays out of inside, so that it can be left out.
func (s *stencilBuilder) walk(i int, box []interval, own int) {
	n := &s.tree.nodes[i]
	inside := n.moments != 0 && (own < n.lo || own >= n.hi)
	for j, b := range n.box {
		q, h := box[j], s.h[j]
		if b.lo-q.hi >= h || q.lo-b.hi >= h {
			return
		}
		inside = inside && b.hi-q.lo < h && q.hi-b.lo < h
	}
	switch {
	case inside:
		s.inside = append(s.inside, n)
	case n.right == 0:
		s.boundary = append(s.boundary, n)
	default:
		s.walk(i+1, box, own)
		s.walk(n.right, box, own)
	}
}

// build sets the stencil to the kernel of the window, without the point own. It
// returns the window's weight.
func (s *stencilBuilder) build(own int) float64 {
	s.setPoints(own, s.boundary, nil)
	if s.linear {
		s.prune()
	}
	s.byMoments = s.inside
	var mass float64
	for _, n := range s.inside {
		s.addMoments(n)
		mass += s.tree.mass[n.moments]
	}
	weight := s.dot(s.tree.mass, 0)
	if mass > 0 && cancels(weight, mass, s.typicalMass) {
		s.buildDirect(own)
		weight = s.dot(s.tree.mass, 0)
	}
	return weight
}

// buildDirect is like build, but uses no moments.
func (s *stencilBuilder) buildDirect(own int) { s.setPoints(own, s.boundary, s.inside) }

// resize sets the number of entries in a stencil of one part, and keeps those there are.
func (s *stencilBuilder) resize(size int) {
	s.index, s.coef = vec.Resize(s.index, size), vec.Resize(s.coef, size)
}

// setPoints sets the stencil to the kernel at the points of two lists of nodes, but for own.
func (s *stencilBuilder) setPoints(own int, some, more []*node) {
	s.resize(0)
	s.byMoments = nil
	for _, nodes := range [...][]*node{some, more} {
		for _, n := range nodes {
			if !s.reaches(n) {
				continue
			}
			if n.lo <= own && own < n.hi {
				s.addPoints(n.lo, own)
				s.addPoints(own+1, n.hi)
			} else {
				s.addPoints(n.lo, n.hi)
			}
		}
	}
	for j := 2; j < s.dims; j++ {
		col, centre, h, inverse := s.at[j], s.t[j], s.h[j], s.inverse[j]
		coef := s.coef[:len(s.index)]
		for i, k := range s.index {
			coef[i] *= epanechnikov(col[k]-centre, h, inverse)
		}
	}
}

// reaches reports whether the window meets the box of n.
func (s *stencilBuilder) reaches(n *node) bool {
	for j, b := range n.box {
		if b.lo-s.t[j] >= s.h[j] || s.t[j]-b.hi >= s.h[j] {
			return false
		}
	}
	return true
}

// addPoints appends points lo to hi−1, weighted by the first two columns.
func (s *stencilBuilder) addPoints(lo, hi int) {
	size := len(s.index)
	s.resize(size + hi - lo)
	x := s.at[0][lo:hi]
	y, index, coef := s.at[1][lo:][:len(x)], s.index[size:][:len(x)], s.coef[size:][:len(x)]
	tx, ty, hx, hy, rx, ry := s.t[0], s.t[1], s.h[0], s.h[1], s.inverse[0], s.inverse[1]
	for i := range x {
		index[i], coef[i] = int32(lo+i), epanechnikov(x[i]-tx, hx, rx)*epanechnikov(y[i]-ty, hy, ry)
	}
}

// prune drops the entries of a stencil of one part that are zero. It leaves others alone.
func (s *stencilBuilder) prune() {
	if len(s.coef) > len(s.index) {
		return
	}
	size, index, coef := 0, s.index, s.coef
	for i, k := range index {
		c := coef[i]
		index[size], coef[size] = k, c
		size += bit(c != 0)
	}
	s.resize(size)
}

// offsets returns the x at which the box of n starts in column j, and its width in x.
func (s *stencilBuilder) offsets(n *node, j int) (corner, width float64) {
	return (n.box[j].lo - s.t[j]) * s.inverse[j], n.box[j].width() * s.inverse[j]
}

// addMoments appends the coefficients of the kernel as a polynomial in the coordinates u of
// n's box: the product over the columns of 1 − (corner + width·u_j)².
func (s *stencilBuilder) addMoments(n *node) {
	start := len(s.index)
	s.resize(start + s.tree.terms)
	index, coef := s.index[start:], s.coef[start:]
	for r := range index {
		index[r] = int32(n.moments + r)
	}
	coef[0] = 1
	size := 1
	for j := range n.box {
		corner, width := s.offsets(n, j)
		size = outer(coef, size, []float64{1 - corner*corner, -2 * corner * width, -width * width, 0, 0}[:s.tree.order])
	}
}
