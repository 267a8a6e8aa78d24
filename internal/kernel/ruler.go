package kernel

// A ruler is a band with at most one column of T. It sums windows term by term.
type ruler struct {
	*sites
	t          []float64 // of each point
	h, inverse float64
	floor      float64 // the least variance of x that gives a full slope
}

func newRuler(b *band) ruler {
	return ruler{b.sites, b.at[0], b.h[0], b.inverse[0], leastVariance * b.unit[0] * b.unit[0]}
}

// powers holds Σv, Σxv and Σx²v, each weighted by the kernel or by its square.
type powers struct{ p0, p1, p2 float64 }

func (p powers) plus(o powers) powers { return powers{p.p0 + o.p0, p.p1 + o.p1, p.p2 + o.p2} }

// shift returns the sums that result from adding d to every x.
func (p powers) shift(d float64) powers {
	p1 := p.p1 + d*p.p0
	return powers{p.p0, p1, p.p2 + d*(p.p1+p1)}
}

// direct sums v over points lo to hi−1, for the window centred on t.
func (r *ruler) direct(v []float64, lo, hi int, t float64, squared bool) (sum powers) {
	v = v[lo:hi]
	for i, at := range r.t[lo:hi] {
		w, x := epanechnikov(at-t, r.h, r.inverse), (at-t)*r.inverse
		if squared {
			w *= w
		}
		w *= v[i]
		sum = sum.plus(powers{w, w * x, w * x * x})
	}
	return sum
}

// A tilt turns the kernel into the weights of a fit: K(x)·(a + bx) for each unit of mass.
type tilt struct{ a, b float64 }

// fit returns the fit of a vector, given its powers.
func (f tilt) fit(v powers) float64 { return f.a*v.p0 + f.b*v.p1 }

// squares returns the sum of a vector times the squared weights, given its powers
// under the squared kernel.
func (f tilt) squares(v powers) float64 { return f.a*(f.a*v.p0+2*f.b*v.p1) + f.b*(f.b*v.p2) }

// tilt returns the tilt of a window, given the powers of its masses and whether
// its centre is away from every row.
func (r *ruler) tilt(mass powers, away bool) tilt {
	inverse := 1 / mass.p0
	if !r.linear {
		return tilt{a: inverse}
	}
	mean := mass.p1 * inverse
	variance := max(mass.p2*inverse-mean*mean, r.floor)
	if away {
		variance = max(variance, mean*mean*r.typical*inverse/mostLeverage)
	}
	g := mean / variance
	return tilt{inverse * (1 + g*mean), -inverse * g}
}

// nearest returns the sum of v, and the mass, at whichever of the points left and
// right is nearer to t. A point outside group g is ignored.
func (r *ruler) nearest(v []float64, g window, left, right int, t float64) (sum, mass float64) {
	useLeft, useRight := left >= g.lo, right < g.hi
	if useLeft && useRight {
		below, above := t-r.t[left], r.t[right]-t
		useLeft, useRight = tie*below <= above, tie*above <= below
	}
	if useLeft {
		sum, mass = v[left], r.mass[left]
	}
	if useRight {
		sum, mass = sum+v[right], mass+r.mass[right]
	}
	return sum, mass
}
