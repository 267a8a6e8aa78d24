// Package family holds the losses other than squared error. Each is a deviance d(y, η) in the
// linear predictor η, which for squared error would be (y − η)².
package family

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/vec"
)

// A Family is one loss.
type Family struct {
	// Loss returns the deviance of a row, its score −d′/2, and its weight for reweighted least
	// squares. That is d″/2, or for Huber's loss the curvature of a parabola that lies above it.
	Loss func(y, eta float64) (deviance, score, weight float64)
	// Link takes a mean to η, and Mean is its inverse.
	Link, Mean func(float64) float64
	// Lo and Hi bound the response. A mean at either has no finite η.
	Lo, Hi float64
}

// IsBounded reports whether a fit can run off to infinity, by matching a response at a bound.
func (f Family) IsBounded() bool { return !math.IsInf(f.Lo, -1) }

// Binomial is logistic regression, for a response that is 0, 1 or a proportion.
var Binomial = Family{
	Loss: func(y, eta float64) (deviance, score, weight float64) {
		sign := 1.0
		if eta > 0 { // so that the smaller of the two probabilities keeps its digits
			y, eta, sign = 1-y, -eta, -1
		}
		odds := math.Exp(eta)
		other := 1 / (1 + odds)
		if deviance = math.Log1p(odds) - y*eta; y != 0 && y != 1 {
			deviance += y*math.Log(y) + (1-y)*math.Log1p(-y)
		}
		return 2 * deviance, sign * (y - odds*other), odds * other * other
	},
	Link: func(mean float64) float64 { return math.Log(mean / (1 - mean)) },
	Mean: func(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) },
	Hi:   1,
}

// Poisson is log-linear regression, for counts.
var Poisson = Family{
	Loss: func(y, eta float64) (deviance, score, weight float64) {
		mean := math.Exp(eta)
		if deviance = mean; y > 0 {
			gap := eta - math.Log(y)
			deviance = y * (math.Expm1(gap) - gap) // which loses no digits to a large count
		}
		return 2 * deviance, y - mean, mean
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
	bend, identity := HuberBend*scale, func(v float64) float64 { return v }
	loss := func(y, eta float64) (deviance, score, weight float64) {
		residual := y - eta
		if size := math.Abs(residual); size > bend {
			return bend * (2*size - bend), math.Copysign(bend, residual), bend / size
		}
		return residual * residual, residual, 1
	}
	return Family{loss, identity, identity, math.Inf(-1), math.Inf(1)}
}

// Median returns the weighted median, and the midpoint where two values share that place.
func Median(values, mass []float64) float64 {
	order := vec.Range(0, len(values))
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	total, below := vec.Sum(mass), 0.0
	for k, i := range order[:len(order)-1] {
		if below += mass[i]; math.Abs(2*below-total) <= 1e-12*total {
			return values[i]/2 + values[order[k+1]]/2
		} else if 2*below > total {
			return values[i]
		}
	}
	return values[order[len(order)-1]]
}

// Scale estimates the standard deviation of noise from the median size of its residuals, which no
// outlier can move far. If most of them are zero it takes their mean size, which may be zero too.
func Scale(residuals, mass []float64) float64 {
	const normalMedian = 0.6744897501960817
	sizes := make([]float64, len(residuals))
	for i, e := range residuals {
		sizes[i] = math.Abs(e)
	}
	if median := Median(sizes, mass); median > 0 {
		return median / normalMedian
	}
	return blas.Dot(sizes, mass) / vec.Sum(mass) * math.Sqrt(math.Pi/2)
}
