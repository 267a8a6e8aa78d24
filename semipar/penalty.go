package semipar

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// penaltyUnit returns the size, on the standardised scale, of one unit of
// coefficient j as the penalty measures it.
func (f *fitter) penaltyUnit(j int) float64 {
	if sd := f.XScale[j].SD; f.opts.NoStandardize && sd != 0 {
		return sd
	}
	return 1
}

// lassoWeights returns ω for every penalty but the adaptive one.
func (f *fitter) lassoWeights(data *profile.Problem) []float64 {
	weights := make([]float64, len(f.XScale))
	for j := range weights {
		weights[j] = f.opts.penaltyWeight(j) / f.penaltyUnit(j)
	}
	for _, j := range slices.Concat(data.Constant, data.Explained) {
		weights[j] = math.Inf(1)
	}
	return weights
}

// adaptiveWeights returns the lasso's weights times |b_j|^−γ, for the first
// estimate b. It excludes the penalised columns at which b is zero.
func (f *fitter) adaptiveWeights(first selection.Point, lasso []float64) ([]float64, error) {
	weights := make([]float64, len(lasso))
	for j, w := range lasso {
		if w > 0 {
			weights[j] = math.Inf(1)
		}
	}
	least, penalized := math.Inf(1), false
	for k, j := range first.Index {
		if lasso[j] > 0 {
			weights[j] = lasso[j] * math.Pow(math.Abs(first.Coef[k])/f.penaltyUnit(j), -f.opts.Gamma)
			least, penalized = min(least, weights[j]), true
		}
	}
	if penalized && !(least > 1e-200 && least < 1e200) {
		return nil, fmt.Errorf("%w: with gamma = %g the adaptive weights leave the range of floating point: lower gamma, or rescale the data",
			ErrOption, f.opts.Gamma)
	}
	return weights, nil
}

// variant returns what the penalty makes of the weighted lasso, if anything.
func (f *fitter) variant(data *profile.Problem) prox.Variant {
	perColumn := func(value func(unit float64) float64) []float64 {
		out := make([]float64, len(f.XScale))
		for j := range out {
			out[j] = value(f.penaltyUnit(j))
		}
		return out
	}
	// Under a link, the loss bends as much as its weight at the mean response.
	bend := 1.0
	if f.opts.Family.hasLink() {
		loss := f.loss()
		_, bend = loss.At(0, loss.Link.Eta(min(max(f.YScale.Mean, 1e-6), loss.Hi-1e-6)))
	}
	curvature := func(unit float64) float64 { return bend * f.Divisor / (unit * unit) }
	switch f.opts.Penalty {
	case ElasticNet, Relaxed:
		if f.opts.Penalty == Relaxed && f.opts.Alpha == 1 {
			return nil
		}
		// Measuring the ridge against the response's spread frees the fit from its units.
		spread := cmp.Or(blas.Nrm2(data.Y)/math.Sqrt(float64(f.N)), 1)
		if f.opts.Family.hasLink() { // a link has no units
			spread = 1
		} else if f.opts.Family == Huber {
			spread = *f.scale
		}
		return prox.ElasticNet{Alpha: f.opts.Alpha, Scale: perColumn(func(unit float64) float64 { return spread * unit })}
	case SCAD:
		return prox.SCAD{Concavity: f.opts.Concavity, Curvature: perColumn(curvature)}
	case MCP:
		return prox.MCP{Concavity: f.opts.Concavity, Curvature: perColumn(curvature)}
	}
	return nil
}
