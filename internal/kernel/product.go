package kernel

import (
	"math"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/blas"
)

const (
	batch      = 8       // leaves in a task
	mostKept   = 1 << 22 // coefficients that a smoother keeps rather than finds again
	mostTables = 1 << 21 // quads in the tables of one pass, unless four columns need more
)

// A product is the method for several columns of T: sums over a tree.
type product struct {
	*band
	points *Points
	tilts  []float64 // those of each point in turn
	kept   [][]row   // the stencils of each leaf's points, or nil if they are too long
	cost   int       // the coefficients in all the stencils
	trW    float64
	trWtW  func() float64 // found on first use
}

func newProduct(p *Points, b *band) *product {
	m, parts, leaves := len(p.mass), b.parts(), p.tree.leaves
	s := &product{band: b, points: p, tilts: make([]float64, m*parts), kept: make([][]row, len(leaves))}
	s.cost = int(min(math.MaxInt32, p.sweep(b, func(st *stencil, leaf, k int) float64 {
		copy(s.tilts[k*parts:], st.tilt(st.measure(k)+p.mass[k], false))
		if len(s.kept[leaf]) == k-p.tree.nodes[leaves[leaf].node].lo {
			if st.prune(); len(st.coef) <= mostKept/m {
				s.kept[leaf] = append(s.kept[leaf], row{slices.Clone(st.index), slices.Clone(st.coef)})
			} else {
				s.kept[leaf] = nil
			}
		}
		return float64(len(st.coef))
	})))
	for k, mass := range p.mass {
		s.trW += mass * s.tilts[k*parts]
	}
	s.trWtW = sync.OnceValue(s.sumSquares)
	return s
}

// sweep visits every point, concurrently, with a stencil that is ready to be
// centred on it, and returns the sum of the results. One goroutine visits all the
// points of a leaf, in order.
func (p *Points) sweep(b *band, visit func(s *stencil, leaf, point int) float64) (total float64) {
	sums := make([]float64, p.tree.batches())
	p.pool.share(len(sums), len(sums), func(task int, work *scratch) {
		var sum float64
		for leaf := task * batch; leaf < min((task+1)*batch, len(p.tree.leaves)); leaf++ {
			points := work.stencil.enter(b, leaf)
			for k := points.lo; k < points.hi; k++ {
				sum += visit(&work.stencil, leaf, k)
			}
		}
		sums[task] = sum
	})
	for _, sum := range sums {
		total += sum
	}
	return total
}

func (t *tree) batches() int { return (len(t.leaves) + batch - 1) / batch }

func (s *product) traces() (trW, trWtW float64) { return s.trW, s.trWtW() }

// sumSquares returns tr WᵀW. A window must be summed term by term, so one that is
// k times too large is taken with chance 1/k, along the golden-ratio sequence.
func (s *product) sumSquares() float64 {
	const large = 2048
	parts := s.parts()
	return s.points.sweep(s.band, func(st *stencil, _, k int) float64 {
		size := 0
		for _, n := range st.whole {
			size += n.hi - n.lo
		}
		stands := max(1, float64(size)/large) // for so many points
		if _, draw := math.Modf(float64(k) * math.Phi); draw*stands >= 1 {
			return 0
		}
		f, own := s.tilts[k*parts:][:parts], s.mass[k]
		st.moveTo(k)
		st.expand(k)
		st.addSlopes()
		return stands * own * (f[0]*(f[0]*own) + st.squares(f, s.mass))
	})
}

// A pass profiles some columns, which share the work of finding each stencil.
type pass struct {
	*product
	dst    blas.Matrix
	trans  bool
	quads  int    // of columns
	tables int    // for each quad: one, or one for each part of a stencil if trans
	buffer []quad // for each quad, its tables and then its fits
}

func (s *product) profile(dst blas.Matrix, trans bool) {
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
		work.pass.run(s.tree.batches(), work, (*pass).smooth)
		work.pass.run(quads, work, (*pass).unload)
	}
	work.pass = pass{}
}

// run does the tasks of one step. A small pass needs no goroutine, and no allocation.
func (p *pass) run(tasks int, work *scratch, step func(*pass, int, *scratch)) {
	const grain = 1 << 18 // coefficients that repay goroutines
	if p.cost >= grain/p.quads {
		p.points.pool.share(tasks, tasks, func(task int, work *scratch) { step(p, task, work) })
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

func (p *pass) load(q int, work *scratch) {
	cols, sums := columnsAt(p.dst, 4*q), p.table(q, 0)[:len(p.mass)]
	p.points.collect(sums, &cols, p.trans)
	for i, parts := p.tables-1, p.parts(); i >= 0; i-- {
		table := p.table(q, i)
		if p.trans {
			for k, sum := range sums {
				table[k] = sum.times(p.tilts[k*parts+i])
			}
		}
		clear(table[len(sums):])
		p.tree.tabulate(p.h, &work.stencil.spare, func(n *node, k int, powers []float64) {
			v, moments := table[k], table[n.moments:][:len(powers)]
			for r, power := range powers {
				moments[r] = moments[r].plus(v.times(power))
			}
		})
	}
}

func (p *pass) smooth(task int, work *scratch) {
	st := &work.stencil
	for leaf := task * batch; leaf < min((task+1)*batch, len(p.kept)); leaf++ {
		if rows := p.kept[leaf]; rows != nil {
			for i := range rows {
				p.fit(p.tree.nodes[p.tree.leaves[leaf].node].lo+i, &rows[i])
			}
			continue
		}
		points := st.enter(p.band, leaf)
		for k := points.lo; k < points.hi; k++ {
			st.moveTo(k)
			st.centre(k)
			st.addSlopes()
			p.fit(k, &st.row)
		}
	}
}

// fit finds the fits at point k from its stencil. The kernel is even and the
// slopes' parts are odd, so the same stencil serves the transpose.
func (p *pass) fit(k int, r *row) {
	parts := p.parts()
	for q := range p.quads {
		var fit, sum quad
		for i, f := range p.tilts[k*parts:][:parts] {
			table := p.table(q, i*bit(p.trans))
			gather(&sum, table, r.index, r.part(i))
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

func (p *pass) unload(q int, _ *scratch) {
	cols := columnsAt(p.dst, 4*q)
	p.points.deduct(p.table(q, p.tables), &cols, p.trans)
}
