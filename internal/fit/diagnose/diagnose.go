// Package diagnose tells what was left out of a fit, and where its answer is in doubt. It costs little
// beside the fit. A notice advises a setting only if the fit would be accepted with it.
package diagnose

import (
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/estimate"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/tune"
)

// A Fit is a finished fit, with what was asked of it.
type Fit struct {
	*tune.Choice
	Estimate estimate.Result
	Settings plan.Settings
	// Given holds the bandwidths or the degrees of freedom that the caller gave, if any.
	Given []float64
}

// Notices returns all that apply to a fit.
func Notices(ctx context.Context, f Fit) ([]Notice, error) {
	columns, err := columnNotices(ctx, f)
	if err != nil {
		return nil, err
	}
	noise, err := noiseNotices(ctx, f)
	if err != nil {
		return nil, err
	}
	forms, err := formNotices(ctx, f)
	if err != nil {
		return nil, err
	}
	notices := slices.Concat(
		copyNotices(f),
		columns,
		sameCurveNotices(f),
		effectNotices(ctx, f),
		doubtNotices(f),
		forms,
		clusterNotices(f),
		noise,
		summaryNotices(f),
		convergenceNotices(f),
		refitNotices(f),
		nearlyCollinearNotices(f, columns),
		separationNotices(ctx, f),
		countNotices(f),
		scaleNotices(f),
		offsetNotices(f),
		boundNotices(f),
		shutOutNotices(ctx, f),
		monotoneNotices(f),
	)
	return notices, ctx.Err()
}

// noiseNotices returns those that rest on the residuals, or says why there are none.
func noiseNotices(ctx context.Context, f Fit) ([]Notice, error) {
	const exact = 1e-16 // of ‖ỹ‖², which is rounding
	work := f.Estimate.Working
	switch total := blas.Dot(work.Profiled.Y, work.Profiled.Y); {
	case work.Data.YScale.SD == 0:
		return say("exact_fit", "the response is constant"), nil
	case total == 0:
		return say("exact_fit", "the response is a function of T alone"), nil
	case f.Chosen().RSS <= exact*total: // any bandwidth would do, and no λ could do better
		return say("exact_fit", "the selected predictors reproduce the response exactly"), nil
	}
	residuals := slices.Clone(work.Partial)
	work.Profiled.P.Apply(vec.Columns(residuals, len(residuals)))
	correlation, err := correlationNotices(f, residuals)
	return slices.Concat(lambdaNotices(f), smoothNotices(f), correlation, rowNotices(ctx, f, residuals)), err
}

// lambdaNotices tells if the criterion chose an end of its range. It is silent where the path ends
// in the fit with no penalty, since nothing lies beyond that.
func lambdaNotices(f Fit) []Notice {
	chosen, last := f.Chosen(), len(f.Points)-1
	listed := len(f.Plan.Lambda) > 0
	// With wide data the adaptive path has only the screened columns to offer,
	// so keeping them all is the same as meeting the cap.
	keptAllScreened := f.First.Capped && len(chosen.Index) >= len(f.First.Point.Index)
	if !f.Plan.HasPath() || listed && last == 0 {
		return nil
	}
	selectsNone := !f.Penalty.Binds(chosen) && f.Penalty.Binds(f.Points[last])
	autoFoundG := f.Settings.Has(plan.Auto) && f.G != nil && len(f.G.Inputs) > 0 // which then holds what matters
	switch {
	case f.Restrained:
		return say("lambda", "the criterion preferred a larger model, but on so few rows that could be luck, "+
			"so a smaller one was taken. To predict from many weak terms, "+crossValidatedLasso(f))
	case listed && f.Capped && !f.Plan.CrossValidates():
		return say("lambda", fmt.Sprintf(
			"the criterion cannot judge the listed values of lambda that select over %d predictors, "+
				"the limit for %d rows",
			f.Cap, f.Shape.N))
	case listed && f.Best == last && chosen.Lambda > 0:
		return say("lambda", "the criterion chose the smallest listed lambda: a smaller one may be better")
	case selectsNone && autoFoundG:
		return nil
	case selectsNone:
		return say("lambda", "the criterion chose the top of the path, where no penalised predictor is selected")
	case listed && f.Best == 0:
		return say("lambda", "the criterion chose the largest listed lambda: a larger one may be better")
	case !listed && (f.Capped && f.Best == last || keptAllScreened):
		return say("lambda", fmt.Sprintf(
			"the criterion chose the largest model on the path, with %d predictors for %d rows: "+
				"more may matter",
			len(chosen.Index), f.Shape.N))
	}
	return nil
}

