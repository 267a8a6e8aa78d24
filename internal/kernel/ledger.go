package kernel

import "slices"

const (
	page      = 8 // points between the entries of a ledger's tables
	mostOrder = 7 // moments of the squared kernel times x²
)

// A ledger reads curves in at most one column of T, in O(log n) time.
//
// The points are cut into pages, and the pages into books that are narrower than
// a window, so no window lies strictly inside a book. For each page, a table holds
// the moments of its book up to that page, about the book's first point, and from
// that page on, about its last. A window is then a few such entries, and a few
// loose points at either end.
type ledger struct {
	ruler
	books  []window // the pages of each page's book
	masses *Curve
}

func newLedger(b *band) *ledger {
	l := &ledger{ruler: newRuler(b), books: make([]window, len(b.mass)/page), masses: &Curve{sums: b.mass}}
	for _, g := range l.groups {
		for first := (g.lo + page - 1) / page; first < g.hi/page; {
			end := first + 1
			for end < g.hi/page && l.t[(end+1)*page-1]-l.t[first*page] < 1.9*l.h {
				end++
			}
			for book := (window{first, end}); first < end; first++ {
				l.books[first] = book
			}
		}
	}
	l.masses.table = l.table(l.masses)
	return l
}

// order returns how many moments a curve needs.
func (l *ledger) order(c *Curve) int { return 3 + 2*bit(c.variance) + 2*bit(l.linear) }

// table may overflow in pages that fit in no window, which are never read.
func (l *ledger) table(c *Curve) []float64 {
	order := l.order(c)
	table := make([]float64, 2*order*len(l.books))
	// enter sets an entry to the moments of a page, plus those of another entry if continued.
	enter := func(entry, previous int, continued bool, origin float64) {
		dst, first := table[entry*order:][:order], entry/2*page
		if continued {
			copy(dst, table[previous*order:])
		}
		for k := first; k < first+page; k++ {
			v, x := c.sums[k], (l.t[k]-origin)*l.inverse
			for r := range dst {
				dst[r] += v
				v *= x
			}
		}
	}
	for i, book := range l.books {
		if book.lo < book.hi { // else the page lies in two groups
			j := book.hi - 1 - (i - book.lo)
			enter(2*i, 2*i-2, i > book.lo, l.t[book.lo*page])
			enter(2*j+1, 2*j+3, i > book.lo, l.t[book.hi*page-1])
		}
	}
	return table
}

func (l *ledger) read(dst []float64, curves Curves, place []float64, group int) {
	g, t := l.groups[group], 0.0
	if len(place) > 0 {
		t = place[0]
	}
	if l.linear {
		t = interval{l.t[g.lo], l.t[g.hi-1]}.clamp(t)
	}
	w := l.find(g, t)
	if w.lo == w.hi {
		for i, c := range curves {
			sum, mass := l.nearest(c.sums, g, w.lo-1, w.lo, t)
			if dst[i] = sum / mass; c.variance {
				dst[i] /= mass
			}
		}
		return
	}
	mass, total := l.sum(l.masses, w, t, false), l.massOf(w.lo, w.hi)
	fragile := cancels(mass.p0, total, l.typical)
	if fragile {
		mass = l.sum(l.masses, w, t, true)
	}
	f := l.tilt(mass, true)
	if l.linear && f != l.tilt(mass, false) {
		_, found := slices.BinarySearch(l.t[w.lo:w.hi], t)
		f = l.tilt(mass, !found)
	}
	for i, c := range curves {
		if c.variance { // the squared kernel weighs at least weight²/total
			dst[i] = max(0, f.squares(l.sum(c, w, t, cancels(mass.p0*(mass.p0/total), total, l.typical))))
		} else {
			dst[i] = f.fit(l.sum(c, w, t, fragile))
		}
	}
}

// find returns the window at t. Its two searches run side by side, without branches.
func (l *ledger) find(g window, t float64) window {
	lo, hi := g.lo, g.lo
	for size := g.hi - g.lo; size > 1; size -= size / 2 {
		half := size / 2
		lo += half & -bit(t-l.t[lo+half-1] >= l.h)
		hi += half & -bit(l.t[hi+half-1]-t < l.h)
	}
	return window{lo + bit(t-l.t[lo] >= l.h), hi + bit(l.t[hi]-t < l.h)}
}

// sum returns the powers of a curve's sums over the window w at t. Without slopes
// only the first is meaningful.
func (l *ledger) sum(c *Curve, w window, t float64, fragile bool) powers {
	first, end := (w.lo+page-1)/page, w.hi/page
	if fragile || first >= end {
		return l.direct(c.sums, w.lo, w.hi, t, c.variance)
	}
	loose := l.direct(c.sums, w.lo, first*page, t, c.variance).plus(l.direct(c.sums, end*page, w.hi, t, c.variance))
	var m, part [mostOrder]float64
	for order := l.order(c); first < end; first = l.books[first].hi {
		book := l.books[first]
		entry, origin := 2*first+1, book.hi*page-1
		if book.hi > end {
			entry, origin = 2*(end-1), book.lo*page
		}
		copy(part[:order], c.table[entry*order:])
		shiftMoments(part[:order], (l.t[origin]-t)*l.inverse)
		for r, x := range part[:order] {
			m[r] += x
		}
	}
	if c.variance {
		return loose.plus(powers{m[0] - 2*m[2] + m[4], m[1] - 2*m[3] + m[5], m[2] - 2*m[4] + m[6]})
	}
	return loose.plus(powers{m[0] - m[2], m[1] - m[3], m[2] - m[4]})
}

// shiftMoments turns each m[r] = Σ xʳv into Σ (x+d)ʳv.
func shiftMoments(m []float64, d float64) {
	for i := 1; i < len(m); i++ {
		for r := len(m) - 1; r >= i; r-- {
			m[r] += d * m[r-1]
		}
	}
}
