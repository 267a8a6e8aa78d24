package family

import "math"

// Poisson is log-linear regression, for counts.
var Poisson = Family{
	Name:       "poisson",
	Link:       Log,
	Deviance:   poissonDeviance,
	Score:      poissonScore,
	Dispersion: Known,
	Hi:         math.Inf(1),
	Domain:     "a count cannot be negative",
	AtBound:    "no events",
	Ratio:      "rate ratio",
}

func poissonDeviance(dst, y, eta, _ []float64) {
	for i := range dst {
		if y[i] == 0 {
			dst[i] = 2 * math.Exp(eta[i])
			continue
		}
		gap := eta[i] - math.Log(y[i])
		dst[i] = 2 * y[i] * (math.Expm1(gap) - gap) // which loses no digits to a large count
	}
}

func poissonScore(score, weight, y, eta, _ []float64) {
	for i := range score {
		mean := math.Exp(eta[i])
		score[i], weight[i] = y[i]-mean, mean
	}
}
