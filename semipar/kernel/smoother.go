package kernel

import (
	"fmt"
	"math"
	"runtime"
	"sync"

	"github.com/plsfit/plsfit/blas"
)

// A Smoother is the matrix W for one bandwidth. It is safe for concurrent use.
// Its methods panic unless their arguments have one row for each row of T.
type Smoother struct {
	points    *Points
	bandwidth float64
	windows   []window  // of each point
	weight    []float64 // the total weight in each window
	inverse   []float64 // 1/weight
	cells     []cell
	offsets   []float64 // x of the points that each cell reaches, cell after cell
	fragile   []int     // points whose windows are summed term by term
}

// A window holds points lo to hi−1.
type window struct{ lo, hi int }

// A cell is a run of points, start to end−1, whose windows contain its origin.
type cell struct {
	start, end int
	origin     int
	reach      window // the union of the windows
}

// Smoother returns the smoother whose windows have the given half-width, which
// must be positive and finite.
func (p *Points) Smoother(bandwidth float64) (*Smoother, error) {
	if !(bandwidth > 0) || math.IsInf(bandwidth, 1) {
		return nil, fmt.Errorf("kernel: bandwidth is %v; it must be positive and finite", bandwidth)
	}
	work := p.borrow()
	defer p.pool.Put(work)
	s := newSmoother(p)
	s.setBandwidth(bandwidth, work.table)
	return s, nil
}

// newSmoother allocates a smoother that awaits setBandwidth.
func newSmoother(p *Points) *Smoother {
	m := len(p.at)
	return &Smoother{
		points:  p,
		windows: make([]window, m),
		weight:  make([]float64, m),
		inverse: make([]float64, m),
		offsets: make([]float64, 0, 2*m),
	}
}

// setBandwidth computes all that depends only on T and h, reusing s's memory.
func (s *Smoother) setBandwidth(h float64, table []moments) {
	p, at := s.points, s.points.at
	s.bandwidth = h
	s.cells, s.offsets, s.fragile = s.cells[:0], s.offsets[:0], s.fragile[:0]

	lo, hi := 0, 0
	for k, t := range at {
		for t-at[lo] >= h {
			lo++
		}
		for hi < len(at) && at[hi]-t < h {
			hi++
		}
		s.windows[k] = window{lo, hi}
	}

	// The farthest origin that serves a cell's first point makes the longest cell.
	for start := 0; start < len(at); {
		origin := s.windows[start].hi - 1
		end := s.windows[origin].hi
		reach := window{s.windows[start].lo, s.windows[end-1].hi}
		s.cells = append(s.cells, cell{start, end, origin, reach})
		for _, t := range at[reach.lo:reach.hi] {
			s.offsets = append(s.offsets, offset(t, at[origin], h))
		}
		start = end
	}

	s.convolve(s.weight, p.count, table)
	for k, w := range s.windows {
		if cancels(s.weight[k], p.rows(w.lo, w.hi)) {
			s.fragile = append(s.fragile, k)
			_, s.weight[k] = p.direct(p.count, w.lo, w.hi, at[k], h)
		}
		s.inverse[k] = 1 / s.weight[k]
	}
}

// convolve sets dst[k] = Σ_j K(at[j] − at[k]) sums[j].
func (s *Smoother) convolve(dst, sums []float64, table []moments) {
	offsets := s.offsets
	for _, c := range s.cells {
		first, size := c.reach.lo, c.reach.hi-c.reach.lo
		x := offsets[:size]
		offsets = offsets[size:]
		tabulate(table, x, sums[first:], c.origin+1-first)
		evaluate(dst[c.start:c.end], s.windows[c.start:], x[c.start-first:], table, first)
	}
	p := s.points
	for _, k := range s.fragile {
		dst[k], _ = p.direct(sums, s.windows[k].lo, s.windows[k].hi, p.at[k], s.bandwidth)
	}
}

// tabulate sets dst[j] to the moments of v[j:split] for j < split, and to those
// of v[split:j] for split ≤ j ≤ len(x).
func tabulate(dst []moments, x, v []float64, split int) {
	v = v[:len(x)]
	var m moments
	left := dst[:split]
	for j := len(left) - 1; j >= 0; j-- {
		m = m.add(x[j], v[j])
		left[j] = m
	}
	m = moments{}
	dst[split] = m
	right := dst[1:][:len(x)]
	for j := split; j < len(x); j++ {
		m = m.add(x[j], v[j])
		right[j] = m
	}
}

