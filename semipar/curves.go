package semipar

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/prox"
)

// This file decides, for [Options.Auto], which predictors are curves.

// A form is the curves of a fit, which the penalties that Auto compares have in common.
type form struct {
	curved []int // the columns of X, which follow those of T
	basis  *smooth.Basis
	search smooth.Search
}

// wholeFit stands among the folds for the fit to all the rows.
const wholeFit = -1

// leastGain returns what a curve must gain over a straight line, if it is the rank-th among so many
// candidates. A line gains as much with a chance well under half of a χ² tail. The first curve is held to
// a level that is shared among all the candidates. Where some columns are curves others are likely to be,
// so the bar then falls.
func leastGain(rank, candidates int) float64 {
	const level = 0.3
	return 2 * math.Pow(math.Erfcinv(2*level*min(1, math.Pow(float64(rank), 1.5)/float64(candidates))), 2)
}

// withCurves chooses the curves, unless another candidate has, and returns the linear problem that they leave.
func (f *fitter) withCurves(ctx context.Context) (fit linearFit, err error) {
	if f.form == nil {
		f.form = new(form)
	}
	if f.form.basis == nil {
		if *f.form, err = f.chooseCurves(ctx); err != nil {
			return fit, err
		}
	}
	f.adopt(*f.form)
	fit, err = f.newProblem(ctx, f.form.search.Smoother)
	fit.search = f.form.search
	return fit, err
}

// chooseCurves fits the linear terms and the curves by turns. At each turn the predictors along
// which the residuals bend become curves, and those that no longer earn it become predictors again.
func (f *fitter) chooseCurves(ctx context.Context) (now form, err error) {
	const maxRounds = 4
	pilot := *f
	pilot.opts = Options{Solver: f.opts.Solver, Family: f.opts.Family, HuberScale: f.opts.HuberScale, PenaltyWeights: f.opts.PenaltyWeights, Effects: f.opts.Effects, Smoother: Spline, memory: f.opts.memory}.withDefaults()
	if 5*len(f.XScale) <= f.basis.Distinct && f.hasGram() { // where no path is needed for a good residual
		pilot.opts.Penalty = None
	}
	now.basis = f.basis
	if now.search, err = f.basis.NewSearch(ctx); err != nil {
		return now, err
	}
	var bends bendSet
	given := len(f.data.T)
	for round := 0; round < maxRounds; round++ {
		f.report(StageCurves, round, 0)
		g := *pilot.sketcher()
		g.adopt(now)
		fit, err := g.newProblem(ctx, now.search.Smoother)
		if err == nil {
			err = g.chooseLambda(ctx, &fit)
		}
		if err != nil {
			return now, err
		}
		work, residuals, moved, err := g.stepSearch(ctx, &now.search, fit)
		if err != nil {
			return now, err
		}
		// A control that bends an effect's column confounds it, however little it seems to bend y.
		all := append([][]float64{residuals}, g.effectResiduals(fit)...)
		for _, v := range all {
			now.search.Profile(vec.Columns(v, len(v)))
		}
		if round == 0 || fit.state != nil { // they depend on the weights
			bends = work.newBends(ctx, fit, residuals)
		}
		kept := append(vec.Range(0, given), strongEnough(now.search.Gains, given, bends.candidates)...)
		var added []int
		for k := 0; k < len(all) && round < maxRounds-1; k++ {
			added = work.bending(ctx, bends, added, all[k], now.search.ResidualDF-float64(len(fit.chosen().Index)), len(kept)-given)
		}
		if len(added) == 0 && len(kept) == len(g.data.T) {
			if !moved || round > 0 {
				break
			}
			continue
		}
		df, columns := vec.Pick(now.search.CurveDF, kept), [][]float64(nil)
		now.curved = append(vec.Pick(append(make([]int, given), now.curved...), kept)[given:], added...)
		for _, j := range added {
			df, columns = append(df, bends.of[j].DF), append(columns, bends.of[j].T)
		}
		now.basis = now.basis.WithCurves(kept, columns)
		if now.search, err = now.basis.SearchFrom(df); err != nil {
			return now, err
		}
	}
	return now, ctx.Err()
}

// adopt gives f the curves of a form.
func (f *fitter) adopt(form form) {
	f.basis, f.data.curved = form.basis, form.curved
	if len(f.data.curved) == 0 {
		return
	}
	weights := make([]float64, len(f.XScale))
	for j := range weights {
		weights[j] = f.opts.penaltyWeight(j)
	}
	for _, j := range f.data.curved {
		weights[j] = math.Inf(1)
	}
	f.givenWeights = f.opts.PenaltyWeights
	f.data.T, f.opts.PenaltyWeights = f.basis.Curves, weights
}

