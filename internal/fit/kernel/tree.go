package kernel

import "slices"

// leafSize is the most points in a leaf. Their windows are summed side by side.
const leafSize = 24

// A tree holds a k-d tree for each group. Its nodes are spans of positions, and its
// positions are the points in an order of its own.
type tree struct {
	at     [][]float64 // at[j][k] is column j at position k
	point  []int32     // at each position
	nodes  []node
	mass   []float64 // of each node
	roots  []int     // of each group
	leaves []leaf
}

// A node is a span of positions. Unless it is a leaf, its left child follows it.
type node struct {
	span
	box   []interval // the tightest around its points
	right int        // 0 for a leaf
}

type leaf struct{ node, root int }

// newTree returns a tree that suits the given bandwidths, though it serves for any. It
// depends on nothing else but the points, so a loaded curve gets the same.
func newTree(s *scaledSites) *tree {
	m := len(s.mass)
	sorted, spare := newKeyed(m), newKeyed(m)
	t := &tree{point: sorted.row}
	for k := range t.point {
		t.point[k] = int32(k)
	}
	for _, g := range s.groups {
		t.roots = append(t.roots, len(t.nodes))
		t.grow(s, g, 0, sorted, spare)
	}
	for _, col := range s.at {
		t.at = append(t.at, t.arrange(make([]float64, m), col))
	}
	t.weigh(s.mass)
	return t
}

// weigh sets the masses of the nodes from those of the points.
func (t *tree) weigh(mass []float64) {
	t.mass = make([]float64, len(t.nodes))
	for i := len(t.nodes) - 1; i >= 0; i-- {
		n := &t.nodes[i]
		if n.right != 0 {
			t.mass[i] = t.mass[i+1] + t.mass[n.right]
			continue
		}
		for _, k := range t.point[n.lo:n.hi] {
			t.mass[i] += mass[k]
		}
	}
}

// arrange sets dst to the value of v at each position, given that at each point.
func (t *tree) arrange(dst, v []float64) []float64 {
	for k, point := range t.point {
		dst[k] = v[point]
	}
	return dst
}

// grow appends the subtree of the positions in w, which are in order of column sortedBy.
// It halves them along the longest side of their box, in bandwidths, leaving whole leaves on
// the left. A column that every window spans is split last, since no edge crosses it.
func (t *tree) grow(s *scaledSites, w span, sortedBy int, sorted, spare keyed) {
	index := len(t.nodes)
	points := t.point[w.lo:w.hi]
	box := make([]interval, s.dims)
	side, longest := 0, 0.0
	for j, col := range s.at {
		box[j] = interval{col[points[0]], col[points[len(points)-1]]}
		if j != sortedBy {
			box[j] = extentOf(col, points)
		}
		length := box[j].width() * s.metric[j]
		if s.extent[j].width() < s.h[j] {
			length /= 1024
		}
		if length > longest {
			side, longest = j, length
		}
	}
	t.nodes = append(t.nodes, node{span: w, box: box})
	if len(points) <= leafSize {
		t.leaves = append(t.leaves, leaf{index, t.roots[len(t.roots)-1]})
		return
	}
	if side != sortedBy {
		part := keyed{sorted.value[w.lo:w.hi], points}
		for i, k := range points {
			part.value[i] = s.at[side][k]
		}
		part.sort(keyed{spare.value[:len(points)], spare.row[:len(points)]})
	}
	middle := w.lo + (len(points)+leafSize-1)/leafSize/2*leafSize
	t.grow(s, span{w.lo, middle}, side, sorted, spare)
	t.nodes[index].right = len(t.nodes)
	t.grow(s, span{middle, w.hi}, side, sorted, spare)
}

// extentOf returns the range of a column over some points.
func extentOf(col []float64, points []int32) interval {
	lo, hi := col[points[0]], col[points[0]]
	for _, k := range points {
		if x := col[k]; x < lo {
			lo = x
		} else if x > hi {
			hi = x
		}
	}
	return interval{lo, hi}
}

