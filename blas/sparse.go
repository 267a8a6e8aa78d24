package blas

import (
	"math/bits"

	"github.com/plsfit/plsfit/internal/base/parallel"
)

// Sparse is a matrix in compressed sparse column form: column j holds Values[k]
// in row Index[k], for Starts[j] ≤ k < Starts[j+1]. No row repeats within a column.
// The functions that take one read the columns cols, as [GemvCols] does.
type Sparse struct {
	Rows   int
	Starts []int
	Index  []int32
	Values []float64
	// Constant, which may be nil, marks columns whose stored values are all equal, such as
	// indicators. A product then need not read them all.
	Constant []bool
}

const (
	// sparseGrain is the number of entries that repays a thread, and columnEntries
	// the number that it costs to start on a column.
	sparseGrain, columnEntries = 1 << 16, 8
	// sparseWidth is how many columns of B share one pass over a sparse A.
	sparseWidth = line
	// sparseReuse is the number of entries in a row that repays interleaving B: see BenchmarkSparse.
	sparseReuse = 12
)

// Col returns the entries of column j, sharing them with a.
func (a *Sparse) Col(j int) (rows []int32, values []float64) {
	from, to := a.Starts[j], a.Starts[j+1]
	rows = a.Index[from:to:to]
	return rows, a.Values[from:to:to][:len(rows)] // so that loops need not check the bounds of both
}

// sweep runs a loop over the columns, about sparseGrain entries to a call.
func (a *Sparse) sweep(loop sparseLoop, byColumn, byRow []float64, cols []int) {
	if len(a.Starts) == 0 || len(a.Values) < len(a.Index) {
		panic(badShape)
	}
	step := 1 + sparseGrain/(len(a.Index)/len(a.Starts)+columnEntries)
	for lo := 0; lo < len(cols); lo += step {
		hi := min(lo+step, len(cols))
		if !loop(byColumn[lo:hi], byRow, a, cols[lo:hi]) {
			panic(badShape)
		}
	}
}

// work returns the time for a pass over the columns, in entries.
func (a *Sparse) work(cols []int) (entries int) {
	for _, j := range cols {
		entries += a.Starts[j+1] - a.Starts[j] + columnEntries
	}
	return entries
}

// workAbove is work, but spares the count and returns 0 if all of a takes less than least.
func (a *Sparse) workAbove(cols []int, least int) int {
	if len(a.Values)+columnEntries*len(cols) < least {
		return 0
	}
	return a.work(cols)
}

// share calls f on runs of cols of about equal work, at so much for each entry.
// No result depends on where they are cut.
func (a *Sparse) share(cols []int, weight int, f func(lo, hi int)) {
	total := a.workAbove(cols, 4*sparseGrain/weight)
	tasks := min(total/(sparseGrain/weight), 32)
	if tasks < 4 || parallel.Workers(tasks) == 1 {
		f(0, len(cols))
		return
	}
	cuts := a.cut(cols, total/tasks)
	eachTask(len(cuts)-1, func(task int) { f(cuts[task], cuts[task+1]) })
}

// cut returns the bounds of runs of cols, each but the last of just over so much work.
func (a *Sparse) cut(cols []int, work int) []int {
	cuts, run := make([]int, 1, 34), 0
	for k := range cols {
		if run += a.work(cols[k : k+1]); run > work || k == len(cols)-1 {
			cuts, run = append(cuts, k+1), 0
		}
	}
	return cuts
}

// SparseGemv sets dst = A[:, cols]·x.
func SparseGemv(dst []float64, a *Sparse, cols []int, x []float64) {
	if len(dst) != a.Rows || len(x) != len(cols) {
		panic(badShape)
	}
	// As in a dense product, the slabs go by shape alone, and their sums are added in order.
	total := a.workAbove(cols, 4*sparseGrain)
	slabs := min(total/max(2*sparseGrain, 3*a.Rows), maxSlabs)
	if slabs < 2 {
		a.sum(dst, cols, x)
		return
	}
	cuts := a.cut(cols, total>>(bits.Len(uint(slabs))-1))
	buffer := partials.get((len(cuts) - 2) * a.Rows)
	defer partials.Put(buffer)
	sums := [][]float64{dst}
	for slab := range len(cuts) - 2 {
		sums = append(sums, (*buffer)[slab*a.Rows:][:a.Rows])
	}
	eachTask(len(sums), func(s int) { a.sum(sums[s], cols[cuts[s]:cuts[s+1]], x[cuts[s]:]) })
	for _, sum := range sums[1:] {
		Axpy(dst, 1, sum)
	}
}

func (a *Sparse) sum(dst []float64, cols []int, x []float64) {
	clear(dst)
	a.sweep(best.sparseAxpys, x, dst, cols)
}

// SparseGemm sets dst = A[:, cols]ᵀ·B.
func SparseGemm(dst Matrix, a *Sparse, cols []int, b Matrix) {
	dst.checkShape(len(cols), b.Cols)
	b.checkShape(a.Rows, b.Cols)
	first := 0
	// Interleaved, the elements of B that an entry meets are one cache line.
	if b.Cols >= sparseWidth/2 && a.work(cols) >= sparseReuse*a.Rows {
		buffer := packings.get(a.Rows * sparseWidth)
		defer packings.Put(buffer)
		for ; b.Cols-first >= sparseWidth/2; first += sparseWidth {
			end := min(first+sparseWidth, b.Cols)
			interleaveRows(*buffer, b.Slice(0, a.Rows, first, end))
			out := dst.Slice(0, len(cols), first, end)
			a.share(cols, 3, func(lo, hi int) {
				a.wideDots(out.Slice(lo, hi, 0, out.Cols), cols[lo:hi], (*buffer)[:a.Rows*sparseWidth])
			})
		}
	}
	for c := first; c < b.Cols; c++ {
		out, in := dst.Col(c), b.Col(c)
		a.share(cols, 1, func(lo, hi int) { a.sweep(best.sparseDots, out[lo:hi], in, cols[lo:hi]) })
	}
}

// interleaveRows copies b to dst by rows of sparseWidth, and repeats its last column to fill them.
func interleaveRows(dst []float64, b Matrix) {
	var from [sparseWidth][]float64
	for c := range from {
		from[c] = b.Col(min(c, b.Cols-1))
	}
	for i := range b.Rows {
		row := (*[sparseWidth]float64)(dst[i*sparseWidth:])
		for c := range row {
			row[c] = from[c][i]
		}
	}
}

// wideDots is dots for the interleaved columns in b.
func (a *Sparse) wideDots(dst Matrix, cols []int, b []float64) {
	sums := make([]float64, sparseWidth)
	for k, j := range cols {
		clear(sums)
		rows, values := a.Col(j)
		for from := 0; from < len(rows); from += maxRun {
			if best.addLines(sums, b, rows[from:min(from+maxRun, len(rows))], values[from:]) > 0 {
				panic(badShape)
			}
		}
		for c, sum := range sums[:dst.Cols] {
			dst.Data[k+c*dst.Stride] = sum
		}
	}
}
