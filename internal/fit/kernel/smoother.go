package kernel

import "github.com/plsfit/plsfit/blas"

// A Smoother is the matrix W for one choice of bandwidths. It is safe for
// concurrent use. Its methods panic unless their arguments have one row for each
// row of T.
type Smoother struct {
	points *Points
	method method
	domain *curveDomain
}

// A method is a way to sum over the windows of all the points.
type method interface {
	// profile applies I−W, or its transpose, to each column.
	profile(dst blas.Matrix, trans bool)
	traces() (trW, trWtW float64)
	// reweighted returns the method for other weights, with what it can keep of its windows.
	reweighted(p *Points, d *curveDomain) method
}

// Smoother returns the smoother whose windows have the given half-widths, one for
// each column of T. They must be positive and finite, and are not retained.
func (p *Points) Smoother(bandwidth []float64) (*Smoother, error) {
	if err := p.checkBandwidth(bandwidth); err != nil {
		return nil, err
	}
	bandwidth = p.Allowed(bandwidth)
	s := &Smoother{points: p, domain: newCurveDomain(p.sites, bandwidth)}
	switch p.dims {
	case 0:
		s.method = newGroupMeans(p)
	case 1:
		s.method = newSmoother1D(p, newRunningSums(p.scaled(bandwidth), make([]int32, 2*len(p.mass)+1)))
	default:
		s.method = newTreeSmoother(p, p.scaled(bandwidth), s.domain.tree())
	}
	return s, nil
}

// Reweighted returns s for p, which has the same rows under other weights: see [Points.Reweighted].
// That is quicker than [Points.Smoother], but the traces of the result mean nothing.
func (s *Smoother) Reweighted(p *Points) *Smoother {
	d := newCurveDomain(p.sites, s.domain.bandwidth)
	if p.dims > 1 {
		tree := s.domain.tree().reweighted(p.mass)
		d.tree = func() *proxyTree { return tree }
	}
	return &Smoother{points: p, method: s.method.reweighted(p, d), domain: d}
}

// Profile replaces each column of dst with (I−W) times that column. Four columns
// cost no more than one. Large matrices are shared among goroutines; a column's
// result depends neither on how many, nor on the columns beside it.
func (s *Smoother) Profile(dst blas.Matrix) { s.profile(dst, false) }

// ProfileTrans is like Profile, with (I−W)ᵀ. With weights, W is still the n×n
// matrix that Profile applies: its rows sum to one, and column j carries weight j.
func (s *Smoother) ProfileTrans(dst blas.Matrix) { s.profile(dst, true) }

func (s *Smoother) profile(dst blas.Matrix, trans bool) {
	if s.points.period > 0 {
		s.profileCycle(dst, trans)
		return
	}
	s.points.checkRows(dst.Rows)
	s.method.profile(dst, trans)
}

// Traces returns tr W and tr WᵀW. With weights D the second is tr D⁻¹WᵀDW, so that
// both are those of the repeated rows.
func (s *Smoother) Traces() (trW, trWtW float64) { return s.method.traces() }

// A blockMethod applies I−W, or its transpose, to some columns on one goroutine.
type blockMethod interface {
	profileBlock(dst blas.Matrix, trans bool, work *scratch)
}

// inBlocks shares the columns of dst among goroutines, if they are enough to repay that.
func (p *Points) inBlocks(m blockMethod, dst blas.Matrix, trans bool) {
	const grain = 1 << 15 // elements that repay a task
	size := 4 * (1 + grain/4/dst.Rows)
	if dst.Cols <= size {
		work := p.pool.get()
		defer p.pool.put(work)
		m.profileBlock(dst, trans, work)
		return
	}
	p.pool.forEach((dst.Cols+size-1)/size, p.workers1D(), func(task int, work *scratch) {
		m.profileBlock(dst.Slice(0, dst.Rows, task*size, min(dst.Cols, (task+1)*size)), trans, work)
	})
}

// rowsPerCall keeps calls of assembly short, since they cannot be preempted.
const rowsPerCall = 1 << 14

// columnsAt returns the four columns of m from j on. The last stands in for any
// that are missing.
func (work *scratch) columnsAt(m blas.Matrix, j int) *columns {
	for c := range work.cols {
		work.cols[c] = m.Col(min(j+c, m.Cols-1))
	}
	return &work.cols
}

// collect sets dst[k] to the sum of the rows at point k. W weighs the rows here,
// and its transpose does so in subtractFit.
func (p *Points) collect(dst []quad, cols *columns, trans bool) {
	weight := p.weight
	if trans {
		weight = nil
	}
	ties := len(dst) < len(p.point)
	if ties {
		clear(dst)
	}
	for i := 0; i < len(p.point); i += rowsPerCall {
		collect(dst, p.point[i:min(i+rowsPerCall, len(p.point))], weight, cols, i, ties)
	}
}

// subtractFit subtracts from each row the fit at its point.
func (p *Points) subtractFit(fit []quad, cols *columns, trans bool) {
	var weight []float64
	if trans {
		weight = p.weight
	}
	for i := 0; i < len(p.point); i += rowsPerCall {
		subtractFit(fit, p.point[i:min(i+rowsPerCall, len(p.point))], weight, cols, i)
	}
}