// fits reports whether n is no wider than a window, but for rounding.
func (n *node) fits(h []float64) bool {
	for j := range h {
		if n.box[j].width() > 2.001*h[j] {
			return false
		}
	}
	return true
}

// A proxyTree is a tree whose larger nodes have proxy points: a regular grid across the
// node's box. With L_r the Lagrange polynomial of proxy r on that grid,
//
//	Σ_k f(T_k)·v_k = Σ_r f(proxy_r)·Σ_k L_r(T_k)·v_k
//
// for any f that has a lower degree in each column than the grid has points. The kernel is
// such an f inside a window, so there the proxies stand for the node's points exactly.
//
// Points and proxies together are the sources of a sum. A vector's table has its value at
// each source: v_k at the positions, and then the inner sums above.
type proxyTree struct {
	*tree
	order   int         // of a grid, in each column where the box has any width
	sources [][]float64 // by column
	proxies []span      // the sources that are each node's proxies, if any
	// interpolation is nil, or holds what [proxyTree.lagrange] gives for each node.
	interpolation [][]lanes
}

// reweighted returns p for other masses of the points.
func (p *proxyTree) reweighted(mass []float64) *proxyTree {
	t := *p.tree
	out := *p
	t.weigh(mass)
	out.tree = &t
	return &out
}

// forManyTables returns p, which now keeps its interpolation weights if it is small.
func (p *proxyTree) forManyTables() *proxyTree {
	if len(p.point) >= fewPoints {
		return p
	}
	var work scratch
	p.interpolation = make([][]lanes, len(p.nodes))
	for i, proxies := range p.proxies {
		if proxies.lo < proxies.hi {
			p.interpolation[i] = slices.Clone(p.lagrange(i, p.coverBelow(nil, i), &work))
		}
	}
	return p
}

// withoutProxies returns t with only its points for sources.
func (t *tree) withoutProxies() *proxyTree {
	p := &proxyTree{tree: t, proxies: make([]span, len(t.nodes))}
	for _, col := range t.at {
		p.sources = append(p.sources, slices.Clip(col))
	}
	return p
}

// withProxies gives proxies to the nodes that they would shorten by a third or more. Unless
// h is nil, it passes over those that fit in no window of those half-widths.
func (t *tree) withProxies(order int, h []float64) *proxyTree {
	p := t.withoutProxies()
	p.order = order
	var grid []float64
nodes:
	for i := range t.nodes {
		n := &t.nodes[i]
		count := 1
		if !n.fits(h) {
			continue
		}
		for _, side := range n.box {
			grid = p.grid(grid, side)
			// A side of a few units in the last place has no room for distinct proxies.
			if len(grid) > 2*(n.hi-n.lo)/3/count || len(slices.Compact(grid)) < len(grid) {
				continue nodes
			}
			count *= len(grid)
		}
		if p.size() > mostSources-count {
			break
		}
		p.proxies[i] = span{p.size(), p.size() + count}
		stride := 1
		for j, side := range n.box {
			grid = p.grid(grid, side)
			for r := range count {
				p.sources[j] = append(p.sources[j], grid[r/stride%len(grid)])
			}
			stride *= len(grid)
		}
	}
	return p
}

// mostSources lets 32 bits index a table.
const mostSources = 1<<31 - 1

// size returns the length of a table.
func (p *proxyTree) size() int { return len(p.sources[0]) }

// grid returns the proxies' values along one side of a box, in dst's storage.
func (p *proxyTree) grid(dst []float64, side interval) []float64 {
	dst = append(dst[:0], side.lo)
	for r := 1; r < p.order && side.lo < side.hi; r++ {
		dst = append(dst, side.clamp(side.lo+side.width()*(float64(r)/float64(p.order-1))))
	}
	return dst
}

// cover appends the fewest sources that stand for the points of node i.
func (p *proxyTree) cover(dst []int32, i int) []int32 {
	if proxies := p.proxies[i]; proxies.lo < proxies.hi {
		return proxies.appendTo(dst)
	}
	return p.coverBelow(dst, i)
}

