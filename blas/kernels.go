package blas

//go:generate go run ../internal/asmgen

const (
	// fused is the number of columns that dot4, axpy4 and interleave take.
	fused = 4

	// maxRun bounds the length of the vectors given to a kernel. Assembly
	// cannot be preempted, so a long call would stall the garbage collector.
	maxRun = 1 << 13
)

// A kernelSet holds the inner loops for one kind of processor and the block
// sizes that suit them. Its methods build the package's operations from those.
//
// Kernels need not check bounds: callers cut every slice to the length that
// the kernel will touch. Vectors given to one call have equal lengths.
type kernelSet struct {
	name string

	// dot returns xᵀy.
	dot func(x, y []float64) float64
	// axpy adds alpha·x to dst.
	axpy func(dst []float64, alpha float64, x []float64)
	// scal multiplies dst by alpha.
	scal func(dst []float64, alpha float64)
	// dot4 returns the products of x with four columns.
	dot4 func(x, a0, a1, a2, a3 []float64) (s0, s1, s2, s3 float64)
	// axpy4 adds c0·a0 + c1·a1 + c2·a2 + c3·a3 to dst.
	axpy4 func(dst, a0, a1, a2, a3 []float64, c0, c1, c2, c3 float64)

	// interleave sets dst[p*width+i] = ai[p].
	interleave func(dst []float64, width int, a0, a1, a2, a3 []float64)
	// scatter sets dst[q*step+i] = src[q*width+i] for i < width, where width
	// is a multiple of fused and divides len(src).
	scatter func(dst []float64, step int, src []float64, width int)
	// tile is the level 3 micro-kernel. It adds alpha·ABᵀ to the mr×nr matrix
	// in dst. a holds an mr×depth matrix contiguously, and b an nr×depth matrix
	// whose columns are width apart, which is either nr or mr.
	tile func(dst []float64, stride int, alpha float64, a, b []float64, depth, width int)

	mr, nr int // rows and columns of a tile; multiples of fused, and mr of nr
	kc     int // depth of a packed block: kc×nr should stay in the L1 cache
	mc     int // rows of a packed block, a multiple of mr: mc×kc in L2
	nc     int // columns of a packed block, a multiple of nr: kc×nc in L3

	// thinGram is the largest order at which AᵀA is cheaper without packing.
	thinGram int
}

// best is the set that the exported functions use. It never changes.
var best = supported()[0]

// supported lists the sets that this processor can run, fastest first.
func supported() []*kernelSet {
	return append(accelerated(), &portable)
}

// Kernels names the inner loops in use: "avx2+fma" or "go".
func Kernels() string { return best.name }
