package loss

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/profile"
)

// firstScale returns the robust spread of y, from which the estimate of a robust loss's scale starts.
func firstScale(data *profile.Data) (float64, error) {
	const mostSpreads = 1e13 // which leave the other rows three digits
	spread, furthest := spreadOf(data)
	if furthest > mostSpreads*spread {
		const why = "so far that rounding would hide the other rows: correct it, or drop its row"
		return 0, fmt.Errorf("%w: a response lies %.3g from the median, %s", fault.ErrData, furthest, why)
	}
	return spread, nil
}

// spreadOf returns a robust standard deviation of y, or 1 if it is constant, and its greatest
// distance from its median.
func spreadOf(data *profile.Data) (spread, furthest float64) {
	deviations, ones := slices.Clone(data.Y), vec.Fill(data.N, 1)
	blas.Axpy(deviations, -family.Median(data.Y, ones), ones)
	return cmp.Or(family.Scale(deviations, data.Mass, 0), 1), max(slices.Max(deviations), -slices.Min(deviations))
}

// estimateScale takes it from the residuals of a fit that leaves df degrees of freedom.
func estimateScale(data *profile.Data, eta []float64, df float64) float64 {
	const floor = 1e-6 // of y's spread: an exact fit would take the scale to zero, and the weights with it
	residuals := slices.Clone(eta)
	blas.Axpy(residuals, -1, data.Y)
	scale := family.Scale(residuals, data.Mass, 1-max(1, df)/float64(data.N))
	if !(scale > 10*floor*data.YScale.SD) { // or else the floor is surely lower, and needs no sorting
		spread, _ := spreadOf(data)
		scale = max(scale, floor*spread)
	}
	return scale
}

// An influence is a robust loss's score ψ at each residual.
type influence struct {
	rows          Rows
	psi, weights  []float64
	meanCurvature float64 // Eψ′, the share of the rows where the loss is quadratic
}

func newInfluence(rows Rows, eta []float64) influence {
	f := influence{rows: rows, psi: make([]float64, len(eta)), weights: make([]float64, len(eta))}
	rows.Loss().Score(f.psi, f.weights, rows.Data.Y, eta, rows.Data.Mass)
	inside := 0
	for _, weight := range f.weights {
		if weight == 1 {
			inside++
		}
	}
	f.meanCurvature = float64(max(1, inside)) / float64(len(eta))
	return f
}

// pseudoResponse turns ĝ into ĝ + ψ/Eψ′, less its mean. Least squares on that, with the rows' own weights,
// is to first order the robust estimate of g. Unlike the working response it is bounded, so no outlier
// can decide the smoothness.
func (f influence) pseudoResponse(g []float64) []float64 {
	blas.Axpy(g, 1/f.meanCurvature, f.psi)
	mean := blas.Dot(g, f.rows.Data.Mass) / float64(len(g))
	for i := range g {
		g[i] -= mean
	}
	return g
}

// dispersion gives an M-estimate's variance, which is Eψ²/(Eψ′)² where least squares has σ².
func (f influence) dispersion(fit goodnessOfFit, df float64) Dispersion {
	d := fit.working(df)
	d.Sigma, d.RowWeights = f.rows.Parameter.Value, f.weights
	if f.rows.Sample.Robust {
		d.ErrorScale *= fit.workingUnit / f.rows.Data.Unit / f.meanCurvature
		return d
	}
	var squares float64
	for i, psi := range f.psi {
		squares += f.rows.Data.Mass[i] * psi * psi
	}
	d.ErrorScale = math.Sqrt(fit.workingUnit*squares/max(1, df)) / f.meanCurvature
	return d
}
