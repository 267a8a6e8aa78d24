package kernel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
)

// Points holds the values of T, sorted and with ties collapsed. It is safe for
// concurrent use.
type Points struct {
	at     []float64 // the distinct values of T, ascending
	count  []float64 // the mass of each point: its number of rows
	before []int     // before[k] rows lie below point k; the last entry is n
	point  []int     // the point of each row
	pool   sync.Pool // of *scratch
}

// NewPoints prepares t, one value a row, for smoothing. It does not retain t.
// It is an error for t to be empty or to hold a NaN or an infinity.
func NewPoints(t []float64) (*Points, error) {
	if len(t) == 0 {
		return nil, errors.New("kernel: T has no rows")
	}
	if err := checkFinite("T", t); err != nil {
		return nil, err
	}
	type entry struct {
		t   float64
		row int
	}
	sorted := make([]entry, len(t))
	for i, ti := range t {
		sorted[i] = entry{ti, i}
	}
	slices.SortFunc(sorted, func(a, b entry) int { return cmp.Compare(a.t, b.t) })

	p := &Points{point: make([]int, len(t))}
	for i, e := range sorted {
		if i == 0 || e.t != sorted[i-1].t {
			p.at = append(p.at, e.t)
			p.before = append(p.before, i)
		}
		p.point[e.row] = len(p.at) - 1
	}
	p.before = append(p.before, len(t))
	p.count = make([]float64, len(p.at))
	for k := range p.count {
		p.count[k] = float64(p.rows(k, k+1))
	}
	p.pool.New = func() any { return newScratch(len(p.at)) }
	return p, nil
}

// rows returns the number of rows at points lo to hi−1.
func (p *Points) rows(lo, hi int) int { return p.before[hi] - p.before[lo] }

// collapse sets dst[k] to the sum of v over the rows at point k.
func (p *Points) collapse(dst, v []float64) {
	p.checkRows(len(v))
	if len(dst) == len(v) {
		for i, k := range p.point {
			dst[k] = v[i]
		}
		return
	}
	clear(dst)
	for i, k := range p.point {
		dst[k] += v[i]
	}
}

// expand sets each row of dst to the value at its point.
func (p *Points) expand(dst, values []float64) {
	p.checkRows(len(dst))
	for i, k := range p.point {
		dst[i] = values[k]
	}
}

func (p *Points) checkRows(n int) {
	if n != len(p.point) {
		panic(fmt.Sprintf("kernel: %d rows given, but T has %d", n, len(p.point)))
	}
}

func checkFinite(name string, v []float64) error {
	for i, x := range v {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("kernel: %s is %v in row %d; it must be finite", name, x, i+1)
		}
	}
	return nil
}

// scratch is the working memory for smoothing one vector.
type scratch struct {
	sums  []float64 // the vector, collapsed
	fit   []float64 // the result at each point
	table []moments // the running sums of one cell
}

func newScratch(points int) *scratch {
	return &scratch{
		sums:  make([]float64, points),
		fit:   make([]float64, points),
		table: make([]moments, points+1),
	}
}

func (p *Points) borrow() *scratch { return p.pool.Get().(*scratch) }
