package summary

import (
	"errors"
	"math"
)

// A decoder reads a file's body. After its first fault it returns only zeros.
type decoder struct {
	rest []byte
	err  error
}

// require records a fault in the named part unless ok, and tells whether all is well.
func (d *decoder) require(ok bool, part string) bool {
	if !ok && d.err == nil {
		d.err = errors.New("it has impossible " + part)
		d.rest = nil
	}
	return d.err == nil
}

func (d *decoder) word() uint64 {
	if !d.require(len(d.rest) >= 8, "sizes") {
		return 0
	}
	w := order.Uint64(d.rest)
	d.rest = d.rest[8:]
	return w
}

// count reads a whole number that is at most limit.
func (d *decoder) count(limit int64) int64 {
	if n := d.word(); d.require(n <= uint64(limit), "counts") {
		return int64(n)
	}
	return 0
}

// length reads a number of items, each of which takes at least size bytes.
func (d *decoder) length(size int) int {
	if n := d.word(); d.require(n <= uint64(len(d.rest)/size), "sizes") {
		return int(n)
	}
	return 0
}

func (d *decoder) text() string {
	n := d.length(1)
	s := string(d.rest[:n])
	d.rest = d.rest[n:]
	return s
}

func (d *decoder) number() float64 {
	x := math.Float64frombits(d.word())
	d.require(math.Abs(x) <= math.MaxFloat64, "numbers")
	return x
}

func (d *decoder) numbers(dst []float64) {
	for i := range dst {
		dst[i] = d.number()
	}
}

// interval reads a range that lies from lo to hi.
func (d *decoder) interval(lo, hi float64) interval {
	r := interval{d.number(), d.number()}
	d.require(lo <= r.lo && r.lo <= r.hi && r.hi <= hi, "ranges")
	return r
}

func (d *decoder) column() Column { return Column{d.text(), d.count(1) == 1, d.text()} }

// decode is the inverse of encode.
func decode(body []byte) (*Accumulator, error) {
	d := &decoder{rest: body}
	opts := Options{MaxCells: int(d.count(mostCells))}
	predictors := d.length(24)
	h := Header{Response: d.column(), T: d.column(), Weights: d.column()}
	for range predictors {
		h.Predictors = append(h.Predictors, d.column())
	}
	if d.err != nil {
		return nil, d.err
	}
	a, err := New(h, opts)
	if err != nil {
		return nil, err
	}
	if err := a.AddRemarks(d.remarks()); err != nil {
		return nil, err
	}
	if cells := int(d.count(int64(a.maxCells))); cells > 0 {
		d.rows(a, cells)
	}
	d.require(len(d.rest) == 0, "sizes")
	return a, d.err
}

func (d *decoder) remarks() Remarks {
	r := Remarks{Dropped: d.count(maxRows), Missing: make(map[string]int64)}
	for range d.length(16) {
		column := d.text()
		r.Missing[column] = d.count(maxRows)
	}
	for range d.length(8) {
		r.Notes = append(r.Notes, d.text())
	}
	return r
}

// rows reads the part of a file that a summary of no rows lacks.
func (d *decoder) rows(a *Accumulator, cells int) {
	for range d.length(24) {
		f := fingerprint{d.word(), d.word()}
		a.shards[f] = d.text()
		d.require(f != fingerprint{}, "shards")
	}
	d.require(len(a.shards) > 0, "shards")
	width := d.number()
	fraction, _ := math.Frexp(width)
	d.require(width == 0 || fraction == 0.5 && width <= 2*maxValue, "cells")
	a.lattice = lattice(width)
	a.tRange = d.interval(-maxValue, maxValue)
	a.weights = d.interval(minWeight, maxWeight)
	numeric := len(a.variables)
	d.levels(a)
	for j := range numeric {
		a.variables[j] = variable{d.number(), d.interval(-maxValue, maxValue)}
	}
	q := len(a.variables)
	if !d.require(q*(q+1)/2+cells*(3+q) <= len(d.rest)/8, "sizes") {
		return
	}
	a.widen()
	for b := range cells {
		c := &cell{}
		c.allocate(q)
		c.rows = d.count(maxRows - a.rows)
		c.edge = d.number()
		c.weight = d.number()
		d.numbers(c.mean)
		if a.lattice != 0 {
			c.center, c.m2, c.m3 = d.number(), d.number(), d.number()
			d.numbers(c.withT)
		}
		edge, _ := a.lattice.locate(c.edge)
		onLattice := math.Float64bits(edge) == math.Float64bits(c.edge) && math.Abs(edge) <= 4*maxValue
		ascends := b == 0 || edge > a.cells[b-1].edge
		if !d.require(onLattice && ascends && c.rows > 0 && c.weight >= minWeight && c.m2 >= 0, "cells") {
			return
		}
		a.insert(c)
		a.rows += c.rows
	}
	for j := range q {
		d.numbers(a.scatter.Col(j)[j:])
		d.require(a.scatter.Col(j)[j] >= 0, "sums of squares")
	}
}

func (d *decoder) levels(a *Accumulator) {
	for range d.count(int64(columnLimit(a.maxCells) + 1 - len(a.variables))) {
		k := int(d.count(maxColumns))
		key := d.text()
		spellings := d.count(maxSpellings)
		isFactor := k < len(a.places) && a.places[k].levels != nil
		if !d.require(isFactor && a.places[k].levels[key] == nil && spellings > 0, "levels") {
			return
		}
		left := int64(maxRows)
		for range spellings {
			s := spelling{d.text(), d.count(left)}
			a.learn(levelCount{k, key, s})
			left -= s.rows
		}
	}
	for _, p := range a.places {
		d.require(p.levels == nil || len(p.levels) > 0, "levels")
	}
}
