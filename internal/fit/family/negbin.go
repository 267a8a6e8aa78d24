package family

import (
	"math"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// The range in which θ is sought. At MostTheta the counts are Poisson's, for any mean that is usual.
const (
	leastTheta = 1e-4
	MostTheta  = 1e8
)

// NegativeBinomial returns the loss for counts whose variance is μ + μ²/θ.
func NegativeBinomial(theta float64) Family {
	deviance := func(dst, y, eta, _ []float64) {
		for i := range dst {
			count, mean := y[i], math.Exp(eta[i])
			half := -(count + theta) * logOfRatio(count+theta, mean+theta, count-mean)
			if count > 0 {
				logRatio := math.Log(count) - eta[i]
				if math.Abs(logRatio) < 1 {
					logRatio = logOfRatio(count, mean, count-mean)
				}
				half += count * logRatio
			}
			dst[i] = 2 * half
		}
	}
	score := func(score, weight, y, eta, _ []float64) {
		vec.Exp(weight, eta)
		for i, mean := range weight {
			share := theta / (theta + mean)
			score[i], weight[i] = share*(y[i]-mean), share*mean
		}
	}
	return Family{
		Name:       "negbin",
		Link:       Log,
		Deviance:   deviance,
		Score:      score,
		Expected:   true,
		Dispersion: Known,
		// A large θ to start from credits the predictors with too much, rather than with nothing.
		Parameter: &Parameter{Name: "theta", With: NegativeBinomial, Start: 10, Near: 0.03, Estimate: estimateTheta},
		Hi:        math.Inf(1),
		Domain:    "a count cannot be negative",
		AtBound:   "no events",
		Ratio:     "rate ratio",
	}
}

// logOfRatio returns log(a/b), given a − b too, so that it keeps its digits near 1.
func logOfRatio(a, b, difference float64) float64 {
	if a < b/2 {
		return math.Log(a / b)
	}
	return math.Log1p(difference / b)
}

// estimateTheta maximises the likelihood at the given means. It takes the root of the score in log θ.
func estimateTheta(y, eta, mass []float64) float64 {
	means := make([]float64, len(y))
	vec.Exp(means, eta)
	score := func(logTheta float64) (sum float64) {
		theta := math.Exp(logTheta)
		for i, count := range y {
			mean := means[i]
			sum += mass[i] * (digammaRise(theta, count) - math.Log1p(mean/theta) + (mean-count)/(mean+theta))
		}
		return theta * sum
	}
	// Far out the score is lost in rounding, so the search walks up until it turns.
	const factor = 10
	lo := math.Log(leastTheta)
	atLo := score(lo)
	for hi := math.Log(0.1); atLo > 0; hi += math.Log(factor) {
		if hi > math.Log(MostTheta/factor) {
			return MostTheta
		}
		atHi := score(hi)
		if !(atHi > 0) {
			return math.Exp(fallingRoot(score, lo, hi, atLo, atHi))
		}
		lo, atLo = hi, atHi
	}
	return leastTheta
}

// fallingRoot finds the root of f between lo, where it is positive, and hi, by the Illinois method.
func fallingRoot(f func(float64) float64, lo, hi, atLo, atHi float64) float64 {
	const tolerance = 1e-8
	x, side := lo, 0
	for range 60 {
		before := x
		x = lo + (hi-lo)*atLo/(atLo-atHi)
		value := f(x)
		switch {
		case !(math.Abs(x-before) > tolerance) || value == 0:
			return x
		case value > 0:
			if side > 0 {
				atHi /= 2
			}
			lo, atLo, side = x, value, 1
		default:
			if side < 0 {
				atLo /= 2
			}
			hi, atHi, side = x, value, -1
		}
	}
	return x
}

// digammaRise returns ψ(x + step) − ψ(x), by the recurrence and then the asymptotic series.
func digammaRise(x, step float64) (rise float64) {
	const far = 10 // from which the series is right to 1e-10
	if step == 0 {
		return 0
	}
	for ; x < far; x++ {
		rise += step / (x * (x + step))
	}
	tail := func(x float64) float64 {
		s := 1 / (x * x)
		return 1/(2*x) + s*(1.0/12-s*(1.0/120-s/252))
	}
	return rise + math.Log1p(step/x) + tail(x) - tail(x+step)
}