// strongEnough returns the places, from first on, of the curves whose gains still pass leastGain.
func strongEnough(gains []float64, first, candidates int) (places []int) {
	const stay = 0.75 // so that a curve near the bar does not come and go
	if len(gains) <= first {
		return nil
	}
	order := byDistance(gains[first:], 0)
	for len(order) > 0 && gains[first+order[len(order)-1]] < stay*leastGain(len(order), candidates) {
		order = order[:len(order)-1]
	}
	for _, k := range order {
		places = append(places, first+k)
	}
	slices.Sort(places)
	return places
}

// A bendSet holds the columns that are tested for a bend. They were picked from so many candidates,
// by a look at the same residuals, so the bar must allow for all of those.
type bendSet struct {
	of         map[int]*smooth.Bend
	candidates int
}

// newBends prepares the columns that could be curves: those that are penalised, have many values,
// and are not mostly zeros. Of very many it takes the selected ones, and those whose squares follow the residuals best.
func (f *fitter) newBends(ctx context.Context, fit linearFit, residuals []float64) bendSet {
	const most, leastRows = 200, 40
	if f.basis.Distinct < leastRows {
		return bendSet{}
	}
	var cols []int
	nonZero := make([]int, 0, f.N)
	for j, norm := range fit.profiled.Norms {
		if norm > 0 && f.opts.penaltyWeight(j) > 0 && !slices.Contains(f.opts.Effects, j) && !f.hasTwoValues(f.XScale[j], 0, 1) && ctx.Err() == nil {
			if _, values := design.Entries(f.X, j); len(prox.Active(nonZero, values)) >= f.N/4 {
				cols = append(cols, j)
			}
		}
	}
	column := make([]float64, f.N)
	passedOver := max(0, len(cols)-most)
	if passedOver > 0 {
		strengths := make([]float64, len(cols))
		for k := 0; k < len(cols) && ctx.Err() == nil; k++ {
			f.Column(column, cols[k])
			vec.Multiply(column, column)
			spread := blas.Nrm2(column)
			vec.Multiply(column, f.Mass)
			if strengths[k] = blas.Dot(column, residuals) / spread; slices.Contains(fit.chosen().Index, cols[k]) {
				strengths[k] = math.MaxFloat64
			}
		}
		cols = vec.Pick(cols, byDistance(strengths, 0)[:most])
	}
	columns, made := make([][]float64, len(cols)), make([]*smooth.Bend, len(cols))
	for k, j := range cols {
		columns[k] = design.Dense(f.X, j)
	}
	parallel.For(len(cols), func(k int) {
		if ctx.Err() == nil {
			made[k] = f.basis.NewBend(columns[k])
		}
	})
	bends := map[int]*smooth.Bend{}
	for k, bend := range made {
		if bend != nil {
			bends[cols[k]] = bend
		}
	}
	return bendSet{bends, len(bends) + passedOver}
}

// bending appends to added the columns that are to join so many curves. It takes them strongest first, and
// removes each from the residuals, so that one bend is not credited to several correlated columns.
func (f *fitter) bending(ctx context.Context, bends bendSet, added []int, residuals []float64, df float64, curves int) []int {
	var cols []int
	for j := range bends.of {
		if !slices.Contains(f.data.curved, j) && !slices.Contains(added, j) {
			cols = append(cols, j)
		}
	}
	slices.Sort(cols)
	variance := func() (sum float64) {
		for i, e := range residuals {
			sum += f.Mass[i] * e * e
		}
		return sum / df
	}
	// A residual of rounding errors has bends of its own.
	if now := variance(); df < 10 || now <= 1e-20*f.YScale.SD*f.YScale.SD && len(f.opts.Effects) == 0 {
		return added
	}
	gains, now := make([]float64, len(cols)), variance()
	parallel.For(len(cols), func(k int) {
		if ctx.Err() == nil {
			f.basis.Judge(bends.of[cols[k]], residuals, now)
			gains[k] = bends.of[cols[k]].Gain
		}
	})
	for _, j := range vec.Pick(cols, byDistance(gains, 0)) {
		bend, least := bends.of[j], leastGain(1+curves+len(added), bends.candidates)
		if bend.Gain < least/2 || ctx.Err() != nil || df-bend.DF < 10 {
			break
		}
		if len(added) > 0 {
			f.basis.Judge(bend, residuals, variance())
		}
		if bend.Gain >= least {
			f.basis.Remove(bend, residuals)
			added, df = append(added, j), df-bend.DF
		}
	}
	return added
}
