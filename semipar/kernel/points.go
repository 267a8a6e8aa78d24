package kernel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
)

// Points holds the rows of T, ordered and with ties collapsed. It is safe for
// concurrent use.
type Points struct {
	tally
	at     [][]float64 // at[j][k] is column j of point k; one column of zeros if T has none
	weight []float64   // of each row, or nil
	point  []int       // the point of each row
	labels []int       // of the groups, ascending
	groups []window    // the points of each group; with one column, in ascending order
	axes   []axis      // one for each column of T
	tree   *tree       // nil for fewer than two columns
	pool   sync.Pool   // of *scratch
}

// A tally counts the rows at each of a sequence of points.
type tally struct {
	count  []float64 // the mass of each point: its number of rows
	before []int     // before[k] rows precede point k; the last entry is n
}

func newTally(before []int) tally {
	t := tally{make([]float64, len(before)-1), before}
	for k := range t.count {
		t.count[k] = float64(t.rows(k, k+1))
	}
	return t
}

// rows returns the number of rows at points lo to hi−1.
func (t tally) rows(lo, hi int) int { return t.before[hi] - t.before[lo] }

// Options holds the choices that define W, other than the bandwidths.
type Options struct {
	Weights     []float64 // a positive frequency weight for each row; nil for all ones
	LocalLinear bool      // fit a line in each window, rather than a constant
}

// NewPoints prepares the columns t for smoothing. If group is not nil it gives
// each row a label, zero or more, and rows are smoothed only with those of the
// same label; t may then be empty, which gives group means. Neither is retained.
//
// It is an error to give no rows, columns of unequal length, a NaN, an infinity
// or a negative label.
func NewPoints(t [][]float64, group []int, opts Options) (*Points, error) {
	if opts.LocalLinear {
		return nil, errors.New("kernel: local-linear smoothing is not available")
	}
	n, err := checkColumns(t, group)
	if err != nil {
		return nil, err
	}
	dims := len(t)
	if dims == 0 {
		t = [][]float64{make([]float64, n)}
	}
	if group == nil {
		group = make([]int, n)
	}
	type entry struct {
		first      float64
		label, row int
	}
	compare := func(a, b entry) int {
		if a.label != b.label {
			return cmp.Compare(a.label, b.label)
		}
		order := cmp.Compare(a.first, b.first)
		for j := 1; order == 0 && j < len(t); j++ {
			order = cmp.Compare(t[j][a.row], t[j][b.row])
		}
		return order
	}
	sorted := make([]entry, n)
	for i := range sorted {
		sorted[i] = entry{t[0][i], group[i], i}
	}
	slices.SortFunc(sorted, compare)

	p := &Points{at: make([][]float64, len(t)), point: make([]int, n)}
	m := 0
	for i, e := range sorted {
		if i == 0 || e.label != sorted[i-1].label {
			p.labels, p.groups = append(p.labels, e.label), append(p.groups, window{m, m})
		}
		if i == 0 || compare(e, sorted[i-1]) != 0 {
			for j, col := range t {
				p.at[j] = append(p.at[j], col[e.row])
			}
			p.groups[len(p.groups)-1].hi++
			m++
		}
		p.point[e.row] = m - 1
	}
	if dims > 1 || len(p.groups) > 1 {
		for _, col := range t[:dims] {
			p.axes = append(p.axes, newAxis(col))
		}
	}
	if dims > 1 {
		var moved []int
		p.tree, moved = newTree(p.at, p.groups, p.Pilot())
		for i, k := range p.point {
			p.point[i] = moved[k]
		}
	}

	before := make([]int, m+1)
	for _, k := range p.point {
		before[k+1]++
	}
	for k := range m {
		before[k+1] += before[k]
	}
	p.tally = newTally(before)
	if opts.Weights != nil {
		p.weight = slices.Clone(opts.Weights)
		p.collapse(p.count, p.weight)
	}
	if dims == 1 && len(p.groups) == 1 { // the points are their own axis
		p.axes = []axis{{p.at[0], p.tally}}
	}
	if p.tree != nil {
		p.tree.mass = p.tree.tabulate(nil, p.count)[0]
	}
	p.pool.New = func() any { return newScratch(m) }
	return p, nil
}

// checkColumns validates the arguments of NewPoints, and counts their rows.
func checkColumns(t [][]float64, group []int) (int, error) {
	n := len(group)
	if group == nil && len(t) > 0 {
		n = len(t[0])
	}
	for j, col := range t {
		name := "T"
		if len(t) > 1 {
			name = fmt.Sprintf("column %d of T", j+1)
		}
		if len(col) != n {
			return 0, fmt.Errorf("kernel: %s has %d rows; it must have %d", name, len(col), n)
		}
		if err := checkFinite(name, col); err != nil {
			return 0, err
		}
	}
	if n == 0 {
		return 0, errors.New("kernel: T has no rows")
	}
	for i, label := range group {
		if label < 0 {
			return 0, fmt.Errorf("kernel: the group is %d in row %d; it must not be negative", label, i+1)
		}
	}
	return n, nil
}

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

// collapseWeighted is collapse with each row multiplied by its weight.
func (p *Points) collapseWeighted(dst, v []float64) {
	if p.weight == nil {
		p.collapse(dst, v)
		return
	}
	clear(dst)
	for i, k := range p.point {
		dst[k] += p.weight[i] * v[i]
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
