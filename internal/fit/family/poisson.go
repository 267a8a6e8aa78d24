package family

import (
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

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
	vec.PoissonLoss(dst, y, eta)
	blas.Scal(dst, 2)
}

func poissonScore(score, weight, y, eta, _ []float64) {
	vec.Exp(weight, eta)
	copy(score, y)
	blas.Axpy(score, -1, weight)
}
