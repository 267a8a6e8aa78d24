// Package semipar fits the partially linear model
//
//	y = Xβ + g(T) + ε
//
// and selects among X's columns. With W the Epanechnikov smoother in T, it
// removes g by profiling, X̃ = (I−W)X and ỹ = (I−W)y, and then finds
//
//	β̂ = argmin ½‖ỹ − X̃β‖² + λ Σ ω_j |β_j|,    ĝ(t) = Σ W_i(t)(y_i − x_iᵀβ̂).
//
// X's columns are first centred and divided by their sample standard
// deviations; λ and ω refer to that scale. With no T, W is the mean and the
// model is linear with an intercept.
//
// [Fit] chooses the bandwidth, the weights ω and λ from the data. [FitSummary]
// does the same from a summary of rows that are too many to hold.
package semipar

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/copies"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// Fit fits the model. A solver that fails to converge is not an error: check
// [Model.Converged], and show [Model.Warnings] to the user.
func Fit(ctx context.Context, data Data, opts Options) (*Model, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if err := data.check(); err != nil {
		return nil, err
	}
	_, p := data.X.Dims()
	if err := cmp.Or(opts.checkAgainst(p, len(data.T)), opts.checkDependence(data)); err != nil {
		return nil, err
	}
	ctx, err := opts.planMemory(ctx, footprint(data, opts))
	if err != nil {
		return nil, err
	}
	if data, err = data.withoutZeroWeights(ctx); err != nil {
		return nil, err
	}
	if err := data.checkResponse(opts.Family); err != nil {
		return nil, err
	}
	hasOffset := data.Offset != nil
	if !opts.Family.hasLink() {
		data = data.lessOffset()
	}
	f, err := newFitter(ctx, data, opts.resolved())
	if err != nil {
		return nil, err
	}
	if f.basis.Clusters == 1 {
		return nil, fmt.Errorf("%w: all rows are in one cluster, and standard errors need several", ErrData)
	}
	if err := f.checkSeries(); err != nil {
		return nil, err
	}
	m, err := f.fit(ctx)
	if err == nil {
		m.HasOffset = hasOffset
	}
	return m, err
}

// A fitter holds what one call of Fit shares between its stages.
type fitter struct {
	*profile.Data
	basis  *smooth.Basis
	data   Data // for a summary, only the names and T
	opts   Options
	yRange [2]float64 // the least and the greatest response
	// givenWeights are the penalty's weights from before Auto excluded the curved columns.
	givenWeights []float64
	// form is where Auto keeps this fit's curves for any other candidates, and forms has those of
	// the folds, by their first held-out row.
	form      *form
	forms     map[int]*form
	scale     *float64 // of Huber's loss; zero until it is known
	sketching bool     // see sketcher
	// indicatorSets are those whose first column must not be a term: see summary_levels.go.
	indicatorSets []indicatorSet
}

func newFitter(ctx context.Context, data Data, opts Options) (*fitter, error) {
	scaled, err := profile.Standardize(ctx, data.X, data.Y, data.Weights, data.describe)
	if err != nil {
		return nil, data.inCallersRows(err)
	}
	f := &fitter{Data: scaled, data: data, opts: opts, scale: &opts.HuberScale, yRange: [2]float64{slices.Min(data.Y), slices.Max(data.Y)}}
	rows := smooth.Rows{Serial: opts.Serial}
	rows.ClusterOf, rows.Clusters = numberLabels(data.Clusters)
	f.opts.Robust = opts.Robust || rows.IsDependent()
	rows.CopyOf, rows.Distinct = copies.Rows{X: data.X, Y: data.Y, T: data.T, Labels: data.Groups}.Find()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return f, f.setBasis(rows)
}

// setBasis prepares T for smoothing. rows says only how they depend on each other, and whether they are a summary's.
func (f *fitter) setBasis(rows smooth.Rows) (err error) {
	rows.T, rows.Labels, rows.LocalLinear = f.data.T, f.data.Groups, f.opts.Smoother.isLinear()
	if f.opts.Smoother != Widened {
		rows.Counts = nil
	} else if !rows.Binned {
		rows.Counts = rows.DistinctCounts(f.N)
	}
	if rows.Curves = nil; f.opts.Smoother == Spline && len(rows.T) > 0 {
		rows.T, rows.Curves = nil, rows.T
	}
	rows.Mass, rows.N, rows.Weighted = f.Mass, f.N, f.Weighted()
	if f.basis, err = smooth.NewBasis(rows); err != nil {
		return fmt.Errorf("%w: %w", ErrData, err)
	}
	return nil
}

