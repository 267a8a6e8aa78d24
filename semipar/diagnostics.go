package semipar

import (
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// diagnose tells what was left out of a fit, and where its choices are in doubt.
// partial is y − Xβ̂, less its mean.
func (f *fitter) diagnose(ctx context.Context, fit linearFit, partial []float64) ([]Notice, error) {
	notices := slices.Concat(f.copyNotices(),
		f.data.aboutColumns(NoticeLeftOut, "left out as constant", fit.profiled.Constant),
		f.data.aboutColumns(NoticeLeftOut, "left out as functions of T at this bandwidth", fit.profiled.Explained))
	columns, err := f.columnNotices(ctx, fit)
	if err != nil {
		return nil, err
	}
	notices = slices.Concat(notices, columns, f.effectNotices(fit), f.clusterNotices())
	total := blas.Dot(fit.profiled.Y, fit.profiled.Y)
	switch {
	case f.YScale.SD == 0:
		notices = append(notices, Notice{Kind: NoticeExactFit, Text: "the response is constant"})
	case total == 0:
		notices = append(notices, Notice{Kind: NoticeExactFit, Text: "the response is a function of T alone"})
	case fit.chosen().RSS <= 1e-16*total: // any bandwidth would do, and no λ could do better
		notices = append(notices, Notice{Kind: NoticeExactFit, Text: "the selected predictors reproduce the response exactly"})
	default:
		if text := f.lambdaWarning(fit); text != "" {
			notices = append(notices, Notice{Kind: NoticeLambda, Text: text})
		}
		residuals := slices.Clone(partial)
		fit.profiled.P.Apply(vec.Columns(residuals, len(residuals)))
		aboutG, err := f.smoothNotices(fit, partial, residuals)
		if err != nil {
			return nil, err
		}
		notices = slices.Concat(notices, aboutG, f.rowNotices(ctx, fit, residuals))
	}
	if f.basis.Binned {
		notices = append(notices, f.summaryNotices(fit, total)...)
	}
	return append(notices, fit.convergenceNotices()...), nil
}

// lambdaWarning tells if the criterion chose an end of its range. It is silent
// where the path ends in least squares, since nothing lies beyond that.
func (f *fitter) lambdaWarning(fit linearFit) string {
	chosen, listed, last := fit.chosen(), len(f.opts.Lambda) > 0, len(fit.Points)-1
	switch {
	case f.isLeastSquares() || listed && last == 0:
		return ""
	case listed && fit.Capped && f.opts.Criterion != CV:
		return fmt.Sprintf("the criterion cannot judge the listed values of lambda that select over %d predictors, the limit for %d rows",
			fit.Cap, fit.shape.N)
	case listed && fit.Best == last && chosen.Lambda > 0:
		return "the criterion chose the smallest listed lambda: a smaller one may be better"
	case !fit.penalized(chosen) && fit.penalized(fit.Points[last]):
		return "the criterion chose the top of the path, where no penalised predictor is selected"
	case listed && fit.Best == 0:
		return "the criterion chose the largest listed lambda: a larger one may be better"
	// With wide data the adaptive path has only the screened columns to offer,
	// so keeping them all is the same as meeting the cap.
	case !listed && (fit.Capped && fit.Best == last || fit.screenCapped && len(chosen.Index) >= len(fit.first.Index)):
		return fmt.Sprintf("the criterion chose the largest model on the path, with %d predictors for %d rows: more may matter",
			len(chosen.Index), fit.shape.N)
	}
	return ""
}

// summaryNotices tells where a fit asks more of a summary than it has kept. total is ‖ỹ‖².
func (f *fitter) summaryNotices(fit linearFit, total float64) (notices []Notice) {
	// Cross-products hold the residual sum of squares to about 1e-14 of the total.
	if total > 0 && fit.chosen().RSS < 1e-11*total {
		notices = append(notices, Notice{Kind: NoticeSummary, Text: "the residual is too small for a summary to measure: lambda, the RSS and the standard errors may be far out"})
	}
	const cure = "summarise with more cells, or transform T if it has a long tail"
	switch h, given := fit.profiled.P.W.Bandwidth, len(f.opts.Bandwidth) > 0; {
	case len(h) == 0:
	case given && h[0] < f.basis.Floor:
		notices = append(notices, f.data.aboutT(NoticeSummary, 0, fmt.Sprintf(
			"the bandwidth for %%s is below %.4g, the least that the summary's cells allow, so the fit may differ from that of the rows: %s", f.basis.Floor, cure)))
	case !given && h[0] <= f.basis.Floor:
		notices = append(notices, f.data.aboutT(NoticeSummary, 0, "the bandwidth for %s is the narrowest that the summary's cells allow: "+cure))
	}
	return notices
}

// convergenceNotices names each solve behind a fit that missed the tolerance.
func (l linearFit) convergenceNotices() (notices []Notice) {
	if l.first != nil && !l.first.Converged {
		notices = append(notices, Notice{Kind: NoticeNotConverged, Text: fmt.Sprintf(
			"the estimate behind the adaptive weights did not converge (KKT residual %.2g)", l.first.Residual)})
	}
	var failed int
	var worst float64
	for _, point := range l.Points {
		if !point.Converged {
			failed++
			worst = max(worst, point.Residual)
		}
	}
	if l.final != nil && !l.final.Converged {
		notices = append(notices, Notice{Kind: NoticeNotConverged, Text: fmt.Sprintf("the refit did not converge (KKT residual %.2g)", l.final.Residual)})
	}
	advice := "raise the iteration limit or the tolerance"
	if l.state != nil { // its equations need have no solution
		advice = "try a smoother g, fewer predictors or a larger tolerance"
	}
	if failed > 0 {
		notices = append(notices, Notice{Kind: NoticeNotConverged, Text: fmt.Sprintf(
			"the solver did not converge at %d of %d values of lambda (worst KKT residual %.2g): %s",
			failed, len(l.Points), worst, advice)})
	}
	if l.failedFolds > 0 {
		notices = append(notices, Notice{Kind: NoticeNotConverged, Text: fmt.Sprintf(
			"the solver did not converge in %d of the folds: %s", l.failedFolds, advice)})
	}
	return notices
}
