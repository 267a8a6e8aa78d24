package family

import "math"

// Gaussian is squared error.
var Gaussian = Family{
	Name: "gaussian",
	Link: Identity,
	Deviance: func(dst, y, eta, _ []float64) {
		for i := range dst {
			residual := y[i] - eta[i]
			dst[i] = residual * residual
		}
	},
	Score: func(score, weight, y, eta, _ []float64) {
		for i := range score {
			score[i], weight[i] = y[i]-eta[i], 1
		}
	},
	Quadratic:  true,
	Dispersion: Residual,
	Lo:         math.Inf(-1),
	Hi:         math.Inf(1),
}
