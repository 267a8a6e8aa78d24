package semipar

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/irls"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// This file has the stages of a fit under a family other than [Gaussian]. Package irls solves at each λ.
// What is chosen between solves, and the standard errors, come from the working problem at a solution,
// which is weighted least squares like any other.

func (f *fitter) loss() family.Family { return f.opts.Family.loss(*f.scale) }

// roughTol is a KKT residual that is far below the noise in an estimate.
const roughTol = 1e-3

// sketcher returns f for fits that only serve to choose a smoother or a scale. Under squared error that is f itself.
func (f *fitter) sketcher() *fitter {
	if !f.opts.isReweighted() {
		return f
	}
	rough := *f
	rough.opts.Tol, rough.sketching = max(f.opts.Tol, roughTol), true
	return &rough
}

// newState returns a reweighted fit at the smoothness of w, and the rows that have no finite g there.
//
// Those lie in a window or a group whose responses are all at one bound. They get the mean that half an
// event of prior belief would leave them. The rows of such a group say nothing of β, and get next to no weight.
func (f *fitter) newState(w smooth.Smoother) (state *irls.Fit, atBound []int, err error) {
	const negligible = 1e-9
	p := irls.Problem{Data: f.Data, Basis: f.basis, W: w, Family: f.loss(), Y: f.Y, Mass: f.Mass, Offset: f.data.Offset, Solver: f.solver()}
	if p.StepsPerDecade = 20; f.sketching {
		p.StepsPerDecade = 8
	}
	if !p.Family.HasLink() || len(f.basis.T)+len(f.basis.Labels) == 0 {
		return irls.New(p), nil, nil
	}
	p.Y, p.Mass = slices.Clone(p.Y), slices.Clone(p.Mass)
	for _, bound := range []float64{p.Family.Lo, p.Family.Hi} {
		if math.IsInf(bound, 1) {
			continue
		}
		window, wholeGroup, err := f.basis.AllAt(f.Y, bound, w.Bandwidth)
		if err != nil {
			return nil, nil, fmt.Errorf("%w: %w", ErrData, err)
		}
		// Each such row is expected to be as far from the bound as the mean is, times its exposure.
		exposure := vec.Fill(f.N, 1)
		for i := 0; i < len(p.Offset) && f.opts.Family == Poisson; i++ {
			exposure[i] = math.Exp(p.Offset[i])
		}
		blas.Scal(exposure, (blas.Dot(f.Y, f.Mass)/float64(f.N)-bound)*float64(f.N)/blas.Dot(exposure, f.Mass))
		expected := make([]float64, max(1, len(f.basis.Groups.Labels)))
		for i, is := range window {
			if is {
				expected[f.basis.GroupOf(i)] += f.Unit * f.Mass[i] * math.Abs(exposure[i])
			}
		}
		for i, is := range window {
			if !is {
				continue
			}
			p.Y[i], atBound = bound+exposure[i]/(1+2*expected[f.basis.GroupOf(i)]), append(atBound, i)
			if wholeGroup[i] {
				p.Mass[i] *= negligible
			}
		}
	}
	slices.Sort(atBound)
	return irls.New(p), atBound, nil
}

// onlyOn returns the penalty that leaves some columns free, and excludes the rest.
func (f *fitter) onlyOn(cols []int) irls.Penalty {
	pen := irls.Penalty{Weights: vec.Fill(len(f.XScale), math.Inf(1))}
	for _, j := range cols {
		pen.Weights[j] = 0
	}
	return pen
}

// maximumLikelihood fits without a penalty, on the columns that are not aliased.
func (f *fitter) maximumLikelihood(ctx context.Context, fit *linearFit, aliased []int) (selection.Point, error) {
	cols := slices.DeleteFunc(prox.Active(nil, fit.profiled.Norms), func(j int) bool { _, in := slices.BinarySearch(aliased, j); return in })
	tol := f.solver().Tolerance()
	if f.opts.Penalty == None {
		tol = min(tol, refinedTol)
	}
	point, err := fit.state.Solve(ctx, f.onlyOn(cols), tol)
	fit.separable = fit.state.Separated
	return point, err
}