// evaluate sets dst[k] to the weighted sum over windows[k], centred at x[k].
// The table begins at point first.
func evaluate(dst []float64, windows []window, x []float64, table []moments, first int) {
	windows, x = windows[:len(dst)], x[:len(dst)]
	for k, w := range windows {
		dst[k] = table[w.lo-first].plus(table[w.hi-first]).weighted(x[k])
	}
}

// smooth leaves Wv, one value a point, in work.fit.
func (s *Smoother) smooth(work *scratch, v []float64) {
	s.points.collapse(work.sums, v)
	s.convolve(work.fit, work.sums, work.table)
	s.normalize(work.fit)
}

// normalize divides the value at each point by the weight of its window.
func (s *Smoother) normalize(dst []float64) {
	dst = dst[:len(s.inverse)]
	for k, r := range s.inverse {
		dst[k] *= r
	}
}

// Apply sets dst = Wv. dst may be v.
func (s *Smoother) Apply(dst, v []float64) {
	p := s.points
	work := p.borrow()
	defer p.pool.Put(work)
	s.smooth(work, v)
	p.expand(dst, work.fit)
}

// ApplyTrans sets dst = Wᵀv. dst may be v.
func (s *Smoother) ApplyTrans(dst, v []float64) {
	p := s.points
	work := p.borrow()
	defer p.pool.Put(work)
	p.collapse(work.sums, v)
	s.normalize(work.sums)
	s.convolve(work.fit, work.sums, work.table)
	p.expand(dst, work.fit)
}

// Profile replaces each column of dst with (I−W) times that column. Large
// matrices are shared among goroutines; the result does not depend on how many.
func (s *Smoother) Profile(dst blas.Matrix) {
	const grain = 1 << 16 // elements that repay starting a goroutine
	s.points.checkRows(dst.Rows)
	workers := max(1, min(runtime.GOMAXPROCS(0), dst.Cols, dst.Rows*dst.Cols/grain))
	var wg sync.WaitGroup
	for w := 1; w < workers; w++ {
		wg.Add(1)
		go func() {
			defer wg.Done()
			s.profile(dst, w*dst.Cols/workers, (w+1)*dst.Cols/workers)
		}()
	}
	s.profile(dst, 0, dst.Cols/workers)
	wg.Wait()
}

// profile does the work of Profile for columns j0 to j1−1.
func (s *Smoother) profile(dst blas.Matrix, j0, j1 int) {
	p := s.points
	work := p.borrow()
	defer p.pool.Put(work)
	fit, point := work.fit, p.point
	for j := j0; j < j1; j++ {
		col := dst.Col(j)[:len(point)]
		s.smooth(work, col)
		for i, k := range point {
			col[i] -= fit[k]
		}
	}
}

// LeaveOneOut sets dst[i] to the fit at T_i from every row of v but i, or to NaN
// if there is no other row. dst may be v.
func (s *Smoother) LeaveOneOut(dst, v []float64) {
	p := s.points
	p.checkRows(len(dst))
	work := p.borrow()
	defer p.pool.Put(work)
	p.collapse(work.sums, v)
	s.leaveMeanOut(work)
	for i, k := range p.point {
		fit := work.fit[k]
		if c := p.count[k]; c > 1 {
			fit -= (v[i] - work.sums[k]/c) / (s.weight[k] - 1)
		}
		dst[i] = fit
	}
}

// leaveMeanOut sets work.fit[k] to the leave-one-out fit of a row at point k
// whose value is the mean there, given work.sums. The fit of a row that exceeds
// the mean by e is lower by e/(weight − 1).
func (s *Smoother) leaveMeanOut(work *scratch) {
	p, sums, fit := s.points, work.sums, work.fit
	s.convolve(fit, sums, work.table)
	for k, w := range s.windows {
		others, rows := s.weight[k]-1, p.rows(w.lo, w.hi)
		switch {
		case rows == 1:
			fit[k] = p.nearest(sums, k-1, k+1, p.at[k])
		case p.count[k] == 1 && cancels(others, rows):
			left, leftWeight := p.direct(sums, w.lo, k, p.at[k], s.bandwidth)
			right, rightWeight := p.direct(sums, k+1, w.hi, p.at[k], s.bandwidth)
			fit[k] = (left + right) / (leftWeight + rightWeight)
		default:
			fit[k] = (fit[k] - sums[k]/p.count[k]) / others
		}
	}
}
