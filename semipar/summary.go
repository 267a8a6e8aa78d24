package semipar

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar/summary"
)

// FitSummary is [Fit] for the rows that a summary stands for, at a cost that does
// not grow with their number. X's columns are the Names of [summary.Moments].
//
// Which level of a factor sorts first does not change the fitted values, unless opts
// has a Lambda or PenaltyWeights. Where that level differs from the rest, all the others
// become terms. For a sparser model give every level an indicator, by
// [summary.Accumulator.Recode].
//
// A bandwidth that is not given is chosen by generalised cross-validation, and is
// at least four times the summary's cell width, or ten if the cells hold few rows.
// The criterion [CV], Robust, Serial, Effects, Auto, [Spline], [Relaxed] and all families but
// [Gaussian] need the rows, and are refused. So are 2³¹ rows or more, where an int has 32 bits.
func FitSummary(ctx context.Context, a *summary.Accumulator, opts Options) (*Model, error) {
	if err := opts.ValidateForSummary(); err != nil {
		return nil, err
	}
	switch {
	case a == nil:
		return nil, fmt.Errorf("%w: the summary is nil", ErrData)
	case a.Rows() < minRows:
		return nil, fmt.Errorf("%w: too few rows: a fit needs at least %d, and there are %d", ErrData, minRows, a.Rows())
	case a.Rows() > math.MaxInt:
		return nil, fmt.Errorf("%w: a fit to %d rows needs a 64-bit machine", ErrData, a.Rows())
	}
	a, sets, err := withEveryLevel(a, opts)
	if err != nil {
		return nil, err
	}
	moments, err := a.Moments()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrData, err)
	}
	p, rows := float64(len(moments.Names)), float64(len(moments.Names)+len(moments.T))
	const copies = 4 // the summary, its moments, the rows that stand for them, and those profiled
	if ctx, err = opts.planMemory(ctx, memory.Fit{Rows: rows, Columns: p, T: 1, X: copies * 8 * rows * p, Gram: true}); err != nil {
		return nil, err
	}
	return summarized{moments, int(a.Rows()), a.Header().T.Name, a.CellWidth(), sets}.fit(ctx, opts)
}

// ValidateForSummary is [Options.Validate] for [FitSummary], which also refuses the
// options that need the rows.
func (o Options) ValidateForSummary() error {
	switch {
	case o.Auto || o.Smoother == Spline || o.Penalty == Relaxed:
		return fmt.Errorf("%w: auto, additive splines and the relaxed lasso need the rows, which a summary does not keep", ErrOption)
	case o.isReweighted():
		return fmt.Errorf("%w: the family %s reweights each row, and a summary does not keep them", ErrOption, o.Family)
	case o.Criterion == CV:
		return fmt.Errorf("%w: the criterion cv needs the rows, which a summary does not keep: use bic, hbic or ebic", ErrOption)
	case len(o.Effects) > 0:
		return fmt.Errorf("%w: an effect needs the rows for its selection and its interval, and a summary does not keep them", ErrOption)
	case o.Serial:
		return fmt.Errorf("%w: serial needs the rows in their order, which a summary does not keep", ErrOption)
	case o.Robust:
		return fmt.Errorf("%w: robust standard errors need the rows, which a summary does not keep", ErrOption)
	}
	return o.Validate()
}

// summarized is a summary that is ready to fit. Its methods overwrite the moments.
type summarized struct {
	*summary.Moments
	n         int
	tName     string // empty if there is no T
	cellWidth float64
	sets      []indicatorSet
}

// leastBandwidth returns that at which a summary gives coefficients to 1e-4: four
// cells, or ten if they hold too few rows for their errors to average out.
func (s summarized) leastBandwidth() float64 {
	const manyRows = 10 // for each point
	if s.n/len(s.T) < manyRows {
		return 10 * s.cellWidth
	}
	return 4 * s.cellWidth
}

