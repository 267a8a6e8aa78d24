package kernel

import (
	"slices"

	"github.com/plsfit/plsfit/blas"
)

const (
	mostCached = 1 << 22 // stencil weights that are stored, and not built again for each product
	mostTables = 1 << 21 // quads in the tables of one pass, unless four columns need more
)

// A treeSmoother applies W for several columns of T, by sums over a k-d tree.
type treeSmoother struct {
	*scaledSites
	points     *Points
	tree       *proxyTree
	localCoefs []float64 // for each position, the factor of each part of its stencil
	leaves     []leafPlan
	cost       float64 // the weights in one part of all the stencils
	trW, trWtW float64
}

// A leafPlan says how the windows of a leaf are summed.
type leafPlan struct {
	direct   bool      // without proxies, which would cancel
	stencils []stencil // nil if they are too long to store
	trWtW    float64   // the leaf's share
}

// The order of a grid of proxies exceeds the degree of what is summed. In each column K has
// degree 2, a slope adds 1, and the normal equations and the squared weights add 2.
func (s *sites) productOrder() int { return 3 + bit(s.linear) }
func (s *sites) fitOrder() int     { return 3 + 2*bit(s.linear) }
func (s *sites) squareOrder() int  { return 5 + 2*bit(s.linear) }

// newTreeSmoother takes a tree of squareOrder.
func newTreeSmoother(p *Points, scaled *scaledSites, fine *proxyTree) *treeSmoother {
	s := &treeSmoother{
		scaledSites: scaled,
		points:      p,
		tree:        fine.withoutProxies(),
		leaves:      make([]leafPlan, len(fine.leaves)),
	}
	s.prepare(fine, s.planLeaf)
	if !s.isStored() {
		s.tree = fine.withProxies(p.productOrder(), scaled.h).forManyTables()
	}
	for k, point := range fine.point {
		s.trW += p.mass[point] * s.localCoefs[k*p.parts()]
	}
	for _, plan := range s.leaves {
		s.trWtW += plan.trWtW
	}
	return s
}

func (s *treeSmoother) reweighted(p *Points, d *curveDomain) method {
	out := &treeSmoother{
		scaledSites: p.scaled(d.bandwidth),
		points:      p,
		tree:        s.tree.reweighted(p.mass),
		leaves:      slices.Clone(s.leaves),
	}
	fine := d.tree()
	if s.isStored() {
		fine = out.tree
	}
	out.prepare(fine, out.reweighLeaf)
	return out
}

// isStored reports whether every leaf keeps its stencils, so that no sum needs proxies.
func (s *treeSmoother) isStored() bool {
	return !slices.ContainsFunc(s.leaves, func(plan leafPlan) bool { return plan.stencils == nil })
}

// prepare calls forLeaf with each leaf, and the table of the masses in fine.
func (s *treeSmoother) prepare(fine *proxyTree, forLeaf func(*stencilBuilder, int, *proxyTree, []quad)) {
	p := s.points
	s.localCoefs = make([]float64, len(p.mass)*p.parts())
	work := p.pool.get()
	masses := fine.table(p.mass, nil, work, p.done)
	p.pool.put(work)
	s.cost = leafSize * p.forEachLeaf(fine.tree, p.done, func(b *stencilBuilder, leaf int) float64 {
		forLeaf(b, leaf, fine, masses)
		return float64(len(b.index))
	})
}

// planLeaf finds the plan and the local coefficients of a leaf.
func (s *treeSmoother) planLeaf(b *stencilBuilder, leaf int, fine *proxyTree, masses []quad) {
	plan := &s.leaves[leaf]
	parts := s.parts()
	b.startLeaf(s.scaledSites, fine, leaf, plan.direct)
	// Stencils are stored only if they hold no proxies, which differ from tree to tree.
	store := len(b.index)*parts <= mostCached/leafSize/len(s.leaves) && int(slices.Max(b.index)) < len(s.mass)
	sums := b.clearedSums(2 * s.moments())
	plain, squared := sums[:s.moments()], sums[s.moments():]
	for c := range b.chunks() {
		st := b.build(c)
		if store {
			plan.stencils = append(plan.stencils, st.clone())
		}
		b.addMoments(plain, st, masses, accumulateFirst)
		square(st.part(0))
		b.setSlopes(st)
		b.addMoments(squared, st, masses, accumulateFirst)
	}
	if b.cancels(&squared[0]) { // K² ≤ K, so it cancels first
		*plan = leafPlan{direct: true}
		s.planLeaf(b, leaf, fine, masses)
		return
	}
	s.setLocalCoefs(b, plain)
	moments := b.equations.moments
	for k := b.own.lo; k < b.own.hi; k++ {
		own := s.mass[s.tree.point[k]]
		for i := range moments {
			moments[i] = squared[i][0][k-b.own.lo]
		}
		moments[0] += own
		plan.trWtW += own * sumOfSquares(s.localCoefs[k*parts:][:parts], moments)
	}
}

// reweighLeaf finds the local coefficients of a leaf that has a plan from other masses.
func (s *treeSmoother) reweighLeaf(b *stencilBuilder, leaf int, fine *proxyTree, masses []quad) {
	plan := &s.leaves[leaf]
	b.startLeaf(s.scaledSites, fine, leaf, plan.direct)
	sums := b.clearedSums(s.moments())
	for c := range b.chunks() {
		b.addMoments(sums, b.build(c), masses, accumulateFirst)
	}
	if plan.stencils == nil && b.cancels(&sums[0]) { // stored stencils hold no proxies
		plan.direct = true
		s.reweighLeaf(b, leaf, fine, masses)
		return
	}
	s.setLocalCoefs(b, sums)
}

