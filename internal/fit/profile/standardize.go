package profile

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

// Data is X and y, with the scales of their columns. It serves one fit, on one
// goroutine at a time.
type Data struct {
	X mat.Design
	Y []float64
	Weights
	XScale []Scale
	YScale Scale

	// nearZero is X, or a sparse X with those columns centred that are far from
	// zero. It is nil for any other X with such columns, whose X̃ must be stored.
	nearZero mat.Design
	// Space that is overwritten at each bandwidth: X̃ if it is stored, and a few columns.
	stored *mat.Dense
	panel  []float64
}

// Standardize measures the columns. The weights are positive, or nil. An error names
// a column of x by describe.
func Standardize(
	ctx context.Context, x mat.Design, y, weights []float64, describe func(j int) string,
) (d *Data, err error) {
	x = design.Frozen(x)
	d = &Data{X: x, Y: y}
	if d.Weights, err = newWeights(weights, len(y)); err != nil {
		return nil, err
	}
	if d.YScale, err = d.measureScale(slices.Clone(y), d.Mass); err != nil {
		return nil, fmt.Errorf("%w: y %w", fault.ErrData, err)
	}
	if err := d.CheckResponse(); err != nil {
		return nil, err
	}
	if err := d.measureColumns(ctx, describe); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(d.XScale, Scale.FarFromZero) {
		d.nearZero = x
	} else if design.IsSparse(x) {
		d.nearZero, err = centerFarColumns(x, d.XScale)
	}
	return d, err
}

// CheckResponse refuses a y whose squares would be near the ends of floating point.
func (d *Data) CheckResponse() error {
	if sd := d.YScale.SD; sd > 1e50 || 0 < sd && sd < 1e-50 {
		return fmt.Errorf("%w: y has standard deviation %.3g, outside 1e-50 to 1e50: rescale it", fault.ErrData, sd)
	}
	return nil
}

// measureColumns sets XScale.
func (d *Data) measureColumns(ctx context.Context, describe func(j int) string) error {
	tasks := 1
	if design.IsConcurrent(d.X) {
		tasks = 16
	}
	_, p := d.X.Dims()
	d.XScale = make([]Scale, p)
	failures := make([]error, tasks)
	every := max(1, (1<<18)/len(d.Y)) // columns between looks at the context
	parallel.For(tasks, func(task int) {
		var values, mass []float64
		for j := p / tasks * task; j < p && (j < p/tasks*(task+1) || task == tasks-1); j++ {
			if j%every == 0 && ctx.Err() != nil {
				return
			}
			var rows []int32
			var stored []float64
			if design.IsView(d.X) { // Entries would allocate every column
				values = vec.Resize(values, len(d.Mass))
				stored = values
				d.X.Column(stored, j)
			} else {
				rows, stored = design.Entries(d.X, j)
			}
			var ok bool
			d.XScale[j], ok = d.quickScale(stored)
			if ok {
				continue
			}
			values, mass = d.copyColumn(values, mass, j, rows, stored)
			var err error
			if d.XScale[j], err = d.measureScale(values, mass); err != nil {
				failures[task] = fmt.Errorf("%w: %s %w", fault.ErrData, describe(j), err)
				return
			}
		}
	})
	return cmp.Or(ctx.Err(), cmp.Or(failures...))
}

// copyColumn returns column j and its rows' weights, in the space of the slices given.
// Of a mostly empty column it returns only the stored values, unless they hold NaN or
// Inf, whose row an error must name.
func (d *Data) copyColumn(values, mass []float64, j int, rows []int32, stored []float64) (_, _ []float64) {
	mass = mass[:0]
	for _, i := range rows {
		mass = append(mass, d.Mass[i])
	}
	if design.IsSparse(d.X) && 2*vec.Sum(mass) <= float64(len(d.Mass)) && vec.CheckFinite(stored) == nil {
		return append(values[:0], stored...), mass
	}
	values = vec.Resize(values, len(d.Mass))
	d.X.Column(values, j)
	return values, append(mass[:0], d.Mass...)
}

// centerFarColumns copies x, and centres the columns that are far from zero.
// They are all but full already.
func centerFarColumns(x mat.Design, scales []Scale) (*mat.Sparse, error) {
	n, p := x.Dims()
	starts := make([]int, 1, p+1)
	var rows []int32
	var values []float64
	for j, s := range scales {
		at, stored := design.Entries(x, j)
		if s.FarFromZero() {
			at, stored = make([]int32, n), make([]float64, n)
			for i := range at {
				at[i] = int32(i)
			}
			x.Column(stored, j)
			s.Center(stored)
		}
		rows, values = append(rows, at...), append(values, stored...)
		starts = append(starts, len(rows))
	}
	return mat.NewSparse(n, starts, rows, values)
}

// Column sets dst to column j, standardised.
func (d *Data) Column(dst []float64, j int) {
	d.X.Column(dst, j)
	d.XScale[j].Standardize(dst)
}

// PartialResidual returns y − Xβ, less its mean, for the non-zeros of a β on the
// standardised scale.
func (d *Data) PartialResidual(cols []int, coef []float64) []float64 {
	residual := slices.Clone(d.Y)
	d.YScale.Center(residual)
	d.Subtract(residual, cols, coef)
	return residual
}

// Subtract takes a combination of standardised columns from residual.
func (d *Data) Subtract(residual []float64, cols []int, coef []float64) {
	column := make([]float64, len(residual))
	if d.nearZero != nil {
		scaled := make([]float64, len(cols))
		level := 0.0
		for k, j := range cols {
			factor, shift := d.affine(j)
			scaled[k] = factor * coef[k]
			level = level + shift*coef[k]
		}
		d.nearZero.MulCols(column, cols, scaled)
		for i, fit := range column {
			residual[i] -= fit - level
		}
		return
	}
	for k, j := range cols {
		d.Column(column, j)
		blas.Axpy(residual, -coef[k], column)
	}
}

// Panel returns scratch space for so many columns, which is good until the next use
// of an implicit X̃.
func (d *Data) Panel(columns int) blas.Matrix {
	d.panel = vec.Resize(d.panel[:0], len(d.Y)*columns)
	return vec.Columns(d.panel, len(d.Y))
}

// PanelRoom returns the number of values for which Panel has space already.
func (d *Data) PanelRoom() int { return cap(d.panel) }

// Fork returns d for another fit, with space of its own.
func (d *Data) Fork() *Data {
	out := *d
	out.stored, out.panel = nil, nil
	return &out
}

// Reweight gives d another response, and weights that sum to N and stand for unit times as much. The
// columns keep their scales, and so are no longer centred.
func (d *Data) Reweight(y, mass []float64, unit float64) {
	d.Y = y
	d.Mass = mass
	d.Unit = unit
	d.roots = make([]float64, len(mass))
	for i, m := range mass {
		d.roots[i] = math.Sqrt(m)
	}
	mean := blas.Dot(y, mass) / float64(d.N)
	squares := 0.0
	for i, v := range y {
		squares += mass[i] * (v - mean) * (v - mean)
	}
	d.YScale = Scale{Mean: mean, SD: math.Sqrt(squares / d.Divisor)}
}
