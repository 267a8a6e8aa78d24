package semipar

import (
	"context"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// fewClusters is the number below which cluster-robust errors are known to run small.
const fewClusters = 30

// checkDependence refuses clusters, a series or folds that do not suit the data or each other.
func (o Options) checkDependence(data Data) error {
	switch {
	case o.Serial && data.Clusters != nil:
		return fmt.Errorf("%w: serial and clusters do not go together: clusters already allow for any correlation within each", ErrOption)
	case o.Serial && len(data.T) > 1 && o.Smoother != Spline:
		return fmt.Errorf("%w: serial takes one numeric column of T, which orders the rows, or none; there are %d. Of additive curves, the first orders them", ErrOption, len(data.T))
	case data.Folds != nil && !o.crossValidates():
		return fmt.Errorf("%w: a column of folds belongs to the criterion cv", ErrOption)
	case data.Folds != nil && (o.Folds != 0 || o.Seed != 0):
		return fmt.Errorf("%w: with a column of folds there is no number of folds to give, and no seed", ErrOption)
	}
	return nil
}

// checkSeries refuses a series in which many rows share their time, since they then have no order.
func (f *fitter) checkSeries() error {
	if !f.opts.Serial || len(f.data.T) == 0 {
		return nil
	}
	var ties int
	for _, rows := range f.basis.Series() {
		ties += len(rows) - len(slices.Compact(vec.Pick(f.data.T[0], rows)))
	}
	if ties <= f.N/20 {
		return nil
	}
	return fmt.Errorf("%w: serial needs one row at each time, but %d of %d rows repeat a value of %s. If several units are followed over time, make them groups in T, or clusters",
		ErrData, ties, f.N, f.data.describeT(0))
}

// numberLabels numbers the labels in order of appearance. It returns nil for nil.
func numberLabels(labels []string) (numbers []int, count int) {
	if labels == nil {
		return nil, 0
	}
	groups, numbers := smooth.NumberGroups([][]string{labels})
	return numbers, len(groups.Labels)
}

// allowForDependence scores a path again, for rows that are not independent. A column of noise
// then lowers the RSS by its design effect times as much as the criterion expects, so its price is
// raised by that factor. The residuals behind the design effects come from the criterion's own
// choice, and then from the smaller model that replaces it.
func (f *fitter) allowForDependence(ctx context.Context, fit *linearFit) error {
	if !f.basis.IsDependent() || len(fit.Points) < 2 {
		return nil
	}
	price, last := fit.Criterion.Price(fit.shape)/float64(fit.shape.N), fit.Best
	plain, column := slices.Clone(fit.Points), make([]float64, len(f.Y))
	for round, before := 0, -1; round < 2 && fit.Best != before; round++ {
		_, work, err := f.workingAtChoice(ctx, *fit)
		if err != nil {
			return err
		}
		residuals := residualsOf(work.profiled.X, work.profiled.Y, fit.chosen())
		noise, excess := f.basis.NewNoise(residuals, 0), map[int]float64{}
		before, fit.Best = fit.Best, 0
		for step, point := range plain {
			for _, j := range point.Index {
				// Later points have lost already, so their new columns are not worth a pass each.
				if _, known := excess[j]; !known && step <= last && fit.problem.Penalty.Weights[j] > 0 && ctx.Err() == nil {
					work.profiled.X.Column(column, j)
					excess[j] = noise.DesignEffect(column, residuals) - 1
				}
				point.Score += price * excess[j]
			}
			if fit.Points[step] = point; step <= last && point.Score < fit.chosen().Score {
				fit.Best = step
			}
		}
	}
	return ctx.Err()
}

// clusterNotices warns of too few clusters.
func (f *fitter) clusterNotices() []Notice {
	if f.basis.ClusterOf == nil || f.basis.Clusters >= fewClusters {
		return nil
	}
	return []Notice{{Kind: NoticeFewClusters, Text: fmt.Sprintf(
		"there are only %d clusters: with fewer than %d, the intervals are apt to be too narrow", f.basis.Clusters, fewClusters)}}
}
