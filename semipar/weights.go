package semipar

import (
	"fmt"
	"math"
	"slices"

	selection "github.com/plsfit/plsfit/select"
)

// unit returns the size, on the standardised scale, of one unit of coefficient
// j as the penalty measures it.
func (f *fitter) unit(j int) float64 {
	if f.opts.NoStandardize {
		return f.xScale[j].sd
	}
	return 1
}

// lassoWeights returns ω for the plain lasso.
func (f *fitter) lassoWeights(data *profiled) []float64 {
	weights := make([]float64, len(f.xScale))
	for j := range weights {
		weights[j] = 1 / f.unit(j)
	}
	for _, j := range slices.Concat(data.constant, data.explained) {
		weights[j] = math.Inf(1)
	}
	return weights
}

// adaptiveWeights returns ω_j = |b_j|^−γ for the first estimate b. It excludes
// the columns at which b is zero.
func (f *fitter) adaptiveWeights(first selection.Point) ([]float64, error) {
	weights := make([]float64, len(f.xScale))
	for j := range weights {
		weights[j] = math.Inf(1)
	}
	least := math.Inf(1)
	for k, j := range first.Index {
		weights[j] = math.Pow(math.Abs(first.Coef[k])/f.unit(j), -f.opts.Gamma) / f.unit(j)
		least = min(least, weights[j])
	}
	if len(first.Index) > 0 && !(least > 1e-200 && least < 1e200) {
		return nil, fmt.Errorf("%w: with gamma = %g the adaptive weights leave the range of floating point: lower gamma, or rescale the data",
			ErrOption, f.opts.Gamma)
	}
	return weights, nil
}
