package infer

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

const (
	// panelColumns is the least width of a panel. The memory estimate of a fit allows for so many.
	panelColumns = 8
	// panelValues is the size, 4 MB, up to which a panel is made wider.
	panelValues = 1 << 19
)

// crossProducts passes over the selected columns, a panel at a time, and shows them
// to the cells and the splines if there are any. The meat is that for the given noise. The
// result is incomplete if the context ends.
func (f Fit) crossProducts(ctx context.Context, noise noise, cells *cells, splines *splineProducts) crossProducts {
	cols := f.Columns
	n := len(f.Partial)
	k := len(cols)
	out := crossProducts{gram: blas.NewMatrix(k, k), score: make([]float64, k)}
	projection := len(f.Basis.T)+len(f.Basis.Curves) == 0 && noise.IsWhite() // so that B = A
	if !projection {
		out.meat = blas.NewMatrix(k, k)
	} else if k > 0 && f.Basis.IsMean() && !f.Data.Weighted() && f.Profiled.HasGram() { // the one cell's means are zero
		f.Profiled.X.Gram(out.gram, cols)
		f.Profiled.X.MulTransCols(out.score, cols, f.Partial)
		return out
	}
	var deviations []float64 // D^(−½)
	if f.Data.Weighted() {
		for _, m := range f.Data.Mass {
			deviations = append(deviations, 1/math.Sqrt(m))
		}
	}
	width := min(k, max(panelColumns, max(panelValues, f.Data.PanelRoom())/n/4*4))
	for first := 0; first < k && ctx.Err() == nil; first += width {
		end := min(k, first+width)
		panel := f.Data.Panel(end - first)
		rest := cols[end:]
		for j, col := range cols[first:end] {
			f.Data.Column(panel.Col(j), col)
		}
		if cells != nil {
			cells.average(cells.predictors, first, panel)
		}
		if splines != nil {
			splines.record(splines.predictors, first, panel)
		}
		f.Profiled.Profile(panel, cols[first:end]) // Z
		blas.Syrk(out.gram.Slice(first, end, first, end), 1, blas.Trans, panel, 0)
		f.Profiled.PullBack(out.gram.Slice(end, k, first, end), panel, rest) // Q
		blas.Gemv(out.score[first:end], 1, blas.Trans, panel, f.Partial, 0)

		// The panel becomes the covariance of ε with Qᵀε.
		multiplyRows(panel, deviations)
		if !projection {
			noise.addQuadratic(out.meat.Slice(first, end, first, end), panel)
		}
		multiplyRows(panel, deviations)
		if cells != nil {
			cells.average(cells.influence, first, panel)
		}
		if splines != nil {
			splines.record(splines.influence, first, panel)
		}
		if len(rest) > 0 && !projection {
			f.Profiled.P.Apply(panel)
			f.Profiled.PullBack(out.meat.Slice(end, k, first, end), panel, rest)
		}
	}
	return out
}

// multiplyRows scales each row by its factor. Nil factors stand for ones.
func multiplyRows(dst blas.Matrix, factors []float64) {
	for j := range dst.Cols {
		vec.Multiply(dst.Col(j), factors)
	}
}
