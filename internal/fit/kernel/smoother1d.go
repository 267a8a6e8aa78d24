package kernel

import "github.com/plsfit/plsfit/blas"

// A smoother1D applies W for one column of T, by running sums.
type smoother1D struct {
	runningSums
	points     *Points
	a, b       []float64 // each point's localCoef, or 0 if it is summed directly; b is nil without slopes
	directs    []directWindow
	lag        int // fits overwrite sums this many points behind them, which no later cell reads
	longest    int // the most points in a cell
	trW, trWtW float64
}

// A directWindow is summed term by term, because it is widened or [cancels].
type directWindow struct {
	point int
	span
	h, inverse float64
	localCoef
}

func newSmoother1D(p *Points, windows runningSums) *smoother1D {
	m := len(p.mass)
	s := &smoother1D{runningSums: windows, points: p, a: make([]float64, m)}
	if s.linear {
		s.b = make([]float64, m)
	}
	work := p.pool.get()
	defer p.pool.put(work)
	for c := (cell{}); c.hi < m; {
		c = s.cellAt(c.hi)
		s.lag = max(s.lag, c.hi-int(s.lo[c.lo]))
		s.longest = max(s.longest, c.hi-c.lo)
		s.prepare(c, work)
	}
	return s
}

func (s *smoother1D) reweighted(p *Points, d *curveDomain) method {
	return newSmoother1D(p, runningSums{newDirectSum(p.scaled(d.bandwidth)), s.lo, s.hi})
}

// prepare finds the local coefficients of a cell, and adds its share to the traces.
func (s *smoother1D) prepare(c cell, work *scratch) {
	buffer := sized(&work.quads, 2*len(s.mass))
	low, high := buffer[:c.hi-c.lo], buffer[c.hi-c.lo:][:c.hi-c.lo]
	s.convolveMass(low, c, work, 0)
	if s.linear {
		s.convolveMass(high, c, work, 1)
	}
	g := s.groupOf(c.lo)
	least := s.leastWeightIn(g)
	var trW, trWtW float64
	for i, q := range low {
		k := c.lo + i
		lo := int(s.lo[k])
		hi := int(s.hi[k])
		own := s.mass[k]
		d := -s.offset(c, k)
		var f localCoef
		var squared windowMoments // K² = K − x²K
		if least > 0 && s.isLight(span{lo, hi}, s.t[k], least) || cancels(q.a, s.massOf(lo, hi), own) {
			r, w := s.widen(g, span{lo, hi}, s.t[k], least)
			f = r.localCoef(r.direct(s.mass, w.lo, w.hi, s.t[k], false), false)
			squared = r.direct(s.mass, w.lo, w.hi, s.t[k], true)
			s.directs = append(s.directs, directWindow{k, w, r.h, r.inverse, f})
		} else if s.linear {
			p := [...]float64{q.a, q.b, q.c, q.d, high[i].a}
			shiftMoments(p[:], d)
			f = s.localCoef(windowMoments{p[0], p[1], p[2]}, false)
			squared = windowMoments{p[0] - p[2], p[1] - p[3], p[2] - p[4]}
			s.a[k], s.b[k] = f.a, f.b
		} else {
			f.a = 1 / q.a
			squared.p0 = q.a - windowMoments{q.a, q.b, q.c}.shift(d).p2
			s.a[k] = f.a
		}
		if !s.points.isTwin(k) {
			trW += own * f.a
			trWtW += own * f.squares(squared)
		}
	}
	s.trW += trW
	s.trWtW += trWtW
}

func (s *smoother1D) traces() (trW, trWtW float64) { return s.trW, s.trWtW }

func (s *smoother1D) profile(dst blas.Matrix, trans bool) { s.points.inBlocks(s, dst, trans) }

