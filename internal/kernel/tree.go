package kernel

import (
	"math"
	"slices"
)

const leafSize = 24

// A tree holds a k-d tree for each group.
//
// A vector is summed through its table: its value at each point, followed by the
// moments Σ v·Π u_j^r_j, r_j < order, of each node large enough to gain from them.
// There u runs from 0 to 1 across the node's box, whatever the bandwidth.
type tree struct {
	at     [][]float64
	nodes  []node
	roots  []int // of each group
	leaves []leaf
	order  int       // 3, or 5 with slopes
	terms  int       // moments in a node: order^d, or more than any node has points
	size   int       // of a table
	mass   []float64 // the table of the points' masses
}

// A node is a run of points. Unless it is a leaf, its left child follows it.
type node struct {
	span
	box     []interval // the tightest around its points
	right   int        // 0 for a leaf
	moments int        // where they start in a table, or 0 if it has none
}

type leaf struct{ node, root int }

// newTree reorders the points of at within their groups, and returns where each
// has moved. Boxes are halved along their longest side, in standard deviations.
// The tree depends on the distinct points alone, so a loaded curve gets the same.
func newTree(at [][]float64, groups []span, linear bool) (t *tree, moved []int32) {
	m := len(at[0])
	t = &tree{at: at, order: 3 + 2*bit(linear), terms: 1, size: m}
	scale, sorted, spare := make([]float64, len(at)), newKeyed(m), newKeyed(m)
	for j, col := range at {
		t.terms = int(min(int64(t.order)*int64(t.terms), int64(m)+1))
		copy(sorted.value, col)
		sorted.sort(spare)
		scale[j] = representable(newAxis(sorted.value).sd)
	}
	order, moved := sorted.row, spare.row
	for k := range order {
		order[k] = int32(k)
	}
	for _, g := range groups {
		t.roots = append(t.roots, len(t.nodes))
		t.grow(g, order, scale)
	}
	for k, from := range order {
		moved[from] = int32(k)
	}
	return t, moved
}

// grow appends the subtree of the points in w, permuting order along with them.
func (t *tree) grow(w span, order []int32, scale []float64) {
	n := node{span: w, box: make([]interval, len(t.at))}
	side, longest := 0, -1.0
	for j, col := range t.at {
		n.box[j] = interval{slices.Min(col[w.lo:w.hi]), slices.Max(col[w.lo:w.hi])}
		if width := n.box[j].width(); width > 0 && width/scale[j] > longest {
			side, longest = j, width/scale[j]
		}
	}
	if w.hi-w.lo >= t.terms && t.size < math.MaxInt32-t.terms {
		n.moments = t.size
		t.size += t.terms
	}
	index := len(t.nodes)
	t.nodes = append(t.nodes, n)
	if w.hi-w.lo <= leafSize {
		t.leaves = append(t.leaves, leaf{index, t.roots[len(t.roots)-1]})
		return
	}

	edge := n.box[side]
	middle, split := edge.lo+edge.width()/2, w.lo
	for k := w.lo; k < w.hi; k++ {
		if x := t.at[side][k]; x <= middle && x < edge.hi {
			for _, col := range t.at {
				col[k], col[split] = col[split], col[k]
			}
			order[k], order[split] = order[split], order[k]
			split++
		}
	}
	t.grow(span{w.lo, split}, order, scale)
	t.nodes[index].right = len(t.nodes)
	t.grow(span{split, w.hi}, order, scale)
}

// table returns the table of a collapsed vector, with the moments of the nodes that
// fit in a window of half-widths h, or of all if h is nil.
func (t *tree) table(h, v []float64) []float64 {
	table := make([]float64, t.size)
	copy(table, v)
	t.tabulate(h, new([]float64), func(n *node, k int, powers []float64) {
		moments := table[n.moments:][:len(powers)]
		for r, power := range powers {
			moments[r] += power * v[k]
		}
	})
	return table
}

// tabulate calls add with the monomials Π u_j^r_j of each point in each node that has moments.
// Unless h is nil, it omits the nodes too large for a window of those half-widths.
func (t *tree) tabulate(h []float64, buffer *[]float64, add func(n *node, k int, powers []float64)) {
	powers := sized(buffer, t.terms)
	for i := range t.nodes {
		n := &t.nodes[i]
		if n.moments == 0 || n.exceeds(h) {
			continue
		}
		for k := n.lo; k < n.hi; k++ {
			powers[0] = 1
			size := 1
			for j, edge := range n.box {
				var x float64
				if edge.lo < edge.hi {
					x = (t.at[j][k] - edge.lo) / edge.width()
				}
				size = outer(powers, size, []float64{1, x, x * x, x * x * x, x * x * x * x}[:t.order])
			}
			add(n, k, powers)
		}
	}
}

// exceeds reports whether n is wider than a window by more than rounding.
func (n *node) exceeds(h []float64) bool {
	for j := range h {
		if n.box[j].width() > 2.001*h[j] {
			return true
		}
	}
	return false
}

// outer replaces dst[:size] with the Kronecker product of factors and it, and returns the
// new size.
func outer(dst []float64, size int, factors []float64) int {
	for i, x := range dst[:size] {
		for r, f := range factors {
			dst[r*size+i] = f * x
		}
	}
	return len(factors) * size
}
