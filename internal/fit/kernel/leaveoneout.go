package kernel

import "math"

// A leaveOneOut scores bandwidths by the leave-one-out error of one vector v, which it
// centres and scales to at most 1.
type leaveOneOut struct {
	*Points
	sums    []float64 // Σ w·v at each point
	scatter []float64 // with ties and no weights, the sum of squares about each point's mean
	first   []int32   // with ties and weights, point k has rows[first[k]:first[k+1]]
	rows    []weighted
	scale   float64
	scored  float64 // the weight of the rows that are not alone in their group
}

// A weighted is a row of so many equal observations, each of that weight.
type weighted struct{ weight, value, repeats float64 }

func newLeaveOneOut(p *Points, v []float64) *leaveOneOut {
	m := len(p.mass)
	c := &leaveOneOut{Points: p, sums: make([]float64, m), scale: 0x1p-1022}
	for _, x := range v {
		if math.Abs(x) > c.scale {
			c.scale = math.Abs(x)
		}
	}
	_, exponent := math.Frexp(c.scale)
	c.scale = math.Ldexp(1, min(exponent, 1022)) // so that scaling is exact
	inverse := 1 / c.scale
	mean := 0.0
	for _, x := range v {
		mean += x * inverse
	}
	mean /= float64(len(v))
	for i, k := range p.point {
		x := v[i]*inverse - mean
		if p.weight != nil {
			x *= p.weight[i]
		}
		c.sums[k] += x
	}

	switch {
	case m == len(v) && p.repeats == nil:
	case p.weight == nil:
		c.scatter = make([]float64, m)
		for i, k := range p.point {
			d := v[i]*inverse - mean - c.sums[k]/p.mass[k]
			c.scatter[k] += d * d
		}
	default:
		next := make([]int32, m+2)
		for _, k := range p.point {
			next[k+2]++
		}
		for k := range m {
			next[k+2] += next[k+1]
		}
		c.first = next[:m+1]
		c.rows = make([]weighted, len(v))
		for i, k := range p.point {
			repeats := 1.0
			if p.repeats != nil {
				repeats = p.repeats[i]
			}
			c.rows[next[k+1]] = weighted{p.weight[i] / repeats, v[i]*inverse - mean, repeats}
			next[k+1]++
		}
	}
	for _, g := range p.groups {
		if g.hi-g.lo > 1 || c.tied(g.lo) {
			for k := g.lo; k < g.hi; k++ {
				if !p.isTwin(k) {
					c.scored += p.mass[k]
				}
			}
		}
	}
	return c
}

// tied reports whether point k has several observations.
func (c *leaveOneOut) tied(k int) bool {
	if c.first != nil {
		return c.first[k+1]-c.first[k] > 1 || c.rows[c.first[k]].repeats > 1
	}
	return c.scatter != nil && c.mass[k] > 1
}

// pointLoss returns the weighted sum of squared leave-one-out errors of the rows at point k.
// Leaving one out leaves the point some mass ownMass. Given that, predict returns the other
// points' part of the fit (NaN if there is no fit) and the weight in the fit of a unit of
// mass at k. Without weights, all the rows' errors follow from their mean and scatter.
func (c *leaveOneOut) pointLoss(k int, predict func(ownMass float64) (others, own float64)) (loss float64) {
	mass, sum := c.mass[k], c.sums[k]
	switch {
	case !c.tied(k):
		others, _ := predict(0)
		d := sum/mass - others
		loss = mass * d * d
	case c.scatter != nil:
		others, own := predict(mass - 1)
		d := sum/mass*(1-own*(mass-1)) - others
		loss = mass*d*d + (1+own)*(1+own)*c.scatter[k]
	default:
		for _, row := range c.rows[c.first[k]:c.first[k+1]] {
			ownMass := mass - row.weight
			rest := sum - row.weight*row.value
			if 1024*ownMass < mass {
				ownMass, rest = c.without(k, row)
			}
			others, own := predict(ownMass)
			d := row.value - others - own*rest
			loss += row.repeats * row.weight * d * d
		}
	}
	if math.IsNaN(loss) { // alone in its group
		return 0
	}
	return loss
}

// without returns the mass and the sum at point k without its heaviest row, summed afresh
// because subtracting that row would cancel.
func (c *leaveOneOut) without(k int, heaviest weighted) (mass, sum float64) {
	for _, row := range c.rows[c.first[k]:c.first[k+1]] {
		if row != heaviest {
			mass += row.repeats * row.weight
			sum += row.repeats * row.weight * row.value
		}
	}
	return mass, sum
}

// loss1D returns the mean loss at a bandwidth for one column of T.
func (c *leaveOneOut) loss1D(h float64, work *scratch) (loss float64) {
	m := len(c.mass)
	w := newRunningSums(c.scaled([]float64{h}), sized(&work.edges, 2*m+1))
	for _, g := range c.groups {
		for cell := (cell{span: span{hi: g.lo}}); cell.hi < g.hi; {
			cell = w.cellAt(cell.hi)
			loss += c.cellLoss(&w, g, cell, work)
		}
	}
	return loss / c.scored
}

