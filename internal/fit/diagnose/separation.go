package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/loss"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// separationNotices tells where the likelihood on the terms has no maximum, and names those that are the cause.
// A penalty keeps their estimates finite, but they mean no more for that.
func separationNotices(ctx context.Context, f Fit) []Notice {
	work, data := f.Estimate.Working, f.Rows.Data
	if !f.Rows.Family.HasLink() || len(work.Point.Index) == 0 && !work.Separated {
		return nil
	}
	var cols []int
	column := make([]float64, data.N)
	for _, j := range work.Point.Index {
		data.X.Column(column, j)
		if ctx.Err() == nil && f.Rows.Family.Separates(data.Y, column, false) {
			cols = append(cols, j)
		}
	}
	what := "Only the penalty keeps the estimates finite"
	switch {
	case work.Separated:
		what = "One row of the mean response was spread over all rows, to keep the estimates finite"
		cols = append(cols, diverging(ctx, f)...)
		slices.Sort(cols)
		cols = slices.Compact(cols)
	case cols == nil && !f.Rows.Family.Separates(data.Y, work.Eta, true):
		return nil
	}
	text := "the data are separated: some rows can be fitted exactly, so the likelihood has no maximum. " + what
	if cols == nil {
		return say("separation", fmt.Sprintf("%s. Trust their signs, but not their sizes or intervals", text))
	}
	return aboutColumns(f, "separation", text+". Trust the signs, but not the sizes or the intervals, of", cols)
}

// diverging returns the terms that run off to infinity together, in a fit whose responses were moved off their
// bounds. A Newton step for the responses as they are moves η by about 1 along those, and by about 1/n along the rest.
func diverging(ctx context.Context, f Fit) (cols []int) {
	const (
		leastStep = 0.5 // in η
		farOut    = 4   // a term that moves η by less is not why rows are fitted exactly
	)
	work, data := f.Estimate.Working, f.Rows.Data
	step, weights := make([]float64, data.N), make([]float64, data.N)
	f.Rows.Loss().Score(step, weights, data.Y, work.Eta, data.Mass)
	for i := range step {
		step[i] *= data.Unit * data.Mass[i] / (work.Data.Unit * work.Data.Mass[i])
	}
	work.Profiled.P.Apply(vec.Columns(step, data.N))
	newton, _, err := loss.LeastSquares(ctx, work.Profiled.X, step, work.Point.Index)
	if err != nil {
		return nil // The notice then names fewer terms.
	}
	for k, j := range newton.Index {
		scale := data.XScale[j]
		_, values := design.Entries(data.X, j)
		reach := vec.Extent(values, scale.Mean) / scale.SD
		at, _ := slices.BinarySearch(work.Point.Index, j)
		if coef := work.Point.Coef[at]; math.Abs(coef)*reach > farOut && math.Copysign(reach, coef)*newton.Coef[k] > leastStep {
			cols = append(cols, j)
		}
	}
	return cols
}
