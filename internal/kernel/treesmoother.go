package kernel

import (
	"math"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/blas"
)

const (
	leavesPerTask = 8
	mostCached    = 1 << 22 // stencil coefficients that are stored, and not built again for each product
	mostTables    = 1 << 21 // quads in the tables of one pass, unless four columns need more
)

// A treeSmoother applies W for several columns of T, by sums over a k-d tree.
type treeSmoother struct {
	*scaledSites
	points     *Points
	localCoefs []float64   // for each point, the factor of each part of its stencil
	cached     [][]stencil // the stencils of each leaf's points, or nil if they are too long
	cost       int         // the coefficients in all the stencils
	trW        float64
	trWtW      func() float64 // found on first use
}

func newTreeSmoother(p *Points, b *scaledSites) *treeSmoother {
	m, parts, leaves := len(p.mass), b.parts(), p.tree.leaves
	s := &treeSmoother{scaledSites: b, points: p, localCoefs: make([]float64, m*parts), cached: make([][]stencil, len(leaves))}
	s.cost = int(min(math.MaxInt32, p.sumOverPoints(b, func(st *stencilBuilder, leaf, k int) float64 {
		copy(s.localCoefs[k*parts:], st.localCoef(st.buildAtPoint(k)+p.mass[k], false))
		if len(s.cached[leaf]) == k-p.tree.nodes[leaves[leaf].node].lo {
			if st.prune(); len(st.coef) <= mostCached/m {
				s.cached[leaf] = append(s.cached[leaf], stencil{slices.Clone(st.index), slices.Clone(st.coef)})
			} else {
				s.cached[leaf] = nil
			}
		}
		return float64(len(st.coef))
	})))
	for k, mass := range p.mass {
		s.trW += mass * s.localCoefs[k*parts]
	}
	s.trWtW = sync.OnceValue(s.sumSquares)
	return s
}

// sumOverPoints visits every point, concurrently, with a builder that has started on the
// point's leaf, and returns the sum of the results. One goroutine visits all the points of a
// leaf, in order.
func (p *Points) sumOverPoints(b *scaledSites, visit func(s *stencilBuilder, leaf, point int) float64) (total float64) {
	sums := make([]float64, p.tree.tasks())
	p.pool.forEach(len(sums), len(sums), func(task int, work *scratch) {
		var sum float64
		for leaf := task * leavesPerTask; leaf < min((task+1)*leavesPerTask, len(p.tree.leaves)); leaf++ {
			points := work.builder.startLeaf(b, leaf)
			for k := points.lo; k < points.hi; k++ {
				sum += visit(&work.builder, leaf, k)
			}
		}
		sums[task] = sum
	})
	for _, sum := range sums {
		total += sum
	}
	return total
}

func (t *tree) tasks() int { return (len(t.leaves) + leavesPerTask - 1) / leavesPerTask }

func (s *treeSmoother) traces() (trW, trWtW float64) { return s.trW, s.trWtW() }

// sumSquares returns tr WᵀW. The tree has no moments for K², so windows are summed directly.
// To bound the cost, one that is k times too large is sampled with chance 1/k, along the
// golden-ratio sequence, and counts k times.
func (s *treeSmoother) sumSquares() float64 {
	const large = 2048
	parts := s.parts()
	return s.points.sumOverPoints(s.scaledSites, func(st *stencilBuilder, _, k int) float64 {
		size := 0
		for _, n := range st.inside {
			size += n.hi - n.lo
		}
		weight := max(1, float64(size)/large)
		if _, draw := math.Modf(float64(k) * math.Phi); draw*weight >= 1 {
			return 0
		}
		f, own := s.localCoefs[k*parts:][:parts], s.mass[k]
		st.moveTo(k)
		st.buildDirect(k)
		st.addSlopes()
		return weight * own * (f[0]*(f[0]*own) + st.squares(f, s.mass))
	})
}

// A pass profiles a block of columns, which share the work of building each stencil.
type pass struct {
	*treeSmoother
	dst    blas.Matrix
	trans  bool
	quads  int    // of columns
	tables int    // for each quad: one, or one for each part of a stencil if trans
	buffer []quad // for each quad, its tables and then its fits
}

