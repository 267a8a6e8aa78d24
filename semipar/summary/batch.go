package summary

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
)

// A Batch is some rows. It is neither changed nor retained.
type Batch struct {
	// X holds the header's numeric predictors in order, and Factors its categorical ones.
	X       blas.Matrix
	Factors []Factor
	Y       []float64
	T       []float64 // nil if the header has none
	// Weights is nil if the header has none. Each is from 1e-50 to 1e50, or is
	// zero, which leaves its row out.
	Weights []float64
}

// A Factor is a categorical column of a [Batch].
type Factor struct {
	// Labels has a label for each row or, if Codes is not nil, is a dictionary in
	// which row i has Labels[Codes[i]]. Each batch may have its own dictionary, and
	// a label that no row has makes no level.
	Labels []string
	Codes  []int32
	// Key, if not nil, says which labels are one level: those with the same key.
	// Levels are then sorted by key, and named by their commonest label. All
	// batches and shards must use the same function.
	Key func(label string) string
}

// checkShape compares the batch's columns with the header's.
func (a *Accumulator) checkShape(b Batch) error {
	var factors []string
	for _, c := range a.header.Predictors {
		if c.Categorical {
			factors = append(factors, c.Name)
		}
	}
	n := len(b.Y)
	x := b.X
	numeric := len(a.places) - len(factors)
	switch {
	case x.Cols != numeric || len(b.Factors) != len(factors):
		return fmt.Errorf("%w: the batch has %d numeric and %d categorical predictors, but the header has %d and %d",
			ErrData, x.Cols, len(b.Factors), numeric, len(factors))
	case x.Cols > 0 && x.Rows != n:
		return fmt.Errorf("%w: %q has %d values, but X has %d rows", ErrData, a.header.Response.Name, n, x.Rows)
	case x.Cols > 0 && n > 0 && (x.Stride < n || len(x.Data) < n || (len(x.Data)-n)/x.Stride < x.Cols-1):
		return fmt.Errorf("%w: X is %d×%d, which its stride of %d and its %d values cannot hold",
			ErrData, n, x.Cols, x.Stride, len(x.Data))
	}
	for k, v := range [][]float64{b.Y, b.T, b.Weights} {
		if name := a.header.roles()[k].Name; name == "" && len(v) > 0 {
			return fmt.Errorf("%w: the batch has %s, but the header does not", ErrData, roleNames[k])
		} else if name != "" && len(v) != n {
			return fmt.Errorf("%w: %q has %d values for %d rows", ErrData, name, len(v), n)
		}
	}
	for k, f := range b.Factors {
		rows := len(f.Codes)
		if f.Codes == nil && n > 0 {
			rows = len(f.Labels)
		}
		if rows != n {
			return fmt.Errorf("%w: %q has %d values for %d rows", ErrData, factors[k], rows, n)
		}
	}
	return nil
}

// A checked is a batch's rows of positive weight, found fit to add.
type checked struct {
	kept       []int       // their indices in the batch, or nil if they are all of it
	numbers    [][]float64 // y and the numeric predictors
	ranges     []interval  // of numbers, with the rows so far
	t, weights []float64
	// factors holds, for each categorical predictor and row, an index in levelCounts.
	factors             [][]int32
	levelCounts         []levelCount
	tRange, weightRange interval
	hashes              []uint64 // one for each row
	salts               map[string]uint64
}

// check reads a batch without changing a.
func (a *Accumulator) check(b Batch) (c checked, err error) {
	if err := a.checkShape(b); err != nil || len(b.Y) == 0 {
		return c, err
	}
	h := a.header
	n := len(b.Y)
	for i, w := range b.Weights {
		if w != 0 && !(minWeight <= w && w <= maxWeight) {
			return c, fmt.Errorf("%w: %q is %v at index %d: a weight must be zero or within 1e-50 to 1e50",
				ErrData, h.Weights.Name, w, i)
		}
	}
	if slices.Contains(b.Weights, 0) {
		for i, w := range b.Weights {
			if w > 0 {
				c.kept = append(c.kept, i)
			}
		}
		n = len(c.kept)
		if n == 0 {
			return c, nil
		}
	}
	c.hashes = make([]uint64, n)
	c.salts = a.salts
	c.weightRange = interval{1, 1}
	c.numbers = make([][]float64, 0, b.X.Cols+1)
	c.ranges = make([]interval, 0, b.X.Cols+1)
	if h.weighted() {
		c.weights, c.weightRange, err = c.scan(h.Weights.Name, b.Weights, a.weights)
		if err != nil {
			return c, err
		}
	}
	if h.hasT() {
		c.t, c.tRange, err = c.scan(h.T.Name, b.T, a.tRange)
		if err != nil {
			return c, err
		}
	}
	if err := c.addNumbers(h.Response.Name, b.Y, a.variables[0].interval); err != nil {
		return c, err
	}
	for k, column := range h.Predictors {
		if column.Categorical {
			err = c.addFactor(k, column.Name, b.Factors[len(c.factors)])
		} else {
			err = c.addNumbers(column.Name, b.X.Col(len(c.numbers)-1), a.variables[len(c.numbers)].interval)
		}
		if err != nil {
			return c, err
		}
	}
	return c, a.checkRoom(int64(n), c.levelCounts, a.maxCells)
}

