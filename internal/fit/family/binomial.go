package family

import (
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Binomial is logistic regression, for a response that is 0, 1 or a proportion.
var Binomial = Family{
	Name:       "binomial",
	Link:       Logit,
	Deviance:   binomialDeviance,
	Score:      binomialScore,
	Dispersion: Known,
	Hi:         1,
	Domain:     "it must lie from 0 to 1, unless it counts successes out of Spec.Trials",
	AtBound:    "only one outcome",
	Trials:     true,
	Ratio:      "odds ratio",
}

func binomialDeviance(dst, y, eta, _ []float64) {
	vec.LogisticLoss(dst, y, eta)
	for i, share := range y {
		if share*(1-share) > 0 { // a proportion's least loss is not zero
			dst[i] += share*math.Log(share) + (1-share)*math.Log1p(-share)
		}
	}
	blas.Scal(dst, 2)
}

func binomialScore(score, weight, y, eta, _ []float64) { vec.LogisticScore(score, weight, y, eta) }
