package kernel

import "github.com/plsfit/plsfit/internal/vec"

// buildAtPoint builds the stencil of the window centred on point k, without k itself.
func (s *stencilBuilder) buildAtPoint(k int) float64 {
	s.moveTo(k)
	return s.buildAndSum(k)
}

// buildAndSum builds all the parts of the stencil without the point own, and sums the normal
// equations of its slopes. It returns the weight Σ K·m.
func (s *stencilBuilder) buildAndSum(own int) float64 {
	weight := s.build(own)
	if !s.linear {
		return weight
	}
	s.addSlopes()
	d := s.dims
	first, second, coef := sized(&s.first, d), sized(&s.second, d*d), sized(&s.spare, len(s.index))
	for j := range d {
		first[j] = s.dot(s.tree.mass, 1+j)
		for l := range j + 1 {
			s.timesOffset(coef, s.part(1+j), l)
			second[j*d+l] = gatherOne(s.tree.mass, s.index, coef)
		}
	}
	return weight
}

// addSlopes extends a stencil of one part by those of the slopes, if there are any.
func (s *stencilBuilder) addSlopes() {
	s.coef = vec.Resize(s.coef, s.parts()*len(s.index))
	for i := 1; i < s.parts(); i++ {
		s.timesOffset(s.part(i), s.part(0), i-1)
	}
}

// timesOffset sets dst to the coefficients of x_j times the function that src gives. Over a
// node x_j = corner + width·u_j, which raises each power of u_j by one.
func (s *stencilBuilder) timesOffset(dst, src []float64, j int) {
	order, terms := s.tree.order, s.tree.terms
	start := len(s.index) - len(s.byMoments)*terms
	col, centre, inverse := s.at[j], s.t[j], s.inverse[j]
	for i, k := range s.index[:start] {
		dst[i] = src[i] * (col[k] - centre) * inverse
	}
	for _, n := range s.byMoments {
		stride := 1 // between the powers of column j
		for range j {
			stride *= order
		}
		corner, width := s.offsets(n, j)
		for end := start + terms; start < end; start += order * stride {
			to, from := dst[start:][:order*stride], src[start:][:order*stride]
			for r := range stride {
				to[r] = corner * from[r]
			}
			for r := stride; r < len(to); r++ {
				to[r] = corner*from[r] + width*from[r-stride]
			}
		}
	}
}

// localCoef returns the factor of each part in the fit, after buildAndSum. The weight
// includes any mass at the centre that the stencil leaves out, and away says that no row
// lies there.
func (s *stencilBuilder) localCoef(weight float64, away bool) []float64 {
	f := sized(&s.local, s.parts())
	if s.linear {
		s.solve(f, s.scaledSites, weight, away)
	} else {
		f[0] = 1 / weight
	}
	return f
}

// dots returns the dot of a table with each part.
func (s *stencilBuilder) dots(table []float64) []float64 {
	sums := sized(&s.sums, s.parts())
	for i := range sums {
		sums[i] = s.dot(table, i)
	}
	return sums
}
