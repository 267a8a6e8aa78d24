package table

import (
	"github.com/plsfit/plsfit/mat"
)

// A term is one predictor: a numeric column, or else a factor.
type term struct {
	numbers *column
	factor  factor
}

// minSparseIndicators is the fewest indicators that make a design sparse.
// With fewer, dense products are the faster and there is little memory to save.
const minSparseIndicators = 64

// newDesign lays out the given rows of terms, sparsely if they are mostly zeros.
func newDesign(terms []term, rows []int) (mat.Design, error) {
	numeric, indicators := 0, 0
	for _, t := range terms {
		if t.numbers != nil {
			numeric++
		} else {
			indicators += len(t.factor.levels) - 1
		}
	}
	// A row has at most one non-zero for each term.
	p := numeric + indicators
	if indicators >= minSparseIndicators && 4*len(terms) < p {
		return sparseDesign(terms, rows)
	}
	return denseDesign(terms, rows, p)
}

func denseDesign(terms []term, rows []int, p int) (*mat.Dense, error) {
	n := len(rows)
	data := make([]float64, n*p)
	rest := data
	for _, t := range terms {
		if t.numbers != nil {
			t.numbers.gather(rest, rows)
			rest = rest[n:]
		} else {
			t.factor.indicators(rest)
			rest = rest[n*(len(t.factor.levels)-1):]
		}
	}
	return mat.NewDense(n, p, data)
}

func sparseDesign(terms []term, rows []int) (*mat.Sparse, error) {
	x := newCSC(len(terms) * len(rows))
	for _, t := range terms {
		if t.numbers == nil {
			x.addIndicators(t.factor)
			continue
		}
		for i, row := range rows {
			if v := t.numbers.values[row]; v != 0 {
				x.rows, x.values = append(x.rows, int32(i)), append(x.values, v)
			}
		}
		x.starts = append(x.starts, len(x.rows))
	}
	return x.matrix(len(rows))
}

// A csc is a sparse matrix under construction, in the form of mat.NewSparse.
type csc struct {
	starts []int
	rows   []int32
	values []float64
}

// newCSC returns a matrix with no columns, and room for the given entries.
func newCSC(entries int) *csc {
	return &csc{[]int{0}, make([]int32, 0, entries), make([]float64, 0, entries)}
}

func (x *csc) column(j int) (rows []int32, values []float64) {
	from, to := x.starts[j], x.starts[j+1]
	return x.rows[from:to], x.values[from:to]
}

func (x *csc) addColumn(rows []int32, values []float64) {
	x.rows, x.values = append(x.rows, rows...), append(x.values, values...)
	x.starts = append(x.starts, len(x.rows))
}

// addIndicators adds a column for each level of f after the first.
func (x *csc) addIndicators(f factor) {
	members := make([][]int32, len(f.levels))
	ones := make([]float64, len(f.codes))
	for i, code := range f.codes {
		members[code] = append(members[code], int32(i))
		ones[i] = 1
	}
	for _, rows := range members[1:] {
		x.addColumn(rows, ones[:len(rows)])
	}
}

func (x *csc) matrix(n int) (*mat.Sparse, error) {
	return mat.NewSparse(n, x.starts, x.rows, x.values)
}
