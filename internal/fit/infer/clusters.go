package infer

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// An estimate that rests on one cluster fits that cluster's noise along some direction, and the
// residuals then show none of it. This file finds such directions, and gives them the variance that
// the other clusters suggest.

// A direction is a vector that is zero outside one cluster.
type direction struct {
	cluster int
	rows    []int
	values  []float64 // on those rows
	// shown is the share of the noise's variance along it that the residuals have, on average.
	shown float64
}

func (d direction) dot(v []float64) (sum float64) {
	for k, i := range d.rows {
		sum += d.values[k] * v[i]
	}
	return sum
}

func (d direction) addTo(dst []float64, multiple float64) {
	for k, i := range d.rows {
		dst[i] += multiple * d.values[k]
	}
}

// components is the random-effects model of the weighted noise in a cluster, whose covariance over σ̂²
// is within·I + between·√m√mᵀ for weights m.
type components struct{ within, between float64 }

// variance returns that of the noise along u, given uᵀu and uᵀ√m.
func (c components) variance(squares, sum float64) float64 {
	return c.within*squares + c.between*sum*sum
}

// clusters holds what the search for directions needs of the rows.
type clusters struct {
	rows  [][]int   // of each cluster
	roots []float64 // √m, of each row
	mass  []float64 // of each cluster
	// found holds each cluster's directions of high leverage, which are orthonormal.
	found [][]direction
}

func newClusters(b *smooth.Basis) clusters {
	c := clusters{
		rows:  make([][]int, b.Clusters),
		roots: make([]float64, len(b.Mass)),
		mass:  make([]float64, b.Clusters),
		found: make([][]direction, b.Clusters),
	}
	for i, g := range b.ClusterOf {
		c.rows[g] = append(c.rows[g], i)
		c.roots[i] = math.Sqrt(b.Mass[i])
		c.mass[g] += b.Mass[i]
	}
	return c
}

// moments returns vᵀv and vᵀ√m over the rows of cluster g.
func (c clusters) moments(v []float64, g int) (squares, sum float64) {
	for _, i := range c.rows[g] {
		squares += v[i] * v[i]
		sum += v[i] * c.roots[i]
	}
	return squares, sum
}

// components estimates them by the method of moments, from residuals in units of σ̂. The means of
// clusters in which a direction was found may have been fitted, and are left out.
func (c clusters) components(residuals []float64, observations float64) components {
	means := make([]float64, len(c.rows))
	var scatter float64
	for g, mass := range c.mass {
		squares, sum := c.moments(residuals, g)
		means[g] = sum / mass
		scatter += squares - sum*sum/mass
	}
	out := components{within: 1}
	if df := observations - float64(len(c.rows)); df > 0 {
		out.within = max(0, scatter/df)
	}
	// Light clusters have noisy means and count for less, but no heavy one may outweigh the rest.
	typical := vec.Sum(c.mass) / float64(len(c.mass))
	var excess, total float64
	for g, mass := range c.mass {
		if c.found[g] == nil {
			weight := min(mass, typical) * min(mass, typical)
			excess += weight * (means[g]*means[g] - out.within/mass)
			total += weight
		}
	}
	if excess > 0 {
		out.between = excess / total
	}
	return out
}

// imputedNoise returns vectors e, such that the sum of eeᵀ is the covariance that the residuals miss.
func (f Fit) imputedNoise(ctx context.Context, residuals []float64, s sandwich) (imputed []direction) {
	c := newClusters(f.Basis)
	f.findDirections(ctx, c, c.components(residuals, f.Basis.Observations()), s)
	model := c.components(residuals, f.Basis.Observations())
	for g, found := range c.found {
		if found == nil {
			continue
		}
		// Each direction has noise of its own, and all share the cluster's.
		shared := direction{cluster: g, rows: c.rows[g], values: make([]float64, len(c.rows[g]))}
		for _, d := range found {
			observed := d.dot(residuals)
			sum := d.dot(c.roots)
			pooled := max(model.variance(1, sum), math.SmallestNonzeroFloat64)
			missing := f.imputedVariance(observed*observed, pooled, d.shown) / pooled
			blas.Axpy(shared.values, sum*math.Sqrt(missing*model.between), d.values)
			blas.Scal(d.values, math.Sqrt(missing*model.within))
		}
		imputed = append(append(imputed, found...), shared)
	}
	return imputed
}

