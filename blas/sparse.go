package blas

import (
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
	// sparseGrain is the number of entries that repays a thread.
	sparseGrain = 1 << 15
	// columnEntries is the number of entries that it costs to start on a column.
	columnEntries = 8
	// sparseRuns is the most runs that a list of columns is cut into. Threads take them in rotation,
	// which shares out columns of any lengths evenly with no need to count their entries.
	sparseRuns = 128
	// slabEntries is the number of entries in a row that repays a thread its own copy of a vector.
	slabEntries = 4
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

// work estimates the time for a pass over the columns, in entries, from the first of each run.
func (a *Sparse) work(cols []int) (entries int) {
	if len(a.Starts) == 0 || len(a.Values) < len(a.Index) {
		panic(badShape)
	}
	eachRun(len(cols), 0, 1, func(lo, hi int) {
		entries += (hi - lo) * (a.Starts[cols[lo]+1] - a.Starts[cols[lo]] + columnEntries)
	})
	return entries
}

// eachRun calls f on the runs of a list that fall to one of some tasks.
func eachRun(length, task, tasks int, f func(lo, hi int)) {
	size := ceilDiv(length, sparseRuns)
	for lo := task * size; lo < length; lo += tasks * size {
		f(lo, min(lo+size, length))
	}
}

// grains returns how many threads so much work repays, if each must read or write a value for every row.
func (a *Sparse) grains(work int) int { return work / max(sparseGrain, slabEntries*a.Rows) }

// shareRuns calls f on all runs of a list, on at most so many threads.
func shareRuns(length, grains int, f func(lo, hi int)) {
	tasks := min(grains, sparseRuns)
	if tasks > 1 {
		tasks = parallel.Workers(tasks)
	}
	if tasks <= 1 {
		eachRun(length, 0, 1, f)
		return
	}
	parallel.ForLocal(tasks, func(task int) { eachRun(length, task, tasks, f) })
}

// run calls a loop, and panics if it fails.
func (loop sparseLoop) run(byColumn, byRow []float64, a *Sparse, cols []int) {
	if !loop(byColumn, byRow, a, cols) {
		panic(badShape)
	}
}

// SparseGemv sets dst = A[:, cols]·x.
func SparseGemv(dst []float64, a *Sparse, cols []int, x []float64) {
	if len(dst) != a.Rows || len(x) != len(cols) {
		panic(badShape)
	}
	// As in a dense product, the slabs go by shape alone, and their sums are added in order.
	slabs := floorPowerOfTwo(min(a.grains(a.work(cols)), maxSlabs))
	sum := func(dst []float64, slab int) {
		clear(dst)
		eachRun(len(cols), slab, slabs, func(lo, hi int) { best.sparseAxpys.run(x[lo:hi], dst, a, cols[lo:hi]) })
	}
	if slabs == 1 {
		sum(dst, 0)
		return
	}
	buffer := partials.get((slabs - 1) * a.Rows)
	defer partials.Put(buffer)
	sums := [][]float64{dst}
	for slab := range slabs - 1 {
		sums = append(sums, (*buffer)[slab*a.Rows:][:a.Rows])
	}
	parallel.ForLocal(slabs, func(slab int) { sum(sums[slab], slab) })
	for _, sum := range sums[1:] {
		Axpy(dst, 1, sum)
	}
}

// SparseGemm sets dst = A[:, cols]ᵀ·B.
func SparseGemm(dst Matrix, a *Sparse, cols []int, b Matrix) {
	dst.checkShape(len(cols), b.Cols)
	b.checkShape(a.Rows, b.Cols)
	first, work := 0, a.work(cols)
	// Interleaved, the elements of B that an entry meets are one cache line.
	if b.Cols >= sparseWidth/2 && work >= sparseReuse*a.Rows {
		buffer := packings.get(a.Rows * sparseWidth)
		defer packings.Put(buffer)
		for ; b.Cols-first >= sparseWidth/2; first += sparseWidth {
			end := min(first+sparseWidth, b.Cols)
			interleaveRows(*buffer, b.Slice(0, a.Rows, first, end))
			out := dst.Slice(0, len(cols), first, end)
			shareRuns(len(cols), a.grains(3*work), func(lo, hi int) {
				a.wideDots(out.Slice(lo, hi, 0, out.Cols), cols[lo:hi], (*buffer)[:a.Rows*sparseWidth])
			})
		}
	}
	for c := first; c < b.Cols; c++ {
		out, in := dst.Col(c), b.Col(c)
		shareRuns(len(cols), a.grains(work), func(lo, hi int) { best.sparseDots.run(out[lo:hi], in, a, cols[lo:hi]) })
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
