package kernel

import "math"

const (
	// leastVariance is the least variance of T in a window that gives a full slope,
	// in squares of the bandwidth or, if that is smaller, of the range of T.
	leastVariance = 0x1p-16
	// mostLeverage bounds extrapolation: where no row lies at the centre of a window, its
	// slope may add about this many times the variance of a point of typical mass.
	mostLeverage = 4
	// tieRatio is the least ratio of two distances that count as equal. Distances on a
	// decimal grid are equal only up to rounding.
	tieRatio = 1 - 1e-9
)

// A scaledSites is the points of T with a bandwidth for each column. Throughout the package,
// an offset x is a difference in T divided by the bandwidth.
type scaledSites struct {
	*sites
	h, inverse []float64
	unit       []float64 // the length, at most 1, to which leastVariance refers
	metric     []float64 // a multiple of 1/h that keeps squared distances in range
}

func (s *sites) scaled(bandwidth []float64) *scaledSites {
	const (
		smallest = 0x1p-1022 // so that the inverse is finite
		flat     = 0x1p30    // in ranges: the kernel is 1 to the last bit, yet x⁶ does not underflow
	)
	if s.dims == 0 {
		bandwidth = []float64{1} // for the column of zeros
	}
	b := &scaledSites{sites: s}
	longest := math.Inf(-1) // log₂ of the longest range, in bandwidths
	for j, h := range bandwidth {
		width := s.extent[j].width()
		unit := 1.0
		if s.linear && width > 0 {
			h = min(h, flat*width)
			unit = min(1, width/h)
		}
		h = max(h, smallest)
		b.h = append(b.h, h)
		b.inverse = append(b.inverse, 1/h)
		b.unit = append(b.unit, unit)
		longest = max(longest, math.Log2(representable(width))-math.Log2(h))
	}
	for _, r := range b.inverse {
		b.metric = append(b.metric, representable(math.Ldexp(r, -int(longest))))
	}
	return b
}

// epanechnikov returns K(d) in a form that is accurate at the window's edge.
func epanechnikov(d, h, inverse float64) float64 {
	// Magnitudes are ordered as their bits are, and an integer min is much faster.
	capped := min(math.Float64bits(d)&^(1<<63), math.Float64bits(h))
	g := (h - math.Float64frombits(capped)) * inverse
	return g * (2 - g)
}

// cancels reports whether a window's weight Σ K·m is so far below its mass Σ m that finding
// it from moments, which subtract terms as large as the mass, would lose too many digits.
// Such a window is summed directly. Beyond 10 lost bits this is done only if the weight is
// also small beside point, the mass of one point: few windows within a bandwidth of each
// other can be that light, so the cost stays linear. Beyond 20 it is always done.
func cancels(weight, mass, point float64) bool {
	return weight <= 0 || 1024*weight < mass && (weight < 64*point || 0x1p20*weight < mass)
}

// bit returns 1 for true, and compiles to no branch.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
