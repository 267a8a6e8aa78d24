// Package infer finds the standard errors of a partially linear fit, and the variance
// of its predictions, given the selected columns. They come from Speckman's sandwich
// for least squares on those columns: docs/inference.md has the formulas.
package infer

import (
	"cmp"
	"context"
	"fmt"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
)

// maxSparseWork limits rows times terms where the selected columns of a sparse X must be
// profiled, which makes them dense.
const maxSparseWork = 1 << 27

// rowsPerTerm is the least for which errors are approximated: the error of β̂ is then a
// small part of a prediction's.
const rowsPerTerm = 20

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
	Robust  bool      // the noise may have unequal variance, and the dependence that Basis describes
	// Leverage enlarges each residual for what its own row or cluster has taken from it.
	Leverage bool
	// Exact forbids the approximations that save time and space for many terms.
	Exact bool
	// MaxBytes, unless it is zero, is the memory for the errors and for their part of a file.
	MaxBytes float64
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
	approximate := !f.Exact && f.Data.N/rowsPerTerm >= k
	tooMany := func() (Result, error) {
		r.Absent = fmt.Sprintf("%d selected predictors are too many to work them out for", k)
		r.setDF(w.ResidualDF - float64(k))
		return r, nil
	}
	if k > maxInferred && !(approximate && k <= maxApproximated) {
		return tooMany()
	}
	splines, terms := f.newSplineProducts(), k
	if splines != nil {
		terms, approximate = k+splines.Z.Cols, false
	}
	cells := f.newCells(terms, approximate)
	if need := cells.bytes(terms); f.MaxBytes > 0 && need > f.MaxBytes {
		r.Absent = fmt.Sprintf("for %d selected predictors they need a memory budget that is %s larger", k, memory.Format(need-f.MaxBytes))
		r.setDF(w.ResidualDF - float64(k))
		return r, nil
	}
	cells.makeRoom(terms)
	noise, variances := f.noise(ctx)
	s, ok, err := f.solvePooled(ctx, variances, cells, approximate)
	if err != nil {
		return r, err
	}
	if !ok {
		if design.IsSparse(f.Data.X) && k > max(panelColumns, maxSparseWork/f.Data.N) {
			return tooMany()
		}
		products := f.crossProducts(ctx, noise, cells, splines)
		if variances != nil {
			products.robust, products.meat = products.meat, f.crossProducts(ctx, smooth.Noise{}, nil, nil).meat
		}
		if err := ctx.Err(); err != nil {
			return r, err
		}
		s, ok = f.solve(ctx, products)
	}
	if err := ctx.Err(); err != nil {
		return r, err
	}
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
	if splines != nil {
		f.addSplines(&r.Uncertainty, splines, s, noise, cells)
	}
	if cells == nil {
		return r, ctx.Err()
	}
	large := approximate && f.isLarge(len(cells.mass))
	if large {
		cells = cells.coarsened()
	}
	if r.BetaEffect, err = cells.curves(s.bread); err == nil && large && ctx.Err() == nil {
		r.round(s.partial)
	}
	return r, cmp.Or(ctx.Err(), err)
}

// solvePooled returns the sandwich from [Fit.pooledProducts], if that saves work and
// proves accurate enough.
func (f Fit) solvePooled(ctx context.Context, variances []float64, cells *cells, approximate bool) (s sandwich, ok bool, err error) {
	const manyTerms, rounding, tolerance = 32, 1e-9, 0.02
	exact := len(f.Basis.T) == 0
	if cells == nil || f.Basis.IsDependent() || f.Basis.Curves != nil || !design.IsSparse(f.Data.X) || !exact && !(approximate && len(f.Columns) > manyTerms) {
		return s, false, nil
	}
	products, err := f.pooledProducts(ctx, variances, cells)
	if err != nil {
		return s, false, err
	}
	if s, ok = f.solve(ctx, products); !ok {
		return s, false, ctx.Err()
	}
	e := f.pooledError(s)
	return s, e <= rounding || approximate && e <= tolerance, nil
}

// setDF declines the standard errors if there are too few degrees of freedom.
func (r *Result) setDF(df float64) {
	if df >= 1-1e-6 {
		r.DF = df
	} else {
		r.Absent = "the terms and the smoother leave no residual degrees of freedom"
	}
}
