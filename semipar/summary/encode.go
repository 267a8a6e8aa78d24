package summary

import (
	"math"
	"slices"
)

// An encoder is a file's body so far.
type encoder []byte

func (e *encoder) count(n int64) { *e = order.AppendUint64(*e, uint64(n)) }
func (e *encoder) length(n int)  { e.count(int64(n)) }

func (e *encoder) text(s string) {
	e.length(len(s))
	*e = append(*e, s...)
}

func (e *encoder) numbers(v ...float64) {
	for _, x := range v {
		*e = order.AppendUint64(*e, math.Float64bits(x))
	}
}

// encode returns the body of a's file.
func (a *Accumulator) encode() []byte {
	q := a.scatter.Rows
	e := make(encoder, 0, 8*(q*(q+1)/2+len(a.cells)*(6+2*q))+256*q)
	e.length(a.maxCells)
	e.length(len(a.header.Predictors))
	for _, c := range append(a.header.roles(), a.header.Predictors...) {
		kind := 0
		if c.Categorical {
			kind = 1
		}
		e.text(c.Name)
		e.length(kind)
		e.text(c.Unit)
	}
	e.remarks(a.remarks)
	e.length(len(a.cells))
	if a.rows == 0 {
		return e
	}

	shards := a.allShards()
	e.length(len(shards))
	for _, f := range sortedFingerprints(shards) {
		e = append(e, f.bytes()...)
		e.text(shards[f])
	}
	e.numbers(float64(a.lattice), a.tRange.lo, a.tRange.hi, a.weights.lo, a.weights.hi)
	for _, v := range a.variables[:q-e.levels(a)] {
		e.numbers(v.origin, v.lo, v.hi)
	}
	for _, c := range a.sortedCells() {
		e.count(c.rows)
		e.numbers(c.edge, c.weight)
		e.numbers(c.mean...)
		if a.lattice != 0 {
			e.numbers(c.center, c.m2, c.m3)
			e.numbers(c.withT...)
		}
	}
	for j := range q {
		e.numbers(a.scatter.Col(j)[j:]...)
	}
	return e
}

func (e *encoder) remarks(r Remarks) {
	e.count(r.Dropped)
	var columns []string
	for column := range r.Missing {
		columns = append(columns, column)
	}
	slices.Sort(columns)
	e.length(len(columns))
	for _, column := range columns {
		e.text(column)
		e.count(r.Missing[column])
	}
	e.length(len(r.Notes))
	for _, note := range r.Notes {
		e.text(note)
	}
}

// levels writes a's levels in the order of their variables, and returns their number.
func (e *encoder) levels(a *Accumulator) int {
	type owned struct {
		predictor int
		*level
	}
	var all []owned
	for k, p := range a.places {
		for _, l := range p.levels {
			all = append(all, owned{k, l})
		}
	}
	slices.SortFunc(all, func(l, m owned) int { return l.variable - m.variable })
	e.length(len(all))
	for _, l := range all {
		e.length(l.predictor)
		e.text(l.key)
		e.length(len(l.spellings))
		for _, s := range l.spellings {
			e.text(s.text)
			e.count(s.rows)
		}
	}
	return len(all)
}
