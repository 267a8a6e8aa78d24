// Package effects estimates the effects of a few columns, with the others for controls.
//
// Where the rows are many it keeps every control. Otherwise it uses double selection (Belloni, Chernozhukov
// and Hansen 2014). Selecting for y alone drops controls that predict such a column well and y weakly,
// and they then bias its coefficient. So controls are selected for y and for each effect's column,
// all with g removed, and the loss is minimised on their union.
package effects

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	selection "github.com/plsfit/plsfit/select"
)

// A Problem is a loss with g removed, and the columns whose effects are wanted.
type Problem struct {
	Rows     loss.Rows
	Loss     loss.Problem
	Profiled *profile.Problem
	N        int // the observations that g leaves
	Effects  []int
	Weights  []float64 // the lasso's
	KeepAll  bool      // the controls that are not excluded
	Solver   plan.Solver
}

// Y stands for the response among the columns of X.
const Y = -1

// Controls are the selection for one response.
type Controls struct {
	Column int // of X, or Y
	// Refit is least squares on the selected controls, and Lasso the solve that selected them.
	Refit, Lasso selection.Point
}

// A Selection is the fit with no penalty on the effects and their controls.
type Selection struct {
	// Point has a λ of zero if every control was kept.
	Point    selection.Point
	Controls []Controls // for y and then for each effect
	Doubt    Doubt
}

// A Doubt is a reason to distrust the effects' intervals.
type Doubt int

const (
	NoDoubt Doubt = iota
	// Dense: the controls that were left out confound together, and are too many to keep.
	Dense
	// Crowded: they were kept for that reason, but are so many that log odds ratios come out too large.
	Crowded
	// Determined: they determine an effect's column exactly.
	Determined
)

// Select chooses the controls, and fits the effects.
func Select(ctx context.Context, p Problem) (Selection, error) {
	for _, j := range p.Effects {
		if p.Profiled.Norms[j] == 0 {
			return Selection{}, fmt.Errorf("%w: %s is constant, or a function of T, so it has no effect to estimate",
				fault.ErrData, p.Rows.Sample.Describe(j))
		}
	}
	if p.KeepAll {
		return p.fit(ctx, p.freeing(p.controls()))
	}
	s, err := p.keepOrSelect(ctx)
	if !errors.As(err, new(determinedError)) {
		return s, err
	}
	s, err = p.fit(ctx, p.freeing(nil))
	s.Doubt = Determined
	return s, err
}

// A determinedError names an effect's column that is a combination of the controls.
type determinedError string

func (name determinedError) Error() string {
	return fmt.Sprintf("the other predictors and T determine %s exactly, so its effect cannot be told from theirs",
		string(name))
}

// controls returns the columns that are neither effects nor excluded.
func (p Problem) controls() (cols []int) {
	weights := p.freeing(nil)
	for j, w := range weights {
		if !math.IsInf(w, 1) {
			cols = append(cols, j)
		}
	}
	return cols
}

// freeing returns the weights that leave some controls unpenalised, and shut out the effects.
func (p Problem) freeing(cols []int) []float64 {
	weights := slices.Clone(p.Weights)
	for _, j := range cols {
		weights[j] = 0
	}
	for _, j := range p.Effects {
		weights[j] = math.Inf(1)
	}
	return weights
}

