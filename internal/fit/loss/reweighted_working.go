package loss

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	selection "github.com/plsfit/plsfit/select"
)

func (r *reweighted) WorkingAt(ctx context.Context, pen Penalty, at selection.Point, fitted []float64) (Working, error) {
	r.solved = &at
	r.state.MoveG(fitted)
	return r.working(ctx, pen, at, fitted)
}

func (r *reweighted) Working(ctx context.Context, pen Penalty, at selection.Point) (Working, error) {
	return r.working(ctx, pen, at, nil)
}

// working takes Xβ + g, or nil if g is what the smoother makes it.
func (r *reweighted) working(ctx context.Context, pen Penalty, at selection.Point, fitted []float64) (Working, error) {
	if err := r.returnTo(ctx, pen, at); err != nil {
		return Working{}, err
	}
	data, basis, w, err := r.state.Working()
	if err != nil {
		return Working{}, err
	}
	rows := r.rows
	if rows.Sample.KnowsDispersion() {
		basis.LeastVariance = rows.Data.Unit / rows.Sample.Evidence() / data.Unit
	}
	profiled, err := data.Profile(ctx, w, func(j int) bool { return pen.Weights[j] > 0 && r.profiled.Norms[j] == 0 })
	if err != nil {
		return Working{}, err
	}
	partial := data.PartialResidual(at.Index, at.Coef)
	work := Working{
		Point:     at,
		Data:      data,
		Basis:     basis,
		Profiled:  profiled,
		Partial:   partial,
		Tuning:    Tuning{basis, w, partial},
		Inflation: 1,
		Eta:       r.state.Eta(),
		AtBound:   r.atBound,
		Separated: r.state.Separated,
	}
	fit := r.measure(work, fitted)
	work.Dispersion = fit.underLink
	switch {
	case rows.Family.Dispersion == family.RobustScale:
		psi := newInfluence(rows, work.Eta)
		work.Tuning = Tuning{rows.Basis, r.profiled.P.W, psi.pseudoResponse(r.state.G())}
		work.Dispersion = func(df float64) Dispersion { return psi.dispersion(fit, df) }
	case !rows.Sample.KnowsDispersion() && fit.deviance > 0:
		work.Inflation = fit.pearson / fit.deviance
	}
	return work, nil
}

// A goodnessOfFit is in the units of the weights as they were given.
type goodnessOfFit struct {
	rows                   Rows
	deviance, nullDeviance float64
	nullLevel              float64
	pearson                float64 // the RSS of the working problem
	workingUnit            float64 // the mean of its weights
}

func (r *reweighted) measure(work Working, fitted []float64) goodnessOfFit {
	data := r.rows.Data
	deviances := make([]float64, len(work.Eta))
	r.rows.Loss().Deviance(deviances, data.Y, work.Eta, data.Mass)
	residuals := slices.Clone(work.Partial)
	work.Profiled.P.Apply(vec.Columns(residuals, len(residuals)))
	for i, v := range fitted {
		residuals[i] = math.Sqrt(work.Data.Mass[i]) * (work.Data.Y[i] - v)
	}
	return goodnessOfFit{
		rows:         r.rows,
		deviance:     data.Unit * max(0, blas.Dot(deviances, data.Mass)),
		nullDeviance: data.Unit * r.state.NullDeviance,
		nullLevel:    r.state.NullLevel,
		pearson:      work.Data.Unit * blas.Dot(residuals, residuals),
		workingUnit:  work.Data.Unit,
	}
}

// working returns the dispersion of the working problem. Robust errors are built on residuals that
// have been divided by its ErrorScale.
func (g goodnessOfFit) working(df float64) Dispersion {
	d := Dispersion{Deviance: g.deviance, Constant: g.nullLevel, ErrorScale: math.Sqrt(g.pearson / max(1, df))}
	if g.nullDeviance > 0 {
		d.R2 = 1 - g.deviance/g.nullDeviance
	}
	return d
}

func (g goodnessOfFit) underLink(df float64) Dispersion {
	d := g.working(df)
	d.Sigma = d.ErrorScale
	if g.rows.Family.Dispersion == family.Known && !g.rows.Sample.Robust {
		d.ErrorScale = 1
	}
	return d
}
