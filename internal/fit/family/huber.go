package family

import (
	"cmp"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// HuberCorner is where Huber's loss turns from a parabola into a line, in standard deviations. It
// makes the estimate 95% efficient for normal noise.
const HuberCorner = 1.345

// Huber returns Huber's loss for noise of a given scale.
func Huber(scale float64) Family {
	deviance := func(dst, y, eta, mass []float64) {
		for i := range dst {
			size := math.Abs(y[i] - eta[i])
			within := min(size, HuberCorner*scale/math.Sqrt(mass[i]))
			dst[i] = within * (2*size - within)
		}
	}
	score := func(score, weight, y, eta, mass []float64) {
		for i := range score {
			residual := y[i] - eta[i]
			weight[i] = min(1, HuberCorner*scale/(math.Abs(residual)*math.Sqrt(mass[i])))
			score[i] = weight[i] * residual
		}
	}
	return Family{
		Name:       "huber",
		Link:       Identity,
		Deviance:   deviance,
		Score:      score,
		Dispersion: RobustScale,
		Parameter:  &Parameter{Name: "scale", With: Huber, Near: 0.03},
		Lo:         math.Inf(-1),
		Hi:         math.Inf(1),
	}
}

// Median returns the weighted median.
func Median(values, mass []float64) float64 { return quantile(values, mass, 0.5) }

// quantile returns the value that has a share of the weight below it, and the midpoint
// where two values have that place.
func quantile(values, mass []float64, share float64) float64 {
	order := vec.Range(0, len(values))
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	total, below := vec.Sum(mass), 0.0
	for k, i := range order[:len(order)-1] {
		below += mass[i] / total
		if math.Abs(below-share) <= 1e-12 {
			return values[i]/2 + values[order[k+1]]/2
		}
		if below > share {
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
