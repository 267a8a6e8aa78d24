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
	basis    *basis
	sums     []float64 // Σ w_i·v_i at each point
	variance bool      // the sums are weighted by squares
	once     sync.Once
	table    []float64 // what the reader derives from the sums, on first use
}

// A basis is what the curves of one smoother share.
type basis struct {
	*sites
	bandwidth []float64
	reader    func() reader // made on first use
}

// A reader evaluates curves: it is a *ledger or a *treeReader.
type reader interface {
	// table returns the moments from which a curve is read.
	table(c *Curve) []float64
}

func newBasis(s *sites, bandwidth []float64) *basis {
	return &basis{s, bandwidth, sync.OnceValue(func() reader {
		if s.tree != nil {
			return newTreeReader(s.band(bandwidth))
		}
		return newLedger(s.band(bandwidth))
	})}
}

// Curve returns the function t ↦ Σ_i W_i(t)·v_i. It does not retain v.
func (s *Smoother) Curve(v []float64) *Curve {
	sums := make([]float64, len(s.points.mass))
	s.points.collapse(sums, v, s.points.weight)
	return &Curve{basis: s.basis, sums: sums}
}

// Variance returns the function t ↦ Σ_i W_i(t)²·u_i/w_i, the variance of a curve
// whose row i is the mean of w_i observations of variance u_i. A nil u stands for
// ones. It does not retain u, which must not be negative.
func (s *Smoother) Variance(u []float64) *Curve {
	if u == nil {
		return &Curve{basis: s.basis, sums: s.points.mass, variance: true}
	}
	c := s.Curve(u)
	c.variance = true
	return c
}

// Range returns the least and the greatest value of each column of T in the data.
func (c *Curve) Range() (lo, hi []float64) { return c.basis.bounds() }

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
	r := b.reader()
	for _, c := range curves {
		c.once.Do(func() { c.table = r.table(c) })
	}
	// A call through an interface would move the arguments to the heap.
	switch r := r.(type) {
	case *ledger:
		r.read(dst, curves, t, index)
	case *treeReader:
		r.read(dst, curves, t, index)
	}
}

func (curves Curves) shared() *basis {
	for _, c := range curves[1:] {
		if c.basis != curves[0].basis {
			panic("kernel: the curves come from different smoothers")
		}
	}
	return curves[0].basis
}
