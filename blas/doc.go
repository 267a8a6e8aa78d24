// Package blas provides dense linear algebra kernels on column-major float64
// matrices: the vector operations xᵀy, y + αx and ‖x‖₂, the products
// αAx + βy, αAB + βC and αAᵀA + βC, and triangular solves.
//
// Below, op(A) is A or Aᵀ, as a [Transpose] argument says. A function writes
// only its leading argument dst, which must share no element with the others.
// When β is 0 the old contents of dst are ignored, even if they are NaN; no
// other zero is special, so NaN and ±Inf in the operands reach the result.
// Any size may be zero. Sizes that disagree are a programmer's mistake and
// cause a panic.
//
// Every function runs on the calling goroutine, may be called concurrently,
// and does not allocate once its pooled buffers exist.
//
// The inner loops are chosen when the program starts: assembly on amd64
// processors with AVX2 and FMA, and portable Go elsewhere or under the purego
// build tag. The two round differently, so results may differ in the last bits
// between machines; on one machine they are reproducible.
package blas
