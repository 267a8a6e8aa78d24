//go:build !purego

package blas

var neon = kernelSet{
	name: "neon", loops: loopsNEON, sparseLoops: portable.sparseLoops,
	kc: 256, mc: 96, nc: 2040, thin: 32, thinGram: 12, grain: 1 << 20,
}

// accelerated lists the one assembly set, which every arm64 processor can run.
func accelerated() []*kernelSet { return []*kernelSet{&neon} }
