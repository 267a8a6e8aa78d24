package kernel

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
)

// A Smoother is the matrix W for one choice of bandwidths. It is safe for
// concurrent use. Its methods panic unless their arguments have one row for each
// row of T.
type Smoother struct {
	points *Points
	method method
}

// A method is a way to sum over windows. Those that take a scratch read a
// collapsed vector from its sums, and leave one value a point in its fit.
type method interface {
	// setBandwidth must be called first, and never concurrently with the rest.
	setBandwidth(h []float64, work *scratch)
	// smooth applies W.
	smooth(work *scratch)
	// smoothTrans applies Wᵀ, and may overwrite the sums.
	smoothTrans(work *scratch)
	// leaveMeanOut finds the leave-one-out fit of a row whose value is the mean at
	// its point, and returns the weight of each window. The fit of a row that
	// exceeds the mean by e is lower by e/(weight − 1).
	leaveMeanOut(work *scratch) (weight []float64)
	// profile applies I−W to each column.
	profile(dst blas.Matrix)
	// curve returns the fit at any place, given the index of a group. It keeps sums.
	curve(sums []float64) func(t []float64, group int) float64
}

func (p *Points) newMethod() method {
	if p.tree != nil {
		return &product{points: p}
	}
	return newLine(p)
}

// Smoother returns the smoother whose windows have the given half-widths, one for
// each column of T. They must be positive and finite, and are not retained.
func (p *Points) Smoother(bandwidth []float64) (*Smoother, error) {
	if err := p.checkBandwidth(bandwidth); err != nil {
		return nil, err
	}
	if len(bandwidth) == 0 {
		bandwidth = []float64{1} // for the column of zeros
	}
	work := p.borrow()
	defer p.pool.Put(work)
	s := &Smoother{p, p.newMethod()}
	s.method.setBandwidth(bandwidth, work)
	return s, nil
}

func (p *Points) checkBandwidth(bandwidth []float64) error {
	if len(bandwidth) != len(p.axes) {
		return fmt.Errorf("kernel: the number of bandwidths is %d; it must be %d, one for each numeric column of T", len(bandwidth), len(p.axes))
	}
	for _, h := range bandwidth {
		if !(h > 0) || math.IsInf(h, 1) {
			return fmt.Errorf("kernel: bandwidth is %v; it must be positive and finite", h)
		}
	}
	return nil
}

// Apply sets dst = Wv. dst may be v.
func (s *Smoother) Apply(dst, v []float64) { s.multiply(dst, v, s.method.smooth) }

// ApplyTrans sets dst = Wᵀv. dst may be v.
func (s *Smoother) ApplyTrans(dst, v []float64) { s.multiply(dst, v, s.method.smoothTrans) }

func (s *Smoother) multiply(dst, v []float64, op func(*scratch)) {
	p := s.points
	work := p.borrow()
	defer p.pool.Put(work)
	p.collapse(work.sums, v)
	op(work)
	p.expand(dst, work.fit)
}

// Profile replaces each column of dst with (I−W) times that column. Large
// matrices are shared among goroutines; the result does not depend on how many.
func (s *Smoother) Profile(dst blas.Matrix) {
	s.points.checkRows(dst.Rows)
	s.method.profile(dst)
}

// ProfileTrans replaces each column of dst with (I−W)ᵀ times that column.
func (s *Smoother) ProfileTrans(dst blas.Matrix) {
	p := s.points
	work := p.borrow()
	defer p.pool.Put(work)
	for j := range dst.Cols {
		col := dst.Col(j)
		p.collapse(work.sums, col)
		s.method.smoothTrans(work)
		for i, k := range p.point {
			if p.weight != nil {
				col[i] -= p.weight[i] * work.fit[k]
			} else {
				col[i] -= work.fit[k]
			}
		}
	}
}

// LeaveOneOut sets dst[i] to the fit at T_i from every row of v but i, or to NaN
// if there is no other row in its group. dst may be v.
func (s *Smoother) LeaveOneOut(dst, v []float64) {
	p := s.points
	p.checkRows(len(dst))
	work := p.borrow()
	defer p.pool.Put(work)
	p.collapse(work.sums, v)
	weight := s.method.leaveMeanOut(work)
	for i, k := range p.point {
		fit := work.fit[k]
		if c := p.count[k]; c > 1 {
			fit -= (v[i] - work.sums[k]/c) / (weight[k] - 1)
		}
		dst[i] = fit
	}
}

// A Curve is a smoothed vector as a function of t. It is safe for concurrent use.
type Curve struct {
	points *Points
	at     func(t []float64, group int) float64
}

// Curve returns the function t ↦ Σ_i W_i(t) v_i. It does not retain v.
func (s *Smoother) Curve(v []float64) *Curve {
	sums := make([]float64, len(s.points.count))
	s.points.collapseWeighted(sums, v)
	return &Curve{s.points, s.method.curve(sums)}
}

// At returns the curve's value at t in a group, which is 0 if there are no groups.
// The value is NaN if t holds a NaN or no row had that label. At panics unless t
// has one value for each column of T.
func (c *Curve) At(t []float64, group int) float64 {
	if len(t) != len(c.points.axes) {
		panic(fmt.Sprintf("kernel: %d columns given, but T has %d", len(t), len(c.points.axes)))
	}
	index, seen := slices.BinarySearch(c.points.labels, group)
	if !seen || slices.ContainsFunc(t, math.IsNaN) {
		return math.NaN()
	}
	if len(t) == 0 {
		t = []float64{0}
	}
	return c.at(t, index)
}
