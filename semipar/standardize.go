package semipar

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/parallel"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

// standardized is the data with the scales of its columns.
type standardized struct {
	Data
	rowWeights
	xScale []scale
	yScale scale
	// nearZero is X, or a sparse X with those columns centred that are far from
	// zero. It is nil for any other X with such columns.
	nearZero mat.Design
}

func standardize(data Data) (s standardized, err error) {
	n, _ := data.X.Dims()
	s.Data = data
	if s.rowWeights, err = newRowWeights(data.Weights, n); err != nil {
		return s, err
	}
	if s.yScale, err = s.measureScale(slices.Clone(data.Y), s.mass); err != nil {
		return s, fmt.Errorf("%w: y %w", ErrData, err)
	}
	if err := s.checkResponse(); err != nil {
		return s, err
	}
	if err := s.measureColumns(); err != nil {
		return s, err
	}
	if !slices.ContainsFunc(s.xScale, scale.farFromZero) {
		s.nearZero = data.X
	} else if sparse, ok := data.X.(*mat.Sparse); ok {
		s.nearZero, err = centerFarColumns(sparse, s.xScale)
	}
	return s, err
}

func (s *standardized) checkResponse() error {
	if sd := s.yScale.sd; sd > 1e50 || 0 < sd && sd < 1e-50 {
		return fmt.Errorf("%w: y has standard deviation %.3g, outside 1e-50 to 1e50: rescale it", ErrData, sd)
	}
	return nil
}

// measureColumns sets xScale.
func (s *standardized) measureColumns() error {
	const tasks = 16
	_, p := s.X.Dims()
	s.xScale = make([]scale, p)
	var failures [tasks]error
	parallel.For(tasks, func(task int) {
		var values, mass []float64
		for j := p / tasks * task; j < p && (j < p/tasks*(task+1) || task == tasks-1); j++ {
			var ok bool
			if s.xScale[j], ok = s.scaleInPlace(j); ok {
				continue
			}
			values, mass = s.storedValues(values, mass, j)
			var err error
			if s.xScale[j], err = s.measureScale(values, mass); err != nil {
				failures[task] = fmt.Errorf("%w: %s %w", ErrData, s.describe(j), err)
				return
			}
		}
	})
	return cmp.Or(failures[:]...)
}

// scaleInPlace measures column j without copying it, if that can be done.
func (s *standardized) scaleInPlace(j int) (scale, bool) {
	switch x := s.X.(type) {
	case *mat.Dense:
		return s.quickScale(x.Col(j))
	case *mat.Sparse:
		_, values := x.Col(j)
		return s.quickScale(values)
	}
	return scale{}, false
}

// storedValues returns column j and its rows' weights, in the space of the
// slices given. Of a mostly empty column it returns only the stored values,
// unless they hold NaN or Inf, whose row an error must name.
func (s *standardized) storedValues(values, mass []float64, j int) (_, _ []float64) {
	values, mass = values[:0], mass[:0]
	if sparse, ok := s.X.(*mat.Sparse); ok {
		rows, stored := sparse.Col(j)
		var share float64
		for _, i := range rows {
			mass, share = append(mass, s.mass[i]), share+s.mass[i]
		}
		if 2*share <= float64(len(s.mass)) && checkFinite(stored) == nil {
			return append(values, stored...), mass
		}
	}
	values = slices.Grow(values, len(s.mass))[:len(s.mass)]
	s.X.Column(values, j)
	return values, append(mass[:0], s.mass...)
}

// centerFarColumns copies x, and centres the columns that are far from zero.
// They are all but full already.
func centerFarColumns(x *mat.Sparse, scales []scale) (*mat.Sparse, error) {
	n, p := x.Dims()
	starts := make([]int, 1, p+1)
	var rows []int32
	var values []float64
	for j, s := range scales {
		at, stored := x.Col(j)
		if s.farFromZero() {
			at, stored = make([]int32, n), make([]float64, n)
			for i := range at {
				at[i] = int32(i)
			}
			x.Column(stored, j)
			s.center(stored)
		}
		rows, values = append(rows, at...), append(values, stored...)
		starts = append(starts, len(rows))
	}
	return mat.NewSparse(n, starts, rows, values)
}

// column sets dst to column j, standardised.
func (s *standardized) column(dst []float64, j int) {
	s.X.Column(dst, j)
	s.xScale[j].standardize(dst)
}

// centeredResidual returns the partial residual y − Xβ, less its mean, for a
// solution on the standardised scale.
func (s *standardized) centeredResidual(point selection.Point) []float64 {
	residual, column := slices.Clone(s.Y), make([]float64, len(s.Y))
	s.yScale.center(residual)
	for k, j := range point.Index {
		s.column(column, j)
		blas.Axpy(residual, -point.Coef[k], column)
	}
	return residual
}
