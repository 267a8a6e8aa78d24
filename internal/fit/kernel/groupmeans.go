package kernel

import "github.com/plsfit/plsfit/blas"

// A groupMeans applies W when T has no columns, so that each point is a group.
type groupMeans struct {
	points  *Points
	inverse []float64 // of each group's mass
}

func newGroupMeans(p *Points) *groupMeans {
	inverse := make([]float64, len(p.mass))
	for k, m := range p.mass {
		inverse[k] = 1 / m
	}
	return &groupMeans{p, inverse}
}

func (g *groupMeans) reweighted(p *Points, _ *curveDomain) method { return newGroupMeans(p) }

func (g *groupMeans) traces() (trW, trWtW float64) {
	groups := float64(len(g.inverse))
	return groups, groups
}

func (g *groupMeans) profile(dst blas.Matrix, trans bool) { g.points.inBlocks(g, dst, trans) }

func (g *groupMeans) profileBlock(dst blas.Matrix, trans bool, work *scratch) {
	sums := sized(&work.quads, len(g.inverse))
	for j := 0; j < dst.Cols; j += 4 {
		cols := work.columnsAt(dst, j)
		g.points.collect(sums, cols, trans)
		scaleAll(sums, g.inverse)
		g.points.subtractFit(sums, cols, trans)
	}
}
