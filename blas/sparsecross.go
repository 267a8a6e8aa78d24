package blas

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/plsfit/plsfit/internal/base/parallel"
)

const (
	// bandEntries is the number of entries whose transpose stays in the L2 cache beside the result.
	bandEntries = 1 << 15
	// bandRun is the number of a column's entries in a band that repays coming back to it.
	bandRun = 32
)

// bandPool holds the storage of transposed bands between calls.
var bandPool sync.Pool

// SparseCross sets dst = A[:, left]ᵀ·A[:, right]. Its work is one pass over those
// columns, and one product for each pair of entries that share a row.
func SparseCross(dst Matrix, a *Sparse, left, right []int) {
	crossing{a, full, left, right}.compute(dst)
}

// SparseSyrk sets the lower triangle of dst to that of A[:, cols]ᵀ·A[:, cols], as [SparseCross] would.
func SparseSyrk(dst Matrix, a *Sparse, cols []int) { crossing{a, lower, cols, cols}.compute(dst) }

// A crossing is part of A[:, left]ᵀ·A[:, right]. It transposes the left columns, a band of rows at
// a time, and adds a row of them to the result for each entry of the right ones.
type crossing struct {
	a           *Sparse
	part        region
	left, right []int
}

func (c crossing) compute(dst Matrix) {
	dst.checkShape(len(c.left), len(c.right))
	work := max(c.a.work(c.left), c.a.work(c.right))
	bands := max(1, work/max(bandEntries, bandRun*max(dst.Rows, dst.Cols), dst.Rows*dst.Cols/2))
	if !c.inBands(dst, bands) && !c.inBands(dst, 1) {
		panic(badShape)
	}
}

// inBands computes c. It fails if a row is out of range, and with several bands it may also fail if
// rows do not ascend. As in a dense product, the slabs go by shape alone.
func (c crossing) inBands(dst Matrix, bands int) bool {
	m, n := dst.Rows, dst.Cols
	slabs := floorPowerOfTwo(min(bands/8, 8))
	height := max(1, ceilDiv(c.a.Rows, bands))
	buffer := partials.get((slabs - 1) * m * n)
	defer partials.Put(buffer)
	sums := []Matrix{dst}
	for slab := range slabs - 1 {
		sums = append(sums, Matrix{m, n, m, (*buffer)[slab*m*n:][:m*n]})
	}
	var failed atomic.Bool
	parallel.ForLocal(slabs, func(slab int) {
		lo, hi := slab*bands/slabs*height, (slab+1)*bands/slabs*height
		if !c.slab(sums[slab], min(lo, c.a.Rows), min(hi, c.a.Rows), height) {
			failed.Store(true)
		}
	})
	for _, sum := range sums[1:] {
		for j := range n {
			top := c.part.top(j)
			Axpy(dst.Col(j)[top:], 1, sum.Col(j)[top:])
		}
	}
	return !failed.Load()
}

// slab sets dst to the product over rows lo to hi−1, and reports whether it used all their entries.
func (c crossing) slab(dst Matrix, lo, hi, height int) bool {
	left, right := c.a.spans(c.left, lo, hi), c.a.spans(c.right, lo, hi)
	for j := range dst.Cols {
		clear(dst.Col(j)[c.part.top(j):])
	}
	band, ok := bandPool.Get().(*Sparse)
	if !ok {
		band = new(Sparse)
	}
	defer bandPool.Put(band)
	for first := lo; first < hi; first += height {
		c.a.transpose(band, left, first, min(height, hi-first))
		add := func(from, to int) {
			for j := from; j < to; j++ {
				right[j].next += band.addRows(dst.Col(j), c.part.top(j), c.a, right[j], first)
			}
		}
		if height < c.a.Rows {
			add(0, dst.Cols)
		} else {
			shareRuns(dst.Cols, c.a.work(c.right)*min(4+len(band.Values)/height, 64)/sparseGrain, add)
		}
	}
	return !slices.ContainsFunc(append(left, right...), func(s span) bool { return s.next < s.end })
}

// addRows adds to dst, from element top on, the column of band that each entry of s names, times
// its value. Row first names column 0. It returns how many entries lay within the band.
func (band *Sparse) addRows(dst []float64, top int, a *Sparse, s span, first int) int {
	starts, index, values := band.Starts, band.Index, band.Values[:len(band.Index)]
	rows, factors := a.Index[s.next:s.end], a.Values[s.next:s.end]
	for e, row := range rows {
		i := int(row) - first
		if uint(i) >= uint(len(starts)-1) {
			return e
		}
		factor, start := factors[e], starts[i]
		for k := starts[i+1] - 1; k >= start && int(index[k]) >= top; k-- {
			dst[index[k]] += factor * values[k]
		}
	}
	return len(rows)
}

// A span is the entries of a column that are still to be read.
type span struct{ next, end int }

// spans returns the entries of each column in rows lo to hi−1. If its rows do not ascend, the spans
// of adjoining ranges still share out all its entries.
func (a *Sparse) spans(cols []int, lo, hi int) []span {
	spans := make([]span, len(cols))
	for k, j := range cols {
		rows, _ := a.Col(j)
		from, to := 0, len(rows)
		if lo > 0 {
			from, _ = slices.BinarySearch(rows, int32(lo))
		}
		if hi < a.Rows {
			to, _ = slices.BinarySearch(rows, int32(hi))
		}
		spans[k] = span{a.Starts[j] + from, a.Starts[j] + to}
	}
	return spans
}

// transpose takes from each span its leading entries in so many rows from first on, and sets dst to
// their transpose, whose rows ascend within each column. It reuses the storage of dst.
func (a *Sparse) transpose(dst *Sparse, spans []span, first, height int) {
	// Until the entries are placed, starts[i+1] is where the next one of row i goes.
	starts := slices.Grow(dst.Starts[:0], height+2)[:height+2]
	clear(starts)
	for _, s := range spans {
		for _, row := range a.Index[s.next:s.end] {
			i := int(row) - first
			if uint(i) >= uint(height) {
				break
			}
			starts[i+2]++
		}
	}
	count := 0
	for i, n := range starts {
		count += n
		starts[i] = count
	}
	index, values := slices.Grow(dst.Index[:0], count)[:count], slices.Grow(dst.Values[:0], count)[:count]
	for k, s := range spans {
		for ; s.next < s.end; s.next++ {
			i := int(a.Index[s.next]) - first
			if uint(i) >= uint(height) {
				break
			}
			at := starts[i+1]
			index[at] = int32(k)
			values[at] = a.Values[s.next]
			starts[i+1]++
		}
		spans[k] = s
	}
	*dst = Sparse{Rows: len(spans), Starts: starts[:height+1], Index: index, Values: values}
}
