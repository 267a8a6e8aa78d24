package kernel

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Points holds the rows of T, ordered and with ties collapsed. It is safe for
// concurrent use.
type Points struct {
	*sites
	point   []int32   // the point of each row
	weight  []float64 // of each row, or nil
	repeats []float64 // see Options
	axes    []axis    // one for each column of T
	period  float64   // see Options
	done    <-chan struct{}
	pool    *pool // shared with the same rows under other weights
}

// Options holds the choices that define W, other than the bandwidths.
type Options struct {
	// Weights gives each row a frequency weight between 1e-100 and 1e100, so that a
	// weight of 2 smooths as two equal rows do. Nil stands for ones.
	Weights []float64
	// LocalLinear fits a line, or a plane, in each window rather than a constant.
	LocalLinear bool
	// Counts, if it is not nil, widens the windows that hold few rows, and says how many rows
	// each stands for. The weights play no part in that. It applies only to a single column of T.
	Counts []float64
	// Repeats, if it is not nil, says how many equal observations share each row's weight, at least
	// one. Cross-validation then leaves out one of them, not the row. It needs Weights.
	Repeats []float64
	// Period, if it is not zero, makes a single column of T cyclic. Its values must lie in [0, Period).
	Period float64
}

// Within these limits no product of weights, and no difference of T, overflows.
const (
	leastWeight = 1e-100
	mostWeight  = 1e100
	largestT    = 1e300
)

// NewPoints prepares the columns t for smoothing. If group is not nil it gives
// each row a label, zero or more, and rows are smoothed only with those of the
// same label; t may then be empty, which gives group means. No argument is retained.
//
// It is an error to give no rows, columns of unequal length, a NaN, a T beyond
// ±1e300, a negative label or a weight out of range.
func NewPoints(t [][]float64, group []int, opts Options) (*Points, error) {
	return newPoints(t, group, opts, mostWeight)
}

func newPoints(t [][]float64, group []int, opts Options, heaviest float64) (*Points, error) {
	n, err := checkColumns(t, group)
	if err != nil {
		return nil, err
	}
	if err := checkWeights(opts.Weights, n, heaviest); err != nil {
		return nil, err
	}
	invalid := func(count float64) bool { return !(count >= 0 && count <= mostWeight) }
	if opts.Counts != nil && (len(opts.Counts) != n || slices.ContainsFunc(opts.Counts, invalid)) {
		return nil, fmt.Errorf("kernel: there must be %d counts of rows, each between 0 and %v", n, mostWeight)
	}
	if opts.Period > 0 && len(t) == 1 && slices.Min(t[0]) < slices.Max(t[0]) {
		return arrangeCycle(t[0], group, opts), nil
	}
	return arrangePoints(t, group, opts), nil
}

// arrangePoints is NewPoints for arguments that are known to be valid.
func arrangePoints(t [][]float64, group []int, opts Options) *Points {
	n := len(group)
	if len(t) > 0 {
		n = len(t[0])
	}
	p := &Points{
		sites:   &sites{dims: len(t), linear: opts.LocalLinear && len(t) > 0},
		weight:  slices.Clone(opts.Weights),
		repeats: slices.Clone(opts.Repeats),
		axes:    make([]axis, len(t)),
		pool:    new(pool),
	}
	if len(t) == 0 {
		t = [][]float64{make([]float64, n)}
	}
	sorted, spare := newKeyed(n), newKeyed(n)
	p.order(sorted, spare, t, group)
	p.point = spare.row
	p.merge(sorted, t, group)

	p.mass = trim(spare.value, len(p.at[0]))
	if p.weight != nil {
		p.collapse(p.mass, p.weight, nil)
	} else if len(p.mass) == n {
		for k := range p.mass {
			p.mass[k] = 1
		}
	} else {
		clear(p.mass)
		for _, k := range p.point {
			p.mass[k]++
		}
	}
	p.sumMasses()
	if opts.Counts != nil && p.dims == 1 {
		p.count = make([]float64, len(p.mass))
		p.prefixCount = make([]float64, len(p.mass)+1)
		p.collapse(p.count, opts.Counts, nil)
		for k, c := range p.count {
			p.prefixCount[k+1] = p.prefixCount[k] + c
		}
	}
	return p
}