// setLocalCoefs solves the windows of b's leaf, given the moments of their masses.
func (s *treeSmoother) setLocalCoefs(b *stencilBuilder, moments []laneSums) {
	for k := b.own.lo; k < b.own.hi; k++ {
		copy(s.localCoefs[k*s.parts():], b.localCoef(moments, k-b.own.lo, s.mass[s.tree.point[k]]))
	}
}

func (s *treeSmoother) traces() (trW, trWtW float64) { return s.trW, s.trWtW }

// A pass profiles a block of columns, which share the work of building each stencil.
type pass struct {
	*treeSmoother
	dst     blas.Matrix
	trans   bool
	quads   int    // of columns
	perQuad int    // tables: one, or one for each part of a stencil if trans
	tables  []quad // those of each quad in turn
	fits    []quad // at each point, for each quad in turn
}

func (s *treeSmoother) profile(dst blas.Matrix, trans bool) {
	const mostQuads = 16
	pool := s.points.pool
	work := pool.get()
	defer pool.put(work)
	perQuad := 1 + bit(trans)*(s.parts()-1)
	size := perQuad*s.tree.size() + len(s.mass)
	block := 4 * min(max(mostTables/size, 1), mostQuads)
	for j := 0; j < dst.Cols && !closed(s.points.done); j += block {
		cols := min(block, dst.Cols-j)
		quads := (cols + 3) / 4
		buffer := sized(&work.quads, quads*size)
		p := &work.pass
		*p = pass{
			treeSmoother: s,
			dst:          dst.Slice(0, dst.Rows, j, j+cols),
			trans:        trans,
			quads:        quads,
			perQuad:      perQuad,
			tables:       buffer[quads*len(s.mass):],
			fits:         buffer[:quads*len(s.mass)],
		}
		p.run(quads, work, (*pass).load)
		s.tree.complete(p.tables, work, s.points.done)
		p.run(s.tree.tasks(), work, (*pass).smooth)
		p.run(quads, work, (*pass).unload)
	}
	work.pass = pass{}
}

// run does the tasks of one step. A small pass needs no goroutine, and no allocation.
func (p *pass) run(tasks int, work *scratch, step func(*pass, int, *scratch)) {
	const grain = 1 << 19 // weights that repay goroutines
	if p.cost*float64(p.quads) >= grain {
		p.points.pool.forEach(tasks, tasks, func(task int, work *scratch) { step(p, task, work) })
		return
	}
	for task := range tasks {
		step(p, task, work)
	}
}

// table returns the table that quad q has for one part of the stencils.
func (p *pass) table(q, part int) []quad {
	return p.tables[(q*p.perQuad+part%p.perQuad)*p.tree.size():][:p.tree.size()]
}

func (p *pass) fit(q int) []quad { return p.fits[q*len(p.mass):][:len(p.mass)] }

// load puts the sums of quad q's rows at the positions of its tables. For Wᵀ the local
// coefficients belong to the points summed, so each part gets its own table.
func (p *pass) load(q int, work *scratch) {
	sums := p.fit(q)
	parts := p.parts()
	p.points.collect(sums, work.columnsAt(p.dst, 4*q), p.trans)
	for i := range p.perQuad {
		table := p.table(q, i)
		for k, point := range p.tree.point {
			table[k] = sums[point]
			if p.trans {
				table[k] = sums[point].times(p.localCoefs[k*parts+i])
			}
		}
	}
}

// smooth finds the fits at the points of one task's leaves.
func (p *pass) smooth(task int, work *scratch) {
	b := &work.builder
	for leaves := p.tree.task(task); leaves.lo < leaves.hi && !closed(p.points.done); leaves.lo++ {
		plan := &p.leaves[leaves.lo]
		sums := b.clearedSums(p.quads * p.parts())
		for _, st := range plan.stencils {
			p.add(sums, st)
		}
		if plan.stencils == nil {
			b.startLeaf(p.scaledSites, p.tree, leaves.lo, plan.direct)
			for c := range b.chunks() {
				p.add(sums, b.build(c))
			}
		}
		if p.dst.Cols == 1 { // the column stands in for the other three
			for i := range sums {
				first := sums[i][0]
				sums[i] = laneSums{first, first, first, first}
			}
		}
		p.combine(sums, p.tree.nodes[p.tree.leaves[leaves.lo].node].span)
	}
}

// add adds a stencil's share to the sums of each quad and each part.
func (p *pass) add(sums []laneSums, st stencil) {
	add := accumulate
	if p.dst.Cols == 1 {
		add = accumulateFirst
	}
	for i := range p.parts() {
		for q := range p.quads {
			add(&sums[q*p.parts()+i], st.part(i), p.table(q, i), st.index)
		}
	}
}

// combine turns the sums of a leaf into its fits. The kernel is even and the slopes' parts
// are odd, so the same stencils serve the transpose, with a change of sign.
func (p *pass) combine(sums []laneSums, own span) {
	parts := p.parts()
	for q := range p.quads {
		table := p.table(q, 0)
		fits := p.fit(q)
		for k := own.lo; k < own.hi; k++ {
			var fit quad
			for i, f := range p.localCoefs[k*parts:][:parts] {
				sum := sums[q*parts+i].quad(k - own.lo)
				if i == 0 {
					sum = sum.plus(table[k])
				}
				if p.trans {
					f = float64(1 - 2*bit(i > 0))
				}
				fit = fit.plus(sum.times(f))
			}
			fits[p.tree.point[k]] = fit
		}
	}
}

func (p *pass) unload(q int, work *scratch) {
	if !closed(p.points.done) {
		p.points.subtractFit(p.fit(q), work.columnsAt(p.dst, 4*q), p.trans)
	}
}
