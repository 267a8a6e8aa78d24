package kernel

import (
	"fmt"
	"math"
	"slices"
	"sync"
)

// A Curve is a function of t: a smoothed vector, or a variance. It holds one sum
// for each distinct point, and shares the points with the other curves of its
// smoother. It is safe for concurrent use.
type Curve struct {
	domain   *curveDomain
	sums     []float64 // Σ w_i·v_i at each point
	variance bool      // the sums are weighted by squares
	once     sync.Once
	table    []float64 // what the evaluator derives from the sums, on first use
}

// A curveDomain is what the curves of one smoother share: the points and the bandwidths.
type curveDomain struct {
	*sites
	bandwidth []float64
	// These are made on first use. Only several columns of T need the tree.
	tree      func() *proxyTree // of squareOrder
	evaluator func() evaluator
}

// An evaluator is a *prefixMoments or a *treeEvaluator.
type evaluator interface {
	// table returns the values from which a curve is evaluated.
	table(c *Curve) []float64
}

func newCurveDomain(s *sites, bandwidth []float64) *curveDomain {
	d := &curveDomain{sites: s, bandwidth: bandwidth}
	d.tree = sync.OnceValue(func() *proxyTree {
		scaled := s.scaled(bandwidth)
		return newTree(scaled).withProxies(s.squareOrder(), scaled.h).forManyTables()
	})
	d.evaluator = sync.OnceValue(func() evaluator {
		if s.dims > 1 {
			return newTreeEvaluator(s.scaled(bandwidth), d.tree())
		}
		return newPrefixMoments(s.scaled(bandwidth))
	})
	return d
}

// Curve returns the function t ↦ Σ_i W_i(t)·v_i. It does not retain v.
func (s *Smoother) Curve(v []float64) *Curve {
	sums := make([]float64, len(s.points.mass))
	s.points.collapse(sums, s.points.withTwins(v), s.points.weight)
	return &Curve{domain: s.domain, sums: sums}
}

// Curve is [Smoother.Curve] for a caller that needs no products with W, which take longer to prepare.
func (p *Points) Curve(bandwidth, v []float64) (*Curve, error) {
	if err := p.checkBandwidth(bandwidth); err != nil {
		return nil, err
	}
	return (&Smoother{points: p, domain: newCurveDomain(p.sites, p.Allowed(bandwidth))}).Curve(v), nil
}

// Variance returns the function t ↦ Σ_i W_i(t)²·u_i/w_i, the variance of a curve
// whose row i is the mean of w_i observations of variance u_i. A nil u stands for
// ones. It does not retain u, which must not be negative.
func (s *Smoother) Variance(u []float64) *Curve {
	if u == nil {
		return &Curve{domain: s.domain, sums: s.points.mass, variance: true}
	}
	c := s.Curve(u)
	c.variance = true
	return c
}

// MapSums returns a curve like c that holds f(Σ w·v, Σ w) at each point in place of Σ w·v.
func (c *Curve) MapSums(f func(sum, mass float64) float64) *Curve {
	sums := make([]float64, len(c.sums))
	for k, sum := range c.sums {
		sums[k] = f(sum, c.domain.mass[k])
	}
	return &Curve{domain: c.domain, sums: sums, variance: c.variance}
}

// Range returns the least and the greatest value of each column of T in the data.
func (c *Curve) Range() (lo, hi []float64) { return c.domain.Range() }

// At returns the curve's value at t in a group, which is 0 if there are no groups.
// The value is NaN if t holds a NaN or no row had that label. At panics unless t
// has one value for each column of T.
func (c *Curve) At(t []float64, group int) float64 {
	var value [1]float64
	Curves{c}.At(value[:], t, group)
	return value[0]
}

// Curves is one or more curves of the same smoother. Its methods panic if they
// are not.
type Curves []*Curve

// At sets dst[i] to curves[i].At(t, group), and finds the window only once.
func (curves Curves) At(dst, t []float64, group int) {
	b := curves.shared()
	if len(t) != b.dims {
		panic(fmt.Sprintf("kernel: %d columns given, but T has %d", len(t), b.dims))
	}
	dst = dst[:len(curves)]
	index, seen := slices.BinarySearch(b.labels, group)
	if !seen || slices.ContainsFunc(t, math.IsNaN) {
		for i := range dst {
			dst[i] = math.NaN()
		}
		return
	}
	r := b.evaluator()
	for _, c := range curves {
		c.once.Do(func() { c.table = r.table(c) })
	}
	// A call through an interface would move the arguments to the heap.
	switch r := r.(type) {
	case *prefixMoments:
		r.evaluate(dst, curves, t, index)
	case *treeEvaluator:
		r.evaluate(dst, curves, t, index)
	}
}

func (curves Curves) shared() *curveDomain {
	for _, c := range curves[1:] {
		if c.domain != curves[0].domain {
			panic("kernel: the curves come from different smoothers")
		}
	}
	return curves[0].domain
}
