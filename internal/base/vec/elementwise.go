package vec

import "math"

//go:generate go run ../../asmgen vec

// The functions in this file take slices of equal length, and a result may be one of the arguments.
// An element's result does not depend on its position.

// Exp sets dst to eˣ, to within 2 ulps. It keeps the special cases of [math.Exp].
func Exp(dst, x []float64) {
	for lo := 0; lo < len(dst); lo += maxRun {
		hi := min(lo+maxRun, len(dst))
		best.exp(dst[lo:hi], x[lo:hi])
	}
}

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

// PoissonLoss sets dst to exp η − y − y(η − log y), for a finite y ≥ 0. It takes that as
// y(eᵟ − 1 − δ) for δ = η − log y, which loses no digits to a large count.
func PoissonLoss(dst, y, eta []float64) { binaryOp(best.poissonLoss, dst, eta, y) }

// Distance returns the largest |x − y|, none of which may be NaN.
func Distance(x, y []float64) (largest float64) {
	for lo := 0; lo < len(x); lo += maxRun {
		hi := min(lo+maxRun, len(x))
		largest = max(largest, best.distance(x[lo:hi], y[lo:hi]))
	}
	return largest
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

func binaryOp(loop func(dst, x, y []float64), dst, x, y []float64) {
	for lo := 0; lo < len(dst); lo += maxRun {
		hi := min(lo+maxRun, len(dst))
		loop(dst[lo:hi], x[lo:hi], y[lo:hi])
	}
}

// loops holds the inner loops for one kind of processor. They need not check bounds.
type loops struct {
	exp                              func(dst, x []float64)
	logisticLoss, poissonLoss, times func(dst, x, y []float64)
	logisticScore                    func(score, weight, eta, y []float64)
	sum                              func(x []float64) float64
	distance                         func(x, y []float64) float64
}

// best is the fastest set that this processor can run.
var best = append(accelerated(), &portable)[0]

var portable = loops{
	exp: func(dst, x []float64) {
		for i := range dst {
			dst[i] = math.Exp(x[i])
		}
	},
	poissonLoss: func(dst, eta, y []float64) {
		for i := range dst {
			if y[i] == 0 {
				dst[i] = math.Exp(eta[i])
				continue
			}
			delta := eta[i] - math.Log(y[i])
			dst[i] = y[i] * (math.Expm1(delta) - delta)
		}
	},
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
	distance: func(x, y []float64) (largest float64) {
		for i, v := range x {
			if gap := math.Abs(v - y[i]); gap > largest {
				largest = gap
			}
		}
		return largest
	},
}
