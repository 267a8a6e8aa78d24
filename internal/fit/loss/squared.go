package loss

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// squared is the [Problem] of ½‖ỹ − X̃β‖².
type squared struct {
	rows     Rows
	profiled *profile.Problem
	solver   plan.Solver
	bounds   prox.Bounds
	// reduced has the same solutions as the rows. Once least squares is known it is their triangular
	// factor, so that a path costs nothing in n.
	reduced alm.Problem
}

func newSquared(
	ctx context.Context, rows Rows, w smooth.Smoother, excluded func(j int) bool, solver plan.Solver,
) (Problem, *profile.Problem, error) {
	profiled, err := rows.Data.Profile(ctx, w, excluded)
	if err != nil {
		return nil, nil, err
	}
	return &squared{rows, profiled, solver, rows.StandardBounds(profiled), alm.Problem{X: profiled.X, Y: profiled.Y}}, profiled, nil
}

func (s *squared) onRows(pen Penalty) alm.Problem {
	return alm.Problem{X: s.profiled.X, Y: s.profiled.Y, Penalty: prox.L1{Weights: pen.Weights, Bounds: s.bounds}}
}

func (s *squared) Unpenalized(
	ctx context.Context, pen Penalty, regression mat.Regression, exact bool,
) (point selection.Point, err error) {
	prob, coef := s.onRows(pen), regression.Coef
	if regression.Factor != nil {
		s.reduced = prob.Reduced(regression)
		if !exact { // the regression was refined on the rows, so two more passes would add nothing
			prob = s.reduced
		}
	}
	if start := slices.Clone(coef); coef == nil || s.bounds.Clamp(start) {
		prob.Penalty.Weights = slices.Clone(pen.Weights)
		for _, j := range Dispensable(regression, s.bounds) {
			prob.Penalty.Weights[j] = math.Inf(1)
		}
		solver := alm.Solver{Tol: refinedTol, FactorBytes: s.solver.FactorBytes}
		if !exact { // the last digits are the dearest
			solver.Tol = s.solver.Tolerance() / 10
		}
		result, err := solver.Solve(ctx, prob, start)
		if err != nil {
			return point, err
		}
		coef, prob.Penalty.Weights = result.Beta, pen.Weights
	}
	point.RSS, point.Residual = prob.Assess(make([]float64, len(prob.Y)), coef)
	point.Converged = point.Residual <= s.solver.Tolerance()
	return WithCoef(point, vec.Range(0, len(coef)), coef), nil
}

func (s *squared) Trace(ctx context.Context, pen Penalty, set selection.Settings) (selection.Path, error) {
	prob := s.reduced
	prob.Penalty = prox.L1{Weights: pen.Weights, Bounds: s.bounds}
	set.Solver, set.Variant = s.solver.To(s.solver.Tol), pen.Variant
	return selection.Trace(ctx, prob, set)
}

// Refine works on the rows themselves, and so certifies what was found on their factor.
func (s *squared) Refine(ctx context.Context, pen Penalty, at selection.Point) (selection.Point, error) {
	// The empty model is exact as it is, and at λmax rounding could add to it.
	atTop := !pen.Binds(at) && (at.Lambda > 0 || len(at.Index) == 0)
	if atTop || !at.Converged {
		return at, nil
	}
	tol := s.solver.Tolerance()
	set := selection.Settings{Solver: s.solver.To(min(tol, refinedTol)), Variant: pen.Variant}
	refined, err := selection.Refine(ctx, s.onRows(pen), set, at)
	refined.Converged = refined.Residual <= tol
	refined.Iterations = at.Iterations
	return refined, err
}

func (s *squared) Relax(ctx context.Context, at selection.Point, share float64) (selection.Point, []int, error) {
	refit, aliased, err := boundedLeastSquares(ctx, s.profiled.X, s.profiled.Y, at.Index, s.bounds)
	if err != nil || share == 1 {
		return refit, aliased, err
	}
	point := blend(at, refit, share)
	residuals := Residuals(s.profiled.X, s.profiled.Y, point)
	point.RSS = blas.Dot(residuals, residuals)
	return point, aliased, nil
}

func (s *squared) WorkingAt(ctx context.Context, pen Penalty, at selection.Point, fitted []float64) (Working, error) {
	at.RSS = 0
	for i, y := range s.rows.Data.Y {
		at.RSS += s.rows.Data.Mass[i] * (y - fitted[i]) * (y - fitted[i])
	}
	return s.Working(ctx, pen, at)
}

func (s *squared) Working(_ context.Context, _ Penalty, at selection.Point) (Working, error) {
	data := s.rows.Data
	partial := data.PartialResidual(at.Index, at.Coef)
	dispersion := func(df float64) Dispersion {
		d := Dispersion{Deviance: data.Unit * at.RSS}
		if sd := data.YScale.SD; sd != 0 {
			d.R2 = 1 - at.RSS/(data.Divisor*sd*sd)
		}
		if df > 0 {
			d.Sigma = math.Sqrt(d.Deviance / df)
		}
		return d
	}
	return Working{
		Point:      at,
		Data:       data,
		Basis:      s.rows.Basis,
		Profiled:   s.profiled,
		Partial:    partial,
		Tuning:     Tuning{s.rows.Basis, s.profiled.P.W, partial},
		Inflation:  1,
		Dispersion: dispersion,
	}, nil
}
