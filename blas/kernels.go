package blas

//go:generate go run ../internal/asmgen blas

const (
	// fused is the number of columns of A that the kernels read side by side.
	fused = 4

	// line is the number of elements in a cache line.
	line = 8

	// maxRun bounds the length of the vectors given to a kernel, and maxColumns
	// their number. Assembly cannot be preempted, so a long call would stall the
	// garbage collector.
	maxRun     = 1 << 13
	maxColumns = 256

	// panelDepth is how many rows of A and B stay in the L1 cache during dots.
	// The odd line of panelStride keeps B's columns out of each other's sets.
	panelDepth  = 384
	panelStride = panelDepth + line
)

// loops holds the inner loops for one kind of processor.
//
// They need not check bounds: callers do. Vectors given to one call have equal
// lengths. Where a, stride and index are given, column j of A starts at
// a[index[j]*stride].
type loops struct {
	mr, nr   int // rows and columns of a tile; nr is 4 or 8, and divides mr
	dotWidth int // columns of B that dots takes in one pass over A

	// dot returns xᵀy.
	dot func(x, y []float64) float64
	// axpy adds alpha·x to dst.
	axpy func(dst []float64, alpha float64, x []float64)
	// scal multiplies dst by alpha.
	scal func(dst []float64, alpha float64)
	// rot is [Rot].
	rot func(x, y []float64, c, s float64)

	// axpys adds alpha·Ax to dst.
	axpys func(dst []float64, alpha float64, a []float64, stride int, index []int, x []float64)
	// dots adds alpha·AᵀB to the matrix in dst, whose columns are step apart.
	// B is depth×n, with columns panelStride apart. For each line of a column
	// of A that it reads, it prefetches pace bytes of a later column.
	dots func(dst []float64, step int, alpha float64, a []float64, stride int, index []int,
		b []float64, depth, n, pace int)
	// addLines adds to dst, which is one line, each value times the line of b that its row
	// names. It stops at a row beyond b, and returns how many values it has left.
	addLines func(dst, b []float64, rows []int32, values []float64) int

	// interleave packs Aᵀ, where A has depth rows, into panels: see [block].
	// pitch is width in bytes.
	interleave func(dst []float64, width int, a []float64, stride int, index []int, depth, pitch int)
	// scatter packs A, which has so many rows, into panels.
	scatter func(dst []float64, width int, a []float64, stride int, index []int, rows int)
	// tile is the level 3 micro-kernel. It adds alpha·ABᵀ to the rows×nr matrix
	// in dst, where rows is a multiple of nr up to mr. A and B have depth
	// columns, which are mr apart in a and width apart in b.
	tile func(dst []float64, stride int, alpha float64, a, b []float64, depth, width, rows int)
	// solve multiplies the mr×nr matrix in dst by L⁻ᵀ, and also copies the result
	// to packed. l holds the nr×nr matrix L, with reciprocals on the diagonal.
	solve func(dst []float64, stride int, packed, l []float64)
}

// sparseLoops holds the loops over the columns cols of a sparse matrix. byRow has an element for
// each row, and byColumn for each of cols. They return false, or panic, at a column, an entry or a
// row that is out of range.
type sparseLoops struct {
	// sparseDots sets byColumn to Aᵀ·byRow, and sparseAxpys adds A·byColumn to byRow.
	sparseDots, sparseAxpys sparseLoop
}

type sparseLoop func(byColumn, byRow []float64, a *Sparse, cols []int) bool

// A kernelSet joins inner loops to the block sizes that suit them. Its methods
// build the package's operations from those.
type kernelSet struct {
	name string
	loops
	sparseLoops

	kc int // depth of a packed block: kc×nr should stay in the L1 cache
	mc int // rows of a packed block, a multiple of mr: mc×kc in L2
	nc int // columns of a packed block, a multiple of mr: kc×nc in L3

	thin     int // the most columns of B at which AᵀB is cheaper without packing A
	thinGram int // the largest order at which AᵀA is
	grain    int // the least work that repays a thread: see [product.work]
}

// best is the set that the exported functions use. It never changes.
var best = supported()[0]

// supported lists the sets that this processor can run, fastest first.
func supported() []*kernelSet {
	return append(accelerated(), &portable)
}

// Kernels names the inner loops in use: "avx512", "avx2+fma", "neon" or "go".
func Kernels() string { return best.name }
