package semipar

import (
	"fmt"

	"github.com/plsfit/plsfit/blas"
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
	name("collinear with earlier columns, so the choice among them is arbitrary", fit.aliased)
	if f.yScale.sd == 0 {
		warnings = append(warnings, "the response is constant")
	} else if blas.Nrm2(fit.data.y) == 0 {
		warnings = append(warnings, "the response is a function of T alone")
	}
	if len(f.opts.Lambda) > 0 {
		if len(fit.Points) > 1 && fit.Capped {
			warnings = append(warnings, fmt.Sprintf(
				"the criterion cannot judge the listed values of lambda that select over %d predictors, the limit for %d rows",
				fit.data.shape.SizeCap(), fit.data.shape.N))
		}
		return warnings
	}
	// With wide data the adaptive path has only the screened columns to offer,
	// so keeping them all is the same as meeting the cap.
	atCap := fit.Capped && fit.Best == len(fit.Points)-1
	if fit.first != nil && fit.data.shape.Wide() {
		atCap = len(fit.chosen().Index) == fit.data.shape.SizeCap()
	}
	if atCap {
		warnings = append(warnings, fmt.Sprintf(
			"the criterion chose the largest model on the path, which %d rows limit to %d predictors: more may matter",
			fit.data.shape.N, fit.data.shape.SizeCap()))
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
	return warnings
}
