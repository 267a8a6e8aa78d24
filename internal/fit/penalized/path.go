package penalized

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/sample"
	selection "github.com/plsfit/plsfit/select"
)

// Trace sets the path, for the criterion, the length and the stopping rule in set.
func (f *Fit) Trace(ctx context.Context, set selection.Settings) (err error) {
	set.Shape, set.LeastRSS = f.Shape, f.First.LeastRSS
	for _, lambda := range f.Plan.Lambda {
		set.Lambda = append(set.Lambda, lambda/f.Rows.Data.Unit)
	}
	slices.Sort(set.Lambda)
	set.Lambda = slices.Compact(set.Lambda)
	set.Progress = countPoints(f.Solver, plan.StagePath, len(set.Lambda))
	f.Path, err = f.Problem.Trace(ctx, f.Penalty, set)
	return err
}

// countPoints reports the start of a path, and returns what reports its points.
func countPoints(solver plan.Solver, stage string, total int) func(selection.Point) {
	done := 0
	solver.Report(stage, done, total)
	return func(selection.Point) {
		done++
		solver.Report(stage, done, total)
	}
}

// ChooseByCriterion traces the path, and lets an information criterion choose λ. In place of
// cross-validation it uses the default one.
func (f *Fit) ChooseByCriterion(ctx context.Context) error {
	if !f.Plan.HasPath() {
		return nil
	}
	var set selection.Settings
	if !f.Plan.CrossValidates() {
		set.Criterion = f.Plan.Criterion
	}
	if err := f.Trace(ctx, set); err != nil {
		return err
	}
	// What follows only raises the scores of larger models, so the points after the first choice have lost already.
	eligible := make([]bool, f.Best+1)
	for step := range eligible {
		eligible[step] = true
	}
	if f.mayOverfit() && f.Best > 0 {
		first := f.Chosen()
		eligible = f.beatsConstant()[:f.Best+1]
		f.floorDeviances()
		f.chooseAmong(eligible)
		f.Restrained = len(f.Chosen().Index) < len(first.Index)
	}
	if f.Best == 0 || !hasDesignEffects(f.Rows) {
		return nil
	}
	return f.allowForDesignEffects(ctx, eligible[:f.Best+1])
}

// chooseAmong chooses the first of the eligible points that have the least score, or else the top of the path.
func (f *Fit) chooseAmong(eligible []bool) {
	const rounding = 1e-12 // by which the scores differ that a floor has made equal
	f.Best = 0
	for step, isEligible := range eligible {
		if isEligible && f.Points[step].Score < f.Chosen().Score-rounding {
			f.Best = step
		}
	}
}

// hasDesignEffects reports whether the noise may be other than a criterion presumes: dependent,
// weighted by something other than its precision, or counts whose variance is not their mean.
func hasDesignEffects(rows loss.Rows) bool {
	s := rows.Sample
	switch {
	case rows.Basis.IsDependent(), s.Counting == sample.Sampled:
		return true
	case rows.Family.HasLink() && !s.KnowsDispersion():
		return true
	}
	return s.Robust && rows.Data.Weighted() && s.Counting == sample.NoCounts
}

// allowForDesignEffects scores the path again. A column of noise lowers the deviance by its design
// effect times as much as the criterion expects, so its price is raised by that factor. The residuals
// behind the design effects come from the criterion's own choice, and then from the smaller model that
// replaces it.
func (f *Fit) allowForDesignEffects(ctx context.Context, eligible []bool) error {
	const rounds = 2
	price := f.Criterion.Price(f.Shape) / float64(f.Shape.N)
	plain := slices.Clone(f.Points)
	for round, before := 0, -1; round < rounds && f.Best != before; round++ {
		work, err := f.Working(ctx, f.Chosen())
		if err != nil {
			return err
		}
		excess := excessDesignEffects(ctx, f.Rows, work, f.Penalty, plain[:len(eligible)])
		for step, point := range plain {
			for _, j := range point.Index {
				point.Score += price * excess[j]
			}
			f.Points[step] = point
		}
		before = f.Best
		f.chooseAmong(eligible)
	}
	return ctx.Err()
}

// excessDesignEffects returns the design effect, less 1, of each penalised column of some points.
func excessDesignEffects(
	ctx context.Context, rows loss.Rows, work loss.Working, pen loss.Penalty, points []selection.Point,
) map[int]float64 {
	x := work.Profiled.X
	residuals := loss.Residuals(x, work.Profiled.Y, work.Point)
	noise := rows.Basis.NewNoise(residuals, 0)
	noise.Factor *= math.Sqrt(work.Inflation)
	excess, column := map[int]float64{}, make([]float64, len(residuals))
	for _, point := range points {
		for _, j := range point.Index {
			if _, known := excess[j]; !known && pen.Weights[j] > 0 && ctx.Err() == nil {
				x.Column(column, j)
				least := surveyDesignEffect(rows, column)
				excess[j] = max(least, noise.DesignEffect(column, residuals)) - 1
			}
		}
	}
	return excess
}

// surveyDesignEffect returns the design effect that a survey's weights give a working column, which for a column of
// ones is Kish's. The residuals understate it, since a few heavy rows pull the fit their way. It is 1 for other weights.
func surveyDesignEffect(rows loss.Rows, column []float64) float64 {
	// Under robust errors, it must not matter whether the response's units make it whole.
	s := rows.Sample
	if isSurvey := s.Counting == sample.Sampled || s.Counting == sample.Fractions && s.Robust; !isSurvey {
		return 1
	}
	var weighted, squares float64
	for i, v := range column {
		weighted += rows.Data.Mass[i] * v * v
		squares += v * v
	}
	return weighted / max(squares, math.SmallestNonzeroFloat64)
}