// findDirections fills c.found. An estimate's error is qᵀ√Dε, for q a column of ZA⁻¹. Where one cluster
// gives a fair share of its variance, the part of q in that cluster is a direction to examine. The least
// precise estimates go first, so that the order of the columns does not matter.
func (f Fit) findDirections(ctx context.Context, c clusters, model components, s sandwich) {
	// A level of one cluster gives about half the variance of its contrast with another, or more.
	const fairShare = 0.2
	order := vec.Range(0, s.bread.Cols)
	slices.SortStableFunc(order, func(j, l int) int { return cmp.Compare(s.bread.Col(l)[l], s.bread.Col(j)[j]) })
	coef := blas.NewMatrix(len(order), len(order))
	for k, j := range order {
		copy(coef.Col(k), s.bread.Col(j))
	}

	factor := float64(len(c.rows)) / float64(len(c.rows)-1)
	u := make([]float64, len(c.roots))
	examine := func(g int, v []float64) {
		d := direction{cluster: g, rows: c.rows[g], values: vec.Pick(v, c.rows[g])}
		blas.Scal(d.values, 1/blas.Nrm2(d.values))
		clear(u)
		d.addTo(u, 1)
		d.shown = factor * (1 - f.leverageAlong(u, s.root))
		if f.imputedVariance(0, 1, d.shown) > 0 {
			c.found[g] = append(c.found[g], d)
		}
	}
	variances := make([]float64, len(c.rows))
	meanExamined := make([]bool, len(c.rows))
	f.eachCombination(ctx, coef, func(q []float64) {
		for g := range variances {
			variances[g] = model.variance(c.moments(q, g))
		}
		least := fairShare * vec.Sum(variances)
		for g, variance := range variances {
			if variance <= least {
				continue
			}
			// A cluster's own level fits just its mean, and what is imputed to that leaves the slopes alone.
			if !meanExamined[g] {
				meanExamined[g] = true
				examine(g, c.roots)
			}
			for _, earlier := range c.found[g] {
				earlier.addTo(q, -earlier.dot(q))
			}
			if model.variance(c.moments(q, g)) > least {
				examine(g, q)
			}
		}
	})
}

// clusterVariances returns U for clustered rows. The rows of a cluster that share a window act as one.
// Boxes of a window's width stand in for the windows, on a few shifted lattices.
func clusterVariances(n noise, b *smooth.Basis, bandwidth []float64) []float64 {
	const shifts = 4 // so that each pair of rows is joined about as often as the kernel would join them
	variances := make([]float64, len(n.Scale))
	for shift := range shifts {
		boxOf := make([]int, len(variances))
		copy(boxOf, b.GroupOfRow)
		for k, t := range b.T {
			lo, hi := slices.Min(t), slices.Max(t)
			if bandwidth[k] >= hi-lo {
				continue
			}
			step := windowWidth * bandwidth[k]
			moved := slices.Clone(t)
			for i := range moved {
				moved[i] += step*float64(shift)/shifts - lo
			}
			split(boxOf, moved, step)
		}
		blas.Axpy(variances, 1.0/shifts, sumsWithinBoxes(n, b, boxOf))
	}
	return variances
}

// sumsWithinBoxes gives each row the squared sum of the noise over its cluster's rows in its
// box, for a unit of their weight. Residuals about a box's own mean understate that by
// (G−1)/G, for G clusters in the box, and show nothing if there is only one: its rows then get σ̂².
func sumsWithinBoxes(n noise, b *smooth.Basis, boxOf []int) []float64 {
	type part struct{ box, cluster int }
	type total struct{ noise, mass float64 }
	totals := map[part]total{}
	inBox := make([]float64, slices.Max(boxOf)+1) // clusters
	for i, box := range boxOf {
		at := part{box, b.ClusterOf[i]}
		t, seen := totals[at]
		totals[at] = total{t.noise + math.Sqrt(b.Mass[i])*n.Scale[i], t.mass + b.Mass[i]}
		if !seen {
			inBox[box]++
		}
	}
	imputed := map[part]float64{}
	for _, d := range n.imputed {
		sums := map[int]float64{} // by box
		for k, i := range d.rows {
			sums[boxOf[i]] += math.Sqrt(b.Mass[i]) * d.values[k]
		}
		for box, sum := range sums {
			imputed[part{box, d.cluster}] += sum * sum
		}
	}
	all := float64(b.Clusters)
	variances := vec.Fill(len(boxOf), 1)
	for i, box := range boxOf {
		if g := inBox[box]; g > 1 {
			at := part{box, b.ClusterOf[i]}
			t := totals[at]
			variances[i] = (t.noise*t.noise*g/(g-1)*(all-1)/all + imputed[at]) / t.mass
		}
	}
	return variances
}
