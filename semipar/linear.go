package semipar

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/admm"
	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/fit/irls"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// refinedTol is the KKT residual sought for the solution that is reported.
// From a converged start it costs SSNAL an iteration or two.
const refinedTol = 1e-12

// A linearFit is the problem of estimating β at one bandwidth, and its solution,
// on the standardised scale.
type linearFit struct {
	selection.Path
	profiled *profile.Problem
	shape    selection.Shape
	// search is what chose the bandwidth. It is zero if there was no choice.
	search smooth.Search
	// problem is on the rows. traced has the same solutions, and may be smaller.
	problem, traced alm.Problem
	variant         prox.Variant
	// first is the estimate that the adaptive weights came from, if any, and
	// screenCapped tells that it is a lasso that the size cap stopped.
	first        *selection.Point
	screenCapped bool
	leastRSS     float64 // with no penalty, or zero if that is not known
	// collinearSets lists the sets of columns that least squares found to be collinear, and
	// aliased the columns that it left out only for coming later than the rest of their set.
	collinearSets [][]int
	aliased       []int
	controls      []controlSet // for y and then for each effect, if there are any
	// state is nil under squared error. atBound lists its rows that have no finite g, and final is
	// its estimate, if that is not the chosen point.
	state     *irls.Fit
	atBound   []int
	final     *selection.Point
	separable bool // the fit with no penalty was separated
	// tunings is what cross-validation compared, and relaxation is the chosen point's. For Auto,
	// honest has the errors of the whole choice.
	tunings    []tuning
	relaxation float64
	honest     *tuning
	// scoreErrors holds the standard error of each point's score, if it has one.
	scoreErrors []float64
	// failedFolds counts those of the folds in which a solve did not converge.
	folds, failedFolds int
}

func (l linearFit) chosen() selection.Point { return l.Points[l.Best] }

// penalized tells whether a point has any column that is penalised.
func (l linearFit) penalized(point selection.Point) bool {
	return slices.ContainsFunc(point.Index, func(j int) bool { return l.problem.Penalty.Weights[j] > 0 })
}

// isLeastSquares tells whether the estimate is least squares on its columns, with no path behind it.
func (f *fitter) isLeastSquares() bool { return f.opts.Penalty == None || len(f.opts.Effects) > 0 }

func (f *fitter) isExcluded(j int) bool { return math.IsInf(f.opts.penaltyWeight(j), 1) }

// newProblem profiles the data with one smoother, and finds the penalty's weights.
// Where there is no λ to choose, it also solves the problem.
func (f *fitter) newProblem(ctx context.Context, w smooth.Smoother) (_ linearFit, err error) {
	if f.opts.isReweighted() { // w may have the weights of a working problem
		if w, err = f.basis.At(w.Smoothness()); err == nil {
			err = f.settleScale(ctx, w)
		}
		if err != nil {
			return linearFit{}, err
		}
	}
	data, err := f.Profile(ctx, w, f.isExcluded)
	if err != nil {
		return linearFit{}, err
	}
	fit := linearFit{profiled: data, shape: selection.Shape{N: f.effectiveRows(w), P: data.Predictors}, variant: f.variant(data)}
	fit.problem = alm.Problem{X: data.X, Y: data.Y, Penalty: prox.L1{Weights: f.lassoWeights(data)}}
	if err := f.checkSize(fit); err != nil {
		return fit, err
	}
	if len(f.opts.Effects) > 0 {
		err := f.selectControls(ctx, &fit)
		return fit, err
	}
	if f.opts.isReweighted() {
		if fit.state, fit.atBound, err = f.newState(w); err != nil {
			return fit, err
		}
	}
	adaptive, ridge := f.opts.Penalty == Adaptive, f.opts.FirstEstimate == Ridge
	if ridge && (fit.shape.P >= f.N || !f.hasGram()) {
		return fit, fmt.Errorf("%w: a ridge first estimate needs more rows than predictors, and at most %d sparse ones", ErrOption, maxSparseGram)
	}
	wide := fit.shape.Wide() && !ridge
	fit.relaxation = f.opts.relaxations()[0]
	// A long path over tall data is solved from the triangular factor, free of n.
	reduce := !wide && len(f.opts.Lambda) != 1 && fit.shape.P > 0 && f.hasGram()
	if fit.state != nil { // there the least deviance only tells a criterion where to stop
		reduce = reduce && len(f.opts.Lambda) == 0
	}

	var first selection.Point
	var regression mat.Regression
	switch {
	case adaptive && wide:
		first, err = f.screen(ctx, &fit)
	case adaptive || reduce || f.opts.Penalty == None:
		f.report(StageLeastSquares, 0, 0)
		first, regression, err = f.leastSquares(ctx, &fit)
		if first.Converged {
			fit.leastRSS = first.RSS
		}
		if err == nil && ridge && regression.Factor != nil {
			first, err = f.ridge(ctx, fit, regression)
		}
	}
	if err != nil {
		return fit, err
	}
	if f.opts.Penalty == None {
		fit.Points = []selection.Point{first}
		return fit, nil
	}
	if adaptive {
		fit.first = &first
		if fit.problem.Penalty.Weights, err = f.adaptiveWeights(first, fit.problem.Penalty.Weights); err != nil {
			return fit, err
		}
	}
	if fit.traced = fit.problem; regression.Factor != nil && fit.state == nil {
		fit.traced = fit.problem.Reduced(regression)
	}
	return fit, nil
}

