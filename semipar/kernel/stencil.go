package kernel

import (
	"math"
	"slices"
)

// A stencil holds the weights of one window, as coefficients of a table's entries.
// Neighbouring windows share the walk through the tree.
type stencil struct {
	*product
	whole []*node // inside every window: summed by their moments
	cut   []*node // leaves that some window may reach: summed term by term
	index []int
	coef  []float64
	near  []neighbour
}

// A neighbour is a point and its squared distance.
type neighbour struct {
	point  int
	square float64
}

// survey finds the nodes under root that matter to windows centred in box. No
// whole node will hold the point own.
func (s *stencil) survey(root int, box []interval, own int) {
	s.whole, s.cut = s.whole[:0], s.cut[:0]
	s.walk(root, box, own)
}

func (s *stencil) walk(i int, box []interval, own int) {
	n := &s.points.tree.nodes[i]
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
		s.whole = append(s.whole, n)
	case n.right == 0:
		s.cut = append(s.cut, n)
	default:
		s.walk(i+1, box, own)
		s.walk(n.right, box, own)
	}
}

// centre sets the stencil to the window at t, which must lie in the surveyed box,
// without the point own. It returns the total weight.
func (s *stencil) centre(t []float64, own int) float64 {
	p := s.points
	s.setPoints(s.cut, t, own)
	rows := 0
	for _, n := range s.whole {
		s.addMoments(n, t)
		rows += p.rows(n.lo, n.hi)
	}
	weight := s.dot(p.tree.mass)
	if cancels(weight, rows) {
		s.setPoints(slices.Concat(s.cut, s.whole), t, own)
		weight = s.dot(p.tree.mass)
	}
	return weight
}

// resize sets the number of entries, and keeps those there are.
func (s *stencil) resize(size int) {
	if size > cap(s.index) {
		s.index = append(make([]int, 0, 2*size), s.index...)
		s.coef = append(make([]float64, 0, 2*size), s.coef...)
	}
	s.index, s.coef = s.index[:size], s.coef[:size]
}

// setPoints sets the stencil to the weights of the nodes' points, but for own.
func (s *stencil) setPoints(nodes []*node, t []float64, own int) {
	at := s.points.at
	s.resize(0)
	for _, n := range nodes {
		if !s.reaches(n, t) {
			continue
		}
		if n.lo <= own && own < n.hi {
			s.addPoints(n.lo, own, t)
			s.addPoints(own+1, n.hi, t)
		} else {
			s.addPoints(n.lo, n.hi, t)
		}
	}
	for j := 2; j < len(t); j++ {
		col, centre, h, inverse := at[j], t[j], s.h[j], s.inverse[j]
		coef := s.coef[:len(s.index)]
		for i, k := range s.index {
			coef[i] *= epanechnikov(col[k]-centre, h, inverse)
		}
	}
}

// reaches reports whether the window at t meets the box of n.
func (s *stencil) reaches(n *node, t []float64) bool {
	for j, b := range n.box {
		if b.lo-t[j] >= s.h[j] || t[j]-b.hi >= s.h[j] {
			return false
		}
	}
	return true
}

// addPoints appends points lo to hi−1, weighted by the first two columns.
func (s *stencil) addPoints(lo, hi int, t []float64) {
	size := len(s.index)
	s.resize(size + hi - lo)
	x := s.points.at[0][lo:hi]
	y, index, coef := s.points.at[1][lo:][:len(x)], s.index[size:][:len(x)], s.coef[size:][:len(x)]
	tx, ty, hx, hy, rx, ry := t[0], t[1], s.h[0], s.h[1], s.inverse[0], s.inverse[1]
	for i := range x {
		index[i], coef[i] = lo+i, epanechnikov(x[i]-tx, hx, rx)*epanechnikov(y[i]-ty, hy, ry)
	}
}

// epanechnikov returns K(d) in a form that is accurate at the window's edge.
func epanechnikov(d, h, inverse float64) float64 {
	// Magnitudes are ordered as their bits are, and an integer min is much faster.
	capped := min(math.Float64bits(d)&^(1<<63), math.Float64bits(h))
	g := (h - math.Float64frombits(capped)) * inverse
	return g * (2 - g)
}

// addMoments appends the coefficients of the kernel as a polynomial over n's box.
func (s *stencil) addMoments(n *node, t []float64) {
	start := len(s.index)
	s.resize(start + s.points.tree.terms)
	index, coef := s.index[start:], s.coef[start:]
	for r := range index {
		index[r] = n.moments + r
	}
	coef[0] = 1
	size := 1
	for j, b := range n.box {
		corner, width := (b.lo-t[j])*s.inverse[j], b.width()*s.inverse[j]
		size = outer(coef, size, 1-corner*corner, -2*corner*width, -width*width)
	}
}

// dot returns the weighted sum of a vector, given its table.
func (s *stencil) dot(table []float64) (sum float64) {
	coef := s.coef[:len(s.index)]
	for i, k := range s.index {
		sum += coef[i] * table[k]
	}
	return sum
}

// dots sets dst[c] to the dot of tables[c], four at a time.
func (s *stencil) dots(dst []float64, tables [][]float64) {
	coef := s.coef[:len(s.index)]
	for first := 0; first < len(tables); first += 4 {
		last := len(tables) - 1
		a := tables[first]
		b, c, d := tables[min(first+1, last)][:len(a)], tables[min(first+2, last)][:len(a)], tables[min(first+3, last)][:len(a)]
		var sa, sb, sc, sd float64
		for i, k := range s.index {
			w := coef[i]
			sa += w * a[k]
			sb += w * b[k]
			sc += w * c[k]
			sd += w * d[k]
		}
		copy(dst[first:], []float64{sa, sb, sc, sd})
	}
}

// nearest returns the mean at the points under root that are nearest to t, but
// for own, or NaN if there are none.
func (s *stencil) nearest(sums []float64, root int, t []float64, own int) float64 {
	s.near = s.near[:0]
	least := s.approach(root, t, own, math.Inf(1))
	var total, count float64
	for _, n := range s.near {
		if tie*tie*n.square <= least {
			total, count = total+sums[n.point], count+s.points.count[n.point]
		}
	}
	return total / count
}

// approach records the points under node i that rival the least squared distance
// so far, and returns the new least.
func (s *stencil) approach(i int, t []float64, own int, least float64) float64 {
	n := &s.points.tree.nodes[i]
	if n.right == 0 {
		for k := n.lo; k < n.hi; k++ {
			var square float64
			for j, col := range s.points.at {
				d := (col[k] - t[j]) * s.metric[j]
				square += d * d
			}
			if k != own && tie*tie*square <= least {
				s.near, least = append(s.near, neighbour{k, square}), min(least, square)
			}
		}
		return least
	}
	first, second := i+1, n.right
	near, far := s.clearance(first, t), s.clearance(second, t)
	if far < near {
		first, second, near, far = second, first, far, near
	}
	if tie*tie*near <= least {
		least = s.approach(first, t, own, least)
	}
	if tie*tie*far <= least {
		least = s.approach(second, t, own, least)
	}
	return least
}

// clearance returns the squared distance from t to the box of node i.
func (s *stencil) clearance(i int, t []float64) (square float64) {
	for j, b := range s.points.tree.nodes[i].box {
		var d float64
		if x := t[j]; x < b.lo {
			d = (b.lo - x) * s.metric[j]
		} else if x > b.hi {
			d = (x - b.hi) * s.metric[j]
		}
		square += d * d
	}
	return square
}
