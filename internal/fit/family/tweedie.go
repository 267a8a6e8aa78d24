package family

import (
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// Tweedie returns the loss for a sum of a Poisson number of gamma amounts, whose variance is φ·μ^power.
// The power lies between 1 and 2.
func Tweedie(power float64) Family {
	up, down := 2-power, 1-power
	deviance := func(dst, y, eta, _ []float64) {
		for i := range dst {
			if y[i] == 0 {
				dst[i] = 2 * math.Exp(up*eta[i]) / up
				continue
			}
			logY := math.Log(y[i])
			delta := eta[i] - logY
			dst[i] = 2 * math.Exp(up*logY) * (math.Expm1(up*delta)/up - math.Expm1(down*delta)/down)
		}
	}
	score := func(score, weight, y, eta, _ []float64) {
		copy(weight, eta)
		blas.Scal(weight, up)
		vec.Exp(weight, weight)
		copy(score, eta)
		blas.Scal(score, down)
		vec.Exp(score, score)
		vec.Multiply(score, y)
		blas.Axpy(score, -1, weight)
	}
	return Family{
		Name:       "tweedie",
		Link:       Log,
		Deviance:   deviance,
		Score:      score,
		Expected:   true,
		Dispersion: Pearson,
		Parameter:  &Parameter{Name: "power", With: Tweedie, Start: 1.5, Near: 0.01, Estimate: estimatePower},
		Hi:         math.Inf(1),
		Domain:     "an amount cannot be negative",
		AtBound:    "only zeros",
		Ratio:      "mean ratio",
	}
}

// estimatePower maximises the likelihood in the power and φ at the given means, by golden sections.
func estimatePower(y, eta, mass []float64) float64 {
	const (
		// Nearer to 1, whole numbers would have a likelihood without bound.
		least, most = 1.05, 1.95
		tolerance   = 0.01
		golden      = 0.6180339887498949
	)
	l := newTweedieLikelihood(y, eta, mass)
	if len(l.positive) == 0 {
		return (least + most) / 2
	}
	lo, hi := least, most
	left, right := hi-golden*(hi-lo), lo+golden*(hi-lo)
	atLeft, atRight := l.profile(left), l.profile(right)
	for hi-lo > tolerance {
		if atLeft > atRight {
			hi, right, atRight = right, left, atLeft
			left = hi - golden*(hi-lo)
			atLeft = l.profile(left)
		} else {
			lo, left, atLeft = left, right, atRight
			right = lo + golden*(hi-lo)
			atRight = l.profile(right)
		}
	}
	return math.Round(50*(lo+hi)) / 100
}

// A tweedieLikelihood is that of some rows at their means. Only a positive response has a series to sum.
type tweedieLikelihood struct {
	y, eta, mass []float64
	positive     []int
}

// newTweedieLikelihood takes evenly spaced rows, as many as hold enough positive responses to fix the power.
func newTweedieLikelihood(y, eta, mass []float64) *tweedieLikelihood {
	const enough = 3000
	positives := 0
	for _, v := range y {
		if v > 0 {
			positives++
		}
	}
	l := new(tweedieLikelihood)
	for i := 0; i < len(y); i += max(1, positives/enough) {
		if y[i] > 0 {
			l.positive = append(l.positive, len(l.y))
		}
		l.y, l.eta, l.mass = append(l.y, y[i]), append(l.eta, eta[i]), append(l.mass, mass[i])
	}
	return l
}

// profile returns the log-likelihood at a power, at the best φ, less what depends on neither.
//
// With a = (2−p)/(p−1), a row's is log Σ_j zʲ/(j!·Γ(ja)) − (μ^(2−p)/(2−p) + yμ^(1−p)/(p−1))/φ, where j counts
// the amounts, and z = yᵃ/(φ^(1+a)·(2−p)·(p−1)ᵃ). A row of weight m has φ/m.
func (l *tweedieLikelihood) profile(power float64) (value float64) {
	const (
		maxSteps  = 30
		tolerance = 1e-3 // in log φ, whose square is the error of the value
	)
	shape, rate := (2-power)/(power-1), 1/(power-1)
	deviances, means := make([]float64, len(l.y)), make([]float64, len(l.y))
	Tweedie(power).Deviance(deviances, l.y, l.eta, l.mass)
	var exponent float64
	vec.Exp(means, l.eta)
	for i, mean := range means {
		exponent += l.mass[i] * math.Exp((1-power)*l.eta[i]) * (mean/(2-power) + l.y[i]/(power-1))
	}
	series := newAmountSeries(shape)
	logPhi := math.Log(max(blas.Dot(deviances, l.mass)/float64(len(l.y)), math.SmallestNonzeroFloat32))
	for range maxSteps {
		scaled := exponent * math.Exp(-logPhi)
		value = -scaled
		slope, curvature := scaled, scaled
		for _, i := range l.positive {
			logZ := shape*math.Log(l.y[i]/(power-1)) - math.Log(2-power) - rate*(logPhi-math.Log(l.mass[i]))
			logSum, mean, variance := series.sum(logZ)
			value += logSum
			slope -= rate * mean
			curvature -= rate * rate * variance
		}
		step := min(max(slope/max(curvature, float64(len(l.positive))/2), -1), 1)
		if !(math.Abs(step) > tolerance) {
			return value + slope*step/2
		}
		logPhi += step
	}
	return value
}

// An amountSeries sums zʲ/(j!·Γ(ja)) over j from 1, for a shape a.
type amountSeries struct {
	shape float64
	known []float64 // logDivisor, for the first few j
}

func newAmountSeries(shape float64) amountSeries {
	const mostKnown = 256
	s := amountSeries{shape: shape}
	known := make([]float64, mostKnown)
	for j := 1; j < mostKnown; j++ {
		known[j] = s.logDivisor(float64(j))
	}
	s.known = known
	return s
}

func (s amountSeries) logDivisor(j float64) float64 {
	if j < float64(len(s.known)) {
		return s.known[int(j)]
	}
	factorial, _ := math.Lgamma(j + 1)
	gamma, _ := math.Lgamma(j * s.shape)
	return factorial + gamma
}

// sum returns the logarithm of the sum, and the mean and variance of j under its terms. It works outwards from
// the largest. Where the terms make a wide bell, it takes only every so many, as the trapezoidal rule would.
func (s amountSeries) sum(logZ float64) (logSum, mean, variance float64) {
	const (
		negligible = -16  // in the logarithm of a term
		mostCount  = 1e12 // beyond which the terms would have no digits left
	)
	peak := math.Exp((logZ - s.shape*math.Log(s.shape)) / (1 + s.shape))
	peak = math.Round(min(max(peak, 1), mostCount))
	stride := max(1, math.Floor(math.Sqrt(peak/(1+s.shape))))
	top := peak*logZ - s.logDivisor(peak)
	total, first, second := 1.0, 0.0, 0.0
	for _, step := range [2]float64{stride, -stride} {
		for away := step; peak+away >= 1 && math.Abs(away) < 100*stride; away += step {
			logTerm := (peak+away)*logZ - s.logDivisor(peak+away) - top
			if !(logTerm > negligible) {
				break
			}
			term := math.Exp(logTerm)
			total += term
			first += term * away
			second += term * away * away
		}
	}
	first /= total
	return top + math.Log(total*stride), peak + first, second/total - first*first
}
