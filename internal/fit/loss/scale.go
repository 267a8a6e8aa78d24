package loss

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/profile"
)

// A Scale is that of a robust loss. It is zero for any other, and until it has been estimated.
type Scale struct {
	Value float64
	Given bool // so that it is never estimated again
}

// LacksScale reports whether the loss has a scale that is not known yet.
func (r Rows) LacksScale() bool {
	return r.Family.Dispersion == family.RobustScale && r.Scale.Value == 0
}

// FirstScale returns the robust spread of y, from which the estimate of the scale starts.
func FirstScale(data *profile.Data) (Scale, error) {
	const mostSpreads = 1e13 // which leave the other rows three digits
	spread, furthest := spreadOf(data)
	if furthest > mostSpreads*spread {
		const why = "so far that rounding would hide the other rows: correct it, or drop its row"
		return Scale{}, fmt.Errorf("%w: a response lies %.3g from the median, %s", fault.ErrData, furthest, why)
	}
	return Scale{Value: spread}, nil
}

// spreadOf returns a robust standard deviation of y, or 1 if it is constant, and its greatest
// distance from its median.
func spreadOf(data *profile.Data) (spread, furthest float64) {
	deviations, ones := slices.Clone(data.Y), vec.Fill(data.N, 1)
	blas.Axpy(deviations, -family.Median(data.Y, ones), ones)
	return cmp.Or(family.Scale(deviations, data.Mass, 0), 1), max(slices.Max(deviations), -slices.Min(deviations))
}

// Rescale estimates the scale from the residuals of a fit that leaves df degrees of freedom.
func Rescale(rows Rows, eta []float64, df float64) Scale {
	const (
		near  = 0.03 // a change of the scale that moves the estimates by far less than their errors
		floor = 1e-6 // of y's spread: an exact fit would take the scale to zero, and the weights with it
	)
	if rows.Scale.Given {
		return rows.Scale
	}
	data, residuals := rows.Data, slices.Clone(eta)
	blas.Axpy(residuals, -1, data.Y)
	scale := family.Scale(residuals, data.Mass, 1-max(1, df)/float64(data.N))
	if !(scale > 10*floor*data.YScale.SD) { // or else the floor is surely lower, and needs no sorting
		spread, _ := spreadOf(data)
		scale = max(scale, floor*spread)
	}
	if math.Abs(math.Log(scale/rows.Scale.Value)) <= near {
		return rows.Scale
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(scale, 'g', 3, 64), 64) // so that it can be given back as printed
	return Scale{Value: rounded}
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
	d.Sigma, d.RowWeights = f.rows.Scale.Value, f.weights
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
