package design

import (
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// BenchmarkFamilies in bench measures these.
const (
	// denseBlock is a run of rows long enough to stream, of which a hundred columns fit in the L2 cache.
	denseBlock = 512
	// sparseBlock keeps in the L1 cache the vector that a sparse product reads or writes at random.
	sparseBlock = 4096
	// entriesPerBlock is how many a sparse column needs in each block, to repay starting on it.
	entriesPerBlock = 64
)

// A Block is the rows Lo to Hi−1 of a design. It belongs to one goroutine at a time.
type Block struct {
	Lo, Hi int
	Products
}

// Products are the methods of [mat.Design] that a block has.
type Products interface {
	Column(dst []float64, j int)
	MulCols(dst []float64, cols []int, v []float64)
	MulTransCols(dst []float64, cols []int, u []float64) // of one vector
}

// Blocks cuts x into runs of rows, by its shape alone, so that several operations on one run can
// share the cache. Those of a sparse x are copies, unless there is only one.
func Blocks(x mat.Design) []Block {
	n, p := x.Dims()
	count := n / denseBlock
	if IsSparse(x) {
		count = min(n/sparseBlock, int(Stored(x))/max(1, entriesPerBlock*p))
	}
	if count < 2 || !IsConcurrent(x) {
		return []Block{{0, n, x}}
	}
	blocks := make([]Block, count+count%2) // an even number shares out better
	size := (n + len(blocks) - 1) / len(blocks)
	size += -size & 7 // blocks start on cache lines
	blocks = blocks[:(n+size-1)/size]
	next := make([]int, p)
	for b := range blocks {
		lo, hi := b*size, min(n, (b+1)*size)
		blocks[b] = Block{Lo: lo, Hi: hi}
		switch x := x.(type) {
		case *mat.Dense:
			blocks[b].Products = denseRows{x.Matrix().Slice(lo, hi, 0, p)}
		case rowView:
			blocks[b].Products = newViewRows(x.x.Matrix(), x.kept[lo:hi])
		case *mat.Sparse:
			blocks[b].Products = copyRows(x, lo, hi, next)
		}
	}
	return blocks
}

// copyRows copies a run of rows. next holds the first entry of each column that no earlier run took.
func copyRows(x *mat.Sparse, lo, hi int, next []int) *mat.Sparse {
	starts := make([]int, len(next)+1)
	for j, from := range next {
		rows, _ := x.Col(j)
		count, _ := slices.BinarySearch(rows[from:], int32(hi))
		starts[j+1] = starts[j] + count
	}
	index := make([]int32, 0, starts[len(next)])
	values := make([]float64, 0, starts[len(next)])
	for j, from := range next {
		rows, stored := x.Col(j)
		next[j] += starts[j+1] - starts[j]
		for _, i := range rows[from:next[j]] {
			index = append(index, i-int32(lo))
		}
		values = append(values, stored[from:next[j]]...)
	}
	block, _ := mat.NewSparse(hi-lo, starts, index, values) // as valid as x is
	return block.Frozen()
}

type denseRows struct{ m blas.Matrix }

func (d denseRows) Column(dst []float64, j int) { copy(dst, d.m.Col(j)) }

func (d denseRows) MulCols(dst []float64, cols []int, v []float64) {
	blas.GemvCols(dst, 1, blas.NoTrans, d.m, cols, v, 0)
}

func (d denseRows) MulTransCols(dst []float64, cols []int, u []float64) {
	blas.GemvCols(dst, 1, blas.Trans, d.m, cols, u, 0)
}

// viewRows are some of the rows of a run.
type viewRows struct {
	run     denseRows
	kept    []int // numbered as in the whole matrix, so that the first starts the run
	scratch []float64
}

func newViewRows(m blas.Matrix, kept []int) viewRows {
	run := m.Slice(kept[0], kept[len(kept)-1]+1, 0, m.Cols)
	return viewRows{denseRows{run}, kept, make([]float64, run.Rows)}
}

func (v viewRows) gather(dst, run []float64) {
	first := v.kept[0]
	for k, i := range v.kept {
		dst[k] = run[i-first]
	}
}

func (v viewRows) Column(dst []float64, j int) { v.gather(dst, v.run.m.Col(j)) }

func (v viewRows) MulCols(dst []float64, cols []int, coef []float64) {
	v.run.MulCols(v.scratch, cols, coef)
	v.gather(dst, v.scratch)
}

func (v viewRows) MulTransCols(dst []float64, cols []int, u []float64) {
	clear(v.scratch)
	first := v.kept[0]
	for k, i := range v.kept {
		v.scratch[i-first] = u[k]
	}
	v.run.MulTransCols(dst, cols, v.scratch)
}
