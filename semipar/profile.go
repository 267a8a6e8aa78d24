package semipar

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
	"github.com/plsfit/plsfit/semipar/kernel"
)

// vanishing is the share of a column's norm below which what profiling leaves
// of it is taken for rounding.
const vanishing = 1e-9

// standardized is the data with the scales of its columns.
type standardized struct {
	Data
	xScale []scale
	yScale scale
}

func standardize(data Data) (standardized, error) {
	_, p := data.X.Dims()
	s := standardized{Data: data, xScale: make([]scale, p)}
	column := slices.Clone(data.Y)
	var err error
	if s.yScale, err = measureScale(column); err != nil {
		return s, fmt.Errorf("%w: y %w", ErrData, err)
	}
	if sd := s.yScale.sd; sd > 1e50 || 0 < sd && sd < 1e-50 {
		return s, fmt.Errorf("%w: y has standard deviation %.3g, outside 1e-50 to 1e50: rescale it", ErrData, sd)
	}
	for j := range p {
		data.X.Column(column, j)
		if s.xScale[j], err = measureScale(column); err != nil {
			return s, fmt.Errorf("%w: %s %w", ErrData, data.describe(j), err)
		}
	}
	return s, nil
}

// centeredResidual returns the partial residual y − Xβ, less its mean, for a
// solution on the standardised scale.
func (s standardized) centeredResidual(point selection.Point) []float64 {
	residual, column := slices.Clone(s.Y), make([]float64, len(s.Y))
	s.yScale.center(residual)
	for k, j := range point.Index {
		s.X.Column(column, j)
		s.xScale[j].standardize(column)
		blas.Axpy(residual, -point.Coef[k], column)
	}
	return residual
}

// profiled is the linear problem that is left when g is removed.
type profiled struct {
	x *mat.Dense // X̃ = (I−W)X, of the standardised X
	y []float64  // ỹ = (I−W)y
	// The columns that are constant, and those that are functions of T, are
	// zero in x, and are not counted in shape.
	constant, explained []int
	shape               selection.Shape
}

// profile fills dst with X̃. A nil smoother stands for no T: W is then the mean.
func (s standardized) profile(ctx context.Context, dst *mat.Dense, smoother *kernel.Smoother) (profiled, error) {
	n, p := dst.Dims()
	out := profiled{x: dst, y: slices.Clone(s.Y)}
	unitNorm := math.Sqrt(float64(n - 1))
	s.yScale.center(out.y)
	if smoother != nil {
		smoother.Profile(blas.Matrix{Rows: n, Cols: 1, Stride: n, Data: out.y})
	}
	if blas.Nrm2(out.y) <= 1e-14*unitNorm*s.yScale.sd {
		clear(out.y)
	}
	const block = 32 // columns at a time, so that each is still in cache for the next stage
	for first := 0; first < p; first += block {
		if err := ctx.Err(); err != nil {
			return out, err
		}
		end := min(first+block, p)
		for j := first; j < end; j++ {
			s.X.Column(dst.Col(j), j)
			s.xScale[j].standardize(dst.Col(j))
		}
		if smoother != nil {
			smoother.Profile(dst.Matrix().Slice(0, n, first, end))
		}
		for j := first; j < end; j++ {
			if s.xScale[j].sd == 0 {
				out.constant = append(out.constant, j)
			} else if blas.Nrm2(dst.Col(j)) <= vanishing*unitNorm {
				clear(dst.Col(j))
				out.explained = append(out.explained, j)
			}
		}
	}
	out.shape = selection.Shape{N: n, P: p - len(out.constant) - len(out.explained)}
	return out, nil
}

// leftOut returns the columns that cannot enter the model.
func (p profiled) leftOut() []int { return slices.Concat(p.constant, p.explained) }