// order sorts the rows by group and then by each column, leaves the first column
// in sorted, and describes the columns on the way.
func (p *Points) order(sorted, spare keyed, t [][]float64, group []int) {
	for i := range sorted.row {
		sorted.row[i] = int32(i)
	}
	load := func(col []float64) {
		for i, row := range sorted.row {
			sorted.value[i] = col[row] + 0 // −0 becomes 0
		}
	}
	p.extent = make([]interval, len(t))
	for j := p.dims - 1; j >= 0; j-- {
		load(t[j])
		sorted.sort(spare)
		p.axes[j] = newAxis(sorted.value)
		p.extent[j] = interval{sorted.value[0], sorted.value[len(sorted.value)-1]}
	}
	if group != nil {
		for i, row := range sorted.row {
			sorted.value[i] = float64(group[row])
		}
		sorted.sort(spare)
		load(t[0])
	}
}

// merge makes a point of each run of equal rows. It takes over sorted's values.
func (p *Points) merge(sorted keyed, t [][]float64, group []int) {
	p.at = make([][]float64, len(t))
	first := sorted.value
	m := 0
	for i, row := range sorted.row {
		label := 0
		if group != nil {
			label = group[row]
		}
		fresh := i == 0 || label != p.labels[len(p.labels)-1]
		if fresh {
			p.labels = append(p.labels, label)
			p.groups = append(p.groups, span{m, m})
		}
		fresh = fresh || first[i] != first[m-1]
		for j := 1; j < len(t) && !fresh; j++ {
			fresh = t[j][row] != p.at[j][m-1]
		}
		if fresh {
			first[m] = first[i]
			for j := 1; j < len(t); j++ {
				p.at[j] = append(p.at[j], t[j][row]+0)
			}
			m++
			p.groups[len(p.groups)-1].hi = m
		}
		p.point[row] = int32(m - 1)
	}
	p.at[0] = trim(first, m)
}

// trim returns v[:m], as a copy if that frees most of v.
func trim(v []float64, m int) []float64 {
	if m < len(v)/2 {
		return slices.Clone(v[:m])
	}
	return v[:m]
}

// Reweighted returns the same rows under other weights, which must be valid, without sorting them
// again. It retains the weights.
func (p *Points) Reweighted(weights []float64) *Points {
	weights = p.withTwins(weights)
	s := *p.sites
	s.mass = make([]float64, len(s.mass))
	p.collapse(s.mass, weights, nil)
	s.sumMasses()
	out := *p
	out.sites = &s
	out.weight = weights
	return &out
}

// StopWhen makes the work of p's smoothers end early once done is closed, since it is long
// for several columns of T. Their traces and products then mean nothing, though their curves
// stay right. It must be called before p is in use.
func (p *Points) StopWhen(done <-chan struct{}) { p.done = done }

// collapse sets dst[k] to the sum of weight·v over the rows at point k. A nil
// weight stands for ones.
func (p *Points) collapse(dst, v, weight []float64) {
	p.checkRows(len(v))
	clear(dst)
	for i, k := range p.point {
		if weight == nil {
			dst[k] += v[i]
		} else {
			dst[k] += weight[i] * v[i]
		}
	}
}

func (p *Points) checkRows(n int) {
	if n != len(p.point) {
		panic(fmt.Sprintf("kernel: %d rows given, but T has %d", n, len(p.point)))
	}
}

// checkColumns validates T and its groups, and counts their rows.
func checkColumns(t [][]float64, group []int) (int, error) {
	const mostRows = 1 << 29 // so that 32 bits index a table of sources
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
		if i := slices.IndexFunc(col, func(x float64) bool { return math.Abs(x) > largestT }); i >= 0 {
			return 0, fmt.Errorf("kernel: %s is %v in row %d; it must lie within ±%v", name, col[i], i+1, largestT)
		}
	}
	if n == 0 {
		return 0, errors.New("kernel: T has no rows")
	}
	if n > mostRows {
		return 0, fmt.Errorf("kernel: T has %d rows; the limit is %d", n, mostRows)
	}
	for i, label := range group {
		if label < 0 || label > math.MaxInt32 {
			return 0, fmt.Errorf("kernel: the group is %d in row %d; it must lie between 0 and %d",
				label, i+1, math.MaxInt32)
		}
	}
	return n, nil
}

func checkWeights(weights []float64, n int, heaviest float64) error {
	if weights != nil && len(weights) != n {
		return fmt.Errorf("kernel: there are %d weights; there must be %d, one for each row", len(weights), n)
	}
	for i, w := range weights {
		if !(w >= leastWeight && w <= heaviest) {
			return fmt.Errorf("kernel: the weight is %v in row %d; it must lie between %v and %v",
				w, i+1, leastWeight, heaviest)
		}
	}
	return nil
}

func checkFinite(name string, v []float64) error {
	for i, x := range v {
		if !(math.Abs(x) <= math.MaxFloat64) {
			return fmt.Errorf("kernel: %s is %v in row %d; it must be finite", name, x, i+1)
		}
	}
	return nil
}
