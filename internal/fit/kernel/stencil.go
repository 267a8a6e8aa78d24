package kernel

import (
	"math/bits"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// A stencil holds the weights of some sources (see [proxyTree]) in the windows of one
// leaf, with a lane for each window. It has one part for each sum that a fit needs. Part 0
// is the kernel K, and with slopes part 1+j is K·x_j. A window leaves out its own centre.
type stencil struct {
	index   []int32 // of the sources
	weights []lanes // part after part
}

func (s *sites) parts() int { return 1 + bit(s.linear)*s.dims }

func (s stencil) part(i int) []lanes { return s.weights[i*len(s.index):][:len(s.index)] }

// ones is the weights with which a product of kernels starts.
var ones = func() (ones [chunk]lanes) {
	for s := range ones {
		for i := range ones[s] {
			ones[s][i] = 1
		}
	}
	return ones
}()

// A stencilBuilder finds the sources of some windows, and weighs them a chunk at a time.
type stencilBuilder struct {
	*scaledSites
	tree       *proxyTree
	box        []interval // around the windows' centres
	own        span       // the centres, if they are the points of a leaf
	direct     bool       // use no proxies
	index      []int32    // the sources: own, and then the others
	insideMass float64    // of the nodes that lie inside every window

	centres, weights []lanes
	sums             []laneSums
	centre           []interval // of a single window
	equations        normalEquations
	neighbours       nearestSearch
}

// start finds the sources under a root for the windows centred in box.
func (b *stencilBuilder) start(root int, box []interval, own span, direct bool) {
	b.box = box
	b.own = own
	b.direct = direct
	b.insideMass = 0
	b.index = own.appendTo(b.index[:0])
	b.walk(root)
}

// startLeaf finds the sources for the windows centred on the points of a leaf.
func (b *stencilBuilder) startLeaf(s *scaledSites, t *proxyTree, leaf int, direct bool) {
	b.scaledSites = s
	b.tree = t
	n := &t.nodes[t.leaves[leaf].node]
	b.start(t.leaves[leaf].root, n.box, n.span, direct)
	for j := range sized(&b.centres, s.dims) {
		for i := range leafSize { // spare lanes repeat the last point
			b.centres[j][i] = t.at[j][min(n.lo+i, n.hi-1)]
		}
	}
}

// walk appends the sources under node i that some window may hold, but for own.
func (b *stencilBuilder) walk(i int) {
	n := &b.tree.nodes[i]
	holdsOwn := n.lo < b.own.hi && b.own.lo < n.hi
	inside := !holdsOwn
	for j, side := range n.box {
		q, h := b.box[j], b.h[j]
		if side.lo-q.hi >= h || q.lo-side.hi >= h {
			return
		}
		inside = inside && side.hi-q.lo < h && q.hi-side.lo < h
	}
	switch {
	case inside && b.direct:
		b.index = n.appendTo(b.index)
	case inside:
		b.index = b.tree.cover(b.index, i)
		b.insideMass += b.tree.mass[i]
	case n.right != 0:
		b.walk(i + 1)
		b.walk(n.right)
	case !holdsOwn:
		b.appendReached(n)
	}
}

// appendReached appends the points of a leaf that are within a bandwidth of the box.
func (b *stencilBuilder) appendReached(n *node) {
	reached := uint32(1)<<(n.hi-n.lo) - 1
	for j, side := range n.box {
		q, h := b.box[j], b.h[j]
		if q.lo-side.lo < h && side.hi-q.hi < h {
			continue
		}
		var beyond uint32
		for i, x := range b.tree.at[j][n.lo:n.hi] {
			beyond |= uint32(bit(q.lo-x >= h)|bit(x-q.hi >= h)) << (i & 31)
		}
		reached &^= beyond
	}
	index := b.index
	for ; reached != 0; reached &= reached - 1 {
		index = append(index, int32(n.lo+bits.TrailingZeros32(reached)))
	}
	b.index = index
}

// chunks returns the number of stencils that the sources fill.
func (b *stencilBuilder) chunks() int { return (len(b.index) + chunk - 1) / chunk }

// build returns the stencil of one chunk of the sources, which the next call overwrites.
func (b *stencilBuilder) build(c int) stencil {
	index := b.index[c*chunk : min((c+1)*chunk, len(b.index))]
	// One part more is room for addMoments.
	s := stencil{index, sized(&b.weights, (b.parts()+1)*chunk)[:b.parts()*len(index)]}
	kernel := s.part(0)
	from := ones[:]
	for j, at := range b.tree.sources {
		timesKernel(kernel, from, index, at, &b.centres[j], b.h[j], b.inverse[j])
		from = kernel
	}
	if c == 0 {
		for i := range b.own.hi - b.own.lo {
			kernel[i][i] = 0
		}
	}
	b.setSlopes(s)
	return s
}

// setSlopes sets the parts of a stencil after the first.
func (b *stencilBuilder) setSlopes(s stencil) {
	for j := range b.parts() - 1 {
		timesOffset(s.part(1+j), s.part(0), s.index, b.tree.sources[j], &b.centres[j], b.inverse[j])
	}
}

func (s stencil) clone() stencil { return stencil{slices.Clone(s.index), slices.Clone(s.weights)} }

// clearedSums returns n sums of zero, which the next call overwrites.
func (b *stencilBuilder) clearedSums(n int) []laneSums {
	clear(sized(&b.sums, n))
	return b.sums
}

// moments returns the number of sums that addMoments forms.
func (s *sites) moments() int { return s.parts() * (s.parts() + 1) / 2 }

// addMoments adds Σ K·v to dst[0], where v is a table. With slopes it adds Σ K·x_j·v to
// the next d sums, and Σ K·x_j·x_l·v to the rest, for each j and each l ≤ j in turn.
func (b *stencilBuilder) addMoments(dst []laneSums, s stencil, table []quad, add accumulator) {
	for i := range b.parts() {
		add(&dst[i], s.part(i), table, s.index)
	}
	dst = dst[b.parts():]
	spare := b.weights[b.parts()*chunk:][:len(s.index)]
	for j := range b.parts() - 1 {
		for l := range j + 1 {
			timesOffset(spare, s.part(1+j), s.index, b.tree.sources[l], &b.centres[l], b.inverse[l])
			add(&dst[0], spare, table, s.index)
			dst = dst[1:]
		}
	}
}

// cancels reports whether proxies lost too many digits of some window's sum of the masses.
func (b *stencilBuilder) cancels(sums *laneSums) bool {
	return b.insideMass > 0 && cancels(slices.Min(sums[0][:b.own.hi-b.own.lo]), b.insideMass, b.typicalMass)
}

// localCoef returns the factor of each part in the fit of one lane's window, given the
// moments of the masses and the mass at the centre.
func (b *stencilBuilder) localCoef(moments []laneSums, lane int, ownMass float64) []float64 {
	sums := sized(&b.equations.moments, len(moments))
	for i := range sums {
		sums[i] = moments[i][0][lane]
	}
	sums[0] += ownMass
	return b.equations.solve(b.scaledSites, ownMass == 0)
}

// forEachLeaf calls visit for every leaf, concurrently, and returns the sum of the results.
// It skips the rest once done is closed.
func (p *Points) forEachLeaf(t *tree, done <-chan struct{}, visit func(b *stencilBuilder, leaf int) float64) float64 {
	sums := make([]float64, t.tasks())
	p.pool.forEach(len(sums), len(sums), func(task int, work *scratch) {
		for leaves := t.task(task); leaves.lo < leaves.hi && !closed(done); leaves.lo++ {
			sums[task] += visit(&work.builder, leaves.lo)
		}
	})
	return vec.Sum(sums)
}

const leavesPerTask = 8

func (t *tree) tasks() int { return (len(t.leaves) + leavesPerTask - 1) / leavesPerTask }

// task returns the leaves of one task.
func (t *tree) task(i int) span {
	return span{i * leavesPerTask, min((i+1)*leavesPerTask, len(t.leaves))}
}

func closed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}
