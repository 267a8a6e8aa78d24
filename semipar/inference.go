package semipar

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/kernel"
	"github.com/plsfit/plsfit/mat"
	selection "github.com/plsfit/plsfit/select"
)

const (
	// maxSparseWork limits rows times terms for a sparse X, whose selected columns
	// are dense once they are profiled.
	maxSparseWork = 1 << 27
	// A panel has at least panelColumns columns, and more if they fit in panelValues.
	panelColumns, panelValues = 8, 1 << 19
)

// A rowFit is a reported estimate, with the rows from which its standard errors come.
type rowFit struct {
	*fitter
	data       *profiled
	estimate   selection.Point
	partial    []float64        // y − Xβ̂, less its mean
	smoother   *kernel.Smoother // of a single point if there is no T
	bandwidth  []float64
	groupOfRow []int
}

// infer gives m its σ̂, its standard errors and its band, or the reasons why not.
func (r rowFit) infer(ctx context.Context, m *Model) error {
	n, k := m.Rows, len(m.Terms)
	trW, trWtW := r.smoother.Traces()
	left := float64(n) - 2*trW + trWtW
	decline := func(reason string) error {
		m.setNoise(left-float64(k), r.unit)
		m.decline(reason)
		return nil
	}
	if _, sparse := r.X.(*mat.Sparse); k > maxInferred || sparse && k > max(panelColumns, maxSparseWork/n) {
		return decline(fmt.Sprintf("%d selected predictors are too many to work them out for", k))
	}

	cells, variances := r.newCells(), r.rowVariances()
	products := r.crossProducts(ctx, variances, cells)
	if variances != nil {
		products.robust, products.spread = products.spread, r.crossProducts(ctx, nil, nil).spread
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	s, ok := products.solve()
	if !ok {
		// The solvers work on cross-products too, so a small gradient no longer shows a good fit.
		explained := slices.ContainsFunc(m.Warnings, func(w string) bool { return strings.HasPrefix(w, proportionalWarning) })
		if !explained && r.opts.Penalty != None && r.opts.Penalty != ElasticNet {
			m.Warnings = append(m.Warnings, "the selected predictors are collinear, or so nearly that their estimates may be inexact: centre them before taking powers, or drop some")
		}
		return decline("the selected predictors are collinear, or nearly so")
	}
	if !m.setNoise(left-s.df, r.unit) {
		return nil
	}
	scales := make([]scale, k)
	for i, j := range r.estimate.Index {
		scales[i] = r.xScale[j]
	}
	m.setErrors(s, scales)

	if r.data.profiler.smoother == nil && variances != nil {
		variances = []float64{blas.Dot(variances, r.mass) / float64(n)}
	}
	m.curves = append(m.curves, r.smoother.Variance(variances))
	if cells == nil {
		return nil
	}
	var err error
	m.uncertainty.drift, err = cells.curves(s.bread, r.bandwidth, r.opts.Smoother == LocalLinear)
	return err
}

// rowVariances returns U, each row's variance over σ̂², or nil if they are taken to
// be equal. It is the squared residual over the mean square, which makes the errors
// HC1. Rows that the smoother reproduces have no residual to go by: they get σ̂²,
// and do not count in the mean.
func (r rowFit) rowVariances() []float64 {
	if !r.opts.Robust {
		return nil
	}
	n := len(r.partial)
	both := blas.NewMatrix(n, 2)
	variances, probe := both.Col(0), both.Col(1)
	copy(variances, r.partial)
	whiteNoise(probe)
	r.data.profiler.apply(both)
	reproduced := func(i int) bool { return math.Abs(probe[i]) <= 1e-11*math.Sqrt(r.mass[i]) }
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
// to the cells if there are any. The spread is that for the given variances. The
// result is incomplete if the context ends.
func (r rowFit) crossProducts(ctx context.Context, variances []float64, cells *cells) crossProducts {
	cols, n := r.estimate.Index, len(r.partial)
	k := len(cols)
	out := crossProducts{gram: blas.NewMatrix(k, k), spread: blas.NewMatrix(k, k), score: make([]float64, k)}
	deviations := r.rowDeviations(variances)
	scaleRows := func(dst blas.Matrix) {
		for j := range dst.Cols {
			multiply(dst.Col(j), deviations)
		}
	}
	width := min(k, max(panelColumns, max(panelValues, cap(r.panel))/n/4*4))
	r.panel = slices.Grow(r.panel[:0], n*width)
	for first := 0; first < k && ctx.Err() == nil; first += width {
		end := min(k, first+width)
		panel, rest := asColumns(r.panel[:n*(end-first)], n), cols[end:]
		for j, col := range cols[first:end] {
			r.column(panel.Col(j), col)
		}
		if cells != nil {
			cells.average(cells.predictors, first, panel)
		}
		r.data.profiler.apply(panel) // Z
		blas.Syrk(out.gram.Slice(first, end, first, end), 1, blas.Trans, panel, 0)
		r.pullBack(out.gram.Slice(end, k, first, end), panel, rest) // Q
		blas.Gemv(out.score[first:end], 1, blas.Trans, panel, r.partial, 0)
		scaleRows(panel)
		blas.Syrk(out.spread.Slice(first, end, first, end), 1, blas.Trans, panel, 0)
		scaleRows(panel) // UD⁻¹Q
		if cells != nil {
			cells.average(cells.influence, first, panel)
		}
		if len(rest) > 0 {
			r.data.profiler.apply(panel)
			r.pullBack(out.spread.Slice(end, k, first, end), panel, rest)
		}
	}
	return out
}

// rowDeviations returns √(UD⁻¹), or nil if it is the identity.
func (r rowFit) rowDeviations(variances []float64) []float64 {
	if variances == nil && r.weighted() == nil {
		return nil
	}
	out := make([]float64, len(r.mass))
	for i, w := range r.mass {
		if out[i] = 1 / math.Sqrt(w); variances != nil {
			out[i] *= math.Sqrt(variances[i])
		}
	}
	return out
}

// pullBack sets dst to the given rows of X̃ᵀu, and replaces u with Pᵀu. For an
// implicit X̃ the second is a step to the first.
func (r rowFit) pullBack(dst, u blas.Matrix, cols []int) {
	products := make([]float64, len(cols)*u.Cols)
	if x, ok := r.data.x.(*implicit); ok {
		r.data.profiler.applyTrans(u)
		x.crossRaw(products, cols, u)
	} else {
		r.data.x.MulTransCols(products, cols, u.Data)
		r.data.profiler.applyTrans(u)
	}
	for j := range dst.Cols {
		copy(dst.Col(j), products[j*len(cols):])
	}
}
