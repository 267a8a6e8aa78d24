package family

import "math"

// Binomial is logistic regression, for a response that is 0, 1 or a proportion.
var Binomial = Family{
	Name:       "binomial",
	Link:       Logit,
	Deviance:   binomialDeviance,
	Score:      binomialScore,
	Dispersion: Known,
	Hi:         1,
	Domain:     "it must lie from 0 to 1",
	AtBound:    "only one outcome",
	Trials:     true,
	Ratio:      "odds ratio",
}

func binomialDeviance(dst, response, predictor, _ []float64) {
	for i := range dst {
		y, eta := response[i], predictor[i]
		if eta > 0 { // so that the smaller of the two probabilities keeps its digits
			y, eta = 1-y, -eta
		}
		half := math.Log1p(math.Exp(eta)) - y*eta
		if y != 0 && y != 1 {
			half += y*math.Log(y) + (1-y)*math.Log1p(-y)
		}
		dst[i] = 2 * half
	}
}

func binomialScore(score, weight, y, eta, _ []float64) {
	for i := range score {
		odds, sign := math.Exp(-math.Abs(eta[i])), math.Copysign(1, eta[i])
		larger := 1 / (1 + odds)
		smaller := odds * larger // of the two probabilities, which keeps its digits
		score[i] = y[i] - (1+sign)/2 + sign*smaller
		weight[i] = smaller * larger
	}
}
