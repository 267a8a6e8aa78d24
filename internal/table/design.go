package table

import (
	"errors"
	"math"

	"github.com/plsfit/plsfit/internal/parallel"
	"github.com/plsfit/plsfit/mat"
)

// A term places a predictor in X.
type term struct {
	*column
	to []int // its one column, or the column for each code; −1 for none
}

// minSparseIndicators is the fewest indicators that make a design sparse.
// With fewer, dense products are the faster and there is little memory to save.
const minSparseIndicators = 64

// isSparse reports whether the p columns that terms make are mostly zeros.
func isSparse(terms []term, p int) bool {
	indicators := p
	for _, t := range terms {
		if t.Kind != Levels {
			indicators--
		}
	}
	// A row has at most one non-zero for each term.
	return indicators >= minSparseIndicators && 4*len(terms) < p
}

// designBytes is the memory that newDesign takes.
func designBytes(terms []term, n, p int) float64 {
	if isSparse(terms, p) {
		return bytesPerEntry * float64(n) * float64(len(terms))
	}
	return 8 * float64(n) * float64(p)
}

// newDesign lays out the n rows of blocks in p columns.
func newDesign(blocks []*block, terms []term, n, p int) (mat.Design, error) {
	if isSparse(terms, p) {
		return newSparse(n, p, func(emit emitter) { emitTerms(emit, blocks, terms) })
	}
	data := make([]float64, n*p)
	parallel.Ranges(len(terms), max(1, (1<<16)/(n+1)), func(lo, hi int) {
		first := 0
		for _, b := range blocks {
			for _, t := range terms[lo:hi] {
				if t.Kind != Levels {
					copy(data[t.to[0]*n+first:], b.numbersOf(t.column))
				} else {
					t.indicators(b, first, func(i, j int, v float64) { data[j*n+i] = v })
				}
			}
			first += b.rows
		}
	})
	return mat.NewDense(n, p, data)
}

// An emitter takes the element in row i and column j.
type emitter func(i, j int, v float64)

// indicators emits the ones of a block whose first row is first.
func (t term) indicators(b *block, first int, emit emitter) {
	for i, code := range b.codesOf(t.column) {
		if code >= 0 && t.to[code] >= 0 {
			emit(first+i, t.to[code], 1)
		}
	}
}

func emitTerms(emit emitter, blocks []*block, terms []term) {
	first := 0
	for _, b := range blocks {
		for _, t := range terms {
			if t.Kind == Levels {
				t.indicators(b, first, emit)
				continue
			}
			for i, v := range b.numbersOf(t.column) {
				emit(first+i, t.to[0], v)
			}
		}
		first += b.rows
	}
}

// bytesPerEntry is the size of a non-zero in a sparse matrix.
const bytesPerEntry = 12

// newSparse builds a matrix by a counting sort. It calls elements twice, which
// must emit each column's rows in ascending order.
func newSparse(n, p int, elements func(emitter)) (mat.Design, error) {
	if n > math.MaxInt32 {
		return nil, errors.New("a sparse design is limited to 2,147,483,647 rows")
	}
	starts := make([]int, p+2) // column j is counted at j+2, and then filled from j+1
	elements(func(_, j int, v float64) {
		if v != 0 {
			starts[j+2]++
		}
	})
	for j := range p {
		starts[j+2] += starts[j+1]
	}
	rows, values := make([]int32, starts[p+1]), make([]float64, starts[p+1])
	elements(func(i, j int, v float64) {
		if k := starts[j+1]; v != 0 {
			rows[k], values[k] = int32(i), v
			starts[j+1]++
		}
	})
	return mat.NewSparse(n, starts[:p+1], rows, values)
}
