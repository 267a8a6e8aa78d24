// Package infer finds the standard errors of a partially linear fit, and the variance
// of its predictions, given the selected columns. They come from Speckman's sandwich
// for least squares on those columns: docs/inference.md has the formulas.
package infer

import (
	"context"
	"fmt"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/design"
	"github.com/plsfit/plsfit/internal/profile"
	"github.com/plsfit/plsfit/internal/smooth"
)

// maxSparseWork limits rows times terms for a sparse X, whose selected columns
// are dense once they are profiled.
const maxSparseWork = 1 << 27

// A Fit is an estimate of β, with the rows that it came from.
type Fit struct {
	Data     *profile.Data
	Profiled *profile.Problem
	Basis    *smooth.Basis
	Columns  []int // those with a non-zero estimate
	// Null spans the null space of those columns, if they are exactly collinear. The errors
	// are then those of the least-squares solution of least norm.
	Null    blas.Matrix
	Partial []float64 // y − Xβ̂, less its mean
	Robust  bool      // the noise may have unequal variance
}

// A Result is what the rows say of an estimate's error.
type Result struct {
	Uncertainty
	// DF is the residual degrees of freedom, or 0 if less than one is left.
	DF float64
	// Collinear tells that the columns' collinearity is why there are no errors.
	Collinear bool
	// Shrinkage is least squares less the estimate, for each column.
	Shrinkage []float64
}

// Errors returns the standard errors, or the reason why there are none. Its only
// expected error is the context's.
func (f Fit) Errors(ctx context.Context) (r Result, err error) {
	k, w := len(f.Columns), f.Profiled.P.W
	r.MeanWeight = f.Data.Unit
	if k > maxInferred || design.IsSparse(f.Data.X) && k > max(panelColumns, maxSparseWork/f.Data.N) {
		r.Absent = fmt.Sprintf("%d selected predictors are too many to work them out for", k)
		r.setDF(w.ResidualDF - float64(k))
		return r, nil
	}
	cells, variances := f.newCells(), f.rowVariances()
	products := f.crossProducts(ctx, variances, cells)
	if variances != nil {
		products.robust, products.meat = products.meat, f.crossProducts(ctx, nil, nil).meat
	}
	if err := ctx.Err(); err != nil {
		return r, err
	}
	if f.Null.Cols > 0 { // A + NNᵀ has an inverse, which acts on the columns' span as A's pseudoinverse
		blas.Syrk(products.gram, f.Data.Divisor, blas.NoTrans, f.Null, 1)
	}
	s, ok := products.solve()
	if !ok {
		r.Absent, r.Collinear, s.df = "the selected predictors are collinear, or nearly so", true, float64(k)
	}
	if r.setDF(w.ResidualDF - s.df); r.Absent != "" {
		return r, nil
	}
	for _, j := range f.Columns {
		r.Scales = append(r.Scales, f.Data.XScale[j])
	}
	r.Covariance, r.Shrinkage, r.Noise = s.covariance, s.shrinkage, w.Variance(variances)
	if cells != nil {
		r.BetaEffect, err = cells.curves(s.bread, w.Bandwidth, f.Basis.LocalLinear)
	}
	return r, err
}

// setDF declines the standard errors if there are too few degrees of freedom.
func (r *Result) setDF(df float64) {
	if df >= 1-1e-6 {
		r.DF = df
	} else {
		r.Absent = "the terms and the smoother leave no residual degrees of freedom"
	}
}
