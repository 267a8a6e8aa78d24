package kernel

// A directSum sums windows term by term, in at most one column of T.
type directSum struct {
	*sites
	t          []float64 // of each point
	h, inverse float64
	floor      float64 // the least variance of x that gives a full slope
}

func newDirectSum(b *scaledSites) directSum {
	return directSum{b.sites, b.at[0], b.h[0], b.inverse[0], leastVariance * b.unit[0] * b.unit[0]}
}

// windowMoments holds Σ Kv, Σ Kxv and Σ Kx²v over a window, or the same with K² for K.
type windowMoments struct{ p0, p1, p2 float64 }

func (p windowMoments) plus(o windowMoments) windowMoments {
	return windowMoments{p.p0 + o.p0, p.p1 + o.p1, p.p2 + o.p2}
}

// shift returns the sums that result from adding d to every x.
func (p windowMoments) shift(d float64) windowMoments {
	p1 := p.p1 + d*p.p0
	return windowMoments{p.p0, p1, p.p2 + d*(p.p1+p1)}
}

// direct returns the moments of v over points lo to hi−1, for the window centred on t.
func (r *directSum) direct(v []float64, lo, hi int, t float64, squared bool) (sum windowMoments) {
	v = v[lo:hi]
	for i, at := range r.t[lo:hi] {
		w := epanechnikov(at-t, r.h, r.inverse)
		x := (at - t) * r.inverse
		if squared {
			w *= w
		}
		w *= v[i]
		sum = sum.plus(windowMoments{w, w * x, w * x * x})
	}
	return sum
}

// A localCoef gives the weights of a local fit, its equivalent kernel: a unit of mass at
// offset x has the weight K(x)·(a + bx). A local mean has a = 1/Σ Km and b = 0.
type localCoef struct{ a, b float64 }

// fit returns the fit of a vector, given its moments.
func (f localCoef) fit(v windowMoments) float64 { return f.a*v.p0 + f.b*v.p1 }

// squares returns the sum of a vector times the squared weights, given its moments
// under the squared kernel.
func (f localCoef) squares(v windowMoments) float64 {
	return f.a*(f.a*v.p0+2*f.b*v.p1) + f.b*(f.b*v.p2)
}

// localCoef is [normalEquations.solve] for one column, given the moments of the masses.
func (r *directSum) localCoef(mass windowMoments, away bool) localCoef {
	inverse := 1 / mass.p0
	if !r.linear {
		return localCoef{a: inverse}
	}
	mean := mass.p1 * inverse
	variance := max(mass.p2*inverse-mean*mean, r.floor)
	if away {
		variance = max(variance, mean*mean*r.typicalMass*inverse/mostLeverage)
	}
	g := mean / variance
	return localCoef{inverse * (1 + g*mean), -inverse * g}
}

// nearest returns the sum of v, and the mass, at whichever of the points left and
// right is nearer to t. A point outside group g is ignored.
func (r *directSum) nearest(v []float64, g span, left, right int, t float64) (sum, mass float64) {
	useLeft, useRight := left >= g.lo, right < g.hi
	if useLeft && useRight {
		below, above := t-r.t[left], r.t[right]-t
		useLeft, useRight = tieRatio*below <= above, tieRatio*above <= below
	}
	if useLeft {
		sum = v[left]
		mass = r.mass[left]
	}
	if useRight {
		sum += v[right]
		mass += r.mass[right]
	}
	return sum, mass
}
