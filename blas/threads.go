package blas

import (
	"math"
	"math/bits"

	"github.com/plsfit/plsfit/internal/base/parallel"
)

// A large product is shared out in two ways. Its depth is cut into slabs, whose
// sums are added in order; that changes the rounding, so it goes by shape alone.
// And dst is cut into windows, at multiples of the tile size; that changes no
// element's arithmetic, so it may go by the number of threads.

const (
	// readCost is the time to read an element of A, in multiply-adds.
	readCost = 8

	maxSlabs   = 32
	maxPartial = 1 << 21 // elements in the sums of all slabs
)

// work estimates the time that p takes, in multiply-adds.
func (p *product) work() float64 {
	n := float64(p.dst.Cols)
	if p.part == lower {
		n /= 2
	}
	return float64(p.dst.Rows) * float64(p.depth()) * (n + readCost)
}

// grains returns how many threads so much work could keep usefully busy.
func (k *kernelSet) grains(work float64) int { return int(min(work/float64(k.grain), 1<<20)) }

// compute computes p, on several threads if it is large.
func (k *kernelSet) compute(p *product) {
	if work := p.work(); work < float64(2*k.grain) || p.dst.Cols == 0 {
		k.computeHere(p)
	} else {
		k.share(*p, k.grains(work))
	}
}

// share takes p by value, so that only large products move to the heap.
func (k *kernelSet) share(p product, grains int) {
	m, n, depth := p.dst.Rows, p.dst.Cols, p.depth()
	slabs := p.slabs(grains)
	tasks := parallel.Workers(grains)
	if tasks > 1 && p.method == byDots {
		tasks = min(4*tasks, grains) // nothing is packed again, and a late thread matters less
	}
	windows := k.windows(&p, ceilDiv(tasks, slabs))

	buffer := partials.get((slabs - 1) * m * n)
	defer partials.Put(buffer)
	partial := func(slab int) Matrix { return Matrix{m, n, m, (*buffer)[(slab-1)*m*n:][:m*n]} }
	run := roundUp(ceilDiv(depth, slabs), line)
	slabs = ceilDiv(depth, run)
	parallel.ForLocal(slabs*len(windows), func(task int) {
		q := p
		slab := task / len(windows)
		w := windows[task%len(windows)]
		if slab > 0 {
			q.dst, q.beta = partial(slab), 0
		}
		from, to := slab*run, min((slab+1)*run, depth)
		q.dst = q.dst.Slice(w.i0, w.i1, w.j0, w.j1)
		q.a.narrow(w.i0, w.i1, from, to)
		q.b.narrow(w.j0, w.j1, from, to)
		k.computeHere(&q)
	})
	for j := range n {
		top := p.part.top(j)
		for slab := 1; slab < slabs; slab++ {
			k.add(p.dst.Col(j)[top:], 1, partial(slab).Col(j)[top:])
		}
	}
}

// slabs returns a power of two, which shares out evenly on most machines.
// It is 1 unless dst is so small that adding up the slabs costs little.
func (p *product) slabs(grains int) int {
	m, n := p.dst.Rows, p.dst.Cols
	thickness := 4 * max(m, n)
	if p.method == byColumns {
		thickness = max(64, m/16) // short runs of rows would read memory slowly
	}
	return floorPowerOfTwo(min(p.depth()/thickness, grains, maxSlabs, maxPartial/m/n))
}

// floorPowerOfTwo returns the largest power of two that is at most n, or 1.
func floorPowerOfTwo(n int) int { return 1 << (bits.Len(uint(max(n, 1))) - 1) }

// A window is rows i0 ≤ i < i1 and columns j0 ≤ j < j1 of a destination.
type window struct{ i0, i1, j0, j1 int }

// windows cuts the region of p into at most count windows of about equal area.
func (k *kernelSet) windows(p *product, count int) []window {
	m, n := p.dst.Rows, p.dst.Cols
	if p.part == full {
		return k.bisect(nil, window{0, m, 0, n}, count, p.method == byTiles)
	}
	var strips []window
	for j, left := 0, count-1; j < n; left-- {
		end := n
		if left > 0 {
			end = min(n, j+k.wholeTiles(float64(n-j)*(1-math.Sqrt(float64(left)/float64(left+1)))))
		}
		strips = append(strips, window{j, m, j, end})
		j = end
	}
	return strips
}

// bisect appends at most count parts of w to list. It cuts between rows or, if
// that is allowed and gives squarer parts, between columns.
func (k *kernelSet) bisect(list []window, w window, count int, columns bool) []window {
	first, second := w, w
	end, start := &first.i1, &second.i0
	if columns && w.j1-w.j0 >= w.i1-w.i0 {
		end, start = &first.j1, &second.j0
	}
	half := count / 2
	cut := *start + k.wholeTiles(float64(*end-*start)*float64(half)/float64(count))
	if count == 1 || cut >= *end {
		return append(list, w)
	}
	*end, *start = cut, cut
	return k.bisect(k.bisect(list, first, half, columns), second, count-half, columns)
}

// wholeTiles returns the positive multiple of mr that is nearest to size.
func (k *kernelSet) wholeTiles(size float64) int {
	return max(1, int(math.Round(size/float64(k.mr)))) * k.mr
}