func (s *treeSmoother) profile(dst blas.Matrix, trans bool) {
	const mostQuads = 8
	pool := &s.points.pool
	work := pool.get()
	defer pool.put(work)
	tables := 1 + bit(trans)*(s.parts()-1)
	size := tables*s.tree.size + len(s.mass)
	block := 4 * min(max(mostTables/size, 1), mostQuads)
	for j := 0; j < dst.Cols; j += block {
		cols := min(block, dst.Cols-j)
		quads := (cols + 3) / 4
		work.pass = pass{s, dst.Slice(0, dst.Rows, j, j+cols), trans, quads, tables, sized(&work.quads, quads*size)}
		work.pass.run(quads, work, (*pass).load)
		work.pass.run(s.tree.tasks(), work, (*pass).smooth)
		work.pass.run(quads, work, (*pass).unload)
	}
	work.pass = pass{}
}

// run does the tasks of one step. A small pass needs no goroutine, and no allocation.
func (p *pass) run(tasks int, work *scratch, step func(*pass, int, *scratch)) {
	const grain = 1 << 18 // coefficients that repay goroutines
	if p.cost >= grain/p.quads {
		p.points.pool.forEach(tasks, tasks, func(task int, work *scratch) { step(p, task, work) })
		return
	}
	for task := range tasks {
		step(p, task, work)
	}
}

// table returns one table of quad q. The one after the last holds the fits.
func (p *pass) table(q, i int) []quad {
	size := len(p.buffer) / p.quads
	return p.buffer[q*size:][i*p.tree.size : min((i+1)*p.tree.size, size)]
}

// load sums the rows of quad q at each point, and tabulates their moments. For Wᵀ the local
// coefficients belong to the points summed, so each part gets its own table.
func (p *pass) load(q int, work *scratch) {
	cols, sums := work.columnsAt(p.dst, 4*q), p.table(q, 0)[:len(p.mass)]
	p.points.collect(sums, cols, p.trans)
	for i, parts := p.tables-1, p.parts(); i >= 0; i-- {
		table := p.table(q, i)
		if p.trans {
			for k, sum := range sums {
				table[k] = sum.times(p.localCoefs[k*parts+i])
			}
		}
		clear(table[len(sums):])
		p.tree.tabulate(p.h, &work.builder.spare, func(n *node, k int, powers []float64) {
			v, moments := table[k], table[n.moments:][:len(powers)]
			for r, power := range powers {
				moments[r] = moments[r].plus(v.times(power))
			}
		})
	}
}

func (p *pass) smooth(task int, work *scratch) {
	st := &work.builder
	for leaf := task * leavesPerTask; leaf < min((task+1)*leavesPerTask, len(p.cached)); leaf++ {
		if rows := p.cached[leaf]; rows != nil {
			for i := range rows {
				p.fit(p.tree.nodes[p.tree.leaves[leaf].node].lo+i, &rows[i], work)
			}
			continue
		}
		points := st.startLeaf(p.scaledSites, leaf)
		for k := points.lo; k < points.hi; k++ {
			st.moveTo(k)
			st.build(k)
			st.addSlopes()
			p.fit(k, &st.stencil, work)
		}
	}
}

// fit finds the fits at point k from its stencil. The kernel is even and the
// slopes' parts are odd, so the same stencil serves the transpose.
func (p *pass) fit(k int, r *stencil, work *scratch) {
	parts := p.parts()
	for q := range p.quads {
		var fit quad
		for i, f := range p.localCoefs[k*parts:][:parts] {
			table := p.table(q, i*bit(p.trans))
			gather(&work.sum, table, r.index, r.part(i))
			sum := work.sum
			if i == 0 {
				sum = sum.plus(table[k])
			}
			if p.trans {
				f = float64(1 - 2*bit(i > 0))
			}
			fit = fit.plus(sum.times(f))
		}
		p.table(q, p.tables)[k] = fit
	}
}

func (p *pass) unload(q int, work *scratch) {
	cols := work.columnsAt(p.dst, 4*q)
	p.points.subtractFit(p.table(q, p.tables), cols, p.trans)
}
