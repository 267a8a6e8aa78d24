package kernel

// chunk is the number of points whose running moments are held at once. The
// assembly prefetches this far ahead.
const chunk = 128

// A runningSums sums the windows of all the points in one column of T by running moments, as
// the package comment describes.
type runningSums struct {
	directSum
	lo, hi []int32 // the window of point k holds points lo[k] to hi[k]−1
}

// newRunningSums takes over edges, which has two entries for each point and one more.
func newRunningSums(b *scaledSites, edges []int32) runningSums {
	m := len(b.mass)
	t := b.at[0]
	h := b.h[0]
	lo := edges[:m+1]
	hi := edges[m+1:]
	clear(lo)
	for _, g := range b.groups {
		t := t[:g.hi]
		end := g.lo
		for k := g.lo; k < g.hi; k++ {
			// Counting four points ahead spares a branch that no processor could predict.
			centre := t[k]
			inside := 4
			for inside == 4 && end+4 <= len(t) {
				next := t[end : end+4]
				inside = bit(next[0]-centre < h) + bit(next[1]-centre < h) +
					bit(next[2]-centre < h) + bit(next[3]-centre < h)
				end += inside
			}
			for inside == 4 && end < len(t) && t[end]-centre < h {
				end++
			}
			hi[k] = int32(end)
			lo[end] = int32(k + 1)
		}
	}
	var first int32 // a window starts with the first point whose own window reaches it
	for k, l := range lo {
		first = max(first, l)
		lo[k] = first
	}
	return runningSums{newDirectSum(b), lo[:m], hi}
}

// A cell is a run of points whose windows all contain one point, its origin.
type cell struct {
	span
	origin int
}

// cellAt returns the longest cell that starts with a given point.
func (w *runningSums) cellAt(start int) cell {
	origin := int(w.hi[start]) - 1
	return cell{span{start, int(w.hi[origin])}, origin}
}

// offset returns the x of point k in cell c.
func (w *runningSums) offset(c cell, k int) float64 { return (w.t[k] - w.t[c.origin]) * w.inverse }

// convolve sets dst[k−c.lo] = Σ_j K(t_j − t_k)·v_j for the points k of a cell. It
// gets v from load, a chunk of points lo to hi−1 at a time.
func (w *runningSums) convolve(dst []quad, c cell, work *scratch, load func(lo, hi int) []quad) {
	table := work.table[:]
	origin := w.t[c.origin]
	clear(dst)

	table[0] = moments{}
	first, last := c.origin+1, int(w.hi[c.hi-1])
	for k := c.lo; first < last; {
		next := min(first+chunk, last)
		stop := c.hi
		if next < last {
			stop = int(w.lo[next]) // the first whose window goes beyond this chunk
		}
		tabulate(table, load(first, next), w.t[first:next], origin, w.inverse, 1)
		evaluate(dst[k-c.lo:stop-c.lo], table, w.hi[k:stop], w.t[k:stop], origin, w.inverse, first, 1)
		table[0] = table[next-first]
		first = next
		k = stop
	}

	table[0] = moments{}
	first, last = c.origin+1, int(w.lo[c.lo])
	for k := c.hi; first > last; {
		next := max(first-chunk, last)
		stop := c.lo
		if next > last {
			stop = int(w.hi[next-1])
		}
		tabulate(table, load(next, first), w.t[next:first], origin, w.inverse, -1)
		evaluate(dst[stop-c.lo:k-c.lo], table, w.lo[stop:k], w.t[stop:k], origin, w.inverse, first, -1)
		table[0] = table[first-next]
		first = next
		k = stop
	}
}

// convolveMass convolves the masses times the four powers of x from x^(4·order) on.
func (w *runningSums) convolveMass(dst []quad, c cell, work *scratch, order int) {
	w.convolve(dst, c, work, func(lo, hi int) []quad {
		input := work.input[:hi-lo]
		for i := range input {
			m := w.mass[lo+i]
			x := w.offset(c, lo+i)
			for range order {
				m *= x * x * x * x
			}
			input[i] = quad{m, m * x, m * x * x, m * x * x * x}
		}
		return input
	})
}
