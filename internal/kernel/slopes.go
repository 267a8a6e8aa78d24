package kernel

import "slices"

// measure centres the stencil on point k and weighs the other points of its window.
func (s *stencil) measure(k int) float64 {
	s.moveTo(k)
	return s.weigh(k)
}

// weigh finds the row of the window without the point own, and the sums that fix
// its slopes. It returns the window's weight.
func (s *stencil) weigh(own int) float64 {
	weight := s.centre(own)
	if !s.linear {
		return weight
	}
	s.addSlopes()
	d := s.dims
	first, second, coef := sized(&s.first, d), sized(&s.second, d*d), s.scratchPart()
	for j := range d {
		first[j] = s.dot(s.tree.mass, 1+j)
		for l := range j + 1 {
			s.timesOffset(coef, s.part(1+j), l)
			second[j*d+l] = gatherOne(s.tree.mass, s.index, coef)
		}
	}
	return weight
}

// scratchPart returns memory as long as a part of the row.
func (s *stencil) scratchPart() []float64 {
	s.spare = slices.Grow(s.spare[:0], len(s.index))
	return s.spare[:len(s.index)]
}

// addSlopes extends a row of one part by those of the slopes, if there are any.
func (s *stencil) addSlopes() {
	parts, size := s.parts(), len(s.index)
	s.coef = slices.Grow(s.coef, (parts-1)*size)[:parts*size]
	for i := 1; i < parts; i++ {
		s.timesOffset(s.part(i), s.part(0), i-1)
	}
}

// timesOffset sets dst to the coefficients of x_j times the function that src gives.
func (s *stencil) timesOffset(dst, src []float64, j int) {
	order, terms := s.tree.order, s.tree.terms
	start := len(s.index) - len(s.summed)*terms
	col, centre, inverse := s.at[j], s.t[j], s.inverse[j]
	for i, k := range s.index[:start] {
		dst[i] = src[i] * (col[k] - centre) * inverse
	}
	for _, n := range s.summed {
		stride := 1 // between the powers of column j
		for range j {
			stride *= order
		}
		corner, width := s.place(n, j)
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

// tilt returns the factor of each part in the fit, for the window last weighed.
// The weight includes any mass at the centre that the row leaves out, and away
// says that there is no row at the centre.
func (s *stencil) tilt(weight float64, away bool) []float64 {
	f := sized(&s.factors, s.parts())
	if s.linear {
		s.solve(f, s.band, weight, away)
	} else {
		f[0] = 1 / weight
	}
	return f
}

// dots returns the dot of a table with each part.
func (s *stencil) dots(table []float64) []float64 {
	sums := sized(&s.sums, s.parts())
	for i := range sums {
		sums[i] = s.dot(table, i)
	}
	return sums
}
