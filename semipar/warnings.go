package semipar

import (
	"context"
	"fmt"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/kernel"
)

// dataWarnings tells what was left out of a fit, and where its choice is in doubt.
func (f *fitter) dataWarnings(fit linearFit) (warnings []string) {
	name := func(what string, cols []int) {
		if len(cols) > 0 {
			warnings = append(warnings, what+": "+f.describe(cols...))
		}
	}
	name("left out as constant", fit.data.constant)
	name("left out as functions of T at this bandwidth", fit.data.explained)
	if f.yScale.sd == 0 {
		warnings = append(warnings, "the response is constant")
	} else if blas.Nrm2(fit.data.y) == 0 {
		warnings = append(warnings, "the response is a function of T alone")
	}
	return append(warnings, fit.doubts...)
}

// doubts examines the choices of columns, λ and bandwidth. smooth is nil if there is no T.
func (f *fitter) doubts(ctx context.Context, fit linearFit, smooth *smoothFit) ([]string, error) {
	warnings, err := f.columnWarnings(ctx, fit, smooth)
	total := blas.Dot(fit.data.y, fit.data.y)
	switch {
	case err != nil || total == 0:
		return warnings, err
	case fit.chosen().RSS <= 1e-16*total: // any bandwidth would do, and no λ could do better
		return append(warnings, "the selected predictors reproduce the response exactly"), nil
	}
	if warning := f.lambdaWarning(fit); warning != "" {
		warnings = append(warnings, warning)
	}
	return append(warnings, f.bandwidthWarnings(smooth)...), nil
}

// lambdaWarning tells if the criterion chose an end of its range. It is silent
// where the path ends in least squares, since nothing lies beyond that.
func (f *fitter) lambdaWarning(fit linearFit) string {
	chosen, listed, last := fit.chosen(), len(f.opts.Lambda) > 0, len(fit.Points)-1
	switch {
	case f.opts.Penalty == None || listed && last == 0:
		return ""
	case listed && fit.Capped && f.opts.Criterion != CV:
		return fmt.Sprintf("the criterion cannot judge the listed values of lambda that select over %d predictors, the limit for %d rows",
			fit.Cap, fit.data.shape.N)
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
			len(chosen.Index), fit.data.shape.N)
	}
	return ""
}

// bandwidthWarnings names the columns of T that are constant, or whose bandwidth
// is at an end of the range that was searched.
func (f *fitter) bandwidthWarnings(smooth *smoothFit) (warnings []string) {
	if smooth == nil {
		return nil
	}
	shape := "flat"
	if f.opts.Smoother == LocalLinear {
		shape = "linear"
	}
	lo, hi := smooth.points.Range()
	for k := range f.T {
		switch name := f.describeT(k); {
		case lo[k] == hi[k]:
			warnings = append(warnings, name+" is constant, so g does not depend on it")
		case smooth.ends == nil:
		case smooth.ends[k] == kernel.Widest:
			warnings = append(warnings, fmt.Sprintf("the bandwidth for %s is the widest that was tried: g looks %s in it", name, shape))
		case smooth.ends[k] == kernel.Narrowest:
			warnings = append(warnings, fmt.Sprintf("the bandwidth for %s is the narrowest that the rows allow: g may have finer detail than they show", name))
		}
	}
	return warnings
}

// convergenceWarnings names each solve behind a fit that missed the tolerance.
func (l linearFit) convergenceWarnings() (warnings []string) {
	if l.first != nil && !l.first.Converged {
		warnings = append(warnings, fmt.Sprintf(
			"the estimate behind the adaptive weights did not converge (KKT residual %.2g)", l.first.Residual))
	}
	var failed int
	var worst float64
	for _, point := range l.Points {
		if !point.Converged {
			failed++
			worst = max(worst, point.Residual)
		}
	}
	if failed > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"the solver did not converge at %d of %d values of lambda (worst KKT residual %.2g): raise the iteration limit or the tolerance",
			failed, len(l.Points), worst))
	}
	if l.failedFolds > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"the solver did not converge in %d of the folds: raise the iteration limit or the tolerance", l.failedFolds))
	}
	return warnings
}
