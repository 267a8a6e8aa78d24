package vec

import "math"

//go:generate go run ../../asmgen vec

// The functions in this file take slices of equal length, and a result may be one of the arguments.
// Those of package math keep their special cases, and are within 2 ulps of the true value. An
// element's result does not depend on its position.

// Exp sets dst to eˣ.
func Exp(dst, x []float64) { unary(best.exp, dst, x) }

// Expm1 sets dst to eˣ − 1.
func Expm1(dst, x []float64) { unary(best.expm1, dst, x) }

// Log sets dst to log x.
func Log(dst, x []float64) { unary(best.log, dst, x) }

// Log1p sets dst to log(1 + x).
func Log1p(dst, x []float64) { unary(best.log1p, dst, x) }

// Times sets dst to x·y.
func Times(dst, x, y []float64) { binaryOp(best.times, dst, x, y) }

// Multiply scales each element of dst by its factor. Nil factors stand for ones.
func Multiply(dst, factors []float64) { Times(dst[:len(factors)], dst[:len(factors)], factors) }

// LogisticLoss sets dst to log(1 + exp η) − yη. A small loss keeps its digits.
func LogisticLoss(dst, y, eta []float64) { binaryOp(best.logisticLoss, dst, eta, y) }

// LogisticScore sets score to y − μ and weight to μ(1 − μ), for μ = 1/(1 + exp −η). The smaller of μ
// and 1 − μ keeps its digits.
func LogisticScore(score, weight, y, eta []float64) {
	for lo := 0; lo < len(score); lo += maxRun {
		hi := min(lo+maxRun, len(score))
		best.logisticScore(score[lo:hi], weight[lo:hi], eta[lo:hi], y[lo:hi])
	}
}

// Sum adds up v.
func Sum(v []float64) (total float64) {
	for lo := 0; lo < len(v); lo += maxRun {
		total += best.sum(v[lo:min(lo+maxRun, len(v))])
	}
	return total
}

// maxRun bounds the length that a loop is given, as assembly cannot be preempted.
const maxRun = 1 << 13

func unary(loop func(dst, x []float64), dst, x []float64) {
	for lo := 0; lo < len(dst); lo += maxRun {
		hi := min(lo+maxRun, len(dst))
		loop(dst[lo:hi], x[lo:hi])
	}
}

func binaryOp(loop func(dst, x, y []float64), dst, x, y []float64) {
	for lo := 0; lo < len(dst); lo += maxRun {
		hi := min(lo+maxRun, len(dst))
		loop(dst[lo:hi], x[lo:hi], y[lo:hi])
	}
}

// loops holds the inner loops for one kind of processor. They need not check bounds.
type loops struct {
	exp, expm1, log, log1p func(dst, x []float64)
	logisticLoss, times    func(dst, x, y []float64)
	logisticScore          func(score, weight, eta, y []float64)
	sum                    func(x []float64) float64
}

// best is the fastest set that this processor can run.
var best = append(accelerated(), &portable)[0]

var portable = loops{
	exp:   each(math.Exp),
	expm1: each(math.Expm1),
	log:   each(math.Log),
	log1p: each(math.Log1p),
	logisticLoss: func(dst, eta, y []float64) {
		for i := range dst {
			size, wrong := math.Abs(eta[i]), y[i]
			if eta[i] > 0 {
				wrong = 1 - wrong
			}
			dst[i] = math.Log1p(math.Exp(-size)) + wrong*size
		}
	},
	times: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = x[i] * y[i]
		}
	},
	logisticScore: func(score, weight, eta, y []float64) {
		for i := range score {
			odds := math.Exp(-math.Abs(eta[i]))
			larger := 1 / (1 + odds)
			smaller := odds * larger
			if eta[i] > 0 {
				score[i] = y[i] - 1 + smaller
			} else {
				score[i] = y[i] - smaller
			}
			weight[i] = smaller * larger
		}
	},
	sum: func(x []float64) (total float64) {
		for _, v := range x {
			total += v
		}
		return total
	},
}

func each(f func(float64) float64) func(dst, x []float64) {
	return func(dst, x []float64) {
		for i := range dst {
			dst[i] = f(x[i])
		}
	}
}
