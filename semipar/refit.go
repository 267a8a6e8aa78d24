package semipar

import (
	"context"
	"fmt"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

// refit returns the estimate to report: least squares on the chosen columns if the
// options ask for it, and otherwise the chosen point. It tells m which.
func (f *fitter) refit(ctx context.Context, m *Model, data *profiled, chosen selection.Point) (selection.Point, error) {
	if !f.opts.Refit || f.opts.Penalty == None {
		m.Refit = f.opts.Refit
		return chosen, nil
	}
	if !f.hasGram() && len(chosen.Index) > maxSparseGram {
		m.Warnings = append(m.Warnings, fmt.Sprintf(
			"not refitted: %d sparse predictors were selected, and the limit is %d", len(chosen.Index), maxSparseGram))
		return chosen, nil
	}
	fit, err := mat.LeastSquares(ctx, subset{data.x, chosen.Index}, data.y)
	if err != nil {
		return chosen, err
	}
	if len(fit.Aliased) > 0 {
		m.Warnings = append(m.Warnings, "left out of the refit as collinear with earlier columns: "+f.describe(lookUp(chosen.Index, fit.Aliased)...))
	}
	kept := prox.Active(nil, fit.Coef)
	m.Refit = true
	return selection.Point{Index: lookUp(chosen.Index, kept), Coef: pick(fit.Coef, kept), RSS: fit.RSS}, nil
}

// lookUp returns the given elements of cols.
func lookUp(cols, index []int) []int {
	out := make([]int, len(index))
	for k, i := range index {
		out[k] = cols[i]
	}
	return out
}

// A subset is the design that some columns of another make.
type subset struct {
	x    mat.Design
	cols []int
}

func (s subset) Dims() (n, p int) {
	n, _ = s.x.Dims()
	return n, len(s.cols)
}

func (s subset) Column(dst []float64, j int)      { s.x.Column(dst, s.cols[j]) }
func (s subset) Norm(j int) float64               { return s.x.Norm(s.cols[j]) }
func (s subset) MulTrans(dst, u []float64)        { s.x.MulTransCols(dst, s.cols, u) }
func (s subset) Gram(dst blas.Matrix, cols []int) { s.x.Gram(dst, lookUp(s.cols, cols)) }

func (s subset) MulCols(dst []float64, cols []int, v []float64) {
	s.x.MulCols(dst, lookUp(s.cols, cols), v)
}

func (s subset) MulTransCols(dst []float64, cols []int, u []float64) {
	s.x.MulTransCols(dst, lookUp(s.cols, cols), u)
}
