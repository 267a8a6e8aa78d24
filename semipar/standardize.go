package semipar

import (
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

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
	if s.yScale, err = measureScale(column, 0); err != nil {
		return s, fmt.Errorf("%w: y %w", ErrData, err)
	}
	if sd := s.yScale.sd; sd > 1e50 || 0 < sd && sd < 1e-50 {
		return s, fmt.Errorf("%w: y has standard deviation %.3g, outside 1e-50 to 1e50: rescale it", ErrData, sd)
	}
	for j := range p {
		values := storedValues(column, data.X, j)
		if s.xScale[j], err = measureScale(values, len(column)-len(values)); err != nil {
			return s, fmt.Errorf("%w: %s %w", ErrData, data.describe(j), err)
		}
	}
	return s, nil
}

// storedValues copies column j to dst, and returns it. Of a sparse column it
// copies only the stored values, unless they hold NaN or Inf, whose row an error must name.
func storedValues(dst []float64, x mat.Design, j int) []float64 {
	if sparse, ok := x.(*mat.Sparse); ok {
		if _, values := sparse.Col(j); !mostlyStored(len(values), len(dst)) && sparse.Norm(j) <= math.MaxFloat64 {
			return dst[:copy(dst, values)]
		}
	}
	x.Column(dst, j)
	return dst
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