// fit runs the stages: the bandwidth, λ, the last digits of β̂, and the model with
// its standard errors and notices.
func (f *fitter) fit(ctx context.Context) (m *Model, err error) {
	defer func() {
		if ctx.Err() != nil { // smoothing may have been cut short, so nothing else can be trusted
			m, err = nil, ctx.Err()
		}
	}()
	var fit linearFit
	var folds [][]int
	if folds, err = f.folds(); err == nil && f.opts.Auto {
		f, fit, err = f.compareCandidates(ctx, folds)
	} else if err == nil {
		fit, err = f.solve(ctx, folds)
	}
	if err == nil && !f.isLeastSquares() {
		fit.Points[fit.Best], err = f.refine(ctx, &fit, fit.chosen())
	}
	if err != nil {
		return nil, err
	}
	return f.model(ctx, fit)
}

// solve chooses the smoother, and then λ.
func (f *fitter) solve(ctx context.Context, folds [][]int) (linearFit, error) {
	fit, err := f.chooseBandwidth(ctx, bandwidthSteps)
	switch {
	case err != nil:
	case folds != nil:
		err = f.crossValidate(ctx, &fit, folds)
	case fit.Points == nil:
		err = f.chooseLambda(ctx, &fit)
	}
	return fit, err
}

// bandwidthSteps is the most times that the bandwidth is chosen afresh for a new β̂.
const bandwidthSteps = 3

// chooseBandwidth returns the linear problem at the bandwidth that is given, or else
// at the one that it finds by turns with β̂. The problem is already solved if its
// Points are not nil.
func (f *fitter) chooseBandwidth(ctx context.Context, maxSteps int) (linearFit, error) {
	f.basis.StopWhen(ctx.Done())
	if f.opts.Auto && f.opts.Smoother == Spline && f.opts.CurveDF == nil {
		return f.withCurves(ctx)
	}
	if given := slices.Concat(f.opts.Bandwidth, f.opts.CurveDF); len(given) == len(f.data.T) {
		w, err := f.basis.At(given)
		if err != nil {
			return linearFit{}, fmt.Errorf("%w: %w", ErrData, err)
		}
		return f.newProblem(ctx, w)
	}
	search, err := f.basis.NewSearch(ctx)
	if err == nil && f.isVeryTall() && len(f.opts.Effects) == 0 && !f.opts.isReweighted() && (design.IsSparse(f.X) || maxSteps == 1) {
		// Several steps on a dense X would cost as much as they save.
		return f.chooseByLeastSquares(ctx, search, maxSteps)
	}
	var fit linearFit
	sketcher, moved := f.sketcher(), true
	for step := 0; moved && step < maxSteps && err == nil; step++ {
		if fit, err = sketcher.newProblem(ctx, search.Smoother); err == nil {
			err = sketcher.chooseLambda(ctx, &fit)
		}
		if err == nil {
			f.report(StageBandwidth, step, 0)
			_, _, moved, err = sketcher.stepSearch(ctx, &search, fit)
		}
	}
	if err == nil && (moved || sketcher != f) {
		fit, err = f.newProblem(ctx, search.Smoother)
	}
	fit.search = search
	return fit, err
}

// stepSearch takes a step of the search from a solved problem. It returns the working problem, and y − Xβ̂ in that.
func (f *fitter) stepSearch(ctx context.Context, search *smooth.Search, fit linearFit) (work *fitter, partial []float64, moved bool, err error) {
	if work, fit, err = f.workingAtChoice(ctx, fit); err != nil {
		return nil, nil, false, err
	}
	point := fit.chosen()
	partial = work.PartialResidual(point.Index, point.Coef)
	w := fit.profiled.P.W
	if f.opts.Family == Huber {
		work, partial = f, f.pseudoResponse(fit.state)
		if w, err = f.basis.At(w.Smoothness()); err != nil {
			return nil, nil, false, err
		}
	}
	search.Rebase(work.basis, w)
	moved, err = search.Step(ctx, len(point.Index), partial, f.effectResiduals(fit)...)
	return work, partial, f.rescale(fit) || moved, err
}

// isVeryTall tells whether a product with X̃ costs far less than its cross-products,
// and least squares takes no more than a twentieth of the noise out of the residual.
func (f *fitter) isVeryTall() bool {
	const manyColumns, rowsPerColumn = 128, 20
	p := len(f.XScale)
	return p >= manyColumns && f.basis.WithinGroups() >= rowsPerColumn*float64(p)
}

// chooseByLeastSquares is chooseBandwidth with rough least squares for β̂, so that only the
// last bandwidth needs cross-products and a path.
func (f *fitter) chooseByLeastSquares(ctx context.Context, search smooth.Search, maxSteps int) (linearFit, error) {
	beta := make([]float64, len(f.XScale))
	for step, moved := 0, true; moved && step < maxSteps; step++ {
		f.report(StageBandwidth, step, 0)
		profiled, err := f.Profile(ctx, search.Smoother, f.isExcluded)
		if err == nil {
			err = profiled.RoughLeastSquares(ctx, beta)
		}
		if err == nil {
			moved, err = search.Step(ctx, len(beta), f.PartialResidual(vec.Range(0, len(beta)), beta))
		}
		if err != nil {
			return linearFit{}, err
		}
	}
	fit, err := f.newProblem(ctx, search.Smoother)
	fit.search = search
	return fit, err
}
