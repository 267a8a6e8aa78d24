package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/calibrate"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/plan"
)

// minRowsToJudge is the fewest rows among which one can be called an outlier.
const minRowsToJudge = 20

// rowNotices tells of rows that the loss handles badly. residuals holds √D(I−W)(y − Xβ̂).
func rowNotices(ctx context.Context, f Fit, residuals []float64) (notices []Notice) {
	if f.Rows.Data.N < minRowsToJudge {
		return nil
	}
	hasRows := !f.Rows.Basis.Binned
	switch {
	case !f.Rows.Family.Quadratic:
	case f.Rows.Sample.IsBinary():
		notices = binaryNotices(f)
	case hasRows:
		notices = slices.Concat(outlierNotices(f, residuals), skewNotices(f, residuals), spreadNotices(f, residuals))
	}
	if hasRows {
		notices = slices.Concat(notices, leverageNotices(ctx, f), singleRowNotices(f))
	}
	return notices
}

func binaryNotices(f Fit) []Notice {
	s := f.Rows.Sample
	cure := "ignore the prediction intervals"
	switch {
	case len(f.Plan.Effects) > 0:
		cure = "an effect is then a difference in the mean, and its interval holds, but " + cure
	case !s.Robust && f.Settings.Allow(plan.Robust):
		cure = "ask for " + string(plan.Robust) + " and " + cure
	case !s.Robust:
		cure = "take the standard errors as rough, and " + cure
	}
	return say("binary_response", fmt.Sprintf(
		"the response is only ever %g or %g, and least squares can predict beyond those: %s%s",
		s.YMin, s.YMax, cure, orUse(f, plan.Family.Is(family.Binomial.Name))))
}

// spreadNotices tells where prediction intervals of one width would plainly mislead.
func spreadNotices(f Fit, residuals []float64) []Notice {
	const (
		leastRatio = 2.5 // at which a 95% interval covers about 85% in the noisiest fifth
		enoughRows = 5000
	)
	if f.Settings.Has(plan.Calibrate) || f.Settings.Has(plan.NoCalibrate) || len(f.Plan.Effects) > 0 {
		return nil
	}
	data := f.Rows.Data
	var predictions, sampled []float64
	for i := 0; i < data.N; i += 1 + data.N/enoughRows {
		predictions = append(predictions, calibrate.Fitted(data.YScale, data.Y[i], residuals[i]/math.Sqrt(data.Mass[i])))
		sampled = append(sampled, residuals[i])
	}
	ratio := calibrate.Unevenness(predictions, sampled)
	if ratio < leastRatio {
		return nil
	}
	text := fmt.Sprintf("the residuals are %.2g times as large in one fifth of the predictions as in another, so "+
		"prediction intervals are too narrow for some rows: use %s", ratio, plan.Calibrate)
	if !f.Rows.Sample.Robust {
		text += fmt.Sprintf(", and %s for the standard errors", plan.Robust)
	}
	return say("unequal_spread", text)
}

func outlierNotices(f Fit, residuals []float64) []Notice {
	rows, size := outliers(residuals)
	if rows == nil {
		return nil
	}
	harm := "can hide true predictors"
	if len(f.Plan.Effects) > 0 {
		harm = "widens the intervals"
	}
	return []Notice{aboutRows(f, "outlier", rows, fmt.Sprintf(
		"the response is up to %.0f standard deviations from the fit in "+
			"%s, which %s: correct or drop such rows, or transform the response%s",
		size, listRows(f, rows), harm, orUse(f, plan.Family.Is("huber"))))}
}