func (s summarized) fit(ctx context.Context, opts Options) (*Model, error) {
	f := &fitter{Data: &profile.Data{Weights: s.pointWeights()}, opts: opts.withDefaults(), scale: new(float64), indicatorSets: s.sets}
	if f.data.Names = s.Names; s.tName != "" {
		f.data.T, f.data.TNames = [][]float64{s.T}, []string{s.tName}
	}
	p := len(s.Names)
	if err := opts.checkAgainst(p, len(f.data.T)); err != nil {
		return nil, err
	}
	scales := s.center(f.Weights)
	f.XScale, f.YScale, f.yRange = scales[:p], scales[p], [2]float64{s.Min[p], s.Max[p]}
	if err := f.CheckResponse(); err != nil {
		return nil, err
	}
	rows, err := s.pseudoRows(ctx, f.Weights, scales)
	if err != nil {
		return nil, err
	}
	end := p * rows.Rows
	if f.X, err = mat.NewDense(rows.Rows, p, rows.Data[:end]); err != nil {
		return nil, err
	}
	f.Y = rows.Data[end:]
	if err := f.setBasis(smooth.Rows{Binned: true, Floor: s.leastBandwidth(), Distinct: s.n, Counts: s.Rows}); err != nil {
		return nil, err
	}
	if err := f.basis.EstimateCopies(rows); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrData, err)
	}
	m, err := f.fit(ctx)
	if err == nil && s.sets != nil {
		f.dropFirstLevels(m)
	}
	return m, err
}

// pointWeights returns the weights of the points, on the scale on which those of
// the rows average 1.
func (s summarized) pointWeights() profile.Weights {
	unit := s.MinWeight
	if s.MinWeight < s.MaxWeight {
		unit = vec.Sum(s.Weights) / float64(s.n)
	}
	return profile.ScaledWeights(s.Weights, s.n, unit, s.MinWeight)
}

// center takes what is left of each column's mean from the points, and returns the scales.
func (s summarized) center(w profile.Weights) []profile.Scale {
	scales := make([]profile.Scale, len(s.Center))
	for j, mean := range s.Center {
		means := s.Means.Col(j)
		c := profile.Scale{Mean: mean, MeanLow: blas.Dot(means, w.Mass) / float64(s.n), Removed: true}
		squares := s.Scatter.Col(j)[j] / w.Unit
		for b := range means {
			means[b] -= c.MeanLow
			squares += w.Mass[b] * means[b] * means[b]
		}
		if widest := max(s.Max[j]-mean-c.MeanLow, mean-s.Min[j]+c.MeanLow); widest > profile.Rounding*math.Abs(mean) && s.Min[j] < s.Max[j] {
			c.SD = math.Sqrt(squares / w.Divisor)
		}
		scales[j] = c
	}
	return scales
}

// pseudoRows returns rows of (x, y) that profile to the same cross-products as the
// real ones at any bandwidth: the points, which alone have a T and a mass, and below
// them a factor of the scatter, which profiling leaves as it is.
func (s summarized) pseudoRows(ctx context.Context, w profile.Weights, scales []profile.Scale) (blas.Matrix, error) {
	// Taking the cells' lines out of the scatter can leave nothing but rounding,
	// which need not be semidefinite. A ridge of this share of each column cures that.
	const ridge = 1e-12
	q, points := len(scales), len(s.T)
	total := func(j int) float64 { return w.Unit * w.Divisor * scales[j].SD * scales[j].SD }
	for j := range q {
		if own := &s.Scatter.Col(j)[j]; scales[j].SD == 0 || *own <= profile.Vanishing*profile.Vanishing/100*total(j) {
			*own = 0
		}
	}
	factor, _, err := mat.Compress(ctx, s.Scatter, make([]float64, q))
	if errors.Is(err, mat.ErrNotPositiveDefinite) {
		for j := range q {
			if own := &s.Scatter.Col(j)[j]; *own > 0 {
				*own += ridge * total(j)
			}
		}
		if factor, _, err = mat.Compress(ctx, s.Scatter, make([]float64, q)); err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%w: the summary's scatter is not that of any rows: %w", ErrData, err)
		}
	}
	if err != nil {
		return blas.Matrix{}, err
	}
	rank, _ := factor.Dims()
	rows := blas.NewMatrix(points+rank, q)
	for j := range q {
		copy(rows.Col(j), s.Means.Col(j))
		blas.Axpy(rows.Col(j)[points:], 1/math.Sqrt(w.Unit), factor.Col(j))
	}
	return rows, nil
}
