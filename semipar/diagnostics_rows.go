package semipar

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/prox"
)

// minRowsToJudge is the fewest rows among which one can be called an outlier.
const minRowsToJudge = 20

// rowNotices tells of rows that least squares handles badly. residuals holds √D(I−W)(y − Xβ̂).
func (f *fitter) rowNotices(ctx context.Context, fit linearFit, residuals []float64) (notices []Notice) {
	binary := f.N >= minRowsToJudge && !f.opts.isReweighted() && f.hasTwoValues(f.YScale, f.yRange[0], f.yRange[1])
	if binary {
		notices = append(notices, Notice{Kind: NoticeBinaryResponse, Text: fmt.Sprintf(
			"the response is only ever %g or %g, and least squares can predict beyond those: use the family binomial (--family binomial), or ask for robust standard errors and ignore the prediction intervals",
			f.yRange[0], f.yRange[1])})
	}
	if f.basis.Binned || f.N < minRowsToJudge {
		return notices
	}
	if rows, size := outliers(residuals); len(rows) > 0 && !binary && !f.opts.isReweighted() {
		notices = append(notices, f.data.aboutRows(NoticeOutlier, rows, fmt.Sprintf(
			"the response is up to %.0f standard deviations from the fit in %%s, which can hide true predictors: correct or drop such rows, transform the response, or use the family huber (--family huber)", size)))
	}
	return slices.Concat(notices, f.leverageNotices(ctx, fit), f.singleRowNotices(fit))
}

// outliers returns the rows whose residuals are gross, largest first, if together they
// make a tenth of the sum of squares. size is the largest, in robust standard deviations.
func outliers(residuals []float64) (rows []int, size float64) {
	const gross, leastShare = 8, 0.1
	const quantile, normalQuantile = 0.9, 1.645 // of the residuals' sizes, from which the scale comes
	largest, total := extent(residuals, 0), blas.Dot(residuals, residuals)
	// A row that the smoother reproduces has no residual, and says nothing of the scale.
	zero, bound := 1e-9*largest, largest/gross*normalQuantile
	var counted, small float64
	for _, e := range residuals {
		if e = math.Abs(e); e > zero {
			if counted++; e < bound {
				small++
			}
		}
	}
	if small < quantile*counted || counted < minRowsToJudge { // as on most data, which are then not sorted
		return nil, 0
	}
	order := byDistance(residuals, 0)
	scale := math.Abs(residuals[order[int((1-quantile)*counted)]]) / normalQuantile
	var squares float64
	for _, i := range order {
		if e := residuals[i]; math.Abs(e) > gross*scale {
			rows, squares = append(rows, i), squares+e*e
		}
	}
	if squares < leastShare*total {
		return nil, 0
	}
	return rows, largest / scale
}

// leverageNotices names the first few columns in which a few rows lie far from all the
// others. Such a column is often not selected just because of them, so all columns are
// examined unless they are many.
func (f *fitter) leverageNotices(ctx context.Context, fit linearFit) (notices []Notice) {
	const mostColumns, mostNotices = 200, 3
	cols := fit.chosen().Index
	if fit.shape.P <= mostColumns {
		cols = prox.Active(nil, fit.profiled.Norms)
	}
	found, size := make([][]int, len(cols)), len(cols)
	if design.IsConcurrent(f.X) {
		size = 1 + (1<<18)/f.N
	}
	parallel.Ranges(len(cols), size, func(lo, hi int) {
		for k := lo; k < hi && ctx.Err() == nil; k++ {
			// Among the stored values of a sparse column, as zeros say nothing of their scale.
			_, values := design.Entries(f.X, cols[k])
			s := f.XScale[cols[k]]
			found[k] = isolated(values, s.Mean, s.SD*math.Sqrt(f.Divisor))
		}
	})
	for place, rows := range found {
		if len(rows) == 0 || len(notices) == mostNotices {
			continue
		}
		j := cols[place]
		at, values := design.Entries(f.X, j)
		farthest := values[rows[0]]
		for k := 0; k < len(rows) && at != nil; k++ {
			rows[k] = int(at[rows[k]])
		}
		notice := f.data.aboutRows(NoticeLeverage, rows, fmt.Sprintf(
			"is far from its other values in %%s (up to %g), so its coefficient rests on that alone: correct or drop such rows, or transform the column", farthest))
		notice.Columns, notice.Text = []string{f.data.name(j)}, f.data.describe(j)+" "+notice.Text
		notices = append(notices, notice)
	}
	return notices
}