// fit is double selection under some weights.
func (p Problem) fit(ctx context.Context, weights []float64) (s Selection, err error) {
	p.Solver.Report(plan.StageControls, 0, 1+len(p.Effects))
	forY, profiled, err := p.selectForResponse(ctx, weights)
	if err != nil {
		return s, err
	}
	s.Controls = []Controls{forY}
	cols := slices.Clone(forY.Refit.Index)
	selector := newPlugIn(p, profiled, weights)
	for k, j := range p.Effects {
		p.Solver.Report(plan.StageControls, 1+k, 1+len(p.Effects))
		refit, lasso, err := selector.choose(ctx, Response(profiled, j))
		if err != nil {
			return s, err
		}
		s.Controls = append(s.Controls, Controls{j, refit, lasso})
		cols = append(cols, refit.Index...)
	}
	if s.Point, err = p.fitBeside(ctx, cols); err != nil {
		return s, err
	}
	for _, c := range s.Controls { // the point gets the worst of their figures
		s.Point.Lambda = max(s.Point.Lambda, c.Lasso.Lambda/p.Rows.Data.Unit)
		s.Point.Converged = s.Point.Converged && c.Lasso.Converged
		s.Point.Residual = max(s.Point.Residual, c.Lasso.Residual)
		s.Point.Iterations = max(s.Point.Iterations, c.Lasso.Iterations)
	}
	return s, nil
}

// selectForResponse also returns the least-squares problem in which the effects' controls are to be selected.
//
// Under any loss but squared error that is the working problem of y on the effects and its own controls, as in
// Belloni, Chernozhukov and Wei's double selection. The selection and the weights take turns.
func (p Problem) selectForResponse(ctx context.Context, weights []float64) (Controls, *profile.Problem, error) {
	const maxTurns = 5 // the selection has nearly always repeated by the third
	if p.Rows.Family.Quadratic {
		refit, lasso, err := newPlugIn(p, p.Profiled, weights).choose(ctx, p.Profiled.Y)
		return Controls{Y, refit, lasso}, p.Profiled, err
	}
	var cols []int
	for j, w := range weights {
		if w == 0 {
			cols = append(cols, j)
		}
	}
	withEffects := slices.Clone(weights)
	for _, j := range p.Effects {
		withEffects[j] = 0
	}
	for turn := 1; ; turn++ {
		point, err := p.fitBeside(ctx, cols)
		if err != nil {
			return Controls{}, nil, err
		}
		work, err := p.working(ctx, point)
		if err != nil {
			return Controls{}, nil, err
		}
		refit, lasso, err := newPlugIn(p, work.Profiled, withEffects).choose(ctx, work.Profiled.Y)
		if err != nil {
			return Controls{}, nil, err
		}
		cols = slices.DeleteFunc(slices.Clone(refit.Index), func(j int) bool { return slices.Contains(p.Effects, j) })
		if turn == maxTurns || slices.Equal(refit.Index, point.Index) {
			return Controls{Y, selection.Point{Index: cols}, lasso}, work.Profiled, nil
		}
	}
}

func (p Problem) working(ctx context.Context, at selection.Point) (loss.Working, error) {
	return p.Loss.Working(ctx, loss.Penalty{Weights: p.Weights}, at)
}

// fitBeside minimises the loss on the effects and some controls, which may be listed twice.
func (p Problem) fitBeside(ctx context.Context, controls []int) (selection.Point, error) {
	cols := slices.Clone(controls)
	slices.Sort(cols)
	// The effects come last, so that it is one of them that is aliased if the rest determine it.
	cols = append(slices.Compact(cols), p.Effects...)
	point, aliased, err := p.Loss.Relax(ctx, selection.Point{Index: cols}, 1)
	if err != nil {
		return point, err
	}
	for _, j := range p.Effects {
		if slices.Contains(aliased, j) {
			return point, fmt.Errorf("%w: %w", fault.ErrData, determinedError(p.Rows.Sample.Describe(j)))
		}
	}
	return point, nil
}

// Response returns a column of X̃.
func Response(profiled *profile.Problem, column int) []float64 {
	y := make([]float64, len(profiled.Y))
	profiled.X.Column(y, column)
	return y
}

// Partials returns each effect's column less its controls' part. The smoother must remove T from these too.
func Partials(data *profile.Data, controls []Controls) (partials []smooth.Variable) {
	for _, c := range controls {
		if c.Column == Y {
			continue
		}
		partials = append(partials, func() []float64 {
			column := make([]float64, len(data.Y))
			data.Column(column, c.Column)
			data.Subtract(column, c.Refit.Index, c.Refit.Coef)
			return column
		})
	}
	return partials
}
