package kernel

import "github.com/plsfit/plsfit/blas"

// A line is the method for at most one column of T: running moments.
type line struct {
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

func newLine(p *Points) *line {
	m := len(p.count)
	return &line{
		points:  p,
		windows: make([]window, m),
		weight:  make([]float64, m),
		inverse: make([]float64, m),
		offsets: make([]float64, 0, 2*m),
	}
}

func (s *line) setBandwidth(bandwidth []float64, work *scratch) {
	p, at, h := s.points, s.points.at[0], bandwidth[0]
	s.bandwidth = h
	s.cells, s.offsets, s.fragile = s.cells[:0], s.offsets[:0], s.fragile[:0]

	for _, g := range p.groups {
		lo, hi := g.lo, g.lo
		for k := g.lo; k < g.hi; k++ {
			for at[k]-at[lo] >= h {
				lo++
			}
			for hi < g.hi && at[hi]-at[k] < h {
				hi++
			}
			s.windows[k] = window{lo, hi}
		}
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

	s.convolve(s.weight, p.count, work.table)
	for k, w := range s.windows {
		if cancels(s.weight[k], p.rows(w.lo, w.hi)) {
			s.fragile = append(s.fragile, k)
			_, s.weight[k] = p.direct(p.count, w.lo, w.hi, at[k], h)
		}
		s.inverse[k] = 1 / s.weight[k]
	}
}

// convolve sets dst[k] = Σ_j K(at[j] − at[k]) sums[j].
func (s *line) convolve(dst, sums []float64, table []moments) {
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
		dst[k], _ = p.direct(sums, s.windows[k].lo, s.windows[k].hi, p.at[0][k], s.bandwidth)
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

// normalize divides the value at each point by the weight of its window.
func (s *line) normalize(dst []float64) {
	dst = dst[:len(s.inverse)]
	for k, r := range s.inverse {
		dst[k] *= r
	}
}

func (s *line) smooth(work *scratch) {
	s.convolve(work.fit, work.sums, work.table)
	s.normalize(work.fit)
}

func (s *line) smoothTrans(work *scratch) {
	s.normalize(work.sums)
	s.convolve(work.fit, work.sums, work.table)
}

func (s *line) profile(dst blas.Matrix) {
	const grain = 1 << 16 // elements that repay starting a goroutine
	workers := workersFor(min(dst.Cols, dst.Rows*dst.Cols/grain))
	parallel(workers, func(w int) {
		s.profileColumns(dst, w*dst.Cols/workers, (w+1)*dst.Cols/workers)
	})
}

// profileColumns profiles columns j0 to j1−1.
func (s *line) profileColumns(dst blas.Matrix, j0, j1 int) {
	p := s.points
	work := p.borrow()
	defer p.pool.Put(work)
	fit, point := work.fit, p.point
	for j := j0; j < j1; j++ {
		col := dst.Col(j)[:len(point)]
		p.collapseWeighted(work.sums, col)
		s.smooth(work)
		for i, k := range point {
			col[i] -= fit[k]
		}
	}
}

func (s *line) leaveMeanOut(work *scratch) []float64 {
	p, sums, fit := s.points, work.sums, work.fit
	s.convolve(fit, sums, work.table)
	groups := p.groups
	for k, w := range s.windows {
		if k == groups[0].hi {
			groups = groups[1:]
		}
		others, rows := s.weight[k]-1, p.rows(w.lo, w.hi)
		switch {
		case rows == 1:
			fit[k] = p.nearest(sums, groups[0], k-1, k+1, p.at[0][k])
		case p.count[k] == 1 && cancels(others, rows):
			left, leftWeight := p.direct(sums, w.lo, k, p.at[0][k], s.bandwidth)
			right, rightWeight := p.direct(sums, k+1, w.hi, p.at[0][k], s.bandwidth)
			fit[k] = (left + right) / (leftWeight + rightWeight)
		default:
			fit[k] = (fit[k] - sums[k]/p.count[k]) / others
		}
	}
	return s.weight
}