func (s *smoother1D) profileBlock(dst blas.Matrix, trans bool, work *scratch) {
	m := len(s.mass)
	buffer := sized(&work.quads, 2*m)
	fit := buffer[:m]
	sums := buffer[s.lag:][:m]
	for j := 0; j < dst.Cols; j += 4 {
		cols := work.columnsAt(dst, j)
		s.points.collect(sums, cols, trans)
		if trans {
			s.smoothTrans(fit, sums, work)
		} else {
			s.smooth(fit, sums, work)
		}
		s.points.subtractFit(fit, cols, trans)
	}
}

// smooth sets fit[k] = Σ_j K(x_j − x_k)·(a_k + b_k(x_j − x_k))·sums[j].
func (s *smoother1D) smooth(fit, sums []quad, work *scratch) {
	direct := sized(&work.direct, len(s.directs))
	for i, f := range s.directs {
		direct[i] = quad{}
		for j := f.lo; j < f.hi; j++ {
			direct[i] = direct[i].plus(sums[j].times(s.weight(f, j)))
		}
	}
	for c := (cell{}); c.hi < len(fit); {
		c = s.cellAt(c.hi)
		dst := fit[c.lo:c.hi]
		s.convolve(dst, c, work, func(lo, hi int) []quad { return sums[lo:hi] })
		if !s.linear {
			scaleAll(dst, s.a[c.lo:c.hi])
			continue
		}
		odd := sized(&work.odd, s.longest)[:len(dst)]
		s.convolve(odd, c, work, func(lo, hi int) []quad {
			for j := lo; j < hi; j++ {
				work.factor[j-lo] = s.offset(c, j)
			}
			return work.scaled(sums[lo:hi], work.factor[:])
		})
		for i := range dst {
			k := c.lo + i
			dst[i] = dst[i].times(s.a[k] - s.b[k]*s.offset(c, k)).plus(odd[i].times(s.b[k]))
		}
	}
	for i, f := range s.directs {
		fit[f.point] = direct[i]
	}
}

// smoothTrans is the transpose of smooth.
func (s *smoother1D) smoothTrans(fit, sums []quad, work *scratch) {
	direct := sized(&work.direct, len(s.directs))
	for i, f := range s.directs {
		direct[i] = sums[f.point]
	}
	for c := (cell{}); c.hi < len(fit); {
		c = s.cellAt(c.hi)
		dst := fit[c.lo:c.hi]
		if !s.linear {
			s.convolve(dst, c, work, func(lo, hi int) []quad { return work.scaled(sums[lo:hi], s.a[lo:hi]) })
			continue
		}
		s.convolve(dst, c, work, func(lo, hi int) []quad {
			for k := lo; k < hi; k++ {
				work.factor[k-lo] = s.a[k] - s.b[k]*s.offset(c, k)
			}
			return work.scaled(sums[lo:hi], work.factor[:])
		})
		odd := sized(&work.odd, s.longest)[:len(dst)]
		s.convolve(odd, c, work, func(lo, hi int) []quad { return work.scaled(sums[lo:hi], s.b[lo:hi]) })
		for i := range dst {
			dst[i] = dst[i].plus(odd[i].times(s.offset(c, c.lo+i)))
		}
	}
	for i, f := range s.directs {
		for j := f.lo; j < f.hi; j++ {
			fit[j] = fit[j].plus(direct[i].times(s.weight(f, j)))
		}
	}
}

// weight returns the weight of a unit of mass at point j in the fit at f.
func (s *smoother1D) weight(f directWindow, j int) float64 {
	d := s.t[j] - s.t[f.point]
	return epanechnikov(d, f.h, f.inverse) * (f.a + f.b*(d*f.inverse))
}

// scaled returns a chunk of values, each times its factor.
func (work *scratch) scaled(v []quad, by []float64) []quad {
	dst := work.input[:len(v)]
	scale(dst, v, by[:len(v)])
	return dst
}

// scaleAll multiplies each of any number of values by its factor.
func scaleAll(dst []quad, by []float64) {
	for lo := 0; lo < len(dst); lo += rowsPerCall {
		hi := min(lo+rowsPerCall, len(dst))
		scale(dst[lo:hi], dst[lo:hi], by[lo:hi])
	}
}
