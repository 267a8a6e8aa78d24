package summary

import (
	"slices"
	"unsafe"
)

// Add adds a batch of rows, at a cost of O(p²) for each. Every value must be
// within ±1e100. Batches of some hundreds of rows or more are the fastest.
//
// The zero Accumulator names the columns of its first batch y, t, weight,
// x1, x2, ... and, for the Factors, f1, f2, ...
func (a *Accumulator) Add(b Batch) error {
	if a.isZero() {
		return a.start(headerFor(b), Options{}, func(fresh *Accumulator) error { return fresh.Add(b) })
	}
	c, err := a.check(b)
	if err != nil {
		return err
	}
	n := len(c.hashes)
	if n == 0 {
		return nil
	}
	for j, r := range c.ranges {
		v := &a.variables[j]
		v.interval = v.union(r)
		if a.rows == 0 {
			v.origin = typical(c.numbers[j])
		}
	}
	a.rows += int64(n)
	a.tRange = a.tRange.union(c.tRange)
	a.weights = a.weights.union(c.weightRange)
	for _, h := range c.hashes {
		a.open.add(h)
	}
	indicators := make([]int, len(c.levelCounts))
	for k, s := range c.levelCounts {
		indicators[k] = a.learn(s)
	}
	a.widen()
	for lo, chunks := 0, (n+chunkRows-1)/chunkRows; chunks > 0; chunks-- {
		hi := lo + (n-lo)/chunks
		a.addRows(&c, indicators, lo, hi)
		lo = hi
		a.limitCells()
	}
	a.flush()
	return nil
}

// start replaces a with a new summary, if its first step succeeds. It keeps a's remarks.
func (a *Accumulator) start(h Header, opts Options, step func(*Accumulator) error) error {
	fresh, err := New(h, opts)
	if err != nil {
		return err
	}
	fresh.remarks = a.remarks
	if err := step(fresh); err != nil {
		return err
	}
	*a = *fresh
	return nil
}

// typical returns the median of the first few values.
func typical(v []float64) float64 {
	v = slices.Clone(v[:min(len(v), 63)])
	slices.Sort(v)
	return v[len(v)/2]
}

// addRows adds rows lo ≤ i < hi to their cells. indicators holds the variable of each levelCount.
func (a *Accumulator) addRows(c *checked, indicators []int, lo, hi int) {
	// The cells outgrow the cache, and rows visit them in any order. Each is fetched
	// as it is found, and the start of its means a few rows before they are needed.
	const (
		ahead     = 6    // rows: time enough for a read from memory
		mostBytes = 1024 // The processor fetches the rest once it sees them read in order.
	)
	q := len(a.variables)
	rows := a.reserve(hi - lo)
	var cells [chunkRows]*cell
	var offsets [chunkRows]float64
	for i := lo; i < hi; i++ {
		var t float64
		if c.t != nil {
			t = c.t[i]
		}
		cells[i-lo], offsets[i-lo] = a.cellOf(t)
		prefetch(unsafe.Pointer(cells[i-lo]), int(unsafe.Sizeof(cell{})))
	}
	a.transpose(rows, c.numbers, lo, hi)
	for k, into := range cells[:hi-lo] {
		if k+ahead < hi-lo {
			prefetch(unsafe.Pointer(&cells[k+ahead].mean[0]), min(16*q, mostBytes))
		}
		z := rows[k*q:][:q]
		m := mass{rows: 1, weight: 1, center: offsets[k]}
		clear(z[len(c.numbers):])
		for _, seen := range c.factors {
			z[indicators[seen[lo+k]]] = 1
		}
		if c.weights != nil {
			m.weight = c.weights[lo+k]
		}
		into.absorb(m, z)
	}
}

// transpose writes rows lo ≤ i < hi of the first variables to dst, less their
// origins. It takes four columns at a time, to fill cache lines sooner.
func (a *Accumulator) transpose(dst []float64, columns [][]float64, lo, hi int) {
	q := len(a.variables)
	j := 0
	for ; j+4 <= len(columns); j += 4 {
		v := a.variables[j:]
		o0, o1, o2, o3 := v[0].origin, v[1].origin, v[2].origin, v[3].origin
		c0, c1, c2, c3 := columns[j][lo:hi], columns[j+1][lo:hi], columns[j+2][lo:hi], columns[j+3][lo:hi]
		for i := range c0 {
			z := (*[4]float64)(dst[i*q+j:])
			z[0], z[1], z[2], z[3] = c0[i]-o0, c1[i]-o1, c2[i]-o2, c3[i]-o3
		}
	}
	for ; j < len(columns); j++ {
		origin := a.variables[j].origin
		for i, x := range columns[j][lo:hi] {
			dst[i*q+j] = x - origin
		}
	}
}
