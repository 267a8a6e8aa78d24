package tune

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/penalized"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/fit/terms"
)

// suitsWorkingProblem reports whether one weighted least-squares problem can stand for the loss along the whole
// path. It can if each column has many rows, since the weights then hardly depend on λ.
func suitsWorkingProblem(s *sample.Sample, f family.Family, g *terms.G) bool {
	const rowsPerColumn = 10 // on bench's tables, exact paths then predict no better
	if f.Quadratic || g == nil || g.Eta == nil || s.Counting == sample.Repeats {
		return false
	}
	left := columnsLeft(s, g)
	return len(s.Y) >= rowsPerColumn*max(left, 10) && left <= terms.MostNumbers
}

// tuneOnWorkingProblem cross-validates the relaxed lasso on the working problem, where a point of a path costs one
// solve and no reweighting. The held-out rows are still scored by their deviance.
func tuneOnWorkingProblem(
	ctx context.Context, s *sample.Sample, p plan.Plan, g *terms.G, folds []Fold,
) (*Choice, error) {
	rows := loss.Rows{Sample: s, Data: s.Scaled, Family: p.Family, Parameter: g.Parameter}
	work := terms.Linearize(rows, s.Y, g.Eta)
	data := s.Data
	data.Y, data.Offset, data.Weights = work.Response, nil, work.Mass
	blas.Scal(data.Weights, work.Unit*s.Scaled.Unit)
	working, err := sample.New(ctx, sample.Rows{Data: data}, sample.Noise{Robust: s.Robust, Serial: s.Serial})
	if err != nil {
		return nil, err
	}
	// The working weights give the columns other scales, and the penalty must keep the rows' own.
	pen, ratios := p.Penalty, vec.Fill(len(s.Scaled.XScale), 1)
	pen.Weights = slices.Clone(ratios)
	for j, own := range s.Scaled.XScale {
		if sd := working.Scaled.XScale[j].SD; sd > 0 {
			ratios[j] = own.SD / sd
		}
		pen.Weights[j] = p.Penalty.Weight(j)
		if !pen.NoStandardize && ratios[j] > 0 {
			pen.Weights[j] *= ratios[j]
		}
	}
	workingPlan := plan.Plan{
		Family: family.Gaussian, Smoother: p.Smoother, Penalty: pen, Solver: p.Solver.For(plan.Scoring), Folds: p.Folds, Auto: true,
	}
	c, err := chooseSmoother(ctx, working, workingPlan, loss.Parameter{}, smootherSteps, g)
	if err != nil {
		return nil, err
	}
	if err := crossValidate(ctx, c, workingPlan, folds, &rows); err != nil {
		return nil, err
	}

	// The chosen point is then solved under the loss itself.
	path := c.Path
	gap := deviance(rows, g.Eta) - workingRSS(data, g.Eta)
	for k := range path.Points {
		point := &path.Points[k]
		point.Lambda *= working.Scaled.Unit / s.Scaled.Unit
		point.RSS = max(0, (point.RSS*working.Scaled.Unit+gap)/s.Scaled.Unit)
		vec.Multiply(point.Coef, vec.Pick(ratios, point.Index))
	}
	c.Fit, err = poseWith(ctx, s, p, g, func(rows loss.Rows, w smooth.Smoother, pen plan.Penalty) (*penalized.Fit, error) {
		rows.Near = g.Eta
		return penalized.WithPath(ctx, rows, w, pen, p.Solver, path)
	})
	return c, err
}

// deviance returns that of the rows at eta, which leaves out their offset, under their weights as given.
func deviance(rows loss.Rows, eta []float64) float64 {
	values := slices.Clone(eta)
	if offset := rows.Sample.Offset; offset != nil {
		blas.Axpy(values, 1, offset)
	}
	rows.Loss().Deviance(values, rows.Data.Y, values, rows.Data.Mass)
	return rows.Data.Unit * blas.Dot(values, rows.Data.Mass)
}

func workingRSS(data sample.Data, eta []float64) (sum float64) {
	for i, z := range data.Y {
		sum += data.Weights[i] * math.Pow(z-eta[i], 2)
	}
	return sum
}

// A devianceScorer scores a working problem's errors by the loss that it stands for.
type devianceScorer struct {
	loss.Scorer
	loss            family.Family
	y, mass, target []float64 // of the held-out rows; the last is the working response plus the offset
}

func newDevianceScorer(squared loss.Scorer, working *sample.Sample, actual loss.Rows, rows []int) devianceScorer {
	target := vec.Pick(working.Y, rows)
	if offset := actual.Sample.Offset; offset != nil {
		blas.Axpy(target, 1, vec.Pick(offset, rows))
	}
	return devianceScorer{squared, actual.Loss(), vec.Pick(actual.Data.Y, rows), vec.Pick(actual.Data.Mass, rows), target}
}

func (s devianceScorer) Losses(dst, errors []float64) {
	copy(dst, s.target)
	blas.Axpy(dst, -1, errors)
	s.loss.Deviance(dst, s.y, dst, s.mass)
}
