package irls

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// Trace is [selection.Trace] for the loss, and ignores set.Solver. set.LeastRSS is a deviance. A
// criterion adds its price to misfit(deviance), where for squared error it has log(RSS/n).
// The Fit is at each point when set.Stop sees it.
func (f *Fit) Trace(ctx context.Context, weights []float64, set selection.Settings, misfit func(deviance float64) float64) (selection.Path, error) {
	const mostSteps, saturated = 2000, 1e-3
	pen := Penalty{math.Inf(1), weights, set.Variant}
	first, top, err := f.startPath(ctx, pen)
	if err != nil {
		return selection.Path{}, err
	}
	path, free := selection.Path{Criterion: set.Criterion.Resolve(set.Shape)}, len(weights)-len(prox.Active(nil, weights))
	path.Cap = path.Criterion.Cap(set.Shape, free)
	price := path.Criterion.Price(set.Shape) / float64(set.Shape.N)
	tooLarge := func(point selection.Point) bool { return set.Steps <= 0 && len(point.Index) > path.Cap }
	solve := func(lambda float64) (point selection.Point, err error) {
		if point, pen.Lambda = first, lambda; lambda < top {
			point, err = f.Solve(ctx, pen, f.Solver.Tolerance())
		}
		if point.Lambda = lambda; path.Criterion != selection.CV {
			point.Score = misfit(point.RSS) + price*float64(len(point.Index))
		}
		return point, err
	}
	record := func(point selection.Point) (more bool) {
		path.Points = append(path.Points, point)
		if best := path.Points[path.Best]; !tooLarge(point) && (point.Score < best.Score || tooLarge(best)) {
			path.Best = len(path.Points) - 1
		}
		if set.Progress != nil {
			set.Progress(point)
		}
		return set.Stop == nil || !set.Stop(point)
	}

	// A listed λ is reached through values in between, each a warm start for the next.
	const ratio, mostBetween = 0.5, 20
	for k, last := len(set.Lambda)-1, top; k >= 0; k-- {
		lambda := set.Lambda[k]
		for between := 0; between < mostBetween && last*ratio > lambda && lambda > 0 && err == nil; between++ {
			last *= ratio
			_, err = solve(last)
		}
		point, solveErr := solve(lambda)
		last, path.Capped = min(last, lambda), path.Capped || tooLarge(point)
		if err = cmp.Or(err, solveErr); err != nil || !record(point) {
			break
		}
	}
	for step := 0; len(set.Lambda) == 0 && step < mostSteps; step++ {
		point, err := solve(top * math.Pow(10, -float64(step)/f.StepsPerDecade))
		if path.Capped = step > 0 && tooLarge(point); err != nil || path.Capped {
			return path, err
		}
		// Even the least deviance would lose, allowing for a few columns that may yet leave the model.
		df := len(point.Index)
		lost := path.Criterion != selection.CV && step > 0 &&
			misfit(set.LeastRSS)+price*float64(df-max(2, df/10)) > path.Points[path.Best].Score
		if !record(point) || step+1 == set.Steps || lost || f.isFlat(weights, point.Lambda) || f.Family.Trials && point.RSS < saturated*f.NullDeviance {
			break
		}
	}
	return path, err
}

// startPath fits the unpenalised columns alone, and returns λmax.
func (f *Fit) startPath(ctx context.Context, pen Penalty) (point selection.Point, top float64, err error) {
	f.Restart(selection.Point{})
	if point, err = f.Solve(ctx, pen, f.Solver.Tolerance()/1e3); err != nil {
		return point, 0, err
	}
	pen.Lambda = 1
	for j, g := range f.gradient {
		if slope, _ := pen.local(j, 0); slope > 0 {
			top = max(top, math.Abs(g)/slope)
		}
	}
	if math.IsInf(top, 1) {
		return point, 0, fault.Option(errors.New("the largest lambda overflows: the penalty weights are too small"))
	}
	return point, top, nil
}

// isFlat reports whether the columns that are allowed in have next to nothing left to gain: their
// squared scores add up to a millionth of what one column of noise has, or are rounding. What a score has
// beyond its threshold is the solver's error, and does not count.
func (f *Fit) isFlat(weights []float64, lambda float64) bool {
	var squares float64
	for j, g := range f.gradient {
		if !math.IsInf(weights[j], 1) {
			squares += min(g*g, lambda*weights[j]*lambda*weights[j])
		}
	}
	noise := blas.Dot(f.at.score, f.at.score)
	return squares <= 1e-6*noise || f.deviance(&f.at) <= 1e-20*f.NullDeviance
}