// effectiveRows returns the n of the criteria, the size cap and the line between tall
// and wide data. It is the number of rows, less those that are copies, and then less the
// degrees of freedom that profiling takes beyond a mean's. Each correction is made only
// if it is over a tenth, so an ordinary fit has the paper's n.
func (f *fitter) effectiveRows(w smooth.Smoother) int {
	n := float64(f.N)
	for _, left := range []float64{float64(f.basis.Distinct), w.IndependentDF + 1} {
		if left < 0.9*n {
			n = left
		}
	}
	return max(minRows, int(math.Round(n)))
}

// checkSize refuses a problem that has too little left in it to estimate β from.
func (f *fitter) checkSize(fit linearFit) error {
	shape, free := selection.Shape{N: f.N, P: fit.shape.P}, 0
	for _, w := range fit.problem.Penalty.Weights {
		if w == 0 {
			free++
		}
	}
	switch {
	case shape.P == 0 && len(fit.profiled.Explained) > 0 && blas.Nrm2(fit.profiled.Y) == 0:
		return fmt.Errorf("%w: smoothing in T reproduces y and every predictor, so nothing is left to fit: give a larger bandwidth, or fewer columns of T", ErrData)
	case f.opts.Penalty == None && shape.P >= shape.N:
		return fmt.Errorf("%w: too few rows: least squares on %d predictors needs more than %d rows; use a penalty", ErrData, shape.P, shape.N)
	case free >= shape.N:
		return fmt.Errorf("%w: too few rows: %d unpenalised predictors need more than %d rows; penalise some of them", ErrData, free, shape.N)
	}
	return nil
}

// chooseLambda solves the problem, and lets an information criterion choose λ.
// In place of cross-validation it uses the default one.
func (f *fitter) chooseLambda(ctx context.Context, fit *linearFit) error {
	if f.isLeastSquares() {
		return nil
	}
	var set selection.Settings
	if f.opts.Criterion != CV {
		set.Criterion = selection.Criterion(f.opts.Criterion)
	}
	if err := f.trace(ctx, fit, set); err != nil {
		return err
	}
	return f.allowForDependence(ctx, fit)
}

// trace sets the path of the problem, for the criterion and the length in set.
func (f *fitter) trace(ctx context.Context, fit *linearFit, set selection.Settings) (err error) {
	set.Solver, set.Shape, set.Variant = f.solver(), fit.shape, fit.variant
	set.LeastRSS = fit.leastRSS
	for _, lambda := range f.opts.Lambda {
		set.Lambda = append(set.Lambda, lambda/f.Unit)
	}
	slices.Sort(set.Lambda)
	set.Lambda = slices.Compact(set.Lambda)
	set.Progress = f.countPoints(StagePath, len(set.Lambda))
	fit.Path, err = f.follow(ctx, fit, fit.traced, set)
	return err
}

// follow traces a path of prob, or under another loss one with prob's penalty.
func (f *fitter) follow(ctx context.Context, fit *linearFit, prob alm.Problem, set selection.Settings) (selection.Path, error) {
	if fit.state != nil {
		return fit.state.Trace(ctx, prob.Penalty.Weights, set, f.misfit(set.Shape.N))
	}
	return selection.Trace(ctx, prob, set)
}

// solver returns the solver that the options ask for.
func (f *fitter) solver() selection.Solver { return f.solverTo(f.opts.Tol) }

func (f *fitter) solverTo(tol float64) selection.Solver {
	if f.opts.Solver == ADMM {
		return admm.Solver{Tol: tol, MaxIter: f.opts.MaxIter, FactorBytes: 2 * f.opts.memory.factorBytes()}
	}
	return alm.Solver{Tol: tol, MaxIter: f.opts.MaxIter, FactorBytes: f.opts.memory.factorBytes()}
}

// refine takes a converged point to nearly full precision, on the rows themselves.
func (f *fitter) refine(ctx context.Context, fit *linearFit, point selection.Point) (selection.Point, error) {
	if fit.state != nil {
		return f.refineReweighted(ctx, fit, point)
	}
	// The empty model is exact as it is, and at λmax rounding could add to it.
	if !point.Converged || !fit.penalized(point) && (point.Lambda > 0 || len(point.Index) == 0) {
		return point, nil
	}
	tol := f.solver().Tolerance()
	refined, err := selection.Refine(ctx, fit.problem, selection.Settings{Solver: f.solverTo(min(tol, refinedTol)), Variant: fit.variant}, point)
	refined.Converged = refined.Residual <= tol
	refined.Iterations = point.Iterations
	return refined, err
}

// screen returns the first estimate for wide data: the lasso at the last λ of
// its path that keeps within the size cap. The criterion's own choice would be
// too sparse, and would shut weak signals out for good.
func (f *fitter) screen(ctx context.Context, fit *linearFit) (selection.Point, error) {
	path, err := f.follow(ctx, fit, fit.problem, selection.Settings{Solver: f.solver(), Shape: fit.shape, Progress: f.countPoints(StageScreening, 0)})
	if err != nil {
		return selection.Point{}, err
	}
	fit.screenCapped = path.Capped
	return f.refine(ctx, fit, path.Points[len(path.Points)-1])
}
