//go:build !(amd64 || arm64) || purego

package blas

// accelerated lists no sets, as this build has no assembly.
func accelerated() []*kernelSet { return nil }