// coverBelow is like cover, but does without the node's own proxies.
func (p *proxyTree) coverBelow(dst []int32, i int) []int32 {
	n := &p.nodes[i]
	if n.right == 0 {
		return n.appendTo(dst)
	}
	return p.cover(p.cover(dst, i+1), n.right)
}

// complete fills in the proxies of tables that lie end to end and hold their values at the
// positions. It works from the leaves up: L_r is itself a polynomial of low degree, so a
// child's proxies stand for its points here too.
func (p *proxyTree) complete(tables []quad, work *scratch, done <-chan struct{}) {
	b := &work.builder
	for i := len(p.nodes) - 1; i >= 0 && !closed(done); i-- {
		proxies := p.proxies[i]
		if proxies.lo == proxies.hi {
			continue
		}
		b.index = p.coverBelow(b.index[:0], i)
		count := len(b.index)
		var weights []lanes
		if p.interpolation != nil {
			weights = p.interpolation[i]
		} else {
			weights = p.lagrange(i, b.index, work)
		}
		for first := proxies.lo; first < proxies.hi; first += leafSize {
			for rest := tables; len(rest) > 0; rest = rest[p.size():] {
				sums := b.clearedSums(1)
				accumulate(&sums[0], weights[:count], rest, b.index)
				for r := first; r < min(first+leafSize, proxies.hi); r++ {
					rest[r] = sums[0].quad(r - first)
				}
			}
			weights = weights[count:]
		}
	}
}

// lagrange returns L_r at the given sources for the proxies r of node i: one lanes for each
// source, for the first leafSize proxies, then for the next, and so on.
func (p *proxyTree) lagrange(i int, index []int32, work *scratch) []lanes {
	const mostOrder = 7
	box := p.nodes[i].box
	terms := p.proxies[i].hi - p.proxies[i].lo
	blocks := (terms + leafSize - 1) / leafSize
	weights := sized(&work.builder.weights, blocks*len(index))
	buffer := sized(&work.floats, blocks*leafSize+len(box)*len(index)*p.order)
	product := buffer[:blocks*leafSize]
	factors := buffer[blocks*leafSize:]
	for j, side := range box {
		var storage, scale [mostOrder]float64
		grid := p.grid(storage[:], side) // in units of the side, so that no product overflows
		for r, x := range grid {
			grid[r] = (x - side.lo) / side.width()
		}
		for r, x := range grid {
			scale[r] = 1 / productOfDistances(x, grid, r)
		}
		for s, k := range index {
			x := (p.sources[j][k] - side.lo) / side.width()
			for r := range grid {
				factors[(s*len(box)+j)*p.order+r] = scale[r] * productOfDistances(x, grid, r)
			}
		}
	}
	clear(product)
	for s := range index {
		product[0] = 1
		size := 1
		for j, side := range box {
			if side.lo < side.hi {
				size = kronecker(product, size, factors[(s*len(box)+j)*p.order:][:p.order])
			}
		}
		for block := range blocks {
			weights[block*len(index)+s] = lanes(product[block*leafSize:])
		}
	}
	return weights
}

// productOfDistances returns the product of x − grid[q] over all q but r.
func productOfDistances(x float64, grid []float64, r int) float64 {
	product := 1.0
	for q, at := range grid {
		if q != r {
			product *= x - at
		}
	}
	return product
}

// kronecker replaces dst[:size] with the Kronecker product of factors and it, and returns
// the new size.
func kronecker(dst []float64, size int, factors []float64) int {
	for r := len(factors) - 1; r >= 0; r-- {
		f := factors[r]
		to := dst[r*size:][:size]
		for i, x := range dst[:size] {
			to[i] = f * x
		}
	}
	return len(factors) * size
}

// table returns the table of one or two vectors on the points, in a and b of each quad.
func (p *proxyTree) table(a, b []float64, work *scratch, done <-chan struct{}) []quad {
	table := make([]quad, p.size())
	for k, point := range p.point {
		table[k].a = a[point]
		if b != nil {
			table[k].b = b[point]
		}
	}
	p.complete(table, work, done)
	return table
}