// misfit returns what a criterion makes of a deviance, for so many effective rows. The dispersion is
// known for a response of 0 or 1, and under Huber's loss. Otherwise it is the likeliest that is at least 1,
// so that overdispersed counts do not select noise.
func (f *fitter) misfit(rows int) func(deviance float64) float64 {
	perRow := float64(f.basis.Distinct) / float64(f.N) / float64(rows)
	if f.opts.Family == Huber {
		return func(deviance float64) float64 { return perRow * deviance / (*f.scale * *f.scale) }
	}
	binary := f.opts.Family == Binomial && f.hasTwoValues(f.YScale, 0, 1)
	return func(deviance float64) float64 {
		mean := f.Unit * perRow * deviance
		if binary || mean <= 1 {
			return mean
		}
		return 1 + math.Log(mean)
	}
}

// working returns the weighted least-squares problem at the estimate that the fit's state has. Under
// squared error that is the problem itself.
func (f *fitter) working(ctx context.Context, fit linearFit) (*fitter, linearFit, error) {
	if fit.state == nil {
		return f, fit, nil
	}
	data, basis, w, err := fit.state.Working()
	if err != nil {
		return nil, fit, err
	}
	work := *f
	if work.Data, work.basis = data, basis; f.opts.Family.hasLink() {
		basis.LeastVariance = 1 / data.Unit
	}
	fit.profiled, err = work.Profile(ctx, w, func(j int) bool { return fit.problem.Penalty.Weights[j] > 0 && fit.profiled.Norms[j] == 0 })
	if err != nil {
		return nil, fit, err
	}
	fit.problem.X, fit.problem.Y = fit.profiled.X, fit.profiled.Y
	return &work, fit, nil
}

// workingAtChoice is working at the chosen point.
func (f *fitter) workingAtChoice(ctx context.Context, fit linearFit) (*fitter, linearFit, error) {
	if point := fit.chosen(); fit.state != nil && !f.isLeastSquares() {
		fit.state.MoveTo(point)
		if _, err := fit.state.Solve(ctx, fit.penalty(point.Lambda), f.solver().Tolerance()); err != nil {
			return nil, fit, err
		}
	}
	return f.working(ctx, fit)
}

func (l linearFit) penalty(lambda float64) irls.Penalty {
	return irls.Penalty{Lambda: lambda, Weights: l.problem.Penalty.Weights, Variant: l.variant}
}

// refineReweighted is refine under another loss.
func (f *fitter) refineReweighted(ctx context.Context, fit *linearFit, point selection.Point) (refined selection.Point, err error) {
	tol, exact := f.solver().Tolerance(), min(f.solver().Tolerance(), refinedTol)
	if fit.state.Restart(point); !fit.penalized(point) && point.Lambda > 0 {
		// At λmax rounding could add to the model. So it is refined with all else shut out, and then only checked.
		_, err = fit.state.Solve(ctx, fit.penalty(math.Inf(1)), exact)
		exact = tol
	}
	if err == nil {
		refined, err = fit.state.Solve(ctx, fit.penalty(point.Lambda), exact)
	}
	refined.Score, refined.Iterations = point.Score, point.Iterations
	return refined, err
}

// finalEstimate moves the state from the chosen point to its refit or its relaxation, if the options ask for either.
func (f *fitter) finalEstimate(ctx context.Context, fit *linearFit) error {
	share, point := fit.relaxation, fit.chosen()
	if f.opts.Refit && f.opts.Penalty != None {
		share = 1
	}
	if share == 0 {
		return nil
	}
	refit, err := fit.state.Solve(ctx, f.onlyOn(point.Index), refinedTol)
	if converged := refit.Converged; err == nil && share < 1 {
		fit.state.MoveTo(blend(point, refit, share))
		refit, err = fit.state.SolveG(ctx, refinedTol)
		refit.Converged = refit.Converged && converged
	}
	fit.final = &refit
	return err
}

// pseudoResponse returns ĝ + ψ/Eψ′, less its mean. Least squares on it, with the rows' own weights, is to first
// order Huber's estimate of g. Unlike the working response it is bounded, so no outlier can decide the smoothness.
func (f *fitter) pseudoResponse(state *irls.Fit) []float64 {
	scores, slope := f.huberScores(state)
	response := state.G()
	blas.Axpy(response, 1/slope, scores)
	blas.Axpy(response, -blas.Dot(response, f.Mass)/float64(f.N), vec.Fill(f.N, 1))
	return response
}

