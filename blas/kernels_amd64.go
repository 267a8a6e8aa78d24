//go:build !purego

package blas

import "golang.org/x/sys/cpu"

// avx2 is the kernel set for processors with AVX2 and FMA.
var avx2 = kernelSet{
	name: "avx2+fma",

	dot: dotAVX2, axpy: axpyAVX2, scal: scalAVX2, dot4: dot4AVX2, axpy4: axpy4AVX2,
	interleave: interleaveAVX2, scatter: scatterAVX2, tile: tileAVX2,

	mr: 12, nr: 4, kc: 256, mc: 96, nc: 2040,
	thinGram: 32,
}

// accelerated lists the assembly sets that this processor can run, fastest first.
func accelerated() []*kernelSet {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		return []*kernelSet{&avx2}
	}
	return nil
}

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func axpyAVX2(dst []float64, alpha float64, x []float64)

//go:noescape
func scalAVX2(dst []float64, alpha float64)

//go:noescape
func dot4AVX2(x, a0, a1, a2, a3 []float64) (s0, s1, s2, s3 float64)

//go:noescape
func axpy4AVX2(dst, a0, a1, a2, a3 []float64, c0, c1, c2, c3 float64)

//go:noescape
func interleaveAVX2(dst []float64, width int, a0, a1, a2, a3 []float64)

//go:noescape
func scatterAVX2(dst []float64, step int, src []float64, width int)

//go:noescape
func tileAVX2(dst []float64, stride int, alpha float64, a, b []float64, depth, width int)
