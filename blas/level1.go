package blas

import "math"

// Dot returns xᵀy.
func Dot(x, y []float64) float64 { return best.inner(x, y) }

// Axpy sets dst = dst + alpha·x.
func Axpy(dst []float64, alpha float64, x []float64) { best.add(dst, alpha, x) }

// Scal sets dst = alpha·dst.
func Scal(dst []float64, alpha float64) { best.scale(dst, alpha) }

// Rot applies a plane rotation: x, y = c·x + s·y, c·y − s·x.
func Rot(x, y []float64, c, s float64) { best.rotate(x, y, c, s) }

// Nrm2 returns ‖x‖₂, without overflow or underflow along the way. It is NaN
// if an element is NaN, and otherwise +Inf if an element is infinite.
func Nrm2(x []float64) float64 { return best.norm(x) }

func (k *kernelSet) inner(x, y []float64) float64 {
	if len(x) != len(y) {
		panic(badShape)
	}
	if len(x) <= maxRun {
		return k.dot(x, y)
	}
	half := len(x) / 2
	return k.inner(x[:half], y[:half]) + k.inner(x[half:], y[half:])
}

func (k *kernelSet) add(dst []float64, alpha float64, x []float64) {
	if len(dst) != len(x) {
		panic(badShape)
	}
	if len(dst) <= maxRun {
		k.axpy(dst, alpha, x)
		return
	}
	half := len(dst) / 2
	k.add(dst[:half], alpha, x[:half])
	k.add(dst[half:], alpha, x[half:])
}

func (k *kernelSet) scale(dst []float64, alpha float64) {
	if len(dst) <= maxRun {
		k.scal(dst, alpha)
		return
	}
	half := len(dst) / 2
	k.scale(dst[:half], alpha)
	k.scale(dst[half:], alpha)
}

func (k *kernelSet) rotate(x, y []float64, c, s float64) {
	if len(x) != len(y) {
		panic(badShape)
	}
	for len(x) > maxRun {
		k.rot(x[:maxRun], y[:maxRun], c, s)
		x, y = x[maxRun:], y[maxRun:]
	}
	k.rot(x, y, c, s)
}

// applyBeta multiplies dst by beta, except that zero also wipes out NaN and ±Inf.
func (k *kernelSet) applyBeta(dst []float64, beta float64) {
	if beta == 0 {
		clear(dst)
	} else if beta != 1 {
		k.scale(dst, beta)
	}
}

func (k *kernelSet) norm(x []float64) float64 {
	// Squares that underflowed are lost in the rounding of a sum above tiny.
	// Otherwise, multiplying by a power of two brings them into range exactly.
	const (
		tiny  = 0x1p-900
		shift = 0x1p600
	)
	sum, factor := k.inner(x, x), 1.0
	switch {
	case sum < tiny:
		factor = shift
	case math.IsInf(sum, 1):
		factor = 1 / shift
	default:
		return math.Sqrt(sum)
	}
	sum = 0
	for _, v := range x {
		v *= factor
		sum += v * v
	}
	return math.Sqrt(sum) / factor
}