// index returns the place in the batch of the i-th row that is kept.
func (c *checked) index(i int) int {
	if c.kept == nil {
		return i
	}
	return c.kept[i]
}

func (c *checked) addNumbers(name string, column []float64, before interval) error {
	v, r, err := c.scan(name, column, before)
	c.numbers = append(c.numbers, v)
	c.ranges = append(c.ranges, r)
	return err
}

// scan returns the kept values of a column and their range with the values before,
// and adds them to the rows' hashes.
func (c *checked) scan(name string, column []float64, before interval) ([]float64, interval, error) {
	v := column
	if c.kept != nil {
		v = make([]float64, len(c.kept))
		for k, i := range c.kept {
			v[k] = column[i]
		}
	}
	r, bad := hashNumbers(c.hashes, v, c.salts[name], before)
	if bad >= 0 {
		return nil, r, fmt.Errorf("%w: %q is %v at index %d: it must be within ±1e100", ErrData, name, v[bad], c.index(bad))
	}
	return v, r, nil
}

// hashNumbers adds the hashes of v to dst. It returns r widened to hold v, and the
// index of its first bad value or −1.
func hashNumbers(dst []uint64, v []float64, salt uint64, r interval) (_ interval, bad int) {
	for i := 0; i < len(v); i += hashWithin(dst[i:], v[i:], salt, r) {
		if !(math.Abs(v[i]) <= maxValue) {
			return r, i
		}
		r = r.union(interval{v[i], v[i]})
	}
	return r, -1
}

// hashWithin adds the hashes of v to dst until a value lies outside r, and
// returns how many it did. Inlined, its loop would be laid out around the rare case.
//
//go:noinline
func hashWithin(dst []uint64, v []float64, salt uint64, r interval) int {
	dst = dst[:len(v)]
	for i, x := range v {
		if !(r.lo <= x && x <= r.hi) {
			return i
		}
		dst[i] += hashValue(math.Float64bits(x), salt)
	}
	return len(v)
}

func (c *checked) addFactor(predictor int, name string, f Factor) error {
	seen := make([]int32, len(c.hashes))
	byLabel := make(map[string]int32)
	first := len(c.levelCounts)
	var hashes []uint64 // of the levelCounts from first on
	find := func(label string) int32 {
		s, ok := byLabel[label]
		if !ok {
			key := label
			if f.Key != nil {
				key = f.Key(label)
			}
			s = int32(len(c.levelCounts))
			byLabel[label] = s
			c.levelCounts = append(c.levelCounts, levelCount{predictor, key, spelling{text: label}})
			hashes = append(hashes, hashValue(hashText(key), c.salts[name]))
		}
		return s
	}
	var byCode []int32 // one more than each code's levelCount, or 0
	if f.Codes != nil {
		byCode = make([]int32, len(f.Labels))
	}
	for k := range seen {
		i := c.index(k)
		if f.Codes == nil {
			seen[k] = find(f.Labels[i])
		} else {
			code := f.Codes[i]
			if code < 0 || int(code) >= len(f.Labels) {
				return fmt.Errorf("%w: %q has the code %d at index %d, but only %d labels",
					ErrData, name, code, i, len(f.Labels))
			}
			if byCode[code] == 0 {
				byCode[code] = find(f.Labels[code]) + 1
			}
			seen[k] = byCode[code] - 1
		}
		c.levelCounts[seen[k]].rows++
		c.hashes[k] += hashes[int(seen[k])-first]
	}
	c.factors = append(c.factors, seen)
	return nil
}
