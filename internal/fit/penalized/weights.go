package penalized

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// unitOf returns the size, on the standardised scale, of one unit of a coefficient as the penalty measures it.
func unitOf(pen plan.Penalty, column profile.Scale) float64 {
	if pen.NoStandardize && column.SD != 0 {
		return column.SD
	}
	return 1
}

// lassoWeights returns ω for every penalty but the adaptive one.
func lassoWeights(data *profile.Data, profiled *profile.Problem, pen plan.Penalty) []float64 {
	weights := make([]float64, len(data.XScale))
	for j, scale := range data.XScale {
		weights[j] = pen.Weight(j) / unitOf(pen, scale)
	}
	for _, j := range slices.Concat(profiled.Constant, profiled.Explained) {
		weights[j] = math.Inf(1)
	}
	return weights
}

// adaptiveWeights returns the lasso's weights times |b_j|^−γ, for the first estimate b. It excludes
// the penalised columns at which b is zero.
func adaptiveWeights(data *profile.Data, pen plan.Penalty, first selection.Point, lasso []float64) ([]float64, error) {
	const limit = 1e200 // which leaves λ room to make up for the weights
	weights := make([]float64, len(lasso))
	for j, w := range lasso {
		if w > 0 {
			weights[j] = math.Inf(1)
		}
	}
	least, anyPenalized := math.Inf(1), false
	for k, j := range first.Index {
		if lasso[j] > 0 && first.Coef[k] != 0 {
			weights[j] = lasso[j] * math.Pow(math.Abs(first.Coef[k])/unitOf(pen, data.XScale[j]), -pen.Gamma)
			least = min(least, weights[j])
			anyPenalized = true
		}
	}
	if anyPenalized && !(1/limit < least && least < limit) {
		const cure = "lower gamma, or rescale the data"
		return nil, fmt.Errorf("%w: with gamma = %g the adaptive weights leave the range of floating point: %s",
			fault.ErrOption, pen.Gamma, cure)
	}
	return weights, nil
}

// variant returns what the penalty makes of the weighted lasso, if anything.
func variant(rows loss.Rows, profiled *profile.Problem, pen plan.Penalty) prox.Variant {
	perColumn := func(value func(unit float64) float64) []float64 {
		out := make([]float64, len(rows.Data.XScale))
		for j, scale := range rows.Data.XScale {
			out[j] = value(unitOf(pen, scale))
		}
		return out
	}
	switch {
	case pen.Kind == plan.ElasticNet, pen.Kind == plan.Relaxed && pen.Alpha < 1:
		spread := spreadOfEta(rows, profiled)
		return prox.ElasticNet{Alpha: pen.Alpha, Scale: perColumn(func(unit float64) float64 { return spread * unit })}
	case pen.Kind == plan.SCAD, pen.Kind == plan.MCP:
		standard := weightAtMean(rows) * rows.Data.Divisor
		curvature := perColumn(func(unit float64) float64 { return standard / (unit * unit) })
		if pen.Kind == plan.SCAD {
			return prox.SCAD{Concavity: pen.Concavity, Curvature: curvature}
		}
		return prox.MCP{Concavity: pen.Concavity, Curvature: curvature}
	}
	return nil
}

// spreadOfEta returns what the ridge is measured against, which frees the fit from the response's units.
func spreadOfEta(rows loss.Rows, profiled *profile.Problem) float64 {
	if rows.Family.HasLink() { // which has no units
		return 1
	}
	return cmp.Or(rows.Parameter.Value, blas.Nrm2(profiled.Y)/math.Sqrt(float64(rows.Data.N)), 1)
}

// weightAtMean returns the loss's curvature in a row that has the mean response, and is fitted exactly.
func weightAtMean(rows loss.Rows) float64 {
	const margin = 1e-6 // from a bound, where there is no curvature
	f := rows.Loss()
	mean := min(rows.Data.YScale.Mean, f.Hi-margin)
	if mean <= f.Lo { // Any mean above it is a matter of units.
		mean = f.Lo + margin
	}
	_, weight := f.At(mean, f.Link.Eta(mean))
	return weight
}
