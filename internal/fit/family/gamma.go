package family

import "math"

// Gamma is for positive responses whose spread grows with their mean.
var Gamma = Family{
	Name: "gamma", Link: Log, Dispersion: Pearson, Hi: math.Inf(1), Positive: true, Domain: "it must be positive", Ratio: "mean ratio",
	Deviance: func(dst, y, eta, _ []float64) {
		for i := range dst {
			gap := math.Log(y[i]) - eta[i]
			dst[i] = 2 * (math.Expm1(gap) - gap)
		}
	},
	Score: func(score, weight, y, eta, _ []float64) {
		for i := range score {
			score[i], weight[i] = y[i]*math.Exp(-eta[i])-1, 1
		}
	},
}
