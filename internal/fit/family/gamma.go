package family

import (
	"math"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// Gamma is for a positive response whose standard deviation is in proportion to its mean.
var Gamma = Family{
	Name:       "gamma",
	Link:       Log,
	Deviance:   gammaDeviance,
	Score:      gammaScore,
	Expected:   true,
	Dispersion: Pearson,
	Hi:         math.Inf(1),
	Positive:   true,
	Domain:     "it must be positive; the family tweedie allows zeros",
	Ratio:      "mean ratio",
}

func gammaDeviance(dst, y, eta, _ []float64) {
	for i := range dst {
		logRatio := math.Log(y[i]) - eta[i]
		dst[i] = 2 * (math.Expm1(logRatio) - logRatio)
	}
}

func gammaScore(score, weight, y, eta, _ []float64) {
	vec.Exp(weight, eta)
	for i, mean := range weight {
		score[i], weight[i] = y[i]/mean-1, 1
	}
}