func (c *leaveOneOut) cellLoss(w *runningSums, g span, cell cell, work *scratch) (loss float64) {
	buffer := sized(&work.quads, 2*len(c.mass))
	totals := buffer[:cell.hi-cell.lo]
	masses := buffer[cell.hi-cell.lo:][:cell.hi-cell.lo]
	if len(totals) > 1 || int(w.lo[cell.lo]) < cell.lo {
		w.convolve(totals, cell, work, func(lo, hi int) []quad {
			input := work.input[:hi-lo]
			mass := c.mass[lo:hi]
			sums := c.sums[lo:hi]
			for i := range input {
				input[i] = quad{a: mass[i], b: sums[i]}
			}
			if c.linear {
				for i := range input {
					input[i].c = sums[i] * w.offset(cell, lo+i)
				}
			}
			return input
		})
		if c.linear {
			w.convolveMass(masses, cell, work, 0)
		}
	}
	simple := !c.linear && len(c.mass) == len(c.point) && c.repeats == nil
	least := c.leastWeightIn(g)
	var widened directSum
	for i := range totals {
		k := cell.lo + i
		if c.isTwin(k) {
			continue
		}
		q := &totals[i]
		lo := int(w.lo[k])
		hi := int(w.hi[k])
		own := c.mass[k]
		mass, sum := windowMoments{p0: q.a - own}, windowMoments{p0: q.b - c.sums[k]} // of the other points
		r := &w.directSum
		if hi-lo == 1 {
			mass, sum = windowMoments{}, windowMoments{}
		}
		switch {
		case least > 0 && w.isLight(span{lo, hi}, w.t[k], least),
			hi-lo > 1 && cancels(mass.p0, own+c.massOf(lo, hi), own):
			var held span
			widened, held = w.widen(g, span{lo, hi}, w.t[k], least)
			r = &widened
			mass = r.direct(c.mass, held.lo, k, w.t[k], false).plus(r.direct(c.mass, k+1, held.hi, w.t[k], false))
			sum = r.direct(c.sums, held.lo, k, w.t[k], false).plus(r.direct(c.sums, k+1, held.hi, w.t[k], false))
		case hi-lo == 1:
		case simple:
			d := c.sums[k]/own - sum.p0/mass.p0
			loss += own * d * d
			continue
		case c.linear:
			d := -w.offset(cell, k)
			all := windowMoments{q.a, masses[i].b, masses[i].c}.shift(d)
			mass.p1 = all.p1
			mass.p2 = all.p2
			sum.p1 = q.c + d*q.b
		}
		loss += c.pointLoss(k, func(ownMass float64) (others, own float64) {
			if ownMass+mass.p0 == 0 {
				sum, mass := w.nearest(c.sums, g, k-1, k+1, w.t[k])
				return sum / mass, 0
			}
			f := r.localCoef(mass.plus(windowMoments{p0: ownMass}), ownMass == 0)
			return f.fit(sum), f.a
		})
	}
	return loss
}

// A treeScorer finds the leave-one-out error for several columns of T.
type treeScorer struct {
	*leaveOneOut
	tree  *proxyTree
	table []quad // of the masses, in a, and the sums, in b
	done  <-chan struct{}
}

// newTreeScorer returns a scorer that is fastest for bandwidths in proportion to h. Its
// losses mean nothing once done is closed.
func newTreeScorer(c *leaveOneOut, h []float64, done <-chan struct{}) *treeScorer {
	work := c.pool.get()
	defer c.pool.put(work)
	t := newTree(c.scaled(h)).withProxies(c.fitOrder(), nil)
	return &treeScorer{c, t, t.table(c.mass, c.sums, work, done), done}
}

// loss returns the mean loss at the given bandwidths.
func (c *treeScorer) loss(h []float64) float64 {
	scaled := c.scaled(h)
	return c.forEachLeaf(c.tree.tree, c.done, func(b *stencilBuilder, leaf int) (loss float64) {
		var moments []laneSums
		for _, direct := range []bool{false, true} {
			b.startLeaf(scaled, c.tree, leaf, direct)
			moments = b.clearedSums(c.moments())
			for i := range b.chunks() {
				b.addMoments(moments, b.build(i), c.table, accumulate)
			}
			if !b.cancels(&moments[0]) {
				break
			}
		}
		for k := b.own.lo; k < b.own.hi; k++ {
			lane := k - b.own.lo
			loss += c.pointLoss(int(c.tree.point[k]), func(ownMass float64) (others, own float64) {
				if ownMass+moments[0][0][lane] == 0 {
					return c.nearestMean(b, leaf, k), 0
				}
				f := b.localCoef(moments, lane, ownMass)
				for i, x := range f {
					others += x * moments[i][1][lane]
				}
				return others, f[0]
			})
		}
		return loss
	}) / c.scored
}

// nearestMean returns the mean at the points nearest to position k of a leaf, or NaN if its
// group has no others.
func (c *treeScorer) nearestMean(b *stencilBuilder, leaf, k int) float64 {
	for j := range sized(&b.centre, c.dims) {
		b.centre[j] = interval{c.tree.at[j][k], c.tree.at[j][k]}
	}
	var total quad
	for _, near := range b.neighbours.find(b.scaledSites, c.tree.tree, c.tree.leaves[leaf].root, b.centre, k) {
		total = total.plus(c.table[near])
	}
	return total.b / total.a
}

// better reports whether a loss is below another by more than rounding. The
// vector is scaled to at most 1, and an exact fit still leaves errors near 1e-13.
func better(loss, than float64) bool { return loss < (1-1e-10)*than-1e-25 }

// candidate returns a scored bandwidth in the units of the vector.
func (c *leaveOneOut) candidate(h []float64, loss float64) Candidate {
	return Candidate{h, loss * c.scale * c.scale}
}
