package infer

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// A panel has at least panelColumns columns, and more if they fit in panelValues.
const panelColumns, panelValues = 8, 1 << 19

// crossProducts passes over the selected columns, a panel at a time, and shows them
// to the cells and the splines if there are any. The meat is that for the given noise. The
// result is incomplete if the context ends.
func (f Fit) crossProducts(ctx context.Context, noise smooth.Noise, cells *cells, splines *splineProducts) crossProducts {
	cols, n := f.Columns, len(f.Partial)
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
	for i := 0; i < len(f.Data.Mass) && f.Data.Weighted(); i++ {
		deviations = append(deviations, 1/math.Sqrt(f.Data.Mass[i]))
	}
	width := min(k, max(panelColumns, max(panelValues, f.Data.PanelRoom())/n/4*4))
	for first := 0; first < k && ctx.Err() == nil; first += width {
		end := min(k, first+width)
		panel, rest := f.Data.Panel(end-first), cols[end:]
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
		for j := range panel.Cols {
			vec.Multiply(panel.Col(j), deviations)
			noise.RootTrans(panel.Col(j))
		}
		if !projection {
			blas.Syrk(out.meat.Slice(first, end, first, end), 1, blas.Trans, panel, 0)
		}
		for j := range panel.Cols { // the covariance of ε with Qᵀε
			noise.Root(panel.Col(j))
			vec.Multiply(panel.Col(j), deviations)
		}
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