// huberScores returns ψ of each row's residual, and the mean of ψ′.
func (f *fitter) huberScores(state *irls.Fit) (scores []float64, slope float64) {
	var inside float64
	scores, weights := make([]float64, f.N), make([]float64, f.N)
	state.Family.Score(scores, weights, f.Y, state.Eta(), f.Mass)
	for _, weight := range weights {
		if weight == 1 {
			inside++
		}
	}
	return scores, max(1, inside) / float64(f.N)
}

// settleScale finds the scale of Huber's loss, unless it is given or known. It starts from the spread of y,
// and then takes turns with the fit.
func (f *fitter) settleScale(ctx context.Context, w smooth.Smoother) error {
	const maxSteps = 10
	if f.opts.Family != Huber || *f.scale > 0 {
		return nil
	}
	spread, furthest := f.spread()
	if furthest > 1e13*spread {
		return fmt.Errorf("%w: a response lies %.3g from the median, so far that rounding would hide the other rows: correct it, or drop its row", ErrData, furthest)
	}
	*f.scale, f = spread, f.sketcher()
	for step, moved := 0, true; moved && step < maxSteps; step++ {
		fit, err := f.newProblem(ctx, w)
		if err == nil {
			err = f.chooseLambda(ctx, &fit)
		}
		if err == nil {
			_, fit, err = f.workingAtChoice(ctx, fit)
		}
		if err != nil {
			return err
		}
		moved = f.rescale(fit)
	}
	return nil
}

// spread returns a robust standard deviation of y, or 1 if it is constant, and its greatest distance from its median.
func (f *fitter) spread() (spread, furthest float64) {
	deviations := slices.Clone(f.Y)
	ones := vec.Fill(f.N, 1)
	blas.Axpy(deviations, -family.Median(f.Y, ones), ones)
	return cmp.Or(family.Scale(deviations, f.Mass, 0), 1), max(slices.Max(deviations), -slices.Min(deviations))
}

// rescale estimates the scale of Huber's loss from the residuals of the state, and reports whether it has moved.
func (f *fitter) rescale(fit linearFit) (moved bool) {
	const near = 0.03
	if f.opts.Family != Huber || f.opts.HuberScale > 0 {
		return false
	}
	residuals := fit.state.Eta()
	blas.Axpy(residuals, -1, f.Y)
	left := max(1, fit.profiled.P.W.ResidualDF-float64(len(fit.chosen().Index)))
	// An exact fit would take the scale to zero, and the weights with it.
	scale := family.Scale(residuals, f.Mass, 1-left/float64(f.N))
	if !(scale > 1e-5*f.YScale.SD) { // an outlier may have swollen that
		spread, _ := f.spread()
		scale = max(scale, 1e-6*spread)
	}
	if moved = math.Abs(math.Log(scale / *f.scale)) > near; moved {
		*f.scale, _ = strconv.ParseFloat(strconv.FormatFloat(scale, 'g', 3, 64), 64) // so that what is printed can be given back
	}
	return moved
}

// heldOutEta returns the held-out rows' linear predictor, at the estimate that a state of the fold has.
func (f *fold) heldOutEta(state *irls.Fit) ([]float64, error) {
	basis, w, partial, err := state.Partial()
	if err != nil {
		return nil, err
	}
	unexplained, err := basis.HeldOut(w, f.all.T, f.all.Groups, f.kept, f.heldOut)
	if err != nil {
		return nil, err
	}
	// About its mean, which is what a group with no kept rows gets.
	level, all := blas.Dot(partial, basis.Mass)/float64(f.N), make([]float64, len(f.all.Y))
	for k, i := range f.kept {
		all[i] = partial[k] - level
	}
	eta := unexplained(vec.Columns(all, len(all))).Col(0)
	linear := f.linear(state.Point())
	for k, i := range f.heldOut {
		if eta[k] = level - eta[k] + linear[i]; f.all.Offset != nil {
			eta[k] += f.all.Offset[i]
		}
	}
	return eta, nil
}
