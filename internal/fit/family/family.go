// Package family holds the losses other than squared error. Each is a deviance d(y, η) in the
// linear predictor η, which for squared error would be (y − η)².
package family

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// A Family is one loss. Its functions are for one unit of a row's mass. Only Huber's depends on
// that mass, which it takes for a precision: a row of mass m has noise of 1/√m times the scale.
type Family struct {
	Deviance func(y, eta, mass float64) float64
	// Score returns a row's score −d′/2, and its weight for reweighted least squares. That is d″/2,
	// or for Huber's loss the curvature of a parabola that lies above it.
	Score func(y, eta, mass float64) (score, weight float64)
	// Link takes a mean to η, and Mean is its inverse.
	Link, Mean func(float64) float64
	// Lo and Hi bound the response. A mean at either has no finite η.
	Lo, Hi float64
}

// IsBounded reports whether a fit can run off to infinity, by matching a response at a bound.
func (f Family) IsBounded() bool { return !math.IsInf(f.Lo, -1) }

// Binomial is logistic regression, for a response that is 0, 1 or a proportion.
var Binomial = Family{
	Deviance: func(y, eta, _ float64) float64 {
		if eta > 0 { // so that the smaller of the two probabilities keeps its digits
			y, eta = 1-y, -eta
		}
		half := math.Log1p(math.Exp(eta)) - y*eta
		if y != 0 && y != 1 {
			half += y*math.Log(y) + (1-y)*math.Log1p(-y)
		}
		return 2 * half
	},
	Score: func(y, eta, _ float64) (score, weight float64) {
		odds, sign := math.Exp(-math.Abs(eta)), math.Copysign(1, eta)
		larger := 1 / (1 + odds)
		smaller := odds * larger // of the two probabilities, which keeps its digits
		return y - (1+sign)/2 + sign*smaller, smaller * larger
	},
	Link: func(mean float64) float64 { return math.Log(mean / (1 - mean)) },
	Mean: func(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) },
	Hi:   1,
}

// Poisson is log-linear regression, for counts.
var Poisson = Family{
	Deviance: func(y, eta, _ float64) float64 {
		if y == 0 {
			return 2 * math.Exp(eta)
		}
		gap := eta - math.Log(y)
		return 2 * y * (math.Expm1(gap) - gap) // which loses no digits to a large count
	},
	Score: func(y, eta, _ float64) (score, weight float64) {
		mean := math.Exp(eta)
		return y - mean, mean
	},
	Link: math.Log,
	Mean: math.Exp,
	Hi:   math.Inf(1),
}

// HuberBend is where Huber's loss turns from a parabola into a line, in standard deviations. It
// makes the estimate 95% efficient for normal noise.
const HuberBend = 1.345

// Huber returns Huber's loss for noise of a given scale.
func Huber(scale float64) Family {
	identity := func(v float64) float64 { return v }
	deviance := func(y, eta, mass float64) float64 {
		size, bend := math.Abs(y-eta), HuberBend*scale/math.Sqrt(mass)
		if size > bend {
			return bend * (2*size - bend)
		}
		return size * size
	}
	score := func(y, eta, mass float64) (score, weight float64) {
		if size, bend := math.Abs(y-eta), HuberBend*scale/math.Sqrt(mass); size > bend {
			return math.Copysign(bend, y-eta), bend / size
		}
		return y - eta, 1
	}
	return Family{deviance, score, identity, identity, math.Inf(-1), math.Inf(1)}
}

// Median returns the weighted median.
func Median(values, mass []float64) float64 { return quantile(values, mass, 0.5) }

// quantile returns the value that has a share of the weight below it, and the midpoint where two values have that place.
func quantile(values, mass []float64, share float64) float64 {
	order := vec.Range(0, len(values))
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	total, below := vec.Sum(mass), 0.0
	for k, i := range order[:len(order)-1] {
		if below += mass[i] / total; math.Abs(below-share) <= 1e-12 {
			return values[i]/2 + values[order[k+1]]/2
		} else if below > share {
			return values[i]
		}
	}
	return values[order[len(order)-1]]
}

// Scale estimates the standard deviation of a row of unit mass from the median size of its residuals, which no
// outlier can move far. It leaves out the smallest, which are the share that a fit may have made zero.
// If most of the rest are zero too it takes the mean size, which may also be.
func Scale(residuals, mass []float64, fitted float64) float64 {
	const normalMedian = 0.6744897501960817
	sizes := make([]float64, len(residuals))
	for i, e := range residuals {
		sizes[i] = math.Abs(e) * math.Sqrt(mass[i])
	}
	if median := quantile(sizes, vec.Fill(len(sizes), 1), (1+fitted)/2); median > 0 {
		return median / normalMedian
	}
	return vec.Sum(sizes) / float64(len(sizes)) * math.Sqrt(math.Pi/2)
}
