package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/prox"
)

// leverageNotices names the first few columns in which a few rows lie far from all the
// others. Such a column is often not selected just because of them, so all columns are
// examined unless they are many.
func leverageNotices(ctx context.Context, f Fit) (notices []Notice) {
	const (
		mostColumns   = 200 // that are worth a pass each
		mostNotices   = 3
		valuesPerTask = 1 << 18
	)
	data, cols := f.Rows.Data, f.Chosen().Index
	if f.Shape.P <= mostColumns {
		cols = prox.Active(nil, f.Profiled.Norms)
	}
	var inG []int
	if f.G != nil {
		inG = f.G.Columns()
		cols = slices.Concat(inG, slices.DeleteFunc(slices.Clone(cols), func(j int) bool { return slices.Contains(inG, j) }))
	}
	found, perTask := make([][]int, len(cols)), len(cols)
	if design.IsConcurrent(data.X) {
		perTask = 1 + valuesPerTask/data.N
	}
	parallel.Ranges(len(cols), perTask, func(lo, hi int) {
		for k := lo; k < hi && ctx.Err() == nil; k++ {
			// Among the stored values of a sparse column, as zeros say nothing of their scale.
			_, values := design.Entries(data.X, cols[k])
			scale := data.XScale[cols[k]]
			found[k] = isolated(values, scale.Mean, scale.SD*math.Sqrt(data.Divisor))
		}
	})
	for k, places := range found {
		if len(places) == 0 || len(notices) == mostNotices {
			continue
		}
		at, values := design.Entries(data.X, cols[k])
		effect := "so its coefficient rests on that alone: correct or drop such rows, or transform the column"
		if k < len(inG) {
			effect = "so it has no linear term: correct such rows if they are mistakes"
		}
		notice := aboutRows(f, "leverage", rowsAt(at, places), fmt.Sprintf(
			"%s is far from its other values in %s (up to %g), %s",
			f.Rows.Sample.Describe(cols[k]), listRows(f, rowsAt(at, places)), values[places[0]], effect))
		notice.Columns = namesOf(f, cols[k:k+1])
		notices = append(notices, notice)
	}
	return notices
}

// rowsAt returns the rows of some of a column's stored values. Nil rows stand for all.
func rowsAt(stored []int32, places []int) []int {
	rows := slices.Clone(places)
	for k := 0; k < len(rows) && stored != nil; k++ {
		rows[k] = int(stored[rows[k]])
	}
	return rows
}

// singleRowNotices names the selected columns that are zero in all rows but one, as the
// indicator of a rare level is. Each reproduces that row, noise and all.
func singleRowNotices(f Fit) []Notice {
	data, repeats := f.Rows.Data, f.Rows.Basis.Repeats
	isNonZero := func(v float64) bool { return v != 0 }
	var cols, rows []int
	for _, j := range f.Chosen().Index {
		if scale := data.XScale[j]; math.Abs(scale.Mean) > scale.SD/2 { // then many rows are not zero
			continue
		}
		at, values := design.Entries(data.X, j)
		place := slices.IndexFunc(values, isNonZero)
		if place < 0 || slices.ContainsFunc(values[place+1:], isNonZero) {
			continue
		}
		if row := rowsAt(at, []int{place})[0]; repeats == nil || repeats[row] == 1 {
			cols, rows = append(cols, j), append(rows, row)
		}
	}
	if len(cols) == 0 {
		return nil
	}
	where := aboutRows(f, "leverage", rows, fmt.Sprintf(
		"estimated from a single row each (%s), which may only be an outlier; "+
			"merge rare levels, or drop those rows",
		listRows(f, rows)))
	notices := aboutColumns(f, "leverage", where.Text, cols)
	notices[0].Rows = where.Rows
	return notices
}

// isolated returns the few values that lie several times as far from the median as any
// other does, farthest first, if they make most of the column's centred norm. A long
// tail has no such gap. Zeros are passed over, since a column may be mostly zeros.
func isolated(values []float64, mean, norm float64) []int {
	const (
		gap          = 6    // a misplaced decimal point makes 10
		mostShare    = 0.05 // of the values; more are a second population
		leastSpreads = 20   // standard deviations
	)
	if vec.Extent(values, mean) < norm/4 { // as in most columns, which are then not sorted
		return nil
	}
	rows := prox.Active(nil, values)
	if len(rows) < minRowsToJudge {
		return nil
	}
	values = vec.Pick(values, rows)
	center := medianOfSample(values)
	bound, most := vec.Extent(values, center)/gap, int(mostShare*float64(len(values)))
	beyond := 0
	for _, v := range values {
		if math.Abs(v-center) > bound {
			beyond++
		}
	}
	if beyond > most {
		return nil
	}
	order := vec.ByDistance(values, center)
	distance := func(rank int) float64 { return math.Abs(values[order[rank]] - center) }
	spread := distance(len(order) / 3) // about one standard deviation
	var squares float64
	for k := 0; k < most && spread > 0 && distance(k) > leastSpreads*spread; k++ {
		squares += distance(k) * distance(k)
		if distance(k) > gap*distance(k+1) && 2*squares > norm*norm {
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
