package kernel

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/plsfit/plsfit/blas"
)

// A product is the method for several columns of T: sums over a tree.
type product struct {
	points  *Points
	h       []float64
	inverse []float64        // 1/h
	metric  []float64        // a multiple of 1/h that keeps squared distances in range
	weight  func() []float64 // the total weight in each window, found on first use
}

func (s *product) setBandwidth(bandwidth []float64, _ *scratch) {
	const smallest = 0x1p-1022 // so that the inverse is finite
	d := len(bandwidth)
	s.h, s.inverse, s.metric = make([]float64, d), make([]float64, d), make([]float64, d)
	extent := math.Inf(-1) // log₂ of the longest range, in bandwidths
	for j, x := range s.points.axes {
		s.h[j] = max(bandwidth[j], smallest)
		s.inverse[j] = 1 / s.h[j]
		extent = max(extent, math.Log2(x.distance(0, len(x.at)-1))-math.Log2(s.h[j]))
	}
	for j, r := range s.inverse {
		s.metric[j] = representable(math.Ldexp(r, -int(extent)))
	}
	s.weight = sync.OnceValue(func() []float64 {
		weight := make([]float64, len(s.points.count))
		s.sweep(func(_ *stencil, at site) { weight[at.point] = at.others + s.points.count[at.point] })
		return weight
	})
}

// A site is a point that a sweep visits.
type site struct {
	point, root int
	t           []float64
	others      float64 // the weight of the other points in its window
}

// sweep visits every point, concurrently, with the stencil of the other points in
// its window.
func (s *product) sweep(visit func(*stencil, site)) {
	const batch = 16 // leaves that a goroutine takes at a time
	tree := s.points.tree
	var taken atomic.Int64
	parallel(workersFor(len(tree.leaves)/batch), func(int) {
		// The spare capacity keeps the workers' t on separate cache lines.
		st, t := &stencil{product: s}, make([]float64, len(s.h), len(s.h)+16)
		for {
			first := int(taken.Add(batch)) - batch
			if first >= len(tree.leaves) {
				return
			}
			for _, l := range tree.leaves[first:min(first+batch, len(tree.leaves))] {
				n := &tree.nodes[l.node]
				st.survey(l.root, n.box, n.lo)
				for k := n.lo; k < n.hi; k++ {
					for j, col := range tree.at {
						t[j] = col[k]
					}
					visit(st, site{k, l.root, t, st.centre(t, k)})
				}
			}
		}
	})
}

func (s *product) table(sums []float64) []float64 { return s.points.tree.tabulate(s.h, sums)[0] }

func (s *product) smooth(work *scratch) {
	table := s.table(work.sums)
	s.sweep(func(st *stencil, at site) {
		k := at.point
		work.fit[k] = (st.dot(table) + table[k]) / (at.others + s.points.count[k])
	})
}

func (s *product) smoothTrans(work *scratch) {
	for k, w := range s.weight() {
		work.sums[k] /= w
	}
	table := s.table(work.sums)
	s.sweep(func(st *stencil, at site) { work.fit[at.point] = st.dot(table) + table[at.point] })
}

func (s *product) leaveMeanOut(work *scratch) []float64 {
	table, weight := s.table(work.sums), make([]float64, len(work.sums))
	s.sweep(func(st *stencil, at site) {
		k, count := at.point, s.points.count[at.point]
		weight[k] = at.others + count
		if others := at.others + (count - 1); others > 0 {
			work.fit[k] = (st.dot(table) + table[k]*(count-1)/count) / others
		} else {
			work.fit[k] = st.nearest(table, at.root, at.t, k)
		}
	})
	return weight
}

func (s *product) profile(dst blas.Matrix) {
	const block = 32 // columns that share a sweep
	p, m := s.points, len(s.points.count)
	buffer := make([]float64, m*min(block, dst.Cols))
	for first := 0; first < dst.Cols; first += block {
		cols := min(block, dst.Cols-first)
		sums := make([][]float64, cols)
		for c := range sums {
			sums[c] = buffer[c*m:][:m]
			p.collapseWeighted(sums[c], dst.Col(first+c))
		}
		tables := p.tree.tabulate(s.h, sums...)
		s.sweep(func(st *stencil, at site) { // the buffer now takes the fits, point by point
			k := at.point
			fit, weight := buffer[k*cols:][:cols], at.others+p.count[k]
			st.dots(fit, tables)
			for c, table := range tables {
				fit[c] = (fit[c] + table[k]) / weight
			}
		})
		for c := range cols {
			col := dst.Col(first + c)
			for i, k := range p.point {
				col[i] -= buffer[k*cols+c]
			}
		}
	}
}

func (s *product) curve(sums []float64) func(t []float64, group int) float64 {
	const nobody = -1
	table := s.table(sums)
	pool := sync.Pool{New: func() any { return &stencil{product: s} }}
	return func(t []float64, group int) float64 {
		st := pool.Get().(*stencil)
		defer pool.Put(st)
		root, box := s.points.tree.roots[group], make([]interval, len(t))
		for j, x := range t {
			box[j] = interval{x, x}
		}
		st.survey(root, box, nobody)
		if weight := st.centre(t, nobody); weight > 0 {
			return st.dot(table) / weight
		}
		return st.nearest(table, root, t, nobody)
	}
}