// singleRowNotices names the selected columns that are zero in all rows but one, as the
// indicator of a rare level is. Each reproduces that row, noise and all.
func (f *fitter) singleRowNotices(fit linearFit) []Notice {
	var cols, rows []int
	for _, j := range fit.chosen().Index {
		if s := f.XScale[j]; math.Abs(s.Mean) > s.SD/2 { // then many rows are not zero
			continue
		}
		at, values := design.Entries(f.X, j)
		i := slices.IndexFunc(values, func(v float64) bool { return v != 0 })
		if i < 0 || slices.ContainsFunc(values[i+1:], func(v float64) bool { return v != 0 }) {
			continue
		}
		if at != nil {
			i = int(at[i])
		}
		cols, rows = append(cols, j), append(rows, i)
	}
	if len(cols) == 0 {
		return nil
	}
	where := f.data.aboutRows(NoticeLeverage, rows, "estimated from a single row each (%s), which may only be an outlier; merge rare levels, or drop those rows")
	notices := f.data.aboutColumns(NoticeLeverage, where.Text, cols)
	notices[0].Rows = where.Rows
	return notices
}

// isolated returns the few values that lie several times as far from the median as any
// other does, farthest first, if they make most of the column's centred norm. A long
// tail has no such gap. Zeros are passed over, since a column may be mostly zeros.
func isolated(values []float64, mean, norm float64) []int {
	const gap, mostShare, leastSpreads = 6, 0.05, 20
	if extent(values, mean) < norm/4 { // as in most columns, which are then not sorted
		return nil
	}
	rows := prox.Active(nil, values)
	if len(rows) < minRowsToJudge {
		return nil
	}
	values = vec.Pick(values, rows)
	center := medianOfSample(values)
	bound, beyond := extent(values, center)/gap, 0.0
	for _, v := range values {
		if math.Abs(v-center) > bound {
			beyond++
		}
	}
	if beyond > mostShare*float64(len(values)) {
		return nil
	}
	order := byDistance(values, center)
	distance := func(rank int) float64 { return math.Abs(values[order[rank]] - center) }
	spread := distance(len(order) / 3) // about one standard deviation
	var squares float64
	for k := 0; float64(k+1) <= mostShare*float64(len(order)) && spread > 0 && distance(k) > leastSpreads*spread; k++ {
		if squares += distance(k) * distance(k); distance(k) > gap*distance(k+1) && 2*squares > norm*norm {
			return vec.Pick(rows, order[:k+1])
		}
	}
	return nil
}

// medianOfSample returns the median of a few evenly spaced values.
func medianOfSample(values []float64) float64 {
	const size = 31
	var sample []float64
	for i := 0; i < len(values); i += max(1, len(values)/size) {
		sample = append(sample, values[i])
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}

// extent returns the greatest distance of a value from center.
func extent(values []float64, center float64) (largest float64) {
	for _, v := range values {
		if d := math.Abs(v - center); d > largest {
			largest = d
		}
	}
	return largest
}

// byDistance returns the indices of the values, farthest from center first.
func byDistance(values []float64, center float64) []int {
	order := vec.Range(0, len(values))
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(math.Abs(values[b]-center), math.Abs(values[a]-center)), a-b)
	})
	return order
}

// copyNotices tells of repeated rows, unless they are too few to matter.
func (f *fitter) copyNotices() []Notice {
	repeats := f.N - f.basis.Distinct
	if repeats < 3 || repeats < f.N/20 {
		return nil
	}
	const cure = "cross-validation keeps each with its copies, but the standard errors count them all: remove them if they are no new observations"
	if f.basis.Binned {
		return []Notice{{Kind: NoticeRepeatedRows, Text: fmt.Sprintf("about %d of %d rows seem to repeat others; %s", repeats, f.N, cure)}}
	}
	var rows []int
	for i, number := range f.basis.CopyOf {
		if number < i-len(rows) { // the distinct rows so far
			rows = append(rows, i)
		}
	}
	return []Notice{f.data.aboutRows(NoticeRepeatedRows, rows, fmt.Sprintf("%d of %d rows repeat earlier ones (%%s); %s", repeats, f.N, cure))}
}
