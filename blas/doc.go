// Package blas provides dense linear algebra kernels on column-major float64
// matrices: the vector operations xᵀy, y + αx, ‖x‖₂ and plane rotation, the
// products αAx + βy, αAB + βC and αAᵀA + βC, and triangular solves.
//
// Below, op(A) is A or Aᵀ, as a [Transpose] argument says. A function writes
// only its leading argument dst (Rot, its two vectors), which must share no
// element with the others.
// When β is 0 the old contents of dst are ignored, even if they are NaN; no
// other zero is special, so NaN and ±Inf in the operands reach the result.
// Any size may be zero. Sizes that disagree are a programmer's mistake and
// cause a panic.
//
// Functions may be called concurrently. A product or a Trsm that would take
// more than about 150 µs is shared among GOMAXPROCS goroutines, and their number
// changes no bit of the result. Every other call runs on the calling goroutine,
// and does not allocate once its pooled buffers exist.
//
// The inner loops are chosen when the program starts, and [Kernels] names them:
// assembly for AVX-512 or for AVX2 with FMA on amd64, for NEON on arm64, and
// portable Go elsewhere or under the purego build tag. GODEBUG=cpu.avx512f=off
// or cpu.avx2=off rules a set out. The sets round differently, so results may
// differ in the last bits between machines; on one they are reproducible.
package blas
