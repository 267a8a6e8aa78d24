package summary

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/parse/levels"
)

// Moments is a summary as a fit needs it: weighted points in T, and the scatter
// about them. Its columns are the p that Names lists, and then y.
//
// With s_b the smooth of Means at T[b], by the points' Weights,
//
//	Z̃ᵀZ̃ = Scatter + Σ_b Weights[b]·(Means_b − s_b)(Means_b − s_b)ᵀ.
//
// With s_b their weighted mean, that is the scatter of all the rows.
type Moments struct {
	// Names follows the header's predictors. A categorical one gives an indicator
	// named "column=level" for each level but its reference, which is
	// the first unless [Accumulator.Recode] gave another.
	Names []string
	// Levels holds all the levels of each of the header's predictors, or nil for
	// a numeric one. They are sorted: by value if all are numbers, or else as text,
	// with "(missing)" last.
	Levels [][]string

	// T holds the points, ascending: one for each cell of an exact summary, and up
	// to two for each of any other, beside points of next to no weight at MinT and
	// MaxT. With no T there is one point, at 0.
	T []float64
	// Rows and Weights hold each point's share of the rows, and of their weight
	// as it was given. Without weights they are equal.
	Rows, Weights []float64
	// Means has a row for each point, less Center.
	Means blas.Matrix
	// Scatter is symmetric, with both triangles set.
	Scatter blas.Matrix

	// Center is each column's weighted mean. It is rounded, and Means holds the rest.
	Center []float64
	// Min and Max are each column's range, which tells whether it is constant.
	Min, Max             []float64
	MinT, MaxT           float64
	MinWeight, MaxWeight float64 // of the rows; 1 without weights
}

// Moments returns the summary as plain matrices, which share nothing with it. It
// is an error if there are no rows, or if a column varies by less than 1e-100
// without being constant.
func (a *Accumulator) Moments() (*Moments, error) {
	if a.rows == 0 {
		return nil, fmt.Errorf("%w: the summary has no rows", ErrData)
	}
	m := &Moments{MinT: a.tRange.lo, MaxT: a.tRange.hi, MinWeight: a.weights.lo, MaxWeight: a.weights.hi}
	chosen := append(a.design(m), 0)
	for k, j := range chosen {
		v := a.variables[j]
		if spread := v.hi - v.lo; 0 < spread && spread < minSpread {
			return nil, fmt.Errorf("%w: %q varies by less than 1e-100: rescale it",
				ErrData, append(m.Names, a.header.Response.Name)[k])
		}
		m.Min = append(m.Min, v.lo)
		m.Max = append(m.Max, v.hi)
	}

	cells := a.sortedCells()
	q := len(chosen)
	var nodes []node
	slopes := blas.NewMatrix(q, len(cells)) // what the line through each cell explains
	for b, c := range cells {
		rule := a.quadrature(c)
		nodes = append(nodes, rule...)
		if len(rule) > 1 {
			for k, j := range chosen {
				slopes.Col(b)[k] = c.withT[j] / math.Sqrt(c.m2)
			}
		}
	}
	nodes = a.spanRange(nodes)
	var total float64
	for _, n := range nodes {
		m.T = append(m.T, n.t)
		m.Rows = append(m.Rows, n.share*float64(n.cell.rows))
		m.Weights = append(m.Weights, n.share*n.cell.weight)
		total += n.share * n.cell.weight
	}
	m.Means = blas.NewMatrix(len(nodes), q)
	m.Scatter = blas.NewMatrix(q, q)
	for k, j := range chosen {
		means := m.Means.Col(k)
		origin := a.variables[j].origin
		for b, n := range nodes {
			means[b] = n.cell.mean[j] + n.lever*n.cell.withT[j]
		}
		center := origin + blas.Dot(means, m.Weights)/total
		m.Center = append(m.Center, center)
		for b := range means {
			means[b] -= center - origin
		}
		for l, i := range chosen {
			m.Scatter.Col(k)[l] = a.scatter.Col(min(i, j))[max(i, j)]
		}
	}
	if len(nodes) > len(cells) {
		blas.Syrk(m.Scatter, -1, blas.NoTrans, slopes, 1)
		for j := range q {
			m.Scatter.Col(j)[j] = max(m.Scatter.Col(j)[j], 0)
		}
		vec.Mirror(m.Scatter)
	}
	return m, nil
}

// design sets m's Names and Levels, and returns the variable of each name.
func (a *Accumulator) design(m *Moments) (chosen []int) {
	m.Levels = a.Levels()
	for k, p := range a.places {
		name := a.header.Predictors[k].Name
		if p.levels == nil {
			chosen = append(chosen, p.variable)
			m.Names = append(m.Names, name)
		}
		var design []int
		reference := 0
		if a.Recoded() {
			reference = a.references[k]
		}
		m.Names, design = levels.Number(m.Names, name, m.Levels[k], reference)
		for rank, l := range p.sorted() {
			if design[rank] >= 0 {
				chosen = append(chosen, l.variable)
			}
		}
	}
	return chosen
}

// A node is a point that stands for a share of a cell. Its mean is the cell's
// least-squares line at t, which is mean + lever·withT.
type node struct {
	cell            *cell
	t, share, lever float64
}

// spanRange adds points of next to no weight at the ends of T, where the nodes fall
// short of them, so that a curve through the points covers every row.
func (a *Accumulator) spanRange(nodes []node) []node {
	const share = 1e-15
	end := func(n node, t float64) node { return node{n.cell, t, share * n.share, n.lever} }
	if first := nodes[0]; a.lattice != 0 && first.t > a.tRange.lo {
		nodes = slices.Insert(nodes, 0, end(first, a.tRange.lo))
	}
	if last := nodes[len(nodes)-1]; a.lattice != 0 && last.t < a.tRange.hi {
		nodes = append(nodes, end(last, a.tRange.hi))
	}
	return nodes
}

// quadrature returns the two points that have c's weight and its three moments
// of T, or one if T does not vary. They are c's own values if it has only two.
func (a *Accumulator) quadrature(c *cell) []node {
	at := func(offset float64) float64 {
		t := c.edge + min(max(offset, 0), 1)*float64(a.lattice)
		return min(max(t, a.tRange.lo), a.tRange.hi)
	}
	variance := c.m2 / c.weight
	if variance < 1e-20 {
		return []node{{cell: c, t: at(c.center), share: 1}}
	}
	// In standard deviations from the mean, the points solve z² − skew·z − 1 = 0.
	sd := math.Sqrt(variance)
	skew := c.m3 / c.m2 / sd
	far := (skew + math.Copysign(math.Hypot(skew, 2), skew)) / 2
	var nodes []node
	for _, z := range []float64{min(far, -1/far), max(far, -1/far)} {
		nodes = append(nodes, node{c, at(c.center + z*sd), 1 / (1 + z*z), z * sd / c.m2})
	}
	return nodes
}