// outliers returns the rows whose residuals are gross, largest first, if together they
// make much of the sum of squares. size is the largest, in robust standard deviations.
func outliers(residuals []float64) (rows []int, size float64) {
	const (
		gross          = 8   // standard deviations, which even Student's t on 5 degrees of freedom seldom reaches
		leastShare     = 0.1 // of the sum of squares, which widens every interval by 5%
		quantile       = 0.9 // of the residuals' sizes, from which the scale comes
		normalQuantile = 1.645
	)
	largest, total := vec.Extent(residuals, 0), blas.Dot(residuals, residuals)
	// A row that the smoother reproduces has no residual, and says nothing of the scale.
	zero, bound := 1e-9*largest, largest/gross*normalQuantile
	var counted, small float64
	for _, e := range residuals {
		if size := math.Abs(e); size > zero {
			counted++
			if size < bound {
				small++
			}
		}
	}
	if small < quantile*counted || counted < minRowsToJudge { // as on most data, which are then not sorted
		return nil, 0
	}
	order := vec.ByDistance(residuals, 0)
	scale := math.Abs(residuals[order[int((1-quantile)*counted)]]) / normalQuantile
	var squares float64
	for _, i := range order {
		if e := residuals[i]; math.Abs(e) > gross*scale {
			rows = append(rows, i)
			squares += e * e
		}
	}
	if squares < leastShare*total {
		return nil, 0
	}
	return rows, largest / scale
}

// copyNotices tells of repeated rows, unless they are too few to matter.
func copyNotices(f Fit) []Notice {
	const (
		several    = 3
		leastShare = 0.05 // which makes the errors 5% too small
		cure       = "the standard errors count them all: remove them if they are no new observations"
	)
	basis := f.Rows.Basis
	repeats := basis.N - basis.Distinct
	if repeats < max(several, int(leastShare*float64(basis.N))) {
		return nil
	}
	if basis.Binned {
		return say("repeated_rows", fmt.Sprintf(
			"about %d of %d rows seem to repeat others, and %s",
			repeats, basis.N, cure))
	}
	var rows []int
	for i, number := range basis.CopyOf {
		if number < i-len(rows) { // the distinct rows so far
			rows = append(rows, i)
		}
	}
	return []Notice{aboutRows(f, "repeated_rows", rows, fmt.Sprintf(
		"%d of %d rows repeat earlier ones (%s), and %s",
		repeats, basis.N, listRows(f, rows), cure))}
}

// scaleNotices tells where the scale of a robust loss has collapsed. If most responses are equal, so
// are most residuals, and every other row counts as an outlier.
func scaleNotices(f Fit) []Notice {
	const (
		leastShare = 1.0 / 3 // of the rows; with the fit's own zeros, that can be the median residual
		collapsed  = 0.25    // of the other rows' median distance, so that their weights are under a third
	)
	scale, y := f.Rows.Parameter, f.Rows.Data.Y
	if f.Rows.Family.Dispersion != family.RobustScale || scale.Value == 0 || f.Settings.Has(plan.HuberScale) {
		return nil
	}
	counts, mode := map[float64]int{}, y[0]
	for _, v := range y {
		counts[v]++
		if counts[v] > counts[mode] {
			mode = v
		}
	}
	var distances []float64
	for _, v := range y {
		if v != mode {
			distances = append(distances, math.Abs(v-mode))
		}
	}
	share := float64(counts[mode]) / float64(len(y))
	if share < leastShare || len(distances) == 0 {
		return nil
	}
	if scale.Value >= collapsed*family.Median(distances, vec.Fill(len(distances), 1)) {
		return nil
	}
	cure := plan.Join([]plan.Setting{plan.Family.Is(family.Gaussian.Name), plan.Robust}, " with ")
	if f.Rows.Sample.YMin >= 0 && f.Rows.Sample.Offset == nil {
		cure += orUse(f, plan.Family.Is(amountsOrCounts(f)))
	}
	return say("collapsed_scale", fmt.Sprintf(
		"the response is %g in %.0f%% of the rows, so the scale has collapsed to %g, all other "+
			"rows count as outliers, and the estimates and their errors mean little: to model the mean use %s",
		mode, 100*share, scale.Value, cure))
}
