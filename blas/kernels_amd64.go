//go:build !purego

package blas

import "golang.org/x/sys/cpu"

var (
	avx512 = kernelSet{
		name: "avx512", loops: loopsAVX512, sparseLoops: sparseFMA,
		kc: 256, mc: 240, nc: 2040, thin: 32, thinGram: 16, grain: 3 << 20,
	}
	avx2 = kernelSet{
		name: "avx2+fma", loops: loopsAVX2, sparseLoops: sparseFMA,
		kc: 256, mc: 96, nc: 2040, thin: 32, thinGram: 12, grain: 2 << 20,
	}
	sparseFMA = sparseLoops{sparseDotsFMA, sparseAxpysFMA}
)

// accelerated lists the assembly sets that this processor can run, fastest first.
func accelerated() []*kernelSet {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return nil
	case !cpu.X86.HasAVX512F:
		return []*kernelSet{&avx2}
	default:
		return []*kernelSet{&avx512, &avx2}
	}
}
