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
	if len(f.Points) < 2 || !hasDesignEffects(f.Rows) {
		return nil
	}
	return f.allowForDesignEffects(ctx)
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
func (f *Fit) allowForDesignEffects(ctx context.Context) error {
	const rounds = 2
	price := f.Criterion.Price(f.Shape) / float64(f.Shape.N)
	// Prices only rise, so the points after the first choice have lost already.
	plain, contested := slices.Clone(f.Points), f.Best+1
	for round, before := 0, -1; round < rounds && f.Best != before; round++ {
		work, err := f.Working(ctx, f.Chosen())
		if err != nil {
			return err
		}
		excess := excessDesignEffects(ctx, f.Rows, work, f.Penalty, plain[:contested])
		before, f.Best = f.Best, 0
		for step, point := range plain {
			for _, j := range point.Index {
				point.Score += price * excess[j]
			}
			f.Points[step] = point
			if step < contested && point.Score < f.Chosen().Score {
				f.Best = step
			}
		}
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
				excess[j] = noise.DesignEffect(column, residuals) - 1
			}
		}
	}
	return excess
}
