package blas

import "sync"

// A product is the task of setting a region of dst to alpha·ABᵀ + beta·dst.
// If the region is lower, B is the leading rows of A.
type product struct {
	dst         Matrix
	part        region
	alpha, beta float64
	a, b        operand
	method      method
}

// A region is the part of its destination that a product updates.
type region int

const (
	full  region = iota
	lower        // on and below the diagonal
)

// top returns the first row of column j that is in the region.
func (r region) top(j int) int {
	if r == lower {
		return j
	}
	return 0
}

// A method is a way to compute a product. All but the first need B transposed.
type method int

const (
	byTiles   method = iota // from packed copies of A and B
	byDots                  // from dot products with the stored columns of a transposed A
	byColumns               // as sums of the columns of A
)

func (p *product) depth() int {
	_, depth := p.a.dims()
	return depth
}

// computeHere computes p on the calling goroutine.
func (k *kernelSet) computeHere(p *product) {
	if p.dst.Rows == 0 || p.dst.Cols == 0 {
		return
	}
	if p.beta != 1 {
		for j := range p.dst.Cols {
			k.applyBeta(p.dst.Col(j)[p.part.top(j):], p.beta)
		}
	}
	switch {
	case p.depth() == 0:
	case p.method == byTiles:
		k.addPacked(p)
	case p.method == byColumns:
		k.addColumns(p)
	case p.part == lower || p.dst.Cols == 1:
		k.addDots(p)
	default:
		k.addPanelDots(p)
	}
}

// vectorRun is how much of a vector stays in the L1 cache while columns stream past.
const vectorRun = 2048

// addColumns adds up the columns of A for each column of dst in turn.
func (k *kernelSet) addColumns(p *product) {
	for c := range p.dst.Cols {
		dst := p.dst.Col(c)
		for i := 0; i < len(dst); i += vectorRun {
			for j := 0; j < p.a.cols; j += maxColumns {
				a, index := p.a.columns(i, j, min(maxColumns, p.a.cols-j))
				k.axpys(dst[i:min(i+vectorRun, len(dst))], p.alpha, a, p.a.stride, index, p.b.segment(j, c, len(index)))
			}
		}
	}
}

// addDots takes the columns of B one at a time, where they lie.
func (k *kernelSet) addDots(p *product) {
	depth, run := p.depth(), vectorRun
	if p.part == lower {
		run = 256 // the columns are read again, so must stay in cache
	}
	for i := 0; i < depth; i += run {
		for c := range p.dst.Cols {
			x := p.b.segment(i, c, min(run, depth-i))
			k.dotColumns(p, p.dst.Col(c), p.part.top(c), i, x, len(x), 1)
		}
	}
}

// addPanelDots copies B, a run of rows at a time, and passes over A once.
func (k *kernelSet) addPanelDots(p *product) {
	depth, n := p.depth(), p.dst.Cols
	run := roundUp(evenRun(depth, panelDepth), line)
	buffer := packings.get(n * panelStride)
	defer packings.Put(buffer)
	for i := 0; i < depth; i += run {
		rows := min(run, depth-i)
		for c := range n {
			copy((*buffer)[c*panelStride:], p.b.segment(i, c, rows))
		}
		k.dotColumns(p, p.dst.Data, 0, i, *buffer, rows, n)
	}
}

// dotColumns calls dots on the stored columns of A from the j-th on, from row i down.
func (k *kernelSet) dotColumns(p *product, dst []float64, j, i int, b []float64, depth, n int) {
	pace := 8 * line
	if n > k.dotWidth {
		pace = ceilDiv(pace, ceilDiv(n, k.dotWidth))
	}
	for ; j < p.a.cols; j += maxColumns {
		a, index := p.a.columns(i, j, min(maxColumns, p.a.cols-j))
		k.dots(dst[j:], p.dst.Stride, p.alpha, a, p.a.stride, index, b, depth, n, pace)
	}
}

// A pool holds scratch space between calls.
type pool struct{ sync.Pool }

// packings holds copies of operands, and partials the sums over slabs.
var packings, partials pool

// get returns at least size elements, of any value. Go aligns a block this
// large to a page, and so to a cache line.
func (p *pool) get(size int) *[]float64 {
	buffer, ok := p.Get().(*[]float64)
	if !ok {
		buffer = new([]float64)
	}
	if len(*buffer) < size {
		*buffer = make([]float64, max(size+size/2, 1<<13))
	}
	return buffer
}

func ceilDiv(n, d int) int { return (n + d - 1) / d }

// roundUp returns the least multiple of unit that is at least n.
func roundUp(n, unit int) int { return ceilDiv(n, unit) * unit }

// evenRun returns a length up to limit that cuts n > 0 into nearly equal runs.
func evenRun(n, limit int) int { return ceilDiv(n, ceilDiv(n, limit)) }
