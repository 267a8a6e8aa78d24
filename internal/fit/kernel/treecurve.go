package kernel

import (
	"math"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// A treeEvaluator evaluates curves in several columns of T.
type treeEvaluator struct {
	*scaledSites
	tree   *proxyTree
	masses []float64 // their table
	pool   pool
}

func newTreeEvaluator(s *scaledSites, t *proxyTree) *treeEvaluator {
	e := &treeEvaluator{scaledSites: s, tree: t}
	e.masses = e.table(&Curve{sums: s.mass})
	return e
}

func (e *treeEvaluator) table(c *Curve) []float64 {
	work := e.pool.get()
	defer e.pool.put(work)
	table := make([]float64, e.tree.size())
	for k, q := range e.tree.table(c.sums, nil, work, nil) {
		table[k] = q.a
	}
	return table
}

func (e *treeEvaluator) evaluate(dst []float64, curves Curves, t []float64, group int) {
	work := e.pool.get()
	defer e.pool.put(work)
	index, weights := e.weigh(t, e.tree.roots[group], work)
	for i, c := range curves {
		var sum float64
		if c.variance {
			for s, k := range index {
				sum += weights[s] * (weights[s] * c.table[k])
			}
			sum = max(0, sum)
		} else {
			for s, k := range index {
				sum += weights[s] * c.table[k]
			}
		}
		dst[i] = sum
	}
}

// weigh returns the sources of the window at t, and the weight in the fit of a unit of mass
// at each. With slopes the centre stays within the box around the group.
func (e *treeEvaluator) weigh(t []float64, root int, work *scratch) (index []int32, weights []float64) {
	b := &work.builder
	b.scaledSites = e.scaledSites
	b.tree = e.tree
	centre := sized(&b.centre, len(t))
	for j, x := range t {
		if e.linear {
			x = e.tree.nodes[root].box[j].clamp(x)
		}
		centre[j] = interval{x, x}
	}
	var weight, squares float64
	for _, direct := range []bool{false, true} {
		b.start(root, centre, span{}, direct)
		weights, weight, squares = e.kernel(b.index, centre, work)
		if b.insideMass == 0 || !cancels(squares, b.insideMass, e.typicalMass) {
			break
		}
	}
	index = b.index
	if weight == 0 {
		index = b.neighbours.find(e.scaledSites, e.tree.tree, root, centre, noPoint)
		for _, k := range index {
			weight += e.masses[k]
		}
		weights = vec.Fill(len(index), 1/weight)
		if len(index) == 0 {
			return []int32{0}, []float64{math.NaN()}
		}
		return index, weights
	}

	// x holds 1 and then the offsets of a source.
	x := sized(&work.offsets, e.parts())
	moments := sized(&b.equations.moments, e.moments())
	offsets := func(k int32) {
		for j := range x[1:] {
			x[1+j] = (e.tree.sources[j][k] - centre[j].lo) * e.inverse[j]
		}
	}
	clear(moments)
	x[0] = 1
	moments[0] = weight
	away := true
	for s := 0; s < len(index) && e.linear; s++ {
		offsets(index[s])
		second := moments[len(x):]
		for j, xj := range x[1:] {
			first := weights[s] * e.masses[index[s]] * xj
			moments[1+j] += first
			for l, xl := range x[1 : 2+j] {
				second[l] += first * xl
			}
			second = second[1+j:]
		}
	}
	if e.linear {
		away = !b.neighbours.atPoint(e.scaledSites, e.tree.tree, root, centre)
	}
	f := b.equations.solve(e.scaledSites, away)
	for s, k := range index {
		factor := f[0]
		if e.linear {
			offsets(k)
			for j, slope := range f[1:] {
				factor += slope * x[1+j]
			}
		}
		weights[s] *= factor
	}
	return index, weights
}

// kernel returns K at the given sources, and Σ K·m and Σ K²·m.
func (e *treeEvaluator) kernel(index []int32, centre []interval, work *scratch) (_ []float64, weight, squares float64) {
	kernel := sized(&work.floats, len(index))
	for s := range kernel {
		kernel[s] = 1
	}
	for j, at := range e.tree.sources {
		t := centre[j].lo
		h := e.h[j]
		inverse := e.inverse[j]
		for s, k := range index {
			kernel[s] *= epanechnikov(at[k]-t, h, inverse)
		}
	}
	for s, k := range index {
		w := kernel[s] * e.masses[k]
		weight += w
		squares += w * kernel[s]
	}
	return kernel, weight, squares
}
