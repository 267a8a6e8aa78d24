package summary

import (
	"cmp"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/blas"
)

const (
	// defaultCells keeps a bandwidth of a five-hundredth of T's range at four cells or more.
	defaultCells = 1 << 12
	mostCells    = 1 << 20 // which leaves room for 32 columns
	// maxColumns bounds the numeric predictors and levels together, and
	// maxCellValues their product with the number of cells.
	maxColumns    = 1 << 13
	maxCellValues = defaultCells * maxColumns
	maxRows       = 1 << 53 // that a float64 counts exactly
	// Within these bounds no weighted sum of squares overflows or underflows.
	maxValue  = 1e100
	minSpread = 1e-100
	minWeight = 1e-50
	maxWeight = 1e50
)

// Options holds the choices of [New]. The zero value gives the defaults.
type Options struct {
	// MaxCells is the most cells that T is cut into: from 2 to 1,048,576, or 0 for
	// 4,096. The numeric predictors and the levels of the others may number 8,192
	// together, or 2²⁵/MaxCells if that is less.
	MaxCells int
	// Shard names the rows' source in the error about a shard given twice.
	Shard string
}

// An Accumulator is a summary of the rows so far. The zero value takes its
// columns from its first Add or Merge.
//
// A method that fails leaves it unchanged. Add, AddRemarks and Merge need it to
// themselves; the other methods may run concurrently. For parallel work, give
// each goroutine its own, and merge them.
type Accumulator struct {
	header   Header
	maxCells int

	// The variables are y, the numeric predictors, and then the indicators of
	// all levels in order of arrival.
	variables []variable
	// places tells which variables each of the header's predictors makes.
	places     []place
	references []int // by predictor; nil for the first level of each
	lattice    lattice
	cells      []*cell
	byEdge     map[uint64]*cell
	// recent holds cells of the lattice by their number, modulo its length. It is quicker than byEdge.
	recent  []slot
	scatter blas.Matrix // the lower triangle of S

	rows            int64
	tRange, weights interval
	remarks         Remarks

	// shards names the shards that are complete. The rows added since the last
	// Read or Merge make one more, called shardName.
	shards    map[fingerprint]string
	open      fingerprint
	shardName string
	salts     map[string]uint64 // the hash of each column's name

	// deviations holds, one after another, vectors whose outer products are yet
	// to be added to S. It is empty between calls.
	deviations []float64
}

// A variable is one element of z.
type variable struct {
	// origin is a typical value. Means are kept relative to it, so that a large
	// offset costs no digits.
	origin float64
	interval
}

// A place is a numeric predictor's variable, or a categorical one's levels.
type place struct {
	variable int
	levels   map[string]*level // by key
}

// An interval is the range of some values.
type interval struct{ lo, hi float64 }

func emptyInterval() interval { return interval{math.Inf(1), math.Inf(-1)} }

func (r interval) union(s interval) interval { return interval{min(r.lo, s.lo), max(r.hi, s.hi)} }

// New returns a summary of no rows.
func New(h Header, opts Options) (*Accumulator, error) {
	if err := h.check(); err != nil {
		return nil, err
	}
	a := &Accumulator{
		header: h.clone(), maxCells: cmp.Or(opts.MaxCells, defaultCells), shardName: opts.Shard,
		byEdge: make(map[uint64]*cell), shards: make(map[fingerprint]string),
		tRange: emptyInterval(), weights: emptyInterval(),
	}
	if a.maxCells < 2 || a.maxCells > mostCells {
		return nil, fmt.Errorf("%w: the number of cells must be from 2 to %d, not %d", ErrData, mostCells, a.maxCells)
	}
	if limit := columnLimit(a.maxCells); len(h.Predictors) > limit {
		return nil, fmt.Errorf("%w: the predictors pass the limit of %d columns for %d cells", ErrLimit, limit, a.maxCells)
	}
	a.salts = make(map[string]uint64)
	for _, c := range append(h.roles(), h.Predictors...) {
		a.salts[c.Name] = hashText(c.Name)
	}
	a.variables = []variable{{interval: emptyInterval()}}
	for _, c := range h.Predictors {
		if c.Categorical {
			a.places = append(a.places, place{levels: make(map[string]*level)})
		} else {
			a.places = append(a.places, place{variable: len(a.variables)})
			a.variables = append(a.variables, variable{interval: emptyInterval()})
		}
	}
	return a, nil
}

func columnLimit(cells int) int { return min(maxColumns, maxCellValues/cells) }

// isZero tells whether a has no header yet.
func (a *Accumulator) isZero() bool { return a.maxCells == 0 }

// Header returns the names and kinds of the columns.
func (a *Accumulator) Header() Header { return a.header.clone() }

// Rows returns the number of rows, without those of weight zero.
func (a *Accumulator) Rows() int64 { return a.rows }

// CellWidth returns the width of the cells in T's units. It is 0 if the summary
// is exact: each distinct T has its own cell, or there is no T.
func (a *Accumulator) CellWidth() float64 { return float64(a.lattice) }

// widen makes room in the cells and in S for the variables that are new.
func (a *Accumulator) widen() {
	old := a.scatter
	q := len(a.variables)
	if old.Rows == q {
		return
	}
	a.scatter = blas.NewMatrix(q, q)
	for j := range old.Cols {
		copy(a.scatter.Col(j), old.Col(j))
	}
	for _, c := range a.cells {
		mean, withT := c.mean, c.withT
		c.allocate(q)
		copy(c.mean, mean)
		copy(c.withT, withT)
	}
}

// chunkRows is the number of deviations that go into S at once.
const chunkRows = 256

// reserve returns space for n ≤ chunkRows deviations, which the caller must fill.
func (a *Accumulator) reserve(n int) []float64 {
	q := len(a.variables)
	if len(a.deviations)+n*q > cap(a.deviations) {
		a.flush()
		if cap(a.deviations) < chunkRows*q {
			a.deviations = make([]float64, 0, chunkRows*q)
		}
	}
	used := len(a.deviations)
	a.deviations = a.deviations[:used+n*q]
	return a.deviations[used:]
}

// flush adds the waiting deviations to S.
func (a *Accumulator) flush() {
	q := len(a.variables)
	if len(a.deviations) > 0 {
		d := blas.Matrix{Rows: q, Cols: len(a.deviations) / q, Stride: q, Data: a.deviations}
		blas.Syrk(a.scatter, 1, blas.NoTrans, d, 1)
		a.deviations = a.deviations[:0]
	}
}
