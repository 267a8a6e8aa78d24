package infer

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/profile"
	"github.com/plsfit/plsfit/internal/vec"
)

// A panel has at least panelColumns columns, and more if they fit in panelValues.
const panelColumns, panelValues = 8, 1 << 19

// rowVariances returns U, each row's variance over σ̂², or nil if they are taken to
// be equal. It is the squared residual over the mean square, which makes the errors
// HC1. Rows that the smoother reproduces have no residual to go by: they get σ̂²,
// and do not count in the mean.
func (f Fit) rowVariances() []float64 {
	if !f.Robust {
		return nil
	}
	n := len(f.Partial)
	both := blas.NewMatrix(n, 2)
	variances, probe := both.Col(0), both.Col(1)
	copy(variances, f.Partial)
	profile.WhiteNoise(probe)
	f.Profiled.P.Apply(both)
	reproduced := func(i int) bool { return math.Abs(probe[i]) <= 1e-11*math.Sqrt(f.Data.Mass[i]) }
	var count, squares float64
	for i, e := range variances {
		if !reproduced(i) {
			count, squares = count+1, squares+e*e
		}
	}
	if squares == 0 {
		return nil
	}
	for i, e := range variances {
		if variances[i] = 1; !reproduced(i) {
			variances[i] = e * e / squares * count
		}
	}
	return variances
}

// crossProducts passes over the selected columns, a panel at a time, and shows them
// to the cells if there are any. The meat is that for the given variances. The
// result is incomplete if the context ends.
func (f Fit) crossProducts(ctx context.Context, variances []float64, cells *cells) crossProducts {
	cols, n := f.Columns, len(f.Partial)
	k := len(cols)
	out := crossProducts{gram: blas.NewMatrix(k, k), score: make([]float64, k)}
	projection := len(f.Basis.T) == 0 && variances == nil // so that B = A
	if !projection {
		out.meat = blas.NewMatrix(k, k)
	}
	deviations := f.rowDeviations(variances)
	weighRows := func(dst blas.Matrix) {
		for j := range dst.Cols {
			vec.Multiply(dst.Col(j), deviations)
		}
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
		f.Profiled.Profile(panel, cols[first:end]) // Z
		blas.Syrk(out.gram.Slice(first, end, first, end), 1, blas.Trans, panel, 0)
		f.Profiled.PullBack(out.gram.Slice(end, k, first, end), panel, rest) // Q
		blas.Gemv(out.score[first:end], 1, blas.Trans, panel, f.Partial, 0)
		weighRows(panel)
		if !projection {
			blas.Syrk(out.meat.Slice(first, end, first, end), 1, blas.Trans, panel, 0)
		}
		weighRows(panel) // UD⁻¹Q
		if cells != nil {
			cells.average(cells.influence, first, panel)
		}
		if len(rest) > 0 && !projection {
			f.Profiled.P.Apply(panel)
			f.Profiled.PullBack(out.meat.Slice(end, k, first, end), panel, rest)
		}
	}
	return out
}

// rowDeviations returns √(UD⁻¹), or nil if it is the identity.
func (f Fit) rowDeviations(variances []float64) []float64 {
	if variances == nil && !f.Data.Weighted() {
		return nil
	}
	out := make([]float64, len(f.Data.Mass))
	for i, w := range f.Data.Mass {
		if out[i] = 1 / math.Sqrt(w); variances != nil {
			out[i] *= math.Sqrt(variances[i])
		}
	}
	return out
}