func crossValidatedLasso(f Fit) string {
	settings := []plan.Setting{plan.PenaltyKind.Is(plan.Lasso), plan.Criterion.Is("cv")}
	if !f.Settings.Allow(settings...) {
		return "cross-validate a plain lasso"
	}
	const leastRows = 20 // for folds that leave enough to fit
	if f.Rows.Data.N < leastRows {
		return "more rows are needed"
	}
	return "use " + plan.Join(settings, " with ")
}

// summaryNotices tells where a fit asks more of a summary than it has kept.
func summaryNotices(f Fit) (notices []Notice) {
	const leastResidual = 1e-11 // of ‖ỹ‖²; cross-products hold the RSS to about 1e-14 of that
	basis := f.Rows.Basis
	if !basis.Binned {
		return nil
	}
	if f.Chosen().RSS < leastResidual*blas.Dot(f.Profiled.Y, f.Profiled.Y) {
		notices = say("summary", "the residual is too small for a summary to measure: "+
			"lambda, the RSS and the standard errors may be far out")
	}
	const cure = "summarise with more cells, or transform T if it has a long tail"
	switch h := f.Profiled.P.W.Bandwidth; {
	case len(h) == 0:
	case len(f.Given) > 0 && h[0] < basis.Floor:
		notices = append(notices, aboutT(f, "summary", 0, fmt.Sprintf(
			"the bandwidth for %s is below %.4g, the least that the "+
				"summary's cells allow, so the fit may differ from that of the rows: %s",
			describeT(f, 0), basis.Floor, cure)))
	case len(f.Given) == 0 && h[0] <= basis.Floor:
		notices = append(notices, aboutT(f, "summary", 0, fmt.Sprintf(
			"the bandwidth for %s is the narrowest that the summary's cells allow: %s",
			describeT(f, 0), cure)))
	}
	return notices
}

// NotConverged is the kind of the notices about solves that missed the tolerance.
const NotConverged = "not_converged"

func convergenceNotices(f Fit) (notices []Notice) {
	add := func(text []Notice) { notices = append(notices, text...) }
	if first := f.First.Point; first != nil && !first.Converged && f.Plan.HasPath() {
		add(say(NotConverged, fmt.Sprintf(
			"the estimate behind the adaptive weights did not converge (KKT residual %.2g)",
			first.Residual)))
	}
	if final := f.Estimate.Point; !final.Converged && f.Chosen().Converged {
		add(say(NotConverged, fmt.Sprintf("the refit did not converge (KKT residual %.2g)", final.Residual)))
	}
	advice := "raise the iteration limit or the tolerance"
	if !f.Rows.Family.Quadratic { // its equations need have no solution
		advice = "try a smoother g, fewer predictors or a larger tolerance"
	}
	var failed int
	var worst float64
	for _, point := range f.Points {
		if !point.Converged {
			failed++
			worst = max(worst, point.Residual)
		}
	}
	if failed > 0 {
		add(say(NotConverged, fmt.Sprintf(
			"the solver did not converge at %d of %d values of lambda (worst KKT residual %.2g): %s",
			failed, len(f.Points), worst, advice)))
	}
	if f.FailedFolds > 0 {
		add(say(NotConverged, fmt.Sprintf(
			"the solver did not converge in %d of the folds: %s",
			f.FailedFolds, advice)))
	}
	return notices
}

func refitNotices(f Fit) []Notice {
	if f.Estimate.TooManyToRefit {
		return say("not_refitted", fmt.Sprintf(
			"not refitted: %d sparse predictors were selected, and the limit is %d",
			len(f.Chosen().Index), loss.MaxSparseGram))
	}
	return aboutColumns(f, "left_out", "left out of the refit as collinear with earlier columns", f.Estimate.Aliased)
}
