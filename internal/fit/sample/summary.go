package sample

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/plan"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar/summary"
)

// A Summary is the moments of N rows.
type Summary struct {
	*summary.Moments
	N         int
	TName     string // empty if there is no T
	CellWidth float64
}

// Sample returns a few rows that fit as the summary's own would. It overwrites the moments.
func (s Summary) Sample(ctx context.Context) (*Sample, error) {
	p, weights := len(s.Names), s.pointWeights()
	scales := s.center(weights)
	scaled := &profile.Data{Weights: weights, XScale: scales[:p], YScale: scales[p]}
	if err := scaled.CheckResponse(); err != nil {
		return nil, err
	}
	rows, err := s.pseudoRows(ctx, weights, scales)
	if err != nil {
		return nil, err
	}
	end := p * rows.Rows
	if scaled.X, err = mat.NewDense(rows.Rows, p, rows.Data[:end]); err != nil {
		return nil, err
	}
	scaled.Y = rows.Data[end:]

	out := &Sample{
		Rows:       Rows{Data: Data{X: scaled.X, Names: s.Names}},
		Scaled:     scaled,
		Dependence: smooth.Rows{Binned: true, Floor: s.leastBandwidth(), Distinct: s.N, Counts: s.Moments.Rows},
		YMin:       s.Min[p],
		YMax:       s.Max[p],
	}
	if s.TName != "" {
		out.T, out.TNames = [][]float64{s.T}, []string{s.TName}
	}
	basis, err := out.Basis(plan.LocalMean)
	if err != nil {
		return nil, err
	}
	if err := basis.EstimateCopies(rows); err != nil {
		return nil, fmt.Errorf("%w: %w", fault.ErrData, err)
	}
	out.Dependence.Distinct = basis.Distinct
	return out, nil
}

// leastBandwidth returns that at which a summary gives coefficients to 1e-4: four
// cells, or ten if they hold too few rows for their errors to average out.
func (s Summary) leastBandwidth() float64 {
	const manyRows = 10 // for each point
	if s.N/len(s.T) < manyRows {
		return 10 * s.CellWidth
	}
	return 4 * s.CellWidth
}

// pointWeights returns the weights of the points, on the scale on which those of
// the rows average 1.
func (s Summary) pointWeights() profile.Weights {
	unit := s.MinWeight
	if s.MinWeight < s.MaxWeight {
		unit = vec.Sum(s.Weights) / float64(s.N)
	}
	return profile.ScaledWeights(s.Weights, s.N, unit, s.MinWeight)
}

// center takes what is left of each column's mean from the points, and returns the scales.
func (s Summary) center(w profile.Weights) []profile.Scale {
	scales := make([]profile.Scale, len(s.Center))
	for j, mean := range s.Center {
		means := s.Means.Col(j)
		c := profile.Scale{Mean: mean, MeanLow: blas.Dot(means, w.Mass) / float64(s.N), Removed: true}
		squares := s.Scatter.Col(j)[j] / w.Unit
		for b := range means {
			means[b] -= c.MeanLow
			squares += w.Mass[b] * means[b] * means[b]
		}
		widest := max(s.Max[j]-mean-c.MeanLow, mean-s.Min[j]+c.MeanLow)
		if widest > profile.Rounding*math.Abs(mean) && s.Min[j] < s.Max[j] {
			c.SD = math.Sqrt(squares / w.Divisor)
		}
		scales[j] = c
	}
	return scales
}

// pseudoRows returns rows of (x, y) that profile to the same cross-products as the
// real ones at any bandwidth: the points, which alone have a T and a mass, and below
// them a factor of the scatter, which profiling leaves as it is.
func (s Summary) pseudoRows(ctx context.Context, w profile.Weights, scales []profile.Scale) (blas.Matrix, error) {
	// Taking the cells' lines out of the scatter can leave nothing but rounding,
	// which need not be semidefinite. A ridge of this share of each column cures that.
	const ridge = 1e-12
	q, points := len(scales), len(s.T)
	total := func(j int) float64 { return w.Unit * w.Divisor * scales[j].SD * scales[j].SD }
	for j := range q {
		own := &s.Scatter.Col(j)[j]
		if scales[j].SD == 0 || *own <= profile.Vanishing*profile.Vanishing/100*total(j) {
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
		factor, _, err = mat.Compress(ctx, s.Scatter, make([]float64, q))
		if err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%w: the summary's scatter is not that of any rows: %w", fault.ErrData, err)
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
